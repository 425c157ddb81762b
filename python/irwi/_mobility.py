"""The classes of MovingPandas and trackintel, as frames of fixes."""

from typing import Any

from ._values import is_a, library
from .errors import InputError


def as_frame(data: Any, options: dict[str, Any]) -> Any:
    """The fixes in `data`, which is returned as it is if it is none of these classes. `options` learns the columns."""
    if is_a(data, "movingpandas", "TrajectoryCollection"):
        return _trajectories(data.trajectories, options)
    if is_a(data, "movingpandas", "Trajectory"):
        return _trajectories([data], options)
    if are_trip_legs(data):
        return _trip_legs(data, options)
    if is_a(data, "trackintel", "Positionfixes"):
        options.setdefault("id", "user_id")
        options.setdefault("time", "tracked_at")
    return data


def _trajectories(trajectories: list[Any], options: dict[str, Any]) -> Any:
    if not trajectories:
        raise InputError("no fix was found: the collection is empty")
    options.setdefault("id", trajectories[0].get_traj_id_col())
    time = options.setdefault("time", trajectories[0].df.index.name or "time")
    has_zones = any(trajectory.df_orig_tz for trajectory in trajectories)
    frames: list[Any] = []
    for trajectory in trajectories:
        frame = trajectory.to_point_gdf().assign(**{trajectories[0].get_traj_id_col(): trajectory.id})
        if has_zones:
            # MovingPandas keeps the local clock's time, and at best the zone apart. A repeated hour is the first.
            zone, is_first = trajectory.df_orig_tz or options["timezone"] or "UTC", [True] * len(frame)
            frame = frame.tz_localize(zone, ambiguous=is_first, nonexistent="shift_forward").tz_convert("UTC")
        if frames and frame.crs and frames[0].crs:
            frame = frame if frame.crs == frames[0].crs else frame.to_crs(frames[0].crs)
        frames.append(frame)
    return library("pandas").concat(frames).rename_axis(time)


def are_trip_legs(data: Any) -> bool:
    """Whether this is trackintel's class, or a frame that has lost that class on its way."""
    is_frame = is_a(data, "geopandas", "GeoDataFrame") and data.active_geometry_name is not None
    has_columns = is_frame and {"user_id", "started_at", "finished_at"} <= set(data.columns)
    return bool(has_columns and (data.geom_type == "LineString").any())


def leg_intervals(legs: Any) -> Any:
    if "mode" not in legs:
        raise InputError("the trip legs have no column 'mode' to take labels from")
    columns = {"user_id": "trajectory", "started_at": "start", "finished_at": "end", "mode": "label"}
    pandas = library("pandas")
    intervals = pandas.DataFrame(legs)[list(columns)].rename(columns=columns).astype({"label": object})
    # The unit that leaves a leg's last fix is no part of the leg. These come first, so a leg that starts then wins.
    ends = intervals.assign(start=intervals["end"], label="")
    return pandas.concat([ends, intervals], ignore_index=True)


def _trip_legs(legs: Any, options: dict[str, Any]) -> Any:
    """A fix for each vertex. A leg has only two times, so it is taken to move at a steady speed between them."""
    numpy, shapely, geopandas = library("numpy"), library("shapely"), library("geopandas")
    legs = legs.reset_index(drop=legs.index.name in (None, *legs.columns)).sort_values("started_at", kind="stable")
    id_column, label_column = options.get("id", "user_id"), options.get("label", "mode" if "mode" in legs else "")
    for column in {id_column, label_column} - {"", *legs.columns}:
        raise InputError(f"the trip legs have no column {column!r}")
    places, leg = shapely.get_coordinates(legs.geometry.to_numpy(), return_index=True)
    first, last = numpy.searchsorted(leg, leg), numpy.searchsorted(leg, leg, side="right") - 1

    moves = numpy.diff(places, axis=0, prepend=places[:1])
    if legs.crs is None or legs.crs.is_geographic:
        moves[:, 0] = ((moves[:, 0] + 180) % 360 - 180) * numpy.cos(numpy.radians(places[:, 1]))
    vertex = numpy.arange(len(leg))
    along = numpy.cumsum(numpy.where(vertex == first, 0, numpy.hypot(*moves.T)))
    length = along[last] - along[first]
    share = numpy.divide(along - along[first], length, out=(vertex == last).astype(float), where=length > 0)

    rows = legs.iloc[leg].reset_index(drop=True)
    time = rows["started_at"] + (rows["finished_at"] - rows["started_at"]).dt.as_unit("us") * share
    # A unit has the label of its first fix, and the way from one leg to the next has no mode.
    label = rows[label_column].astype(object).where(vertex != last, None) if label_column else None
    fixes = {"trajectory": rows[id_column], "time": time.where(vertex != last, rows["finished_at"]), "label": label}
    # A leg is one movement, however long it takes from one vertex to the next.
    fixes["joined"] = library("pandas").Series(True, rows.index, "boolean").where(vertex != first)
    options.update(id="trajectory", time="time", label="label")
    return geopandas.GeoDataFrame(fixes, geometry=geopandas.points_from_xy(*places.T), crs=legs.crs)
