"""Changes that take effect whole or not at all."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

from . import _native
from ._inputs import intervals_file, prepared, table_file
from ._selection import Selection, Window, select
from ._values import Id, Time, name_text, time_text, zone_name
from .errors import LoadWarning, UnknownTrajectoryError, UsageError
from .options import Column, ColumnOptions, Duration, ReadOptions, RuleOptions, Zone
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

    def load(
        self, data: Any, *, replace: bool = False, update: bool = False, **options: Unpack[ReadOptions]
    ) -> ReadReport:
        """Add the fixes of anything that `Database.load` takes."""
        report = self._load(data, replace, update, options)
        warn_of_skips(report)
        return report

    def _settings(self) -> Settings | None:
        fields = self._transaction.settings()
        return Settings(**fields) if fields else None

    def _load(self, data: Any, replace: bool, update: bool, given: Mapping[str, Any]) -> ReadReport:
        with prepared(data, {"threads": self._threads, **given}, self._settings()) as (source, options):
            return ReadReport(**self._transaction.load(source, replace, update, options))

    def add(
        self,
        id: Id,
        time: Time,
        x: float,
        y: float,
        label: str = "",
        *,
        joined: bool | None = None,
        values: Mapping[str, Any] | None = None,
    ) -> None:
        """Add one fix. A time without a zone is UTC. `joined` states whether it is joined to the fix before.

        `values` has its further columns.
        """
        given = {
            name: (time_text(value),) if isinstance(value, date) else value for name, value in (values or {}).items()
        }
        self._transaction.add(name_text(id), time_text(time), (x, y), name_text(label), joined, given)

    def attach(
        self, table: Any, *, id: Column | None = None, if_exists: bool = False, **choice: Unpack[ColumnOptions]
    ) -> None:
        """Give all fixes of each trajectory, or mover, the values of its row in a file or a table.

        `id` defaults to the column that is named like one, or else the first. Rows for other ids are passed over, but
        unless `if_exists` it raises if all are.
        """
        with table_file(table) as path:
            column, is_known = self._transaction.attach(path, if_exists, {"id": id, **choice})
        if not is_known and not if_exists:
            raise UnknownTrajectoryError(f"the database has no trajectory with an id from {column!r}; choose with id=")

    def label(
        self, intervals: Any, *, into: str | None = None, timezone: Zone | None = None, if_exists: bool = False
    ) -> None:
        """Relabel the fixes in some intervals: a file or a table of trajectory, start, end and label.

        `into` sets that column of text instead.
        Unless `if_exists`, an id that the database lacks raises, and no label is changed.
        """
        with intervals_file(intervals) as path:
            options = {"timezone": zone_name(timezone), "keep_formula_guard": path is not intervals}
            _refuse_absent(self._transaction.label(path, into, if_exists, options))

    def set(self, *, keep: Duration | None = None, **rules: Unpack[RuleOptions]) -> None:
        """Change these rules. Units and trips become what a load of all fixes under them makes.

        `keep` has this commit and every later one remove the fixes that are older. `"none"` ends that.
        """
        if keep is not None:
            self._transaction.keep(None if keep == "none" else keep)
        self._transaction.set({**rules, "timezone": zone_name(rules.get("timezone"))})

    def delete(
        self,
        ids: Id | Iterable[Id] | None = None,
        *,
        id_prefix: str | None = None,
        during: Window | None = None,
        timezone: Zone | None = None,
        if_exists: bool = False,
    ) -> None:
        """Remove trajectories, or only their fixes `during` a window. With no ids and no prefix, those of all.

        Unless `if_exists`, an id that the database lacks raises once the others are removed.
        """
        selection = select(ids, id_prefix, during, timezone)
        if selection.is_everything or id_prefix == "":
            raise UsageError("say what to delete, with ids, an id_prefix that is not empty, or during")
        absent = None if if_exists else self._transaction.first_absent(selection.ids or [])
        self._transaction.delete(selection)
        _refuse_absent(absent)

    def clean(self, max_speed: float | str) -> None:
        """Remove the fixes that are too fast to reach and to leave, where their neighbours agree."""
        self._transaction.delete(Selection(spikes=str(max_speed)))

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


def _refuse_absent(id: str | None) -> None:
    if id is not None:
        raise UnknownTrajectoryError(f"the database has no trajectory {id!r}")
