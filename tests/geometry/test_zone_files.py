"""Zones that GeoPandas and GDAL wrote, in any system, hold the same units as Shapely finds."""

import csv
import io
import json
import os
import subprocess
import zipfile
from pathlib import Path

import geopandas
import numpy
import pyproj
import pytest
import shapely

SAMPLES = Path(__file__).resolve().parents[3] / "shared/data/samples"
NAMES = ["Straße", "海淀", "Юг"]
# A place, and systems that are used there: feet, other datums, northing first, and two that have no code.
PLACES = [
    ((116.3, 40.0), [4326, 32650, 3857, 4490, 4548, "+proj=laea +lat_0=40 +lon_0=116 +datum=WGS84"]),
    ((-73.9, 40.7), [2263, 4269, 5070, "ESRI:102003"]),
    ((-0.1, 51.5), [27700, 3035, 4277]),
    ((8.5, 47.4), [2056, 25832]),
    ((5.1, 52.1), [28992]),
    ((23.7, 38.0), [2100]),
    ((2.3, 48.9), [2154]),
]


def run(*arguments):
    return subprocess.run([os.environ["IRWI"], *map(str, arguments)], capture_output=True, text=True, check=False)


def irwi(*arguments):
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def refusal(*arguments):
    done = run(*arguments)
    assert done.returncode in (1, 2), done
    return done.stderr


def zones_around(x, y):
    ring = shapely.Point(x, y).buffer(0.01).difference(shapely.Point(x, y).buffer(0.004))
    parts = shapely.MultiPolygon([shapely.box(x + d, y - 0.01, x + d + 0.004, y + 0.01) for d in (0.012, 0.02)])
    triangle = shapely.Polygon([(x - 0.03, y - 0.01), (x - 0.012, y - 0.01), (x - 0.02, y + 0.01)])
    return geopandas.GeoDataFrame({"Name": NAMES, "code": [7, 8, 9]}, geometry=[ring, parts, triangle], crs=4326)


def load_line(folder, x, y, crs=None):
    """A walk of 1,000 seconds through all the zones, a fix a second."""
    xs, ys = numpy.linspace(x - 0.04, x + 0.04, 1001), numpy.linspace(y - 0.002, y + 0.002, 1001)
    line = shapely.LineString([(xs[0], ys[0]), (xs[-1], ys[-1])])
    if crs:
        xs, ys = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(xs, ys)
    rows = (f"a,{1_700_000_000 + second},{x},{y}\n" for second, (x, y) in enumerate(zip(xs, ys, strict=True)))
    (folder / "walk.csv").write_text(f"trajectory,time,{'x,y' if crs else 'lon,lat'}\n" + "".join(rows))
    irwi("load", folder / "db", folder / "walk.csv", *(["--planar", "--crs", crs] if crs else []))
    return folder / "db", line


def seconds_in(database, zones, *flags):
    seconds = {}
    for row in irwi("visits", database, zones, *flags):
        seconds[row["zone"]] = seconds.get(row["zone"], 0) + float(row["duration"])
    return seconds


def expected_seconds(zones, line):
    shares = shapely.length(shapely.intersection(zones.geometry.to_numpy(), line)) / line.length
    return dict(zip(zones["Name"], 1000 * shares, strict=True))


def entries(database, zones):
    return [numpy.datetime64(row["entry"].rstrip("Z"), "ms").astype(int) for row in irwi("visits", database, zones)]


def save(zones, path, **options):
    if path.suffix == ".parquet":
        zones.to_parquet(path, **options)
    else:
        zones.to_file(path, **options)
    return path


@pytest.mark.parametrize(("place", "systems"), PLACES, ids=str)
def test_every_format_is_read_in_its_own_system(tmp_path, place, systems):
    database, line = load_line(tmp_path, *place)
    zones = zones_around(*place)
    plain = entries(database, save(zones, tmp_path / "plain.geojson"))
    for number, system in enumerate(systems):
        for suffix in ["gpkg", "shp", "shp.zip", "parquet"] + ["geojson"] * isinstance(system, int):
            path = save(zones.to_crs(system), tmp_path / f"zones-{number}.{suffix}")
            assert seconds_in(database, path) == pytest.approx(expected_seconds(zones, line), abs=0.2), (system, suffix)
            # The walk makes 5 to 7 m a second, so this is about 3 m: the doubt in a datum's shift.
            assert entries(database, path) == pytest.approx(plain, abs=500), (system, suffix)


