"""Stops and trips, and their ways into trackintel."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from . import _native
from ._values import library
from .errors import UsageError
from .options import Path
from .tables import Rows

if TYPE_CHECKING:
    import trackintel

IN_TRACKINTEL = {"trajectory": "user_id", "start": "started_at", "end": "finished_at"}


class Stops(Rows):
    """A row for each stop, with its centre."""

    __slots__ = ()

    def to_trackintel(self) -> trackintel.Staypoints:
        """The stops as `Staypoints`, numbered from 0. trackintel has no empty ones."""
        if not self._rows.has_geometry:
            raise UsageError("groups of stops are not staypoints; leave out `by`")
        frame = self.to_geopandas().rename(columns=IN_TRACKINTEL).rename_geometry("geom")
        # Its own functions add a column of this name, in another type.
        return library("trackintel").Staypoints(frame.drop(columns="duration").rename_axis("id"))


class Trips(Rows):
    """A row for each way from one stop to the next, with its path."""

    __slots__ = ("_stops",)

    def __init__(self, rows: _native.Rows, inputs: Sequence[Path], stops: Callable[[], _native.Rows] | None) -> None:
        super().__init__(rows, inputs)
        self._stops = stops

    def to_trackintel(self) -> trackintel.Trips:
        """The trips as `Trips`, whose ends are numbered as `stops` with the same keywords numbers its `Staypoints`."""
        if self._stops is None:
            raise UsageError("trackintel's trips are whole; leave out `by` and `cut`")
        shapely = library("shapely")
        stops = Rows(self._stops()).to_geopandas().reset_index(names="number")
        frame = self.to_pandas()
        ends = []
        for end, own_time, stop_time in (("origin", "start", "end"), ("destination", "end", "start")):
            keys = library("pandas").MultiIndex.from_frame(frame[["trajectory", own_time]])
            found = stops.drop_duplicates(["trajectory", stop_time]).set_index(["trajectory", stop_time]).loc[keys]
            frame[f"{end}_staypoint_id"] = found["number"].to_numpy()
            ends.append(shapely.get_coordinates(found.geometry))
        frame = frame.drop(columns="duration").rename(columns=IN_TRACKINTEL).rename_axis("id")
        frame["geom"] = shapely.multipoints(library("numpy").stack(ends, axis=1))
        return library("trackintel").Trips(library("geopandas").GeoDataFrame(frame, geometry="geom", crs=stops.crs))
