"""Queries from Python's values, and the questions beside them."""

import csv
import io
import json
import pickle
import re
import urllib.request
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import geopandas as gpd
import irwi
import numpy as np
import pandas as pd
import pytest
import shapely
from irwi import Box, Circle, HalfPlane, Prefix, Query, Regex, Similar, Step
from test_database import command

SQUARE, SQUARE_TEXT = shapely.Polygon([(0, 0), (0.1, 0), (0.1, 1 / 3)]), f"POLYGON((0 0, 0.1 0, 0.1 {1 / 3}, 0 0))"
NOON = datetime(2024, 7, 1, 12, tzinfo=ZoneInfo("Europe/Berlin"))
SAME = [
    (Step(), "any"),
    (Step(["bus", 7, Prefix("Fried"), Regex(".*weg"), Similar("wlak", 2)]), "bus|7|Fried*|/.*weg/|wlak~2"),
    (Step(exclude=np.array(["bus", "taxi"])), "not bus|taxi"),
    (Step("walk", inside=Box(*np.float32([1, 2, 3, 4]))), "walk in box(1, 2, 3, 4)"),
    (Step(entering=Circle(1, 2, 3000)), "any entering circle(1, 2, 3km)"),
    (Step(outside=HalfPlane(1, 2, 3)), "any outside halfplane(1, 2, 3)"),
    (Step(inside=SQUARE), f"any in {SQUARE_TEXT}"),
    (Step(inside=gpd.GeoSeries([SQUARE, None])), f"any in {SQUARE_TEXT}"),
    (Step(leaving=SQUARE_TEXT), f"any leaving {SQUARE_TEXT}"),
    (Step(crossing=shapely.LineString([(0, 0, 5), (1, 1, 5)])), "any crossing LINESTRING(0 0, 1 1)"),
    (Step(during=(date(2024, 7, 1), date(2024, 7, 2))), "any during 2024-07-01..2024-07-02"),
    (Step(during=(NOON, None)), "any during 2024-07-01T10:00:00Z.."),
    (Step(during=(np.datetime64("2024-07-01"), pd.Timestamp(NOON))), "any during 2024-07-01..2024-07-01T10:00:00Z"),
    (Step(daily=(time(7), "09:30"), on=range(5)), "any daily 07:00..09:30 on mon..fri"),
    (Step("walk", lasting=timedelta(minutes=10), starts=True), "starts walk for 10min"),
    (Step("walk").then("bus", after=0.5, within=pd.Timedelta("1h")), "walk then after 500ms within 1h bus"),
    (Step("walk").then(Step("bus", ends=True), within=0), "walk then directly ends bus"),
    (Query.parse("walk then bus").then("walk", without="taxi"), "walk then bus then without(taxi) walk"),
]


@pytest.mark.parametrize(("built", "text"), SAME, ids=[text for _, text in SAME])
def test_a_built_query_is_the_one_that_its_text_says(built, text):
    assert built == Query.parse(text) == Query.parse(str(built)) == pickle.loads(pickle.dumps(built))
    assert built != Query.parse("bike")


@pytest.mark.parametrize("label", ["any", "walk then bus", 'a"]}, {"', "wal*", "", "{", "é\n\\"])
def test_users_text_stays_a_label(db, label):
    db.load({"trajectory": ["a", "b"], "time": [0, 0], "lon": [1.0, 1.0], "lat": [2.0, 2.0], "label": [label, "walk"]})
    assert db.query(Step(label)).ids == db.query(str(Step(label))).ids == ["a"]


def test_mistaken_steps_are_refused(city, tmp_path):
    with pytest.raises(TypeError, match="a region is"):
        Step(inside=(1, 2, 3, 4))
    with pytest.raises(TypeError, match="a time is"):
        Step(during=(0, None))
    with pytest.raises(irwi.UsageError):
        Step().then("bus", within=timedelta(seconds=-1))
    for step in (Step(inside=Circle(0, 0, float("nan"))), Step(during=(pd.NaT, None)), Step(on=7)):
        with pytest.raises((irwi.QueryError, TypeError)):
            city.query(step)
    with pytest.raises(irwi.QueryError, match="one step"):
        city.nearest(0, 0, where="walk then bus")
    (tmp_path / "all.wkt").write_text(shapely.box(*city.stats().extent).wkt)
    text = f"any in file({json.dumps(str(tmp_path / 'all.wkt'))})"
    with pytest.raises(irwi.QueryError, match="may not read files"):
        city.query(text)
    assert city.query(Query.parse(text, read_files=True)).ids == city.ids()


