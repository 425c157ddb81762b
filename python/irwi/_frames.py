"""The frames of pandas and GeoPandas, as Arrow tables."""

from typing import Any

from ._values import library
from .errors import InputError
from .reports import Settings

WGS_84 = "EPSG:4326"


def to_arrow(frame: Any) -> Any:
    """The columns and the meaningful levels of the index, even if some column holds what Arrow has no type for."""
    pandas, pyarrow = library("pandas"), library("pyarrow")
    names, columns = [str(name) for name in frame.columns], [column for _, column in frame.items()]
    for level in map(frame.index.get_level_values, range(frame.index.nlevels)):
        name = "time" if level.name is None and isinstance(level, pandas.DatetimeIndex) else level.name
        if name is not None and str(name) not in names:
            names.append(str(name))
            columns.append(level.to_series())
    return pyarrow.table([_array(column) for column in columns], names=names)


def _array(column: Any) -> Any:
    pyarrow = library("pyarrow")
    if column.dtype.name == "geometry":
        return pyarrow.array(library("shapely").to_wkb(column.to_numpy()), pyarrow.large_binary())
    try:
        # Arrow would give all of a column's datetimes the zone of the first, or none.
        if column.dtype != object or library("pandas").api.types.infer_dtype(column) != "datetime":
            return pyarrow.array(column, from_pandas=True)
    except (pyarrow.ArrowException, TypeError, ValueError, OverflowError):
        pass
    return pyarrow.array(column.astype(str).where(column.notna(), None), pyarrow.large_string(), from_pandas=True)


def crs_name(crs: Any) -> str | None:
    """None for longitude and latitude on WGS 84."""
    if crs.equals(WGS_84, ignore_axis_order=True) or crs.to_2d().equals(WGS_84, ignore_axis_order=True):
        return None
    authority = crs.to_authority(min_confidence=100)
    return ":".join(authority) if authority else str(crs.to_wkt())


def crs_of(settings: Settings) -> str | None:
    return settings.crs or (WGS_84 if settings.kind == "geographic" else None)


def without_points(frame: Any, options: dict[str, Any], stored: Settings | None) -> Any:
    """A GeoDataFrame with its points as two columns, in the database's CRS. `options` learns what they mean."""
    if "x" in options or "y" in options:
        return frame
    name = options.pop("geometry", frame.active_geometry_name)
    if name is None or name not in frame or frame[name].dtype.name != "geometry":
        options["geometry"] = name
        return frame
    points = _in_stored_crs(frame[name], options, stored)
    shapely, rest = library("shapely"), library("pandas").DataFrame(frame).drop(columns=name)
    shapes = points.to_numpy()
    is_absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if (shapely.get_type_id(shapes)[~is_absent] != shapely.GeometryType.POINT).any():
        options["geometry"] = str(name)
        return rest.assign(**{str(name): shapely.to_wkb(shapes)})
    bounds = shapely.bounds(shapes)
    options.update(x=f"{name}.x", y=f"{name}.y")
    return rest.assign(**{options["x"]: bounds[:, 0], options["y"]: bounds[:, 1]})


def _in_stored_crs(points: Any, options: dict[str, Any], stored: Settings | None) -> Any:
    if points.crs is None:
        return points
    wanted = options.get("crs") or (stored and crs_of(stored))
    in_degrees = points.crs.is_geographic and points.crs.axis_info[0].unit_name.startswith("degree")
    in_degrees = in_degrees and points.crs.prime_meridian.longitude == 0
    if not wanted and not in_degrees and (points.crs.is_geographic or options.get("geographic")):
        wanted = WGS_84
    if wanted and not points.crs.equals(wanted, ignore_axis_order=True):
        try:
            points = points.to_crs(wanted)
        except library("pyproj").exceptions.ProjError as error:
            raise InputError(f"the points cannot be projected to {wanted}: {error}") from error
    if not (stored and stored.crs):
        options["crs"] = crs_name(points.crs)
    if not options.get("planar") and not options.get("geographic"):
        options[stored.kind if stored and crs_of(stored) else _kind(points.crs)] = True
    return points


def _kind(crs: Any) -> str:
    return "geographic" if crs.is_geographic else "planar"
