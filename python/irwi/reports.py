"""What a load, a commit or a database says of itself."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal

Extent = tuple[float, float, float, float]


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What a database's fixes mean, and its rules. A rule that is None is off."""

    kind: Literal["geographic", "planar"]
    crs: str | None
    max_gap: timedelta | Literal["auto"] | None = "auto"
    max_speed: float | None = 500.0
    """In metres a second."""
    split_gap: timedelta | None = None
    split_daily: str | None = None
    """The zone whose midnight ends a trip."""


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
    differing_fixes: int
    """The repeats that had another value in some column than the fix that was kept."""
    removed_fixes: int
    expired_fixes: int
    """The fixes that the standing expiry removed."""
    updated_fixes: int
    """The stored fixes that got another label or other values."""
    silences: int
    """This and the next two count, by cause, where an added fix is not joined to its neighbour."""
    jumps: int
    stated_breaks: int


@dataclass(frozen=True, kw_only=True)
class LoadReport(CommitReport):
    """What a load read and committed."""

    read: ReadReport

    def __str__(self) -> str:
        trajectories = self.new_trajectories + self.grown_trajectories
        lines = [str(self.read), f"fixes added: {self.added_fixes:,}, to trajectories: {trajectories:,}"]
        breaks = {"silences": self.silences, "jumps": self.jumps, "stated breaks": self.stated_breaks}
        if causes := [f"{cause}: {count:,}" for cause, count in breaks.items() if count]:
            lines.append(f"not joined across {', '.join(causes)}")
        if self.differing_fixes:
            lines.append(f"repeats with other values: {self.differing_fixes:,}")
        if self.updated_fixes:
            lines.append(f"fixes updated: {self.updated_fixes:,}")
        return "\n".join(lines)


@dataclass(frozen=True, kw_only=True)
class ColumnStats:
    """What one stored column holds."""

    name: str
    type: Literal["empty", "boolean", "integer", "float", "time", "text"]
    nulls: int
    least: Any
    """This and the next are None if it has no value."""
    greatest: Any
    bytes: int


@dataclass(frozen=True, kw_only=True)
class Stats:
    """What a database holds."""

    trajectories: int
    fixes: int
    units: int
    silences: int
    """This and the next two count, by cause, where consecutive fixes are not joined."""
    jumps: int
    stated_breaks: int
    labels: int
    segments: int
    bytes: int
    shards: int | None
    """None unless the database is sharded."""
    version: int
    time_span: tuple[datetime, datetime] | None
    extent: Extent | None
    """A box around all units, rounded outward to single precision."""
    columns: dict[str, ColumnStats] = field(repr=False)
    """The columns beside id, time, position and label, by name."""
    tree: dict[str, Any] = field(repr=False)
    """How the next write builds its tree."""
