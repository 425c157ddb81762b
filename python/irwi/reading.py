"""What a database and each of its versions can be asked."""

from __future__ import annotations

import json
import os
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._selection import Window, select
from ._values import Id, from_micros, is_a, name_text
from .errors import QueryWarning, UnknownTrajectoryError
from .options import Path, Zone
from .query import Geometry, QueryLike, Region, Step, compiled, projected
from .reports import Settings, Stats
from .tables import Answer, Fixes, Rows


def _rows(found: tuple[_native.Batches, list[str]]) -> Rows:
    batches, remarks = found
    for warning in remarks:
        warnings.warn(warning, QueryWarning, stacklevel=3)
    return Rows(batches)


class Reader(ABC):
    """The methods that `Database` and `Snapshot` share."""

    _source: _native.Database | _native.Snapshot

    @abstractmethod
    def _snapshot(self) -> _native.Snapshot: ...

    def query(
        self, query: QueryLike, *, limit: int | None = None, timezone: Zone | None = None, threads: int = 0
    ) -> Answer:
        """Answer a query given as text, as JSON or its dict, or as a `Step` or a `Query`.

        `limit` keeps the first trajectories in byte order of id. `timezone` is for times without one, and defaults to UTC.
        """
        answer = self._source.query(compiled(query, timezone, self._settings), limit, threads)
        for warning in answer.warnings:
            warnings.warn(warning, QueryWarning, stacklevel=2)
        return Answer(answer)

    def matches(
        self, query: QueryLike, *, limit: int | None = None, timezone: Zone | None = None, threads: int = 0
    ) -> Rows:
        """A row for each occurrence of the sequence, with each step's start and end. `limit` counts trajectories."""
        return _rows(self._snapshot().matches(compiled(query, timezone, self._settings), (limit, threads)))

    def explain(self, query: QueryLike, *, timezone: Zone | None = None, threads: int = 0) -> Rows:
        """What the planner does at each level and step."""
        return _rows(self._snapshot().explain(compiled(query, timezone, self._settings), (None, threads)))

    def nearest(
        self,
        x: float,
        y: float,
        *,
        k: int = 10,
        where: Step | str = "any",
        timezone: Zone | None = None,
        threads: int = 0,
    ) -> Rows:
        """The `k` trajectories that come closest to a point while they meet the step `where`, closest first."""
        return _rows(self._snapshot().nearest((x, y), k, compiled(where, timezone, self._settings), (None, threads)))

    def meet(
        self,
        distance: float | str,
        *,
        other: Reader | None = None,
        where: Step | str = "any",
        limit: int | None = None,
        timezone: Zone | None = None,
        threads: int = 0,
    ) -> Rows:
        """When two trajectories are within `distance` of each other: two of these, or one of these and one of `other`.

        The distance is text such as `2km`, or a number of metres, or of plain units in a planar database.
        """
        step, others = compiled(where, timezone, self._settings), None if other is None else other._snapshot()
        return _rows(self._snapshot().meet(others, str(distance), step, (limit, threads)))

    def visits(
        self,
        zones: Path | Geometry | Mapping[Id, Region],
        *,
        name: str | None = None,
        where: Step | str = "any",
        limit: int | None = None,
        timezone: Zone | None = None,
        threads: int = 0,
    ) -> Rows:
        """Each time that a trajectory spends in a zone.

        `zones` is a file (GeoJSON, GeoPackage, Shapefile or GeoParquet), a GeoDataFrame, a GeoSeries or a dict of
        regions. `name` is the property or column that names them; for a frame, the default is its column `name`, `zone`
        or `id`, or else its index.
        """
        listed = (zones, name) if isinstance(zones, str | os.PathLike) else self._zones(zones, name)
        return _rows(self._snapshot().visits(listed, compiled(where, timezone, self._settings), (limit, threads)))

    def _zones(self, zones: Any, name: str | None) -> list[tuple[str, _native.Query]]:
        if is_a(zones, "geopandas", "GeoDataFrame"):
            columns = {str(column).lower(): column for column in zones.columns}
            name = name or next((columns[usual] for usual in ("name", "zone", "id") if usual in columns), None)
            zones = zones.geometry.set_axis(zones[name] if name else zones.index)
        if is_a(zones, "geopandas", "GeoSeries"):
            zones = projected(zones[~(zones.is_empty | zones.geom_type.isna())], self.settings)
        return [(str(key), compiled(Step(inside=region), None, self._settings)) for key, region in zones.items()]

    def labels(self, pattern: Step | str = "any") -> Rows:
        """The labels with their units, trajectories and duration. `pattern` is a step that has only labels."""
        return _rows(self._snapshot().labels(str(pattern), False))

    def transitions(self, pattern: Step | str = "any") -> Rows:
        """How often each label directly follows another, where either matches `pattern`."""
        return _rows(self._snapshot().labels(str(pattern), True))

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
