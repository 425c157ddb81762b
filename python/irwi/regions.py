"""Regions, and how a query's JSON spells them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from ._frames import crs_of
from ._values import is_a
from .reports import Settings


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


@dataclass(frozen=True)
class _Projecting:
    """A GeoSeries that waits for the database's CRS: one region, or a zone for each of its shapes."""

    shapes: Any
    is_zones: bool


def region_json(region: Any) -> dict[str, Any]:
    """The member of a step that has this region."""
    for shape, key in ((Box, "box"), (Circle, "circle"), (HalfPlane, "halfplane")):
        if isinstance(region, shape):
            return {key: [float(number) for number in vars(region).values()]}
    if _is_frame(region):
        return {"geometry": _Projecting(region.geometry.copy(), is_zones=False)}
    if hasattr(region, "__geo_interface__"):
        # Unlike GeoJSON, a Shapely geometry has no CRS, so its coordinates are the database's own.
        return {"geometry": {"crs": None, **region.__geo_interface__}}
    if isinstance(region, str | Mapping):
        return {"geometry": region}
    raise TypeError(f"a region is a Box, a Circle, a HalfPlane or a geometry, not a {type(region).__name__}")


def zones_json(zones: Any, name: str | None) -> Any:
    """The range of a variable, from a frame or a dict of regions."""
    if _is_frame(zones):
        return _Projecting(named_shapes(zones, name).copy(), is_zones=True)
    if not isinstance(zones, Mapping):
        raise TypeError(f"zones are a GeoDataFrame, a GeoSeries or a dict of regions, not a {type(zones).__name__}")
    return [{"name": str(key), "geometry": _geometry(region)} for key, region in zones.items()]


def named_shapes(zones: Any, name: str | None) -> Any:
    """The shapes of a GeoDataFrame or GeoSeries that are not empty, with their names as the index."""
    if is_a(zones, "geopandas", "GeoDataFrame"):
        columns = {str(column).lower(): column for column in zones.columns}
        name = name or next((columns[usual] for usual in ("name", "zone", "id") if usual in columns), None)
        zones = zones.geometry.set_axis(zones[name] if name else zones.index)
    return zones[~(zones.is_empty | zones.geom_type.isna())]


def projected(shapes: Any, settings: Settings) -> Any:
    """A GeoSeries in the database's CRS, if both have one."""
    crs = crs_of(settings)
    return shapes.to_crs(crs) if crs and shapes.crs else shapes


def projected_json(waiting: object, settings: Callable[[], Settings]) -> Any:
    """What `region_json` and `zones_json` have left for the database's CRS to decide."""
    if not isinstance(waiting, _Projecting):
        raise TypeError(f"a query's JSON has no place for a {type(waiting).__name__}")
    shapes = projected(waiting.shapes, settings()).dropna()
    if waiting.is_zones:
        return [{"name": str(key), "geometry": _geometry(shape)} for key, shape in shapes.items()]
    return {"type": "GeometryCollection", "crs": None, "geometries": [part.__geo_interface__ for part in shapes]}


def _is_frame(value: object) -> bool:
    return is_a(value, "geopandas", "GeoSeries") or is_a(value, "geopandas", "GeoDataFrame")


def _geometry(region: Any) -> Any:
    """A zone has only a geometry, which may be the text of any region."""
    ((key, value),) = region_json(region).items()
    return value if key == "geometry" else f"{key}({', '.join(map(repr, value))})"
