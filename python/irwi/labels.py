"""Patterns of text, for labels and for `like`."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Prefix:
    """The labels that begin with this text."""

    text: str


@dataclass(frozen=True)
class Regex:
    """The labels that this regular expression matches as a whole."""

    pattern: str


@dataclass(frozen=True)
class Similar:
    """The labels that are at most `edits` insertions, deletions or replacements away."""

    text: str
    edits: int = 1


def pattern_json(pattern: Prefix | Regex | Similar) -> dict[str, Any]:
    match pattern:
        case Prefix(text):
            return {"prefix": text}
        case Regex(expression):
            return {"regex": expression}
        case Similar(text, edits):
            return {"similar": text, "edits": edits}
    raise TypeError(f"a pattern is a Prefix, a Regex or a Similar, not {pattern!r}")
