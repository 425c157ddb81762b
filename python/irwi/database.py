"""Opening a database, changing it, and asking it."""

from __future__ import annotations

import os
import pathlib
import shutil
import tempfile
import warnings
import weakref
from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._inputs import files_of, prepared
from ._selection import Window
from ._values import Id, Time, zone_name
from .errors import QueryWarning
from .options import AttachOptions, Column, Duration, LoadOptions, Path, ReadOptions, SetOptions, WriteOptions, Zone
from .query import QueryLike
from .reading import Asking, Reader, Snapshot, run_of
from .reports import CommitReport, LoadReport, ReadReport
from .tables import Fixes
from .transaction import Transaction, warn_of_skips
from .view import View
from .watch import Watch

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


def open(path: Path, *, create: bool = False) -> Database:
    """Open an ordinary or a sharded database. One that is created gets its kind, CRS and rules from the first load."""
    return Database(_native.Database(path, create))


def temporary() -> Database:
    """A new database that is removed with this object, for asking about data that is kept elsewhere."""
    folder, owner = tempfile.mkdtemp(suffix=".irwi"), os.getpid()
    database = open(folder, create=True)
    # A forked worker must leave its parent's database alone.
    weakref.finalize(database, lambda: shutil.rmtree(folder, ignore_errors=True) if os.getpid() == owner else None)
    return database


def preview(data: Any, *, rows: int = 10, **options: Unpack[ReadOptions]) -> tuple[Fixes, ReadReport]:
    """Read `data` as a load would but write nothing, not even `rejects`. Returns the first fixes and the report."""
    options.pop("rejects", None)
    with prepared(data, options, None) as (source, reading):
        fixes, report = _native.preview(source, rows, reading)
    return Fixes(fixes, files_of(data, options.get("labels"))), ReadReport(**report)


