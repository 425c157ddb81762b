"""Stops, trips and places, beside trackintel and GeoPandas."""

import io
import subprocess
import sys
from datetime import datetime, timedelta, timezone

import geopandas
import irwi
import pandas as pd
import pyproj
import pytest
import trackintel

ELLIPSOID = pyproj.Geod(ellps="WGS84")
TIMES = ["user_id", "started_at", "finished_at"]


def metres(x0, y0, x1, y1, **_):
    return ELLIPSOID.inv(x0, y0, x1, y1)[2]


def times_of(staypoints) -> set[tuple]:
    return set(staypoints[TIMES].itertuples(index=False, name=None))


def sliding(fixes):
    """trackintel's rule, with no gap rule and with the last stop."""
    options = {"gap_threshold": 1e7, "include_last": True, "exclude_duplicate_pfs": False}
    return trackintel.Positionfixes(fixes).generate_staypoints(**options)[1]


@pytest.mark.shared
def test_stops_are_those_of_trackintel(db, shared, monkeypatch):
    users = [shared / f"data/geolife/labelled/{user}.csv.gz" for user in ("073", "089", "102", "111", "144")]
    db.load(users, max_gap="none", max_speed="none")
    ours = db.stops().to_trackintel()
    fixes = db.export().to_geopandas().rename(columns={"trajectory": "user_id", "time": "tracked_at"})
    on_sphere = sliding(fixes)
    monkeypatch.setattr(trackintel.preprocessing.positionfixes, "point_haversine_dist", metres)
    on_ellipsoid = sliding(fixes)

    before = fixes.groupby("user_id").shift()
    length = metres(before.geometry.x, before.geometry.y, fixes.geometry.x, fixes.geometry.y)
    long_units = fixes.assign(left_at=before["tracked_at"])[length > 200]
    left_at = long_units.groupby(["user_id", "tracked_at"])["left_at"].min().to_dict()
    # Where a stop of theirs ends in a long unit, ours ends before that unit, if that leaves it long enough.
    shortened = {(user, start, left_at.get((user, end), end)) for user, start, end in times_of(on_ellipsoid)}
    assert times_of(ours) == {
        (user, start, end) for user, start, end in shortened if end - start >= timedelta(minutes=5)
    }

    by_other_earth = times_of(on_sphere) - times_of(on_ellipsoid)
    by_long_unit = times_of(on_sphere) - by_other_earth - times_of(ours)
    assert (len(on_sphere), len(by_other_earth), len(by_long_unit)) == (146, 15, 55)

    # trackintel counts a position once however many fixes have it, so centres differ a little.
    both = ours.merge(on_ellipsoid, on=TIMES)
    theirs = geopandas.GeoSeries(both["geometry"])
    assert pd.Series(metres(both["geom"].x, both["geom"].y, theirs.x, theirs.y)).median() < 1


@pytest.mark.shared
def test_albatrosses_do_not_stop_in_flight(db, shared):
    with pytest.warns(irwi.LoadWarning, match="no position"):
        db.load(shared / "data/samples/movebank-albatrosses.zip")
    fixes = db.export().to_pandas()
    stops = db.stops().to_pandas()
    assert len(stops) > 20
    during = pd.merge_asof(
        fixes.sort_values("time"), stops.sort_values("start"), left_on="time", right_on="start", by="trajectory"
    ).query("time <= end")
    # Their fixes are 90 minutes apart, so a rule that counted the last unit would make a stop of every flight.
    assert metres(during["lon_x"], during["lat_x"], during["lon_y"], during["lat_y"]).max() < 400


