"""Tables of other libraries, in and out."""

import gzip
import io
import subprocess
import sys
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import duckdb
import irwi
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pytest

WRAPPERS = {
    "pyarrow": lambda table: table,
    "pyarrow reader": lambda table: pa.RecordBatchReader.from_batches(table.schema, iter(table.to_batches(1000))),
    "pyarrow data set": pyarrow.dataset.dataset,
    "pandas": lambda table: table.to_pandas(),
    "pandas categories": lambda table: table.to_pandas(strings_to_categorical=True),
    "pandas on arrow": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
    "pandas index": lambda table: table.to_pandas().set_index(["trajectory", "time"]),
    "pandas unnamed times": lambda table: table.to_pandas().set_index("time").rename_axis(None),
    "polars": pl.from_arrow,
    "polars categories": lambda table: pl.from_arrow(table).cast({"label": pl.Categorical}),
    "polars lazy": lambda table: pl.from_arrow(table).lazy(),
    "duckdb": lambda table: duckdb.connect().from_arrow(table).order("time desc"),
    "dict": lambda table: table.to_pydict(),
}


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_every_library_gives_the_same_fixes(db, trips, wrap):
    assert db.load(wrap(trips)).added_fixes == trips.num_rows
    assert db.export().to_arrow() == trips


def test_every_library_takes_an_answer(city):
    hits = city.query("walk then within 10min bus")
    expected = hits.to_arrow()
    assert expected.num_rows == hits.episodes > 2 * len(hits) > 0
    assert sorted(set(expected["trajectory"].to_pylist())) == hits.ids
    assert expected.schema.field("start").type == pa.timestamp("us", "UTC")
    assert hits.to_pandas().to_dict("records") == expected.to_pylist()
    assert hits.to_polars().to_dicts() == pl.DataFrame(hits).to_dicts() == expected.to_pylist()
    assert duckdb.sql("select count(*), count(distinct trajectory) from hits").fetchall() == [
        (hits.episodes, len(hits))
    ]


def test_an_export_streams_and_can_be_read_twice(db):
    db.load(irwi.generate("city", units=150_000))
    fixes, count = db.export(), db.stats().fixes
    assert len(list(pa.RecordBatchReader.from_stream(fixes))) > 1
    assert duckdb.sql("select count(*) from fixes").fetchall() == [(count,)]
    assert len(fixes.to_polars()) == count


def test_empty_results_keep_their_columns(db, city):
    nothing = city.query("walk in box(0, 0, 1, 1)", limit=0)
    assert (nothing.ids, bool(nothing), nothing.units) == ([], False, [0])
    assert nothing.to_arrow().schema == city.query("walk").to_arrow().schema
    assert nothing.to_geopandas().crs == "EPSG:4326"
    assert list(db.export().to_pandas()) == ["trajectory", "time", "lon", "lat", "label"]


def frame(**columns):
    return pd.DataFrame({"id": "a", "time": [0, 60], "lon": 1.0, "lat": 2.0} | columns)


BERLIN = ZoneInfo("Europe/Berlin")
# The same reading of the clock twice, as summer time ends.
TWICE = [datetime(2024, 10, 27, 2, 30, tzinfo=BERLIN, fold=fold) for fold in (0, 1)]
IN_UTC = pd.to_datetime(["2024-10-27 00:30", "2024-10-27 01:30"], utc=True)


@pytest.mark.parametrize(
    "times",
    [
        IN_UTC.tz_convert(BERLIN),
        IN_UTC.as_unit("s"),
        IN_UTC.as_unit("ns") + pd.Timedelta(999, "ns"),
        IN_UTC.tz_localize(None),
        pd.Series(TWICE, dtype=object),
        pd.Series([TWICE[0], datetime(2024, 10, 27, 1, 30)], dtype=object),
        pd.Series([TWICE[0], TWICE[1].astimezone(timezone(timedelta(hours=-5)))], dtype=object),
    ],
)
def test_times_keep_their_instants(db, rows, times):
    db.load(frame(time=times))
    assert [row[1] for row in rows(db)] == ["2024-10-27T00:30:00", "2024-10-27T01:30:00"]


@pytest.mark.parametrize("zone", ["Asia/Shanghai", ZoneInfo("Asia/Shanghai"), timezone(timedelta(hours=8))])
def test_a_zone_applies_only_to_times_without_one(db, rows, zone):
    db.load(frame(time=IN_UTC.tz_localize(None)), timezone=zone)
    db.load(frame(id="b", time=IN_UTC), timezone=zone)
    assert [row[1] for row in rows(db)[::2]] == ["2024-10-26T16:30:00", "2024-10-27T00:30:00"]


@pytest.mark.parametrize(
    ("ids", "expected"),
    [
        (pd.array([2**63 - 1, -5], "int64"), ["-5", "9223372036854775807"]),
        (pd.array([2**64 - 1, 7], "UInt64"), ["18446744073709551615", "7"]),
        (pd.Categorical([10, 7]), ["10", "7"]),
        ([7.0, 10.0], ["10", "7"]),
        (["007", 7], ["007", "7"]),
        ([2**70, 7], [str(2**70), "7"]),
    ],
)
def test_ids_become_their_text(db, ids, expected):
    db.load(frame(vehicle=ids), id="vehicle")
    assert db.ids() == expected


