"""Queries built from Python's values. Whatever text goes into a step is data, never syntax."""

from __future__ import annotations

import json
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import time
from typing import Any, Literal, Protocol

from . import _native
from ._frames import crs_of
from ._values import Id, Time, is_a, name_text, name_texts, time_text, zone_name
from .conditions import Condition
from .errors import QueryError
from .labels import Prefix, Regex, Similar, pattern_json
from .options import Duration, Zone
from .reports import Settings

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


@dataclass(frozen=True)
class Box:
    """In a geographic database, it wraps around the antimeridian if `x_min` is greater than `x_max`."""

    x_min: float
    y_min: float
    x_max: float
    y_max: float


@dataclass(frozen=True)
class Circle:
    """The radius is in metres, or in plain units in a planar database."""

    x: float
    y: float
    radius: float


@dataclass(frozen=True)
class HalfPlane:
    """The positions with a·x + b·y ≤ c."""

    a: float
    b: float
    c: float


class Geometry(Protocol):
    """A Shapely geometry in the database's coordinates, or a GeoSeries or GeoDataFrame in any CRS."""

    @property
    def __geo_interface__(self) -> Any: ...


Region = Box | Circle | HalfPlane | Geometry | Mapping[str, Any] | str
"""A mapping is GeoJSON, and text is WKT."""


Label = str | int | Prefix | Regex | Similar


class Query:
    """Steps that a trajectory must meet at strictly increasing times. It prints as query text."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        """From the dict of a query's JSON form. It is more usual to begin with a `Step`."""
        self._spec = dict(spec)
        self._by_zone: dict[Zone | None, _native.Query] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_by_zone": {}}

    @staticmethod
    def parse(text: str, *, timezone: Zone | None = None, read_files: bool = False) -> Query:
        """From query text or JSON. Only with `read_files` may it name a region by `file("…")`."""
        return Query(json.loads(_native.Query(text, zone_name(timezone), read_files).json))

    def then(
        self,
        step: Step | str,
        *,
        after: Duration | None = None,
        within: Duration | None = None,
        without: Step | str | Iterable[Step | str] = (),
    ) -> Query:
        """This query with one more step, and limits on the gap before it. Text in place of a step is one label."""
        forbidden = [without] if isinstance(without, Step | str) else without
        gap = {"after": _seconds(after), "within": _seconds(within), "without": list(map(_fields, forbidden)) or None}
        return Query({**self._spec, "steps": [*self._spec["steps"], _fields(step) | _given(gap)]})

    def among(self, ids: Id | Iterable[Id] = (), *, prefixes: str | Iterable[str] = ()) -> Query:
        """This query for only these trajectories, and those whose ids begin with one of the prefixes."""
        return Query({**self._spec, "ids": name_texts(ids), "id_prefixes": name_texts(prefixes)})

    def to_json(self) -> str:
        """A line for `irwi query --batch`. A region with a CRS is given in longitude and latitude."""
        return self._parsed().json

    def _parsed(self) -> _native.Query:
        return compiled(self, None, lambda: Settings(kind="geographic", crs=None))

    def __str__(self) -> str:
        return self._parsed().text

    def __repr__(self) -> str:
        return f"irwi.Query.parse({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Query) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())


class Step(Query):
    """Labels, a place and a time, each of which may be left open. Alone, it is a query of one step.

    `during` is a pair, of which either end may be None; a date at its end includes that whole day. `daily` is a pair of
    times of day, and `on` has days as `"mon"` or as `date.weekday` numbers them. Both go by the query's `timezone`.
    `side` is the side from which the line of `crossing` is reached, as seen along it.
    """

    def __init__(
        self,
        labels: Label | Iterable[Label] | None = None,
        *,
        exclude: Label | Iterable[Label] | None = None,
        inside: Region | None = None,
        outside: Region | None = None,
        entering: Region | None = None,
        leaving: Region | None = None,
        crossing: Region | None = None,
        side: Literal["left", "right"] | None = None,
        where: Condition | None = None,
        during: tuple[Time | None, Time | None] = (None, None),
        daily: tuple[time | str, time | str] | None = None,
        on: str | int | Iterable[str | int] | None = None,
        lasting: Duration | None = None,
        starts: bool = False,
        ends: bool = False,
    ) -> None:
        places = _given(
            {"in": inside, "outside": outside, "entering": entering, "leaving": leaving, "crossing": crossing}
        )
        if len(places) > 1:
            raise QueryError("a step may have only one of inside, outside, entering, leaving and crossing")
        if labels is not None and exclude is not None:
            raise QueryError("a step may have labels or exclude some, but not both")
        if not isinstance(where, Condition | None):
            raise TypeError(f"`where` takes a condition such as irwi.column('sog') > 12, not {where!r}")
        since, until = during
        fields: dict[str, Any] = {
            "from": None if since is None else time_text(since),
            "to": None if until is None else time_text(until, whole_day=True),
            "daily": None if daily is None else [str(clock) for clock in daily],
            "on": None if on is None else [_day(day) for day in _listed(on)],
            "for": _seconds(lasting),
            "side": side,
            "where": None if where is None else where.spec,
            "starts": bool(starts) or None,
            "ends": bool(ends) or None,
        }
        if labels is not None:
            fields |= _labels(labels)
        if exclude is not None:
            fields |= {**_labels(exclude), "not": True}
        for relation, region in places.items():
            fields |= {"relation": relation, **_region(region)}
        super().__init__({"steps": [_given(fields)]})