@pytest.mark.shared
def test_two_commands_make_the_origin_destination_matrix_of_geopandas(shared, tmp_path):
    def command(*arguments):
        call = [sys.executable, "-m", "irwi", *arguments]
        return subprocess.run(call, capture_output=True, text=True, check=True).stdout

    path, grid_file = tmp_path / "geolife.irwi", shared / "data/samples/geolife-grid.gpkg"
    command("load", path, shared / "data/geolife/raw")
    csv = command("trips", path, "--zones", grid_file, "--by", "origin,destination,hour", "--timezone", "Asia/Shanghai")
    keys = ["origin", "destination", "hour"]
    matrix = pd.read_csv(io.StringIO(csv), dtype={"origin": str, "destination": str}, keep_default_na=False)

    grid = geopandas.read_file(grid_file, fid_as_index=True)
    trips = irwi.open(path).trips().to_pandas()
    for end in ("origin", "destination"):
        points = geopandas.GeoSeries.from_xy(trips[f"{end}_lon"], trips[f"{end}_lat"], crs="EPSG:4326")
        cells = geopandas.GeoDataFrame(geometry=points).to_crs(grid.crs).sjoin(grid)
        trips[end] = cells["id"].astype(int).astype(str)
    trips = trips.fillna({"origin": "", "destination": ""})
    trips["hour"] = trips["start"].dt.tz_convert("Asia/Shanghai").dt.hour
    expected = trips.groupby(keys).agg(
        count=("start", "size"),
        trajectories=("trajectory", "nunique"),
        duration=("duration", "sum"),
        median_length=("length", "median"),
    )
    found = matrix.set_index(keys).sort_index()[expected.columns]
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_index_type=False)
    assert len(matrix.query("origin != '' and destination != '' and origin != destination")) > 1


def test_trips_reach_trackintel_with_the_staypoints_at_their_ends(city):
    staypoints = city.stops(lasting="2min").to_trackintel()
    trips = city.trips(lasting="2min", limit=30).to_trackintel()
    assert isinstance(staypoints, trackintel.Staypoints)
    assert len(trips) == 30
    origins = staypoints.loc[trips["origin_staypoint_id"]]
    destinations = staypoints.loc[trips["destination_staypoint_id"]]
    assert list(origins["finished_at"]) == list(trips["started_at"])
    assert list(destinations["started_at"]) == list(trips["finished_at"])
    assert [tuple(ends.geoms) for ends in trips.geometry] == list(
        zip(origins.geometry, destinations.geometry, strict=True)
    )
    _, locations = staypoints.generate_locations(agg_level="dataset")
    assert locations.index.nunique() == len(city.places(lasting="2min", across=True))
    for grouped in (city.stops(by="hour"), city.trips(by="hour")):
        with pytest.raises(irwi.UsageError, match="leave out"):
            grouped.to_trackintel()


def test_ids_choose_whose_stops_are_found(city):
    stops = city.stops().to_pandas()
    first = stops["trajectory"][0]
    chosen = city.stops(ids=first, id_prefix="trip-01").to_pandas()
    expected = stops[(stops["trajectory"] == first) | stops["trajectory"].str.startswith("trip-01")]
    pd.testing.assert_frame_equal(chosen, expected.reset_index(drop=True))
    assert 0 == len(city.stops(ids=[])) < len(chosen) < len(stops)


def test_cleaning_removes_spikes_and_writes_them(db, tmp_path):
    xs = [0, 10, 5000, 30, 40]
    db.load(
        {"id": ["a"] * 5, "time": pd.date_range("2026", periods=5, freq="s"), "x": xs, "y": [0] * 5},
        planar=True,
    )
    assert db.spikes("200km/h").to_pandas()["x"].tolist() == [5000]
    assert db.clean("200km/h", removed=tmp_path / "spikes.parquet").removed_fixes == 1
    assert db.export().to_pandas()["x"].tolist() == [0, 10, 30, 40]
    assert db.at("2026-01-01T00:00:02").to_pandas()["x"].tolist() == [20]
    db.load(tmp_path / "spikes.parquet")
    assert db.export().to_pandas()["x"].tolist() == xs


def test_each_result_goes_to_geopandas(city):
    zones = city.places(across=True).to_geopandas()
    noon = datetime(2026, 5, 9, 8, tzinfo=timezone.utc)
    for result, shape in [
        (city.stops(zones=zones), "Point"),
        (city.trips(radius="50m", lasting=timedelta(minutes=2)), "LineString"),
        (city.places(), "Polygon"),
        (city.at(noon), "Point"),
        (city.matches("stop() then bus"), "LineString"),
        (city.meet("500m"), "LineString"),
        (city.visits(zones), "LineString"),
        (city.chains(), None),
    ]:
        frame = result.to_geopandas()
        assert (len(frame), frame.crs) == (len(result), "EPSG:4326")
        assert frame.geom_type.isna().all() if shape is None else frame.geom_type[0] == shape
    assert zones.is_valid.all()
    assert city.stops(zones=zones).to_pandas()["zone"].notna().all()