def test_nulls_skip_a_row_or_leave_its_label_empty(db, rows):
    table = {
        "user_id": pd.array([1, None, 1, 1, 1], "Int64"),
        "time": pd.to_datetime([0, 1, None, 3, 4], unit="s"),
        "lon": [1.0, 1.0, 1.0, float("nan"), 1.5],
        "lat": 2.0,
        "mode": pd.Categorical([None, "bus", "bus", "bus", "walk"]),
        "notes": [{"a": 1}, 2, "three", [4], object()],
        5: 0,
    }
    with pytest.warns(irwi.LoadWarning, match="skipped 1 row with no id") as caught:
        report = db.load(pd.DataFrame(table))
    assert caught[0].filename == __file__
    assert report.read.skipped == {"no id": 1, "no time": 1, "no position": 1}
    assert [row[:5] for row in rows(db)] == [
        ("1", "1970-01-01T00:00:00", 1.0, 2.0, ""),
        ("1", "1970-01-01T00:00:04", 1.5, 2.0, "walk"),
    ]
    assert rows(db)[0][5:] == ("{'a': 1}", 0)
    with pytest.raises(irwi.InputError, match="no id"):
        db.load(pd.DataFrame(table), strict=True)


@pytest.mark.parametrize("wrap", [lambda frame: frame, pl.from_pandas])
def test_a_table_of_intervals_labels_the_fixes(db, rows, wrap):
    times = IN_UTC.tz_convert(BERLIN)
    labels = pd.Categorical(["'=walk", 'b,"us'])
    db.load(frame(time=IN_UTC), labels=wrap(pd.DataFrame({"id": "a", "start": times, "end": times, "label": labels})))
    assert [row[4] for row in rows(db)] == list(labels)


@pytest.mark.parametrize("suffix", ["csv", "jsonl", "geojson", "parquet", "gpx"])
def test_files_written_here_load_back(db, city, trips, tmp_path, suffix):
    city.export().write(tmp_path / f"fixes.{suffix}")
    db.load(tmp_path / f"fixes.{suffix}")
    assert db.export().to_arrow() == trips


def test_a_binary_file_loads(db):
    text = "id;time;lat;lon\nMüller;0;52,5;13,4\n"
    db.load(io.BytesIO(gzip.compress(text.encode("utf-16"))))
    assert db.ids() == ["Müller"]
    with pytest.raises(TypeError, match="binary mode"):
        db.load(io.StringIO(text))


def test_a_failed_write_leaves_the_old_file(city, tmp_path):
    (tmp_path / "old.csv").write_text("kept")
    with pytest.raises(irwi.UsageError, match="choose from"):
        city.query("walk").write(tmp_path / "old.csv", "xlsx")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("old.csv", "kept")]


def test_results_show_as_a_table_and_text_stays_text(db, city):
    db.load(frame(id="<script>alert(1)</script>", label="a\nb"))
    for result in (db.query("any"), db.export()):
        assert "<td>&lt;script&gt;alert(1)&lt;/script&gt;</td>" in result._repr_html_()
        assert "<td>1970-01-01T00:01:00Z</td>" in result._repr_html_()
        assert len(repr(result).split("\n")) == 2 + result.to_arrow().num_rows
    assert city.query("any")._repr_html_().count("<tr>") == city.export()._repr_html_().count("<tr>") == 22


@pytest.mark.parametrize(("library", "wrap"), [("polars", "polars.DataFrame"), ("duckdb", "duckdb.from_arrow")])
def test_no_library_needs_another(city, library, wrap):
    if library == "duckdb":
        wrap = "(lambda fixes: duckdb.sql('from fixes'))"
    script = f"""
import sys
sys.modules.update(dict.fromkeys({{"pandas", "pyarrow", "polars", "duckdb", "numpy", "shapely"}} - {{"{library}"}}))
import irwi, {library}
db = irwi.temporary()
db.load({wrap}(irwi.generate()))
hits = db.query("walk then bus")
print(len(hits))
try:
    hits.to_arrow()
except ImportError as error:
    print(error)
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120, check=False)
    assert printed.stdout == f"{len(city.query('walk then bus'))}\nthis needs pyarrow: pip install pyarrow\n", printed


def test_no_output_replaces_an_input_or_lands_in_a_database(tmp_path):
    text = "trajectory,time,x,y,label\na,0,0,0,walk\na,9,1,1,walk\n"
    (tmp_path / "in").mkdir()
    source = tmp_path / "in" / "trips.csv"
    source.write_text(text)
    db = irwi.open(tmp_path / "db", create=True)
    db.load(source)
    stored = sorted((tmp_path / "db").iterdir())

    for table in (db.export(), db.query("walk")):
        with pytest.raises(irwi.UsageError, match="is in the database"):
            table.write(tmp_path / "db" / "manifest", "csv")
    with pytest.raises(irwi.UsageError, match="is in the database"):
        db.load(source, rejects=tmp_path / "db" / "rejects.csv")
    with source.open("rb") as opened:
        for data in (source, source.parent, opened):
            with pytest.raises(irwi.UsageError, match="is an input"):
                db.load(data, rejects=source)
    first, _ = irwi.preview(source, rows=1, rejects=tmp_path / "rejects.csv")
    with pytest.raises(irwi.UsageError, match="is an input"):
        first.write(source)

    assert source.read_text() == text
    assert sorted((tmp_path / "db").iterdir()) == stored
    assert sorted(path.name for path in tmp_path.iterdir()) == ["db", "in"]
