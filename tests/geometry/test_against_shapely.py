"""Regions and distances on real GeoLife users agree with Shapely and pyproj."""

import csv
import io
import json
import os
import subprocess
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy
import pyproj
import pytest
import shapely

GEOLIFE = Path(__file__).resolve().parents[3] / "shared/data/geolife"
CAMPUS = GEOLIFE / "tsinghua.geojson"
EARTH = pyproj.Geod(ellps="WGS84")


def irwi(*arguments):
    done = subprocess.run([os.environ["IRWI"], *map(str, arguments)], capture_output=True, text=True, check=True)
    return list(csv.DictReader(io.StringIO(done.stdout)))


@dataclass
class Units:
    database: Path
    trajectories: numpy.ndarray
    numbers: numpy.ndarray
    seconds: numpy.ndarray
    ends: numpy.ndarray

    def shapes(self, ends=None):
        ends = self.ends if ends is None else ends
        is_still = (ends[:, 0] == ends[:, 1]).all(axis=1)
        return numpy.where(is_still, shapely.points(ends[:, 0]), shapely.linestrings(ends))

    def chosen(self, mask):
        return set(zip(self.trajectories[mask].tolist(), self.numbers[mask].tolist(), strict=True))

    def around(self, x, y):
        """The units on a map that keeps all distances from one point."""
        flat = pyproj.Proj(proj="aeqd", lon_0=x, lat_0=y, ellps="WGS84")
        return self.shapes(numpy.stack(flat(self.ends[..., 0], self.ends[..., 1]), axis=-1))


@pytest.fixture(scope="module")
def units(tmp_path_factory):
    database = tmp_path_factory.mktemp("geolife") / "db"
    # Short units keep a straight line in degrees all but straight on a projected map.
    users = [GEOLIFE / f"labelled/{user}.csv.gz" for user in (144, 170, 179)]
    irwi("load", database, *users, "--max-gap", "20s", "--max-speed", "none")
    fixes = irwi("export", database)
    names = numpy.array([fix["trajectory"] for fix in fixes])
    times = numpy.array([datetime.fromisoformat(fix["time"]).timestamp() for fix in fixes])
    places = numpy.array([[float(fix["lon"]), float(fix["lat"])] for fix in fixes])
    joins = numpy.append((names[:-1] == names[1:]) & (numpy.diff(times) <= 20), False)
    labels = numpy.array([fix["label"] for fix in fixes])
    has_new_label = (labels != "") & (labels != numpy.roll(labels, 1))
    first = numpy.flatnonzero(joins | ~numpy.roll(joins, 1) | has_new_label)
    second = first + joins[first]
    numbers = first - numpy.searchsorted(names, names[first])
    ends = numpy.stack([places[first], places[second]], axis=1)
    return Units(database, names[first], numbers, times[second] - times[first], ends)


def units_of(rows):
    return {(row["trajectory"], n) for row in rows for n in range(int(row["first_unit"]), int(row["last_unit"]) + 1)}


def campus():
    collection = json.loads(CAMPUS.read_text())
    to_degrees = pyproj.Transformer.from_crs(collection["crs"]["properties"]["name"], "EPSG:4326", always_xy=True)
    shape = shapely.geometry.shape(collection["features"][0]["geometry"])
    return shapely.transform(shape, to_degrees.transform, interleaved=False)


def regions():
    ring = campus().buffer(0.02).difference(campus())
    parts = shapely.MultiPolygon([ring, shapely.Point(116.42, 39.92).buffer(0.04, quad_segs=300)])
    return [(f"file({json.dumps(str(CAMPUS))})", campus()), (shapely.to_wkt(parts, rounding_precision=-1), parts)]


