"""Conditions on columns, built from Python's values. A name or a value is data, never syntax."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypeAlias

from ._values import is_a, time_text
from .labels import Prefix, Regex, Similar, pattern_json

Value: TypeAlias = bool | int | float | str | date

METRES_A_SECOND = {"m/s": 1.0, "km/h": 1000 / 3600, "kn": 1852 / 3600, "mph": 1609.344 / 3600}


class Condition:
    """What a unit must fulfil. Combine with `&`, `|` and `~`. A comparison with null never holds, nor does its `~`."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        """From the dict of a condition's JSON form. It is more usual to compare a `column`."""
        self.spec = dict(spec)

    def _joined(self, word: str, other: Condition) -> Condition:
        if not isinstance(other, Condition):
            raise TypeError(f"a condition combines with another, not with {other!r}; put each in parentheses")
        # Kept flat, so that a long chain is not too deep.
        return Condition({word: [part for own in (self, other) for part in own.spec.get(word, [own.spec])]})

    def __and__(self, other: Condition) -> Condition:
        return self._joined("and", other)

    def __or__(self, other: Condition) -> Condition:
        return self._joined("or", other)

    def __invert__(self) -> Condition:
        return Condition({"not": self.spec})

    def __bool__(self) -> bool:
        raise TypeError("a condition has no truth of its own; use &, | and ~, and `between` for a range")

    def __repr__(self) -> str:
        return f"irwi.Condition({self.spec!r})"


class Term:
    """What a condition tests. `column`, `speed` and `heading` make one."""

    def __init__(self, spec: Mapping[str, str], scale: float | None = None) -> None:
        self._spec = dict(spec)
        self._scale = scale

    def _value(self, value: Any) -> Any:
        if is_a(value, "numpy", "datetime64") or isinstance(value, date):
            return {"time": time_text(value)}
        if is_a(value, "numpy", "generic"):
            value = value.item()
        if value is None:
            raise TypeError("a comparison with None never holds; use is_null or is_not_null")
        if isinstance(value, bool | str):
            return value
        if not isinstance(value, numbers.Real):
            raise TypeError(f"a value is a number, a boolean, text or a time, not {value!r}")
        if self._scale is not None:
            return float(value) * self._scale
        if not isinstance(value, numbers.Integral):
            return float(value)
        # A column keeps an integer of over 64 bits as text.
        return int(value) if -(2**63) <= int(value) < 2**63 else str(value)

    def _compared(self, symbol: str, value: object) -> Condition:
        return Condition({**self._spec, "compare": [symbol, self._value(value)]})

    def __eq__(self, value: object) -> Condition:  # type: ignore[override]
        return self._compared("=", value)

    def __ne__(self, value: object) -> Condition:  # type: ignore[override]
        return self._compared("!=", value)

    def __lt__(self, value: Value) -> Condition:
        return self._compared("<", value)

    def __le__(self, value: Value) -> Condition:
        return self._compared("<=", value)

    def __gt__(self, value: Value) -> Condition:
        return self._compared(">", value)

    def __ge__(self, value: Value) -> Condition:
        return self._compared(">=", value)

    def between(self, low: Value, high: Value) -> Condition:
        """Both ends are included. A range of headings wraps if `low` is the greater."""
        return Condition({**self._spec, "between": [self._value(low), self._value(high)]})

    def isin(self, values: Iterable[Value]) -> Condition:
        """It equals one of the values."""
        if isinstance(values, str):
            raise TypeError("`isin` takes a list of values, not one text")
        return Condition({**self._spec, "in": [self._value(value) for value in values]})

    def is_null(self) -> Condition:
        """It has no value."""
        return Condition({**self._spec, "null": True})

    def is_not_null(self) -> Condition:
        """It has a value."""
        return Condition({**self._spec, "null": False})

    def like(self, pattern: Prefix | Regex | Similar) -> Condition:
        """Its text matches the pattern, as a label would."""
        return Condition({**self._spec, "like": pattern_json(pattern)})


def column(name: str) -> Term:
    """A stored column. A unit has the value of its first fix."""
    return Term({"column": name})


def speed(unit: str = "m/s") -> Term:
    """A unit's length over its duration, in `m/s`, `km/h`, `kn` or `mph`. It is null if there is no duration."""
    if unit not in METRES_A_SECOND:
        raise ValueError(f"{unit!r} is none of {', '.join(METRES_A_SECOND)}")
    return Term({"function": "speed"}, METRES_A_SECOND[unit])


def heading() -> Term:
    """Degrees clockwise from north, or from +y. It is null if the unit does not move."""
    return Term({"function": "heading"})