def test_limits_ids_and_zones(city):
    ids, start = city.query("walk").ids, city.stats().time_span[0].replace(tzinfo=None) + timedelta(days=1)
    assert city.query("walk", limit=3).ids == city.query(Step("walk").among(ids[:3])).ids == ids[:3]
    assert city.query(Step("walk").among([])).ids == []
    assert city.query({"steps": [{"labels": ["walk"]}]}).ids == ids
    in_zone = city.query(Step(during=(None, start)), timezone=ZoneInfo("Asia/Tokyo")).ids
    assert in_zone == city.query(Step(during=(None, start - timedelta(hours=9)))).ids
    assert in_zone != city.query(Step(during=(None, start))).ids


def same(rows, *arguments) -> None:
    """The command prints the same table."""
    header, *printed = csv.reader(io.StringIO(command(*arguments)))
    table = rows.to_arrow()
    assert (table.column_names, len(rows)) == (header, len(printed))
    assert printed
    for row, line in zip(table.to_pylist(), printed, strict=True):
        for (column, value), text in zip(row.items(), line, strict=True):
            read = pd.Timestamp if isinstance(value, datetime) else type(value)
            assert column == "seconds" or (text == "" if value is None else read(text) == value), column


def test_the_other_questions_are_answered_as_the_command_does(city, tmp_path):
    x_min, y_min, x_max, y_max = city.stats().extent
    x, y, path = (x_min + x_max) / 2, (y_min + y_max) / 2, city.path
    same(city.matches("walk then bus", limit=5), "query", path, "walk then bus", "--matches", "--limit", 5)
    same(city.explain("walk then bus"), "query", path, "walk then bus", "--explain")
    same(city.nearest(x, y, k=3, where=Step("bus")), "nearest", path, x, y, "-k", 3, "--where", "bus")
    same(city.meet("0.5km", where="walk"), "meet", path, "--distance", "500m", "--where", "walk")
    same(city.meet(10, other=city.snapshot(), limit=9), "meet", path, "--distance", 10, "--with", path, "--limit", 9)
    same(city.labels(Step(Prefix("b"))), "labels", path, "b*")
    same(city.transitions(), "labels", path, "--transitions")

    halves = [shapely.box(x_min, y_min, x, y_max), shapely.box(x, y_min, x_max, y_max)]
    zones, file = gpd.GeoDataFrame({"Name": ["west", "east"]}, geometry=halves, crs=4326), tmp_path / "zones.geojson"
    file.write_text(zones.to_json())
    for form in (file, zones, zones.set_index("Name").geometry, dict(zip(zones["Name"], halves, strict=True))):
        same(city.visits(form, where="taxi"), "visits", path, file, "--where", "taxi")
    assert len(city.visits(zones.to_crs(3857))) == len(city.visits(zones))


def test_an_answer_is_a_map_in_a_notebook(city):
    hits = city.query("walk then bus", limit=1)
    shown = hits.map()
    assert hits.ids[0] in shown.html and "walk then" in shown.html
    assert re.fullmatch('<iframe sandbox="allow-scripts" [^<>]*></iframe>', shown._repr_html_())


def test_the_view_serves_until_it_is_closed(city):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with city.view(port=0) as view, direct.open(view.url, timeout=60) as page:
        assert view.url.startswith("http://127.0.0.1:") and b"<html" in page.read()
        with pytest.raises(OSError, match="403"):
            direct.open(view.url.partition("?")[0], timeout=60)
    with city.view(port=0, token="mine") as view:
        assert view.url.endswith("/?token=mine")
    assert not view._stop.alive
    with pytest.raises(irwi.Error, match="Mars"):
        city.view(port=0, timezone="Mars")
