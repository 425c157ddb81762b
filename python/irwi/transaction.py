"""Changes that take effect whole or not at all."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._inputs import prepared
from ._values import Id, Time, name_text, name_texts, time_text, zone_name
from .errors import LoadWarning, UnknownTrajectoryError
from .options import ReadOptions, Zone
from .reports import CommitReport, ReadReport, Settings

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Transaction:
    """Changes that nobody sees until the commit. As a context manager it commits, or rolls back on an exception."""

    def __init__(self, transaction: _native.Transaction, threads: int | None) -> None:
        self._transaction = transaction
        self._threads = threads
        self.report: CommitReport | None = None
        """What the commit did, once it has been made."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None and self._transaction.is_open:
            self.commit()
        self.rollback()

    def load(self, data: Any, *, replace: bool = False, **options: Unpack[ReadOptions]) -> ReadReport:
        """Add the fixes of anything that `Database.load` takes."""
        report = self._load(data, replace, options)
        warn_of_skips(report)
        return report

    def _settings(self) -> Settings | None:
        fields = self._transaction.settings()
        return Settings(**fields) if fields else None

    def _load(self, data: Any, replace: bool, given: Mapping[str, Any]) -> ReadReport:
        with prepared(data, {"threads": self._threads, **given}, self._settings()) as (source, options):
            return ReadReport(**self._transaction.load(source, replace, options))

    def add(self, id: Id, time: Time, x: float, y: float, label: str = "") -> None:
        """Add one fix. A time without a zone is UTC."""
        self._transaction.add(name_text(id), time_text(time), (x, y), name_text(label))

    def delete(self, ids: Id | Iterable[Id], *, if_exists: bool = False) -> None:
        """Remove trajectories. Unless `if_exists`, an id that the database lacks raises once the others are removed."""
        absent = self._transaction.delete(sorted(set(name_texts(ids))))
        if absent and not if_exists:
            raise UnknownTrajectoryError(f"the database has no trajectory {absent[0]!r}")

    def expire(self, before: Time, *, timezone: Zone | None = None) -> None:
        """Remove every fix that is earlier than `before`."""
        self._transaction.expire(time_text(before), zone_name(timezone))

    def commit(self) -> CommitReport:
        """Make all changes visible at once, and durable."""
        self.report = CommitReport(**self._transaction.commit())
        return self.report

    def rollback(self) -> None:
        """Undo all changes. After a commit, this does nothing."""
        self._transaction.rollback()


def warn_of_skips(report: ReadReport) -> None:
    """Point at the caller's caller."""
    remarks = [line for line in report.text.split("\n") if line.startswith(("skipped ", "passed over ", "warning: "))]
    if remarks:
        warnings.warn("; ".join(line.removeprefix("warning: ") for line in remarks), LoadWarning, stacklevel=3)


def warn_of_silences(report: CommitReport, settings: Settings | None) -> None:
    """Point at the caller's caller."""
    if report.long_silences and settings and settings.max_gap is None:
        remark = "a straight line across one can invent visits; see max_gap and split_gap"
        warnings.warn(f"silences of over an hour: {report.long_silences:,}; {remark}", LoadWarning, stacklevel=3)
