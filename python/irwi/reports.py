"""What a load, a commit or a database says of itself."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

Extent = tuple[float, float, float, float]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What is fixed when a database gets its first fixes."""

    kind: Literal["geographic", "planar"]
    crs: str | None
    max_gap: timedelta | None


@dataclass(frozen=True, kw_only=True)
class ReadReport:
    """What was read. It prints as the command's report, which names the columns that were chosen."""

    files: int
    rows: int
    fixes: int
    skipped: dict[str, int]
    """The number of rows for each reason."""
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, kw_only=True)
class CommitReport:
    """What a commit added and removed."""

    version: int
    new_trajectories: int
    grown_trajectories: int
    removed_trajectories: int
    added_fixes: int
    repeated_fixes: int
    """The fixes that were dropped because an equal one came before them."""
    removed_fixes: int
    long_silences: int
    """The new units that last over an hour."""


@dataclass(frozen=True, kw_only=True)
class LoadReport(CommitReport):
    """What a load read and committed."""

    read: ReadReport

    def __str__(self) -> str:
        trajectories = self.new_trajectories + self.grown_trajectories
        return f"{self.read}\nfixes added: {self.added_fixes:,}, to trajectories: {trajectories:,}"


@dataclass(frozen=True, kw_only=True)
class Stats:
    """What a database holds."""

    trajectories: int
    fixes: int
    units: int
    labels: int
    segments: int
    bytes: int
    shards: int | None
    """None unless the database is sharded."""
    version: int
    time_span: tuple[datetime, datetime] | None
    extent: Extent | None
    """A box around all units, rounded outward to single precision."""
    tree: dict[str, Any] = field(repr=False)
    """How the next write builds its tree."""
