"""Changing a database, and what goes wrong."""

import json
import pickle
import subprocess
import sysconfig
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import irwi
import pyarrow as pa
import pytest
from irwi.options import LoadOptions

TWO = {"id": ["a", "a", "b"], "time": [0, 600, 90_000], "lon": [1.0, 2.0, 3.0], "lat": [4.0] * 3, "mode": ["walk"] * 3}


def command(*arguments, status=0) -> str:
    program = Path(sysconfig.get_path("scripts")) / "irwi"
    done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


def test_the_command_and_python_agree(city, tmp_path):
    hits = city.query("walk then bus")
    hits.write(tmp_path / "hits.csv")
    assert command("query", city.path, "walk then bus") == (tmp_path / "hits.csv").read_text()
    stats = json.loads(command("stats", city.path, "--json"))
    stats |= {**stats["breaks"], "stated_breaks": stats["breaks"]["stated"]}
    assert all(
        stats[name] == value
        for name, value in vars(city.stats()).items()
        if name not in ("time_span", "extent", "columns")
    )
    assert command("--version") == f"irwi {irwi.__version__}\n"
    command("query", city.path, "walk then", status=2)


def test_every_flag_of_load_has_a_keyword():
    flags = {word[2:].replace("-", "_") for word in command("load", "--help").split() if word.startswith("--")}
    spelt_otherwise = {
        "help",
        "replace",
        "update",
        "commit_every",
        "dry_run",
        "no_sync",
        "lambda",
        "split",
        "no_formula_guard",
    }
    assert {flag for flag in flags if flag.isidentifier()} - spelt_otherwise <= LoadOptions.__optional_keys__


def test_every_keyword_reaches_the_engine(db):
    db.load(TWO, **dict.fromkeys(LoadOptions.__optional_keys__))
    db.load(TWO, loader="quickload", lambda_=7, beta=0.25, memory="16M", threads=1, wait=0, sync=False)
    assert db.stats().tree.items() >= {"loader": "quickload", "lambda": 7, "beta": 0.25}.items()
    db.compact(fanout=8)
    assert db.stats().tree.items() >= {"loader": "quickload", "fanout": 8}.items()
    with pytest.raises(TypeError, match="unexpected keyword argument 'lable'"):
        db.load(TWO, lable="mode")
    for wrong in ({"loader": "best"}, {"beta": 2}, {"max_gap": timedelta(-1)}, {"timezone": "Mars"}, {"memory": "x"}):
        with pytest.raises(irwi.UsageError):
            db.load(TWO, **wrong)


def test_a_transaction_commits_or_rolls_back_whole(db):
    with db.transaction() as write:
        write.load(TWO)
        write.add(7, datetime(2024, 1, 1, tzinfo=timezone.utc), 1, 2, "bus")
        write.delete("b")
        assert db.ids() == []
        with pytest.raises(irwi.LockedError):
            db.transaction(wait=0)
    assert (db.ids(), write.report.version, 7 in db, "b" in db) == (["7", "a"], 1, True, False)
    with pytest.raises(irwi.UsageError, match="has ended"):
        write.delete("a")

    with pytest.raises(ZeroDivisionError), db.transaction() as write:
        write.delete("a")
        raise ZeroDivisionError
    with db.transaction(wait=0) as write:
        write.delete("a")
        write.rollback()
    assert db.ids() == ["7", "a"]


def test_a_stream_that_fails_loads_nothing(db, trips):
    def batches():
        yield from trips.to_batches(1000)
        raise OSError("the tape broke")

    write = db.transaction()
    with pytest.raises(irwi.InputError, match="the tape broke"):
        write.load(pa.RecordBatchReader.from_batches(trips.schema, batches()))
    with pytest.raises(irwi.UsageError, match="earlier step"):
        write.commit()
    assert db.ids() == []


def test_changes_leave_a_snapshot_alone(db, rows, tmp_path):
    db.load(TWO, max_gap=timedelta(minutes=10))
    before, old = db.snapshot(), rows(db)
    with pytest.raises(irwi.UnknownTrajectoryError, match="'c'"):
        db.delete(["a", "c"])
    assert db.expire(datetime(1970, 1, 1, 1, 5), timezone="+01:00").removed_fixes == 1
    assert db.load({**TWO, "id": ["b"] * 3, "time": [1, 2, 3]}, replace=True).removed_fixes == 1
    assert db.expire(date(1970, 1, 1)).removed_fixes == 0
    assert db.delete(["a", "c"], if_exists=True).removed_trajectories == 1
    db.compact()
    db.check()
    assert (db.ids(), db.stats().fixes, db.settings.max_gap) == (["b"], 3, timedelta(minutes=10))
    before.backup(tmp_path / "copy")
    assert rows(before) == rows(irwi.open(tmp_path / "copy")) == old
    with pytest.raises(irwi.ExistsError):
        db.backup(tmp_path / "copy")


def test_following_commits_as_fixes_arrive(db, trips):
    seen = []
    report = db.follow(
        trips, commit_every=4000, on_commit=lambda commit: seen.append((commit.version, db.stats().fixes))
    )
    assert seen == [(1, 4000), (2, 8000), (3, 12_000), (4, trips.num_rows)]
    assert report.fixes == trips.num_rows
    with pytest.raises(ZeroDivisionError):
        db.follow(trips, commit_every=timedelta(seconds=1), on_commit=lambda _: 1 / 0)


def test_a_preview_names_the_columns():
    fixes, report = irwi.preview(TWO, rows=2)
    assert (fixes.to_arrow()["lon"].to_pylist(), report.fixes) == ([1, 2], 3)
    assert "label = " in str(report)


def test_errors_are_typed(db, tmp_path):
    with pytest.raises(irwi.NotADatabaseError):
        irwi.open(tmp_path / "absent")
    with pytest.raises(FileNotFoundError) as absent:
        db.load(tmp_path / "absent.csv")
    assert absent.value.filename == str(tmp_path / "absent.csv")
    (tmp_path / "bad.csv").write_text("trajectory,time,lon,lat,label\na,0,1,2,\na,1,east,2,\n")
    with pytest.raises(irwi.InputError) as bad:
        db.load(tmp_path / "bad.csv")
    copy = pickle.loads(pickle.dumps(bad.value))
    assert (copy.path, copy.line, copy.column) == (str(tmp_path / "bad.csv"), 3, 3)
    with pytest.raises(irwi.InputError, match="no fix"):
        db.load(pa.table(TWO).slice(0, 0))
    with pytest.raises(TypeError, match="cannot load"):
        db.load(42)
    with pytest.raises(irwi.QueryError) as syntax:
        db.query("walk then then")
    assert syntax.value.column == 11

    db.load(TWO)
    with pytest.raises(irwi.SettingsError):
        db.load(TWO, planar=True)
    with pytest.raises(irwi.UnknownTrajectoryError):
        db.export("c")
    with pytest.warns(irwi.QueryWarning, match='"walk"'):
        db.query("wlak")
    [segment] = db.path.glob("*.seg")
    segment.write_bytes(bytes(byte ^ (index == 100) for index, byte in enumerate(segment.read_bytes())))
    with pytest.raises(irwi.DamagedError, match=segment.name):
        db.check()
