"""Patterns on real traces agree with ClickHouse, and `near` with MobilityDB's engine."""

import csv
import io
import itertools
import os
import subprocess
import sys
from datetime import datetime
from pathlib import Path

import pandas
import pymeos
import pyproj
import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared/data"
IRWI = Path(os.environ["IRWI"]).resolve()
sys.path.append(str(ROOT / "benches"))

from harness import JOINED
from peers.label_patterns import PATTERNS, ClickHouse, prepare

USERS = ["020", "052", "062", "065", "084", "085", "126", "179"]
# Each trajectory's stays as arrays: their letters, their starts and their ends.
STAYS = """SELECT trajectory, arrayFilter((own, index) -> index = 1 OR own != all_letters[index - 1], all_letters,
        arrayEnumerate(all_letters)) AS letters,
    arrayFilter((time, index) -> index = 1 OR all_letters[index] != all_letters[index - 1], times,
        arrayEnumerate(times)) AS starts,
    arrayPushBack(arrayPopFront(starts), times[-1]) AS ends, arrayEnumerate(letters) AS places
    FROM (SELECT trajectory, groupArray(char(letter)) AS all_letters, groupArray(toInt64(time)) AS times
        FROM fixes GROUP BY trajectory)"""
# Patterns with times, and what must hold of the stays i < j.
TIMED = {
    "bus then (walk)* then (subway or taxi) overall 20min": (
        "letters[i] = 'b' AND letters[j] IN ('s', 't') AND starts[j] - ends[i] <= 1200"
    ),
    "$m from bus|subway then directly walk for ..5min then directly $m": (
        "letters[i] IN ('b', 's') AND j = i + 2 AND letters[j] = letters[i] AND letters[i + 1] = 'w'"
        " AND ends[i + 1] - starts[i + 1] <= 300"
    ),
    "walk then within 5min bus then never(walk) within 30min": (
        "letters[i] = 'w' AND letters[j] = 'b' AND starts[j] - ends[i] <= 300"
        " AND NOT arrayExists(k -> k > j AND letters[k] = 'w' AND starts[k] <= ends[j] + 1800, places)"
        " AND ends[j] + 1800 <= (SELECT max(time) FROM fixes)"
    ),
}


def irwi(*words: str | Path) -> list[dict[str, str]]:
    done = subprocess.run([IRWI, *words], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(io.StringIO(done.stdout)))


def named(database: Path, query: str) -> list[str]:
    return sorted({row["trajectory"] for row in irwi("query", database, query)})


@pytest.fixture(scope="module")
def weeks(tmp_path_factory: pytest.TempPathFactory) -> tuple[Path, ClickHouse]:
    """A trajectory for each week of some users, so that every pattern parts those that match from those that do not."""
    fixes = tmp_path_factory.mktemp("weeks") / "fixes.csv"
    files = [DATA / f"geolife/labelled/{user}.csv.gz" for user in USERS]
    prepare(files, fixes, trajectory="split_part(trajectory, '/', 1) || '-' || yearweek(time)")
    irwi("load", fixes.with_suffix(".irwi"), fixes, *JOINED)
    return fixes.with_suffix(".irwi"), ClickHouse(fixes)


@pytest.mark.parametrize("pattern", PATTERNS, ids=lambda pattern: pattern.text)
def test_patterns_of_labels_name_what_clickhouse_does(weeks, pattern) -> None:
    database, clickhouse = weeks
    found = named(database, pattern.text)
    assert found
    for sql in clickhouse.ways(pattern):
        assert found == clickhouse.ask(sql)


@pytest.mark.parametrize("query", TIMED)
def test_patterns_with_times_name_what_clickhouse_does(weeks, query: str) -> None:
    database, clickhouse = weeks
    test = f"arrayExists(i -> arrayExists(j -> i < j AND {TIMED[query]}, places), places)"
    assert named(database, query) == clickhouse.ask(f"SELECT trajectory FROM ({STAYS}) WHERE {test}") != []


def test_a_funnel_is_that_of_clickhouse(weeks) -> None:
    database, clickhouse = weeks
    events = ", ".join(f"letter = ascii('{letter}')" for letter in "wbst")
    depths = clickhouse.ask(f"SELECT windowFunnel(1000000000)(time, {events}) FROM fixes GROUP BY trajectory")
    found = irwi("query", database, "walk then bus then subway then taxi", "--funnel")
    expected = [sum(int(depth) >= step for depth in depths) for step in range(1, 5)]
    assert [int(row["trajectories"]) for row in found] == expected
    assert expected[0] > expected[-1] > 0


def test_near_agrees_with_meos_on_a_week_of_ships(tmp_path: Path) -> None:
    metres = 150
    least_seconds = 600
    fixes = pandas.read_csv(DATA / "samples/ais-new-york-week.csv.gz", dtype={"MMSI": str})
    fixes = fixes.drop_duplicates(["MMSI", "BaseDateTime"]).sort_values(["MMSI", "BaseDateTime"])
    fixes = fixes[fixes["MMSI"].isin(fixes["MMSI"].value_counts().index[20:45])]
    xs, ys = pyproj.Transformer.from_crs(4326, 32618, always_xy=True).transform(fixes["LON"], fixes["LAT"])
    fixes = pandas.DataFrame({"id": fixes["MMSI"], "time": fixes["BaseDateTime"], "x": xs, "y": ys}).round(2)
    fixes.to_csv(tmp_path / "ships.csv", index=False)
    irwi("load", tmp_path / "ships.irwi", tmp_path / "ships.csv", "--crs", "EPSG:32618", *JOINED)

    pymeos.pymeos_initialize("UTC")
    ships = {}
    for name, own in fixes.groupby("id"):
        instants = ", ".join(f"POINT({x} {y})@{time}+00" for _, time, x, y in own.itertuples(index=False))
        ships[name] = pymeos.TGeomPointSeq(f"[{instants}]")
    expected = []
    for one, other in itertools.combinations(ships, 2):
        if not ships[one].timespan().overlaps(ships[other].timespan()):
            continue
        together = ships[one].within_distance(ships[other], metres).when_true()
        for span in together.spans() if together else []:
            times = span.lower().timestamp(), span.upper().timestamp()
            if times[1] - times[0] >= least_seconds:
                expected += [(one, other, *times), (other, one, *times)]

    query = f"any near(any, {metres}m) for {least_seconds}s"
    found = [
        (
            row["trajectory"],
            row["partner_1"],
            *(datetime.fromisoformat(row[end]).timestamp() for end in ("start_1", "end_1")),
        )
        for row in irwi("query", tmp_path / "ships.irwi", query, "--matches")
    ]
    assert len(found) == len(expected) > 100
    for row, other in zip(sorted(found), sorted(expected), strict=True):
        assert row[:2] == other[:2]
        assert row[2:] == pytest.approx(other[2:], rel=0, abs=0.001)
