"""GDAL and GeoPandas open what irwi writes, and irwi loads what they write."""

import json
import os
import subprocess
from pathlib import Path

import geopandas
import pandas
import pyarrow
import pytest
from pyarrow import feather, parquet

IRWI = Path(os.environ["IRWI"]).resolve()
FIXES = """trajectory,time,lon,lat,label
007,2024-03-01T08:00:00Z,13.25,52.5,walk
007,2024-03-01T08:05:00.500Z,13.5,52.75,Fähre <&>
007,2024-03-01T08:10:00Z,13.75,52.5,
ship,2024-03-01T08:00:00Z,179,-16,sail
ship,2024-03-01T10:00:00Z,-179,-18,sail
"""
PATHS = [
    "LINESTRING (13.25 52.5, 13.5 52.75)",
    "LINESTRING (13.5 52.75, 13.75 52.5)",
    "MULTILINESTRING ((179 -16, 180 -17), (-180 -17, -179 -18))",
]


def run(*words: str | Path) -> str:
    done = subprocess.run(words, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def loaded(file: str) -> str:
    run(IRWI, "load", "again", file)
    return run(IRWI, "export", "again")


@pytest.fixture(autouse=True)
def database(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    Path("fixes.csv").write_text(FIXES, encoding="utf-8")
    run(IRWI, "load", "db", "fixes.csv")


@pytest.fixture
def frame() -> geopandas.GeoDataFrame:
    rows = pandas.read_csv("fixes.csv", dtype={"trajectory": str})
    rows["time"] = pandas.to_datetime(rows["time"], format="ISO8601")
    points = geopandas.points_from_xy(rows.pop("lon"), rows.pop("lat"))
    return geopandas.GeoDataFrame(rows, geometry=points, crs=4326)


@pytest.mark.parametrize(
    ("command", "file", "layer", "count", "geometry"),
    [
        (["export", "db"], "a.geojson", "a", 5, "POINT (13.5 52.75)"),
        (["export", "db"], "a.gpx", "track_points", 5, "POINT (13.5 52.75)"),
        (["query", "db", "any"], "a.geojson", "a", 3, "180 -17"),
        (["query", "db", "any"], "a.gpx", "tracks", 3, "13.5 52.75,13.75 52.5"),
    ],
)
def test_ogrinfo_opens(command: list[str], file: str, layer: str, count: int, geometry: str) -> None:
    run(IRWI, *command, "--output", file)
    listing = run("ogrinfo", "-ro", file, layer)
    assert f"Feature Count: {count}\n" in listing
    assert "= Fähre <&>\n" in listing
    assert geometry in listing


def test_geopandas_opens_fixes(frame: geopandas.GeoDataFrame) -> None:
    run(IRWI, "export", "db", "--output", "a.parquet")
    read = geopandas.read_parquet("a.parquet")
    assert read.crs.equals("OGC:CRS84")
    assert read.values.tolist() == frame.fillna("").values.tolist()


@pytest.mark.parametrize("file", ["a.parquet", "a.geojson"])
def test_geopandas_opens_episodes(file: str) -> None:
    run(IRWI, "query", "db", "any", "--output", file)
    opener = geopandas.read_parquet if file == "a.parquet" else geopandas.read_file
    read = opener(file)
    assert read.geometry.to_wkt().tolist() == PATHS
    assert read["trajectory"].tolist() == ["007", "007", "ship"]
    assert read["end"][2] == pandas.Timestamp("2024-03-01T10:00:00Z")


def test_an_empty_answer_keeps_its_columns() -> None:
    run(IRWI, "query", "db", "sail then walk", "--output", "a.parquet")
    read = geopandas.read_parquet("a.parquet")
    assert read.empty
    assert list(read.columns[:3]) == ["trajectory", "step", "label"]


@pytest.mark.parametrize("compression", ["snappy", "gzip", "brotli", "lz4", "zstd"])
def test_parquet_of_any_compression_loads(frame: geopandas.GeoDataFrame, compression: str) -> None:
    frame.astype({"label": "category"}).to_parquet("a", compression=compression)
    assert loaded("a") == FIXES


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: frame.to_parquet("a", geometry_encoding="geoarrow"),
        lambda frame: frame.to_feather("a"),
        lambda frame: feather.write_feather(pyarrow.table(frame.to_arrow()), "a"),
        lambda frame: parquet.write_table(pyarrow.table(frame.to_wkb()), "a", use_deprecated_int96_timestamps=True),
        lambda frame: frame.to_file("a", driver="GeoJSON"),
        lambda frame: frame.to_file("a", driver="GeoJSONSeq"),
        lambda frame: frame.to_csv("a"),
        lambda frame: frame.to_wkt().to_json("a", orient="records", date_format="iso"),
    ],
)
def test_what_geopandas_saves_loads(frame: geopandas.GeoDataFrame, save) -> None:
    save(frame)
    assert loaded("a") == FIXES


@pytest.mark.parametrize("file", ["b.parquet", "b.geojson"])
def test_a_projected_crs_goes_in_and_out(frame: geopandas.GeoDataFrame, file: str) -> None:
    frame.to_crs(3832).to_parquet("a.parquet")
    assert loaded("a.parquet").startswith("trajectory,time,x,y,label\n")
    run(IRWI, "export", "again", "--output", file)
    opener = geopandas.read_parquet if file == "b.parquet" else geopandas.read_file
    assert opener(file).crs.to_epsg() == 3832


def test_moving_features_are_plain_json() -> None:
    features = json.loads(run(IRWI, "export", "db", "--format", "mfjson"))["features"]
    assert features[1]["temporalGeometry"]["coordinates"] == [[179, -16], [-179, -18]]
    labels = features[0]["temporalProperties"][0]["label"]["values"]
    assert labels == ["walk", "Fähre <&>", ""]
