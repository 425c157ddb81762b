"""GeoPandas, MovingPandas and trackintel."""

import warnings

import geopandas as gpd
import irwi
import pandas as pd
import pytest
import shapely
import trackintel

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "Missing optional dependencies")
    import movingpandas as mpd

UTM = "EPSG:32633"


@pytest.fixture
def points(city) -> gpd.GeoDataFrame:
    return city.export(city.ids()[:20]).to_geopandas()


def test_longitude_and_latitude_come_back_bit_for_bit(db, points):
    db.load(points.rename_geometry("place").assign(lon=0.0, lat=0.0, home=points.geometry.iloc[::-1].values))
    assert db.settings == irwi.Settings(kind="geographic", crs=None)
    back = db.export().to_geopandas()
    assert back.drop(columns=["lon_2", "lat_2", "home"]).equals(points)
    assert gpd.GeoSeries.from_wkb(back["home"]).tolist() == points.geometry.iloc[::-1].tolist()


@pytest.mark.parametrize("crs", [UTM, "+proj=laea +lat_0=52 +lon_0=13 +datum=WGS84"])
def test_a_projected_frame_makes_a_planar_database(db, points, crs):
    projected = points.to_crs(crs)
    db.load(projected)
    assert db.settings.kind == "planar"
    assert db.export().to_geopandas().equals(projected)
    episodes = db.query("walk").to_geopandas()
    assert episodes.crs == db.export().to_geopandas().crs == projected.crs
    assert shapely.box(*projected.total_bounds).covers(episodes.union_all())


def test_metres_near_the_origin_are_not_taken_for_degrees(db):
    db.load(gpd.GeoDataFrame({"id": "a", "time": [0, 1]}, geometry=shapely.points([1, 2], 3), crs=UTM))
    assert (db.settings.kind, db.settings.crs) == ("planar", UTM)


@pytest.mark.parametrize(("stored", "given"), [(4326, UTM), (UTM, 4326), (UTM, 3857)])
def test_a_later_frame_is_projected_to_the_database(db, points, stored, given):
    first = points["trajectory"] == points["trajectory"].iloc[0]
    db.load(points[first].to_crs(stored))
    db.load(points[~first].to_crs(given))
    assert db.export().to_geopandas().geom_equals_exact(points.to_crs(stored), 1e-6).all()


def test_a_region_with_a_crs_is_projected_to_the_database(city, points):
    around = points.geometry.iloc[:1].to_crs(UTM).buffer(300)
    expected = city.query(irwi.Step(inside=around.to_crs(4326).iloc[0]))
    assert city.query(irwi.Step(inside=around)).ids == expected.ids != []


def test_missing_and_other_geometries_are_skipped(db):
    shapes = [shapely.Point(1, 2), None, shapely.Point(), shapely.Point(1, 3, 9), shapely.box(0, 0, 1, 1)]
    for count, skipped in [(4, 2), (5, 3)]:
        with pytest.warns(irwi.LoadWarning):
            report = db.load(gpd.GeoDataFrame({"id": "a", "time": range(count)}, geometry=shapes[:count], crs=4326))
        assert (report.read.fixes, sum(report.read.skipped.values())) == (2, skipped)


def test_movingpandas_goes_out_and_in(db, city):
    hits = city.query("walk then bus", limit=10)
    collection = hits.to_movingpandas()
    assert [trajectory.id for trajectory in collection] == hits.ids
    assert all(trajectory.is_latlon for trajectory in collection)
    db.load(collection)
    assert db.export().to_arrow() == hits.fixes().to_arrow()


@pytest.mark.filterwarnings("ignore:Time zone information dropped")
def test_movingpandas_keeps_the_zone_that_it_drops(db, rows):
    times = pd.date_range("2024-07-01 12:00", periods=2, freq="min", tz="Europe/Berlin")
    frame = pd.DataFrame({"t": times, "east": [1.0, 2.0], "north": 3.0, "mode": "bike"})
    db.load(mpd.Trajectory(frame, 7, t="t", x="east", y="north", crs=4326))
    assert rows(db) == [("7", "2024-07-01T10:00:00", 1, 3, "bike"), ("7", "2024-07-01T10:01:00", 2, 3, "bike")]


