"""Patterns of labels as ClickHouse and DuckDB can say them: regular expressions over a letter for each stay.

That is exact if all fixes are joined, no two of a trajectory have one time, and the last brings no new label.
`prepare` makes fixes so, and all three systems get those.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb
from chdb.session import Session

LETTERS = {"walk": "w", "bus": "b", "subway": "s", "taxi": "t", "car": "c", "bike": "k", "train": "r"}


@dataclass(frozen=True)
class Pattern:
    text: str
    regex: str
    # The same for ClickHouse's `sequenceMatch`, where that can say it: its pattern, and the letters of each event.
    events: tuple[str, ...] = ()


PATTERNS = [
    Pattern("walk then directly (bus or subway) then directly walk", "w[bs]w"),
    Pattern("(walk then directly bus){2,}", "wb.*wb", ("(?1)(?2).*(?1)(?2)", "w", "b", "stckro")),
    Pattern("walk then directly (bus then directly walk){3,}", "w(bw){3}"),
    Pattern("starts walk then directly (not walk then directly walk)* then directly taxi", "^w([^w]+w)*t"),
    Pattern("walk then never(bus|subway|taxi)", "w[^bst]*$"),
    Pattern("$m from bus|subway|taxi then directly walk then directly $m", "bwb|sws|twt"),
    Pattern("bike then without(walk) (bus or subway)", "k[^w]*[bs]", ("(?1)(?2)", "k", "bs", "w")),
    Pattern("(subway then directly walk)+ then directly (taxi or car)", "sw[tc]"),
    Pattern("train then directly (walk)? then directly (taxi or subway)", "rw?[ts]"),
    Pattern("(bus){5}", "(b.*){5}"),
    Pattern("$a from car|taxi then directly walk then directly $b from bus|car|taxi given $a != $b", "cw[bt]|tw[bc]"),
    Pattern("(starts bike or starts car) then (subway)+ then ends walk", "^[kc].*s.*w$"),
]


def prepare(files: Sequence[Path], target: Path, trajectory: str = "trajectory") -> None:
    """Write GeoLife's fixes in order, each with its label's letter. `trajectory` is SQL for the id."""
    letter = " ".join(f"WHEN '{label}' THEN '{letter}'" for label, letter in LETTERS.items())
    columns = "{'trajectory': 'TEXT', 'time': 'TIMESTAMP', 'lon': 'DOUBLE', 'lat': 'DOUBLE', 'label': 'TEXT'}"
    with duckdb.connect() as database:
        database.sql(
            f"""WITH kept AS (
                SELECT {trajectory} AS id, epoch(time)::BIGINT AS t, min(lon) AS lon, min(lat) AS lat,
                    min(label) AS label
                FROM read_csv($files, header = true, auto_detect = false, columns = {columns})
                WHERE abs(lat) <= 90 GROUP BY 1, 2),
            ended AS (
                SELECT id, t, lon, lat, CASE WHEN lead(t) OVER later IS NULL
                    THEN coalesce(lag(label) OVER later, label) ELSE label END AS label
                FROM kept WINDOW later AS (PARTITION BY id ORDER BY t))
            SELECT id AS trajectory, t AS time, lon, lat, label, CASE label {letter} ELSE 'o' END AS letter
            FROM ended ORDER BY id, t""",
            params={"files": [str(file) for file in files]},
        ).write_csv(str(target))


class ClickHouse:
    """A table of fixes in order of trajectory and time, read by one thread."""

    def __init__(self, fixes: Path) -> None:
        self.session = Session()
        self.session.query("SET max_threads = 1, use_query_cache = 0, use_query_condition_cache = 0")
        self.session.query(
            f"""CREATE TABLE fixes ENGINE = MergeTree ORDER BY (trajectory, time) AS
            SELECT toLowCardinality(trajectory) AS trajectory, time, toUInt8(ascii(letter)) AS letter
            FROM file('{fixes}', CSVWithNames, 'trajectory String, time UInt32, letter String')"""
        )
        self.session.query("OPTIMIZE TABLE fixes FINAL")

    def ask(self, sql: str) -> list[str]:
        return sorted(str(self.session.query(sql, "TabSeparated")).splitlines())

    @staticmethod
    def ways(pattern: Pattern) -> list[str]:
        """Each query that names the pattern's trajectories."""
        stays = "arrayStringConcat(arrayMap(own -> char(own), arrayCompact(groupArray(letter))))"
        tests = [f"match({stays}, '{pattern.regex}')"]
        if pattern.events:
            sequence, *events = pattern.events
            conditions = ", ".join(f"letter IN ({', '.join(str(ord(own)) for own in event)})" for event in events)
            tests.append(f"sequenceMatch('{sequence}')(time, {conditions})")
        return [f"SELECT trajectory FROM fixes GROUP BY trajectory HAVING {test}" for test in tests]


class DuckStays:
    """A prepared table of stays in order of trajectory and time, read by one thread."""

    def __init__(self, fixes: Path) -> None:
        self.database = duckdb.connect()
        self.database.execute(
            """CREATE TABLE stays AS SELECT trajectory, time AS start, letter
            FROM read_csv(?, types = {'trajectory': 'TEXT'})
            QUALIFY letter IS DISTINCT FROM lag(letter) OVER (PARTITION BY trajectory ORDER BY time) ORDER BY 1, 2""",
            [str(fixes)],
        )
        self.database.execute("SET threads = 1")

    def ask(self, sql: str) -> list[str]:
        return sorted(name for (name,) in self.database.execute(sql).fetchall())

    @staticmethod
    def ways(pattern: Pattern) -> list[str]:
        stays = "string_agg(letter, '' ORDER BY start)"
        return [f"SELECT trajectory FROM stays GROUP BY trajectory HAVING regexp_matches({stays}, '{pattern.regex}')"]