@pytest.mark.parametrize(("text", "region"), regions(), ids=["projected file", "hole and parts"])
def test_polygons_hold_the_same_units_for_the_same_time(units, text, region):
    shapes = units.shapes()
    shapely.prepare(region)
    meets, within = shapely.intersects(region, shapes), shapely.contains_properly(region, shapes)
    rows = irwi("query", units.database, f"any in {text}")
    assert (meets & ~within).sum() > 20
    assert units_of(rows) == units.chosen(meets)
    assert units_of(irwi("query", units.database, f"any outside {text}")) == units.chosen(~within)

    cut = meets & ~within
    shares = shapely.length(shapely.intersection(shapes[cut], region)) / shapely.length(shapes[cut])
    expected = units.seconds[within].sum() + (shares * units.seconds[cut]).sum()
    assert sum(float(row["duration"]) for row in rows) == pytest.approx(expected, abs=0.01)


def test_a_gate_is_crossed_by_the_same_units(units):
    gate = shapely.LineString([(116.2512345, 39.9512345), (116.3312345, 39.9912345), (116.4512345, 39.9312345)])
    expected = units.chosen(shapely.intersects(gate, units.shapes()))
    assert len(expected) > 20
    assert units_of(irwi("query", units.database, f"any crossing {gate.wkt}")) == expected


@pytest.mark.parametrize(("x", "y", "radius"), [(116.326, 39.992, 1500), (116.58, 40.08, 25_000)])
def test_circles_and_nearest_have_the_same_distances(units, x, y, radius):
    distances = shapely.distance(units.around(x, y), shapely.Point(0, 0))
    found = units_of(irwi("query", units.database, f"any in circle({x}, {y}, {radius}m)"))
    assert len(found) > 100
    assert units.chosen(distances <= radius - 0.01) <= found <= units.chosen(distances <= radius + 0.01)

    names, starts = numpy.unique(units.trajectories, return_index=True)
    closest = dict(zip(names, numpy.minimum.reduceat(distances, starts), strict=True))
    rows = irwi("nearest", units.database, x, y, "-k", 25)
    assert [float(row["distance"]) for row in rows] == pytest.approx(sorted(closest.values())[:25], abs=0.01)
    for row in rows:
        assert float(row["distance"]) == pytest.approx(closest[row["trajectory"]], abs=0.01)
        assert float(row["distance"]) == pytest.approx(
            EARTH.inv(x, y, float(row["lon"]), float(row["lat"]))[2], abs=0.001
        )


def test_distances_of_any_size_are_geodesics(tmp_path):
    random = numpy.random.default_rng(1)
    lons, lats = random.uniform(-180, 180, 300), random.uniform(-90, 90, 300)
    fixes = (f"{number},1700000000,{x},{y}\n" for number, (x, y) in enumerate(zip(lons, lats, strict=True)))
    (tmp_path / "points.csv").write_text("trajectory,time,lon,lat\n" + "".join(fixes))
    irwi("load", tmp_path / "db", tmp_path / "points.csv")
    distances = EARTH.inv(numpy.full(300, 10.0), numpy.full(300, 50.0), lons, lats)[2]
    rows = irwi("nearest", tmp_path / "db", 10, 50, "-k", 300)
    assert [float(row["distance"]) for row in rows] == pytest.approx(sorted(distances), abs=0.002)
    for count in (10, 150, 299):
        radius = numpy.sort(distances)[count - 1]
        for margin, expected in ((0.01, count), (-0.01, count - 1)):
            assert len(irwi("query", tmp_path / "db", f"any in circle(10, 50, {radius + margin})")) == expected


def test_metres_mean_metres_in_a_system_of_feet(tmp_path):
    fixes = "a,1700000000,980000,200000\na,1700000100,981000,200000\n"
    (tmp_path / "feet.csv").write_text("trajectory,time,x,y\n" + fixes)
    irwi("load", tmp_path / "db", tmp_path / "feet.csv", "--planar", "--crs", "EPSG:2263")
    (row,) = irwi("query", tmp_path / "db", "any in circle(980000, 200000, 100m)")
    assert float(row["length"]) == pytest.approx(100, abs=0.001)
    assert float(row["duration"]) == pytest.approx(100 * 100 / 304.8006, abs=0.001)


def test_lengths_are_geodesic(units):
    expected = EARTH.inv(*units.ends[:, 0].T, *units.ends[:, 1].T)[2].sum()
    rows = irwi("query", units.database, "any")
    assert sum(float(row["length"]) for row in rows) == pytest.approx(expected, rel=1e-7)
