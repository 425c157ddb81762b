"""Published data comes back value for value, as DuckDB reads it, and stays by speed are those of MobilityDB's engine."""

import os
import random
import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

import duckdb
import pymeos
import pytest

IRWI = Path(os.environ["IRWI"]).resolve()
SAMPLES = Path(__file__).resolve().parents[3] / "shared/data/samples"

# The source's rows that are fixes, with their id and time under irwi's names, and without the other parts of a fix.
SOURCES = {
    "ais-new-york-hour.csv.gz": """SELECT MMSI::TEXT AS trajectory, epoch_us(BaseDateTime::TIMESTAMP) AS time,
        * EXCLUDE (MMSI, BaseDateTime, LON, LAT, Status) FROM read_csv($1, types = {'ETA': 'TEXT'})""",
    "opensky-switzerland.json.gz": """SELECT icao24 AS trajectory, 1000 * timestamp AS time,
        * EXCLUDE (icao24, timestamp, longitude, latitude) FROM read_json($1)""",
    "movebank-fishers.csv.gz": """SELECT "individual-local-identifier" AS trajectory, epoch_us(timestamp) AS time,
        * EXCLUDE ("individual-local-identifier", timestamp, "location-long", "location-lat",
            "behavioural-classification")
        FROM read_csv($1, sample_size = -1, types = {'eobs:start-timestamp': 'TEXT'})
        WHERE "location-long" IS NOT NULL AND visible""",
}


def irwi(*words: str | Path) -> None:
    done = subprocess.run([IRWI, *words], capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("sample", SOURCES)
def test_published_data_comes_back_value_for_value(sample, tmp_path):
    back = tmp_path / "back.parquet"
    irwi("load", tmp_path / "db", SAMPLES / sample)
    irwi("export", tmp_path / "db", "--output", back)
    source = duckdb.sql(SOURCES[sample], params=[str(SAMPLES / sample)]).to_arrow_table()
    stored = duckdb.sql(f"SELECT * EXCLUDE (label, geometry) REPLACE (epoch_us(time) AS time) FROM '{back}'")
    stored = stored.to_arrow_table()
    assert stored.column_names == source.column_names
    assert len(stored.column_names) > 6

    def rows(table):
        """By id and time. Of rows that repeat those, the first counts."""
        values = list(zip(*(column.to_pylist() for column in table.columns), strict=True))
        return {row[:2]: row for row in reversed(values)}

    assert rows(stored) == rows(source)


def test_stays_by_speed_are_those_of_meos(tmp_path):
    pymeos.pymeos_initialize("UTC")
    generator = random.Random(1)
    lines = ["trajectory,time,x,y,label"]
    expected = []
    for id in "abcdefgh":
        time, x, y = datetime(2024, 3, 1, tzinfo=UTC), 0.0, 0.0
        points = []
        for _ in range(200):
            points.append(f"Point({x} {y})@{time.isoformat()}")
            lines.append(f"{id},{time.isoformat()},{x},{y},")
            time += timedelta(microseconds=generator.randrange(1_000_000, 20_000_000))
            x += generator.uniform(-60, 60)
            y += generator.uniform(-60, 60)
        fast = pymeos.TGeomPointSeq(f"[{', '.join(points)}]").speed().at(pymeos.FloatSpan("[4, 9]"))
        expected += [(id, span.lower().timestamp(), span.upper().timestamp()) for span in fast.time().spans()]

    fixes, stays = tmp_path / "fixes.csv", tmp_path / "stays.csv"
    fixes.write_text("\n".join(lines) + "\n")
    irwi("load", tmp_path / "db", fixes, "--crs", "EPSG:32633")
    irwi("query", tmp_path / "db", "any where(speed() between 4m/s and 9m/s)", "--output", stays)
    found = duckdb.sql(f"""SELECT trajectory, epoch_us(start) / 1e6, epoch_us("end") / 1e6 FROM '{stays}'""").fetchall()
    assert len(expected) > 200
    assert found == expected