def generate(
    kind: Literal["city", "routes", "random-walk"] = "city",
    *,
    units: int | None = None,
    seed: int = 1,
    labels: int = 100,
) -> Fixes:
    """A synthetic data set, the same on every machine. `labels` is the number that the random walk draws from."""
    return Fixes(_native.generate(kind, units, seed, labels))


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Those for reading, and those for writing."""
    writing = {name: value for name, value in options.items() if name in WriteOptions.__optional_keys__}
    return {name: value for name, value in options.items() if name not in writing}, writing


class Database(Reader):
    """A directory of trajectories. Each call reads the latest version, whichever process committed it.

    Threads and forked workers may share it, and it pickles as its path. It holds no lock between writes.
    """

    def __init__(self, database: _native.Database) -> None:
        self._source: _native.Database = database

    def _snapshot(self) -> _native.Snapshot:
        return self._source.snapshot()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to close."""

    def __reduce__(self) -> tuple[Any, ...]:
        return open, (self.path,)

    def __repr__(self) -> str:
        return f"irwi.open({str(self.path)!r})"

    @property
    def path(self) -> pathlib.Path:
        """The directory, as an absolute path."""
        return pathlib.Path(self._source.path)

    def snapshot(self) -> Snapshot:
        """The latest version, which later writes do not change."""
        return Snapshot(self._snapshot())

    def transaction(self, **options: Unpack[WriteOptions]) -> Transaction:
        """Begin a write. No other can begin until it ends."""
        return Transaction(self._source.begin(dict(options)), options.get("threads"))

    def load(
        self, data: Any, *, replace: bool = False, update: bool = False, **options: Unpack[LoadOptions]
    ) -> LoadReport:
        """Add fixes, all or nothing. With `replace`, their trajectories take the place of stored ones. With
        `update`, a row with the id, time and position of a stored fix replaces its label.

        `data` is a path, a list of paths, a binary file, a table of pandas, GeoPandas, Polars, PyArrow or DuckDB,
        anything else with `__arrow_c_stream__`, a MovingPandas collection, or trackintel's position fixes or trip legs.
        """
        reading, writing = split_options(options)
        with self.transaction(**writing) as transaction:
            read = transaction._load(data, replace, update, reading)
            warn_of_skips(read)
            commit = transaction.commit()
        return LoadReport(read=read, **vars(commit))

    def follow(
        self,
        data: Any,
        *,
        commit_every: timedelta | str | int,
        on_commit: Callable[[CommitReport], object] = lambda _: None,
        **options: Unpack[LoadOptions],
    ) -> ReadReport:
        """Add a stream's fixes as they arrive, with a commit after each interval or each number of fixes.

        `on_commit` is called on another thread once a commit is durable. Ctrl-C commits what has arrived.
        """
        given, writing = split_options(options)
        snapshot = self.snapshot()
        stored = snapshot.settings if snapshot.version else None
        del snapshot
        with prepared(data, {**given, "threads": writing.get("threads")}, stored) as (source, reading):
            read = self._source.follow(
                source, commit_every, reading, writing, lambda fields: on_commit(CommitReport(**fields))
            )
        report = ReadReport(**read)
        warn_of_skips(report)
        return report

    def label(
        self,
        intervals: Any,
        *,
        into: str | None = None,
        timezone: Zone | None = None,
        if_exists: bool = False,
        **options: Unpack[WriteOptions],
    ) -> CommitReport:
        """Relabel the fixes in some intervals: a file or a table of trajectory, start, end and label.

        `into` sets that column of text instead.
        """
        with self.transaction(**options) as transaction:
            transaction.label(intervals, into=into, timezone=timezone, if_exists=if_exists)
            return transaction.commit()

    def attach(
        self, table: Any, *, id: Column | None = None, if_exists: bool = False, **options: Unpack[AttachOptions]
    ) -> CommitReport:
        """Set columns for whole trajectories from a file or a table with a row for each. See `Transaction.attach`."""
        choice, writing = split_options(options)
        with self.transaction(**writing) as transaction:
            transaction.attach(table, id=id, if_exists=if_exists, **choice)
            return transaction.commit()

    def set(self, *, keep: Duration | None = None, **options: Unpack[SetOptions]) -> CommitReport:
        """Change which fixes are joined, where trips end, or how long fixes are kept. See `Transaction.set`."""
        rules, writing = split_options(options)
        with self.transaction(**writing) as transaction:
            transaction.set(keep=keep, **rules)
            return transaction.commit()

    def delete(
        self,
        ids: Id | Iterable[Id] | None = None,
        *,
        id_prefix: str | None = None,
        during: Window | None = None,
        timezone: Zone | None = None,
        if_exists: bool = False,
        **options: Unpack[WriteOptions],
    ) -> CommitReport:
        """Remove trajectories, or only their fixes `during` a window. The bytes leave the disk with `compact`."""
        with self.transaction(**options) as transaction:
            transaction.delete(ids, id_prefix=id_prefix, during=during, timezone=timezone, if_exists=if_exists)
            return transaction.commit()

    def clean(
        self, max_speed: float | str, *, removed: Path | None = None, **options: Unpack[WriteOptions]
    ) -> CommitReport:
        """Remove the `spikes`, after writing them to the file `removed`, if that is given."""
        with self.transaction(**options) as transaction:
            if removed is not None:
                self.spikes(max_speed).write(removed)
            transaction.clean(max_speed)
            return transaction.commit()

    def expire(self, before: Time, *, timezone: Zone | None = None, **options: Unpack[WriteOptions]) -> CommitReport:
        """Remove every fix that is earlier than `before`."""
        with self.transaction(**options) as transaction:
            transaction.expire(before, timezone=timezone)
            return transaction.commit()

    def compact(self, **options: Unpack[WriteOptions]) -> None:
        """Rewrite everything as one segment. Afterwards the directory holds no byte of what was deleted."""
        self._source.compact(dict(options))

    def watch(
        self,
        query: QueryLike,
        *,
        from_now: bool = False,
        state: Path | None = None,
        select: str | Iterable[str] | None = None,
        timezone: Zone | None = None,
        threads: int = 0,
    ) -> Watch:
        """Follow a query. It begins with the occurrences that are stored, or `from_now` without them.

        With a `state` file, it goes on from where an earlier watch of the query has left off.
        """
        options: Asking = {"select": select, "timezone": timezone, "threads": threads}
        run = run_of(options)
        watch = _native.Watch(self._source, self._compiled(query, options), from_now, state, run)
        for warning in watch.warnings:
            warnings.warn(warning, QueryWarning, stacklevel=2)
        return Watch(watch, run)

    def view(
        self,
        *,
        port: int | None = None,
        tiles: str | None = None,
        attribution: str | None = None,
        timezone: Zone | None = None,
        token: str | None = None,
    ) -> View:
        """Serve the map and the tree inspector on loopback, from another process. The token defaults to a random one."""
        flags = {"port": port, "tiles": tiles, "attribution": attribution, "timezone": zone_name(timezone)}
        return View(str(self.path), flags, token)

    def check(self) -> None:
        """Verify every checksum and invariant, or raise `DamagedError`."""
        self._source.check()
