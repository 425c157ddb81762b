"""A choice of trajectories and times, for exports and deletions."""

from collections.abc import Iterable
from dataclasses import dataclass

from ._values import Id, Time, name_texts, time_text, zone_name
from .errors import UsageError
from .options import Zone

Window = tuple[Time | None, Time | None]
"""A first and a last time, both included. Either may be None, and a date at the end includes that day."""


@dataclass(frozen=True)
class Selection:
    """The default is every fix."""

    ids: list[str] | None = None
    id_prefix: str = ""
    since: str | None = None
    until: str | None = None
    timezone: str | None = None
    spikes: str | None = None
    """Only the spikes above this speed."""

    @property
    def is_everything(self) -> bool:
        return self.ids is None and not (self.id_prefix or self.since or self.until)


def select(
    ids: Id | Iterable[Id] | None, id_prefix: str | None, during: Window | None, timezone: Zone | None
) -> Selection:
    if ids is not None and id_prefix is not None:
        raise UsageError("give ids or id_prefix, not both")
    since, until = during or (None, None)
    return Selection(
        ids=None if ids is None else sorted(set(name_texts(ids))),
        id_prefix=id_prefix or "",
        since=None if since is None else time_text(since),
        until=None if until is None else time_text(until, whole_day=True),
        timezone=zone_name(timezone),
    )