QueryLike = Query | Mapping[str, Any] | str


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str | bytes) or not isinstance(values, Iterable) else list(values)


def _fields(step: Step | str) -> dict[str, Any]:
    fields: dict[str, Any] = (step if isinstance(step, Step) else Step(name_text(step)))._spec["steps"][0]
    return fields


def _seconds(duration: Duration | None) -> float | None:
    return None if duration is None else _native.seconds(duration)


def _day(day: str | int) -> str:
    return DAYS[day] if isinstance(day, numbers.Integral) and 0 <= int(day) < len(DAYS) else str(day)


def _labels(labels: Label | Iterable[Label]) -> dict[str, Any]:
    literals: list[Id] = []
    patterns: list[dict[str, Any]] = []
    for label in _listed(labels):
        if isinstance(label, Prefix | Regex | Similar):
            patterns.append(pattern_json(label))
        else:
            literals.append(label)
    return {"labels": name_texts(literals), "patterns": patterns or None}


def _region(region: Any) -> dict[str, Any]:
    for shape, key in ((Box, "box"), (Circle, "circle"), (HalfPlane, "halfplane")):
        if isinstance(region, shape):
            return {key: [float(number) for number in vars(region).values()]}
    if is_a(region, "geopandas", "GeoSeries") or is_a(region, "geopandas", "GeoDataFrame"):
        # It waits for the database's CRS.
        return {"geometry": region.geometry.copy()}
    if hasattr(region, "__geo_interface__"):
        # Unlike GeoJSON, a Shapely geometry has no CRS, so its coordinates are the database's own.
        return {"geometry": {"crs": None, **region.__geo_interface__}}
    if isinstance(region, str | Mapping):
        return {"geometry": region}
    raise TypeError(f"a region is a Box, a Circle, a HalfPlane or a geometry, not a {type(region).__name__}")


def projected(shapes: Any, settings: Settings) -> Any:
    """A GeoSeries in the database's CRS, if both have one."""
    crs = crs_of(settings)
    return shapes.to_crs(crs) if crs and shapes.crs else shapes


def spelt(query: QueryLike, settings: Callable[[], Settings]) -> str:
    """Text or JSON for the engine. The settings are asked for only if a region has to be projected."""

    def as_geojson(shapes: Any) -> Any:
        if not is_a(shapes, "geopandas", "GeoSeries"):
            raise TypeError(f"a query's JSON has no place for a {type(shapes).__name__}")
        parts = projected(shapes, settings()).dropna()
        return {"type": "GeometryCollection", "crs": None, "geometries": [part.__geo_interface__ for part in parts]}

    if isinstance(query, str):
        return query
    try:
        return json.dumps(query._spec if isinstance(query, Query) else dict(query), default=as_geojson, allow_nan=False)
    except ValueError as error:
        raise QueryError(f"invalid query: {error}") from error


def compiled(query: QueryLike, timezone: Zone | None, settings: Callable[[], Settings]) -> _native.Query:
    """A `Query` is parsed once for each zone, unless it depends on the database's CRS."""
    if isinstance(query, str):
        return _native.Query(query, zone_name(timezone))
    known = query._by_zone if isinstance(query, Query) else {}
    if timezone in known:
        return known[timezone]
    asked: list[Settings] = []

    def noted() -> Settings:
        asked.append(settings())
        return asked[-1]

    parsed = _native.Query(spelt(query, noted), zone_name(timezone))
    return parsed if asked else known.setdefault(timezone, parsed)
