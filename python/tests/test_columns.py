from datetime import UTC, datetime

import irwi
import pandas as pd
import pyarrow as pa
import pytest
import shapely
from irwi import column

NOON = datetime(2024, 5, 1, 12, tzinfo=UTC)


@pytest.fixture
def ships(db):
    db.load(
        {
            "mmsi": ["a", "a", "a", "b", "b"],
            "time": pd.to_datetime([0, 60, 240, 0, 60], unit="s", origin="2024-05-01 12:00", utc=True),
            "lon": [1.0, 1.001, 1.002, 2.0, 2.001],
            "lat": [50.0] * 5,
            "sog": [2.0, 6.0, 1.0, None, 9.5],
            "code": ["007", "007", "008", None, "x"],
            "big": [2**60 + 1, 0, 0, 0, 0],
            "laden": [True, True, False, None, False],
            "eta": [NOON, None, None, None, NOON],
        }
    )
    return db


def test_columns_come_back_with_their_types(ships):
    fixes = ships.export().to_arrow()
    assert fixes.column_names[5:] == ["sog", "code", "big", "laden", "eta"]
    assert fixes.schema.types[5:] == [
        pa.float64(),
        pa.large_string(),
        pa.int64(),
        pa.bool_(),
        pa.timestamp("us", "UTC"),
    ]
    first = fixes.to_pylist()[0]
    assert [first[name] for name in fixes.column_names[5:]] == [2.0, "007", 2**60 + 1, True, NOON]
    assert "True" in repr(ships.export())
    columns = ships.stats().columns
    assert (columns["sog"].type, columns["sog"].nulls, columns["sog"].greatest) == ("float", 1, 9.5)
    assert columns["eta"].least == NOON


def test_a_condition_and_a_selection(ships):
    step = irwi.Step(where=irwi.column("code") == "007")
    rows = ships.query(step, select=["code", "max(sog)", "mean(sog)"]).to_arrow().to_pylist()
    assert [(row["trajectory"], row["code"], row["max_sog"], row["mean_sog"]) for row in rows] == [("a", "007", 6, 5)]
    assert ships.at("2024-05-01T12:02").to_arrow()["sog"].to_pylist() == [6.0]
    assert ships.at("2024-05-01T12:02", select="code").to_arrow().column_names[-2:] == ["label", "code"]
    with pytest.raises(irwi.QueryError, match="sog"):
        ships.query("any where(SOG > 1)")


@pytest.mark.parametrize(
    "condition, text, units",
    [
        (column("sog").between(2, 6), "sog between 2 and 6", 2),
        (~(column("sog") > 3), "not sog > 3", 1),
        (column("sog").is_null() | (column("big") == 2**60 + 1), f"sog is null or big = {2**60 + 1}", 2),
        (column("code").like(irwi.Prefix("00")) & (column("laden") == True), "code like 00* and laden = true", 2),
        (column("code").isin(['") or code is null', "007"]), 'code = "007"', 2),
        (column("eta") >= NOON, "eta is not null", 1),
        (irwi.speed("kn") > 2, "speed() > 2kn", 2),
        (irwi.heading().between(80, 100), "heading() between 80 and 100", 3),
    ],
)
def test_conditions_from_values_mean_what_their_text_does(ships, condition, text, units):
    step = irwi.Step(where=condition)
    assert ships.query(step).units == ships.query(f"any where({text})").units == [units]
    assert ships.query(str(step)).to_arrow() == ships.query(step).to_arrow()


def test_python_s_own_logic_is_refused_in_a_condition():
    with pytest.raises(TypeError, match="between"):
        assert 1 < column("sog") < 2
    with pytest.raises(TypeError, match="is_null"):
        assert column("sog") == None


def test_a_crossing_has_a_side(ships):
    northwards = shapely.LineString([(1.0005, 49), (1.0005, 51)])
    assert ships.query(irwi.Step(crossing=northwards, side="left")).ids == ["a"]
    assert ships.query(irwi.Step(crossing=northwards, side="right")).ids == []


def test_attach_and_label_into(ships):
    report = ships.attach(pd.DataFrame({"flag": ["NO", "DK"], "mmsi": ["b", "gone"]}))
    assert report.updated_fixes == 2
    ships.label({"trajectory": ["a"], "start": [NOON], "end": ["2024-05-01T12:00:30Z"], "label": ["ann"]}, into="watch")
    fixes = ships.export().to_arrow()
    assert fixes["flag"].to_pylist() == [None, None, None, "NO", "NO"]
    assert fixes["watch"].to_pylist() == ["ann", None, None, None, None]
    with pytest.raises(irwi.UnknownTrajectoryError, match="id="):
        ships.attach({"mmsi": ["gone"], "flag": ["DK"]})


def test_a_load_chooses_columns_and_counts_repeats_that_differ(db):
    fixes = {
        "id": ["a", "a"],
        "time": [NOON, NOON],
        "lon": [1.0, 1.0],
        "lat": [2.0, 2.0],
        "v": [1, 2],
        "secret": [3, 3],
    }
    report = db.load(fixes, drop_columns="secret")
    assert (report.repeated_fixes, report.differing_fixes) == (1, 1)
    with db.transaction() as transaction:
        transaction.add("b", NOON, 1.0, 2.0, values={"v": 2.5, "seen": NOON})
    assert db.export().to_arrow().select(["v", "seen"]).to_pydict() == {"v": [1.0, 2.5], "seen": [None, NOON]}
