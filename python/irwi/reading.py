"""What a database and each of its versions can be asked."""

from __future__ import annotations

import json
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias, TypedDict, cast, overload

from . import _native
from ._selection import Selection, Window, select
from ._values import Id, Time, from_micros, is_a, name_text, name_texts, time_text, zone_name
from .errors import QueryWarning, UnknownTrajectoryError
from .options import Duration, Path, Zone
from .query import QueryLike, Step, compiled
from .regions import Geometry, Region, named_shapes, projected
from .reports import ColumnStats, Settings, Stats
from .stops import Stops, Trips
from .tables import Answer, Fixes, Rows

if TYPE_CHECKING:
    from typing_extensions import Unpack

    Zones: TypeAlias = Path | Geometry | Mapping[Id, Region]


class Searching(TypedDict, total=False):
    """How a question is answered."""

    limit: int | None
    timezone: Zone | None
    """For times without a zone, for daily windows, and for `by` and `cut`. The default is UTC."""
    threads: int
    memory: int | str | None
    """A bound on the search's memory, the database's mapped pages included, such as `64M`."""


class Asking(Searching, total=False):
    """The keywords that every question takes."""

    by: str | Iterable[str] | None
    """Gives a row for each group. A key is a column, or the start's `hour`, `weekday`, `day`, `month` or `year`."""
    cut: str | None
    """First cuts the rows where each `hour`, `day`, `month` or `year` ends."""
    select: str | Iterable[str] | None
    """Adds stored columns: a name for the value at the row's start, `*`, or `min`, `max`, `mean` or `last` of one."""


class Stopping(Asking, total=False):
    """The keywords that say what a stop is."""

    radius: float | str
    """A stop ends at this distance from its first fix. The default is 100 m."""
    lasting: Duration
    """The least length of a stop. The default is 5 minutes."""
    where: Step | str
    """Clauses that a stop must meet, as a step without labels."""
    ids: Id | Iterable[Id] | None
    id_prefix: str | None
    """Only these trajectories are looked at."""


KEYWORDS = Asking.__optional_keys__
PLAIN_RUN: _native._Run = (None, 0, None, None)


def _listed(items: str | Iterable[str] | None) -> list[str]:
    return [item.strip() for item in items.split(",") if item] if isinstance(items, str) else list(items or ())


def _column_stats(fields: dict[str, Any]) -> ColumnStats:
    if fields["type"] == "time" and fields["least"] is not None:
        fields.update(least=from_micros(fields["least"]), greatest=from_micros(fields["greatest"]))
    return ColumnStats(**fields)


def run_of(options: Asking) -> _native._Run:
    if not options.keys() <= KEYWORDS:
        raise TypeError(f"unexpected keyword argument {min(options.keys() - KEYWORDS)!r}")
    keys = _listed(options.get("by"))
    selected = _listed(options.get("select"))
    cut = options.get("cut")
    shaping = None
    if keys or cut or selected:
        shaping = (keys, cut, zone_name(options.get("timezone")), selected)
    return options.get("limit"), options.get("threads", 0), options.get("memory"), shaping


def _warned(rows: _native.Rows) -> _native.Rows:
    for warning in rows.warnings:
        warnings.warn(warning, QueryWarning, stacklevel=3)
    return rows


def _files(zones: object) -> list[Path]:
    """What a result must not be written over."""
    return [os.path.abspath(zones)] if isinstance(zones, str | os.PathLike) else []