@pytest.mark.parametrize(("place", "crs"), [((116.3, 40.0), "EPSG:32650"), ((-73.9, 40.7), "EPSG:2263")])
def test_plain_geojson_is_converted_to_a_projected_database(tmp_path, place, crs):
    database, line = load_line(tmp_path, *place, crs)
    zones = zones_around(*place)
    path = tmp_path / "zones.geojson"
    path.write_text(zones.to_json())
    assert "crs" not in json.loads(path.read_text())
    expected = expected_seconds(zones, line)
    assert seconds_in(database, path) == pytest.approx(expected, abs=0.05)
    rows = irwi("query", database, f"any in file({json.dumps(str(path))})")
    assert sum(float(row["duration"]) for row in rows) == pytest.approx(sum(expected.values()), abs=0.1)


def test_a_long_edge_keeps_its_curve(tmp_path):
    # In UTM, the chord of this parallel passes 2 km north of it.
    database, _ = load_line(tmp_path, 117.0, 40.0, "EPSG:32650")
    rows = irwi("query", database, "any in SRID=4326;POLYGON((115 40, 119 40, 119 41, 115 41))")
    assert [float(row["duration"]) for row in rows] == pytest.approx([500], abs=0.2)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "parquet"])
def test_a_column_names_the_zones_and_heights_are_ignored(tmp_path, suffix):
    database, _ = load_line(tmp_path, 116.3, 40.0)
    zones = zones_around(116.3, 40.0)
    zones.geometry = zones.force_3d(50)
    zones.loc[3] = ["nowhere", 10, None]
    path = save(zones.set_crs(4326, allow_override=True), tmp_path / f"zones.{suffix}")
    assert set(seconds_in(database, path, "--name", "code")) == {"7", "8", "9"}
    assert '"Name"' in refusal("visits", database, path, "--name", "title")


@pytest.mark.parametrize(("encoding", "name"), [("GBK", "海淀"), ("CP1251", "Юг"), ("ISO-8859-1", "Straße")])
def test_a_shapefile_is_read_in_its_encoding(tmp_path, encoding, name):
    database, _ = load_line(tmp_path, 116.3, 40.0)
    path = save(zones_around(116.3, 40.0).assign(Name=name), tmp_path / "zones.shp", encoding=encoding)
    assert set(seconds_in(database, path)) == {name}


def test_one_of_several_layers_is_named(tmp_path):
    database, _ = load_line(tmp_path, 116.3, 40.0)
    zones = zones_around(116.3, 40.0)
    package = save(zones, tmp_path / "city ?%.gpkg", layer="districts")
    save(zones.set_geometry(zones.representative_point()), package, layer="centres")
    assert set(seconds_in(database, package)) == set(NAMES)
    save(zones[:1], package, layer="parks")
    assert '["districts", "parks"]' in refusal("visits", database, package)
    assert set(seconds_in(database, f"{package}#parks")) == {NAMES[0]}
    before = package.read_bytes()
    refusal("visits", database, f"{package}#parks", "--format", "csv", "-o", package)
    assert package.read_bytes() == before
    assert [path.name for path in tmp_path.glob("city*")] == [package.name]


def test_what_cannot_be_read_is_named(tmp_path):
    database, _ = load_line(tmp_path, -73.9, 40.7)
    zones = zones_around(-73.9, 40.7)
    assert "FlatGeobuf" in refusal("visits", database, save(zones, tmp_path / "zones.fgb"))
    assert "KML" in refusal("visits", database, save(zones, tmp_path / "zones.kml", driver="KML"))
    assert "as WKB" in refusal("visits", database, save(zones, tmp_path / "z.parquet", geometry_encoding="geoarrow"))
    for suffix in ["shp", "gpkg", "parquet"]:
        assert "needs a grid" in refusal("visits", database, save(zones.to_crs(26718), tmp_path / f"nad27.{suffix}"))
        whole = save(zones, tmp_path / f"cut.{suffix}")
        whole.write_bytes(whole.read_bytes()[: whole.stat().st_size // 2])
        assert whole.name in refusal("visits", database, whole)
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("readme.txt", "")
    assert "no Shapefile" in refusal("visits", database, tmp_path / "other.zip")


def test_the_grid_of_geolife_has_twelve_zones(tmp_path):
    grid = geopandas.read_file(SAMPLES / "geolife-grid.gpkg").to_crs(4326)
    points = grid.representative_point()
    rows = (f"{number},1700000000,{point.x},{point.y}\n" for number, point in enumerate(points))
    (tmp_path / "points.csv").write_text("trajectory,time,lon,lat\n" + "".join(rows))
    visits = irwi("visits", tmp_path / "points.csv", SAMPLES / "geolife-grid.gpkg")
    assert len({visit["zone"] for visit in visits}) == len(visits) == 12