@pytest.mark.filterwarnings("ignore:Time zone information dropped")
def test_a_zone_that_movingpandas_has_lost_is_given(db, rows):
    times = pd.date_range("2024-07-01 12:00", periods=2, freq="min", tz="Europe/Berlin")
    frame = pd.DataFrame({"t": times, "east": [1.0, 1.001], "north": 3.0})
    db.load(mpd.Trajectory(frame, 7, t="t", x="east", y="north", crs=4326).copy(), timezone="Europe/Berlin")
    assert [row[1] for row in rows(db)] == ["2024-07-01T10:00:00", "2024-07-01T10:01:00"]


def legs() -> trackintel.Triplegs:
    start = pd.Timestamp("2024-07-01 12:00", tz="Europe/Berlin")
    minutes = {"started_at": [20, 0], "finished_at": [30, 8]}
    times = {name: start + pd.to_timedelta(values, "min") for name, values in minutes.items()}
    lines = [shapely.LineString([(7, 5), (7, 9)]), shapely.LineString([(7, 0), (7, 1), (7, 4)])]
    return trackintel.Triplegs({"user_id": 3, "mode": ["bus", "walk"], **times}, geometry=lines, crs=4326)


def test_trip_legs_become_fixes_at_a_steady_speed(db, rows):
    db.load(legs())
    expected = [("00", 0, "walk"), ("02", 1, "walk"), ("08", 4, ""), ("20", 5, "bus"), ("30", 9, "")]
    fixes = [("3", f"2024-07-01T10:{minute}:00", 7, lat, label) for minute, lat, label in expected]
    assert [row[:5] for row in rows(db)] == fixes
    assert [joined for *_, joined in rows(db)] == [None, True, True, None, True]
    assert db.query("walk then within 12min bus").ids == ["3"]
    assert db.query("walk then within 11min bus").ids == []


def test_trip_legs_label_position_fixes(db, rows):
    times = pd.date_range("2024-07-01 10:00", periods=4, freq="7min", tz="UTC")
    columns = {"user_id": 3, "tracked_at": times, "tripleg_id": [1, 1, None, 0]}
    db.load(trackintel.Positionfixes(columns, geometry=shapely.points(7, range(4)), crs=4326), labels=legs())
    assert [(row[0], row[4]) for row in rows(db)] == [("3", "walk"), ("3", "walk"), ("3", ""), ("3", "bus")]


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore")
def test_trackintel_s_own_pipeline_on_geolife(db, shared):
    fixes = trackintel.read_positionfixes_csv(
        shared / "data/samples/trackintel-geolife.csv", sep=";", crs=4326, index_col=None
    )
    fixes, stays = fixes.generate_staypoints(dist_threshold=25, time_threshold=5)
    fixes, trip_legs = fixes.generate_triplegs(stays)
    trip_legs = trip_legs.predict_transport_mode()
    db.load(fixes, labels=trip_legs)
    assert (db.stats().trajectories, db.stats().fixes) == (1, 2293)
    other = irwi.temporary()
    other.load(trip_legs)
    for mode, expected in trip_legs.groupby("mode"):
        found = other.query(irwi.Step(mode)).to_pandas()
        assert list(found["start"]) == sorted(expected["started_at"])
        assert list(found["end"]) == sorted(expected["finished_at"])
        assert db.query(irwi.Step(mode)).to_pandas()["start"][0] == expected["started_at"].min()


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("rules", [{}, {"max_gap": "none", "max_speed": "none"}])
def test_each_mode_has_trackintel_s_own_hours(db, shared, rules):
    fixes, _ = trackintel.io.read_geolife(next((shared / "data/geolife/raw").glob("**/Trajectory")).parent.parent)
    fixes, stays = fixes.generate_staypoints()
    fixes, trip_legs = fixes.generate_triplegs(stays)
    trip_legs = trip_legs.predict_transport_mode()
    expected = (trip_legs["finished_at"] - trip_legs["started_at"]).dt.total_seconds().groupby(trip_legs["mode"]).sum()
    db.load(fixes, labels=trip_legs, **rules)
    of_legs = irwi.temporary()
    of_legs.load(trip_legs, **rules)
    # Two legs hold a jump, of 35 km in 50 s and of 82 km in 130 s. A table of legs states that its vertices are joined.
    for database, unjoined in [(db, 0 if rules else 50 + 130), (of_legs, 0)]:
        found = {mode: database.query(irwi.Step(mode)).to_pandas()["duration"].sum() for mode in expected.index}
        found["fast_mobility"] += unjoined
        assert found == pytest.approx(expected.to_dict(), abs=1e-3)