class Reader(ABC):
    """The methods that `Database` and `Snapshot` share."""

    _source: _native.Database | _native.Snapshot

    @abstractmethod
    def _snapshot(self) -> _native.Snapshot: ...

    def _compiled(self, query: QueryLike, options: Asking) -> _native.Query:
        return compiled(query, options.get("timezone"), self._settings)

    @overload
    def query(self, query: QueryLike, **options: Unpack[Searching]) -> Answer: ...
    @overload
    def query(self, query: QueryLike, **options: Unpack[Asking]) -> Rows: ...
    def query(self, query: QueryLike, **options: Any) -> Rows:
        """Answer a query given as text, as JSON or its dict, or as a `Step` or a `Query`.

        `limit` keeps the first trajectories in byte order of id. `timezone` is for times without one, and defaults to UTC.
        """
        run = run_of(cast("Asking", options)) if options else PLAIN_RUN
        rows = _warned(self._source.query(compiled(query, options.get("timezone"), self._settings), run))
        is_shaped = run[-1] is not None
        return Rows(rows) if is_shaped else Answer(rows)

    def matches(self, query: QueryLike, **options: Unpack[Asking]) -> Rows:
        """A row for each occurrence, with its variables and each step's start and end. `limit` counts trajectories."""
        return Rows(_warned(self._snapshot().matches(self._compiled(query, options), run_of(options))))

    def funnel(self, query: QueryLike, **options: Unpack[Asking]) -> Rows:
        """How many trajectories get as far as each step of a query that has no group."""
        return Rows(_warned(self._snapshot().funnel(self._compiled(query, options), run_of(options))))

    def explain(self, query: QueryLike, **options: Unpack[Asking]) -> Rows:
        """What the planner does at each level and step."""
        return Rows(_warned(self._snapshot().explain(self._compiled(query, options), run_of(options))))

    def nearest(self, x: float, y: float, *, k: int = 10, where: Step | str = "any", **options: Unpack[Asking]) -> Rows:
        """The `k` trajectories that come closest to a point while they meet the step `where`, closest first."""
        return Rows(_warned(self._snapshot().nearest((x, y), k, self._compiled(where, options), run_of(options))))

    def meet(
        self,
        distance: float | str,
        *,
        other: Reader | None = None,
        where: Step | str = "any",
        where_other: Step | str | None = None,
        **options: Unpack[Asking],
    ) -> Rows:
        """When two trajectories are within `distance` of each other: two of these, or one of these and one of `other`.

        The distance is text such as `2km`, or a number of metres, or of plain units in a planar database. Both must
        meet `where`, unless the second has a `where_other`.
        """
        step = self._compiled(where, options)
        other_step = None if where_other is None else self._compiled(where_other, options)
        others = None if other is None else other._snapshot()
        return Rows(_warned(self._snapshot().meet(others, str(distance), step, other_step, run_of(options))))

    def visits(
        self, zones: Zones, *, name: str | None = None, where: Step | str = "any", **options: Unpack[Asking]
    ) -> Rows:
        """Each time that a trajectory spends in a zone.

        `zones` is a file (GeoJSON, GeoPackage, Shapefile or GeoParquet), a GeoDataFrame, a GeoSeries or a dict of
        regions. `name` is the property or column that names them; for a frame, the default is its column `name`, `zone`
        or `id`, or else its index.
        """
        rows = self._snapshot().visits(self._zones(zones, name), self._compiled(where, options), run_of(options))
        return Rows(_warned(rows), _files(zones))

    def stops(self, *, zones: Zones | None = None, name: str | None = None, **options: Unpack[Stopping]) -> Stops:
        """Each time that a trajectory spends in one spot, with the first of the `zones` that holds its centre.

        `zones` and `name` are as in `visits`.
        """
        stops, run = self._stops(options)
        return Stops(_warned(self._snapshot().stops(stops, self._zones(zones, name), run)), _files(zones))

    def trips(self, *, zones: Zones | None = None, name: str | None = None, **options: Unpack[Stopping]) -> Trips:
        """The way from each stop to the next, with the zones of both."""
        stops, run = self._stops(options)
        snapshot = self._snapshot()
        rows = _warned(snapshot.trips(stops, self._zones(zones, name), run))
        are_whole = not (options.get("by") or options.get("cut"))
        return Trips(rows, _files(zones), partial(snapshot.stops, stops, [], PLAIN_RUN) if are_whole else None)

    def places(self, *, distance: float | str = 100, across: bool = False, **options: Unpack[Stopping]) -> Rows:
        """The clusters of each trajectory's stops, or `across` all, in which steps of at most `distance` link them.

        Without a `timezone`, nights and working hours go by each place's longitude.
        """
        stops, run = self._stops(options)
        zone = zone_name(options.get("timezone"))
        return Rows(_warned(self._snapshot().places(stops, str(distance), across, zone, run)))

    def _stops(self, options: Stopping) -> tuple[_native._Stops, _native._Run]:
        radius = options.pop("radius", 100)
        least = _native.seconds(options.pop("lasting", "5min"))
        clauses = self._compiled(options.pop("where", "any"), options)
        ids = options.pop("ids", None)
        prefix = options.pop("id_prefix", None)
        return (str(radius), least, clauses, None if ids is None else name_texts(ids), prefix), run_of(options)

    def at(self, time: Time, *, where: Step | str = "any", **options: Unpack[Asking]) -> Rows:
        """Where each trajectory was at a time, unless it was silent or did not meet the step `where`.

        The rows have all stored columns, unless `select` says otherwise.
        """
        options.setdefault("select", "*")
        zone = zone_name(options.get("timezone"))
        return Rows(
            _warned(self._snapshot().at(time_text(time), zone, self._compiled(where, options), run_of(options)))
        )

    def chains(self, pattern: Step | str = "any", *, length: int = 3, **options: Unpack[Asking]) -> Rows:
        """How often `length` labels directly follow one another, where one of them matches `pattern`."""
        return Rows(_warned(self._snapshot().chains(str(pattern), length, run_of(options))))

    def _zones(self, zones: Any, name: str | None) -> _native._Zones:
        if zones is None:
            return []
        if isinstance(zones, str | os.PathLike):
            return zones, name
        if is_a(zones, "geopandas", "GeoDataFrame") or is_a(zones, "geopandas", "GeoSeries"):
            zones = projected(named_shapes(zones, name), self.settings)
        return [(str(key), compiled(Step(inside=region), None, self._settings)) for key, region in zones.items()]

    def labels(self, pattern: Step | str = "any", **options: Unpack[Asking]) -> Rows:
        """The labels with their units, trajectories, duration and length. `pattern` is a step that has only labels."""
        return Rows(_warned(self._snapshot().labels(str(pattern), run_of(options))))

    def transitions(self, pattern: Step | str = "any", **options: Unpack[Asking]) -> Rows:
        """How often each label directly follows another, where either matches `pattern`."""
        return Rows(_warned(self._snapshot().transitions(str(pattern), run_of(options))))

    def export(
        self,
        ids: Id | Iterable[Id] | None = None,
        *,
        id_prefix: str | None = None,
        during: Window | None = None,
        timezone: Zone | None = None,
    ) -> Fixes:
        """All fixes or the chosen ones, bit for bit as they were added, ordered by id and time. They are streamed."""
        snapshot = self._snapshot()
        selection = select(ids, id_prefix, during, timezone)
        for id in selection.ids or ():
            if not snapshot.selects(id):
                raise UnknownTrajectoryError(f"the database has no trajectory {id!r}")
        return Fixes(snapshot.export(selection))

    def spikes(self, max_speed: float | str) -> Fixes:
        """The fixes that `clean` would remove. The speed is in metres a second, or text such as `200km/h`."""
        return Fixes(self._snapshot().export(Selection(spikes=str(max_speed))))

    def ids(self) -> list[str]:
        """The ids of all trajectories, in byte order."""
        return self._snapshot().ids()

    def __contains__(self, id: Id) -> bool:
        return self._snapshot().contains(name_text(id))

    @property
    def version(self) -> int:
        """The number of commits so far."""
        return self._snapshot().version

    @property
    def settings(self) -> Settings:
        """The kind, the CRS and the rules."""
        return self._settings()

    def _settings(self) -> Settings:
        return Settings(**self._snapshot().settings())

    def stats(self) -> Stats:
        """Count what the database holds."""
        fields = self._snapshot().stats()
        span, tree = fields.pop("time_span"), json.loads(fields.pop("tree"))
        fields["columns"] = {column["name"]: _column_stats(column) for column in fields["columns"]}
        return Stats(time_span=span and (from_micros(span[0]), from_micros(span[1])), tree=tree, **fields)

    def backup(self, path: Path) -> None:
        """Copy the database to a new or empty directory. Writers need not stop meanwhile."""
        self._snapshot().backup(path)


class Snapshot(Reader):
    """A database as one commit left it. Later commits, and even compaction, do not change what it reads."""

    def __init__(self, snapshot: _native.Snapshot) -> None:
        self._source: _native.Snapshot = snapshot

    def _snapshot(self) -> _native.Snapshot:
        return self._source

    def __repr__(self) -> str:
        return f"<irwi.Snapshot of version {self.version}>"
