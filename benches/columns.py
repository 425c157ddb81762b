"""Conditions on columns, beside DuckDB, on generated ships with twelve columns."""

import csv
import io
import statistics
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb
from bench import Bench, Comparison, parser, started
from harness import JOINED, Irwi, Json, figure, megabytes

Box = tuple[float, float, float, float]
STRAIT: Box = (-26.22, 45.75, -26.09, 45.85)
ALDER_BAY: Box = (-29.77, 44.52, -29.72, 44.56)
FULMAR: Box = (-25.35, 44.79, -25.29, 44.83)
JUNIPER: Box = (-22.66, 47.0, -22.47, 47.12)
WESTERN_BANKS: Box = (-29.6, 45.9, -28.9, 46.6)
WEEK = ("2026-05-11", "2026-05-18")
KNOT = 1852 / 3600
ROUNDS = 5


@dataclass(frozen=True)
class Step:
    condition: str = ""
    box: Box | None = None
    label: str = ""
    window: tuple[str, str] | None = None
    sql: str = ""
    """The condition, if SQL spells it in another way."""

    def text(self) -> str:
        words = [self.label or "any"]
        words += [f"where({self.condition})"] if self.condition else []
        words += [f"in box{self.box}"] if self.box else []
        words += [f"during {self.window[0]}T00:00..{self.window[1]}T00:00"] if self.window else []
        return " ".join(words)

    def contacts(self) -> str:
        """Each trajectory's first and last time in the step."""
        tests = [self.sql or self.condition.replace('"', "'") or "true"]
        tests += [f"label = '{self.label}'"] if self.label else []
        entries, exits = ["t0"], ["t1"]
        if self.window:
            since, until = (f"epoch_us(TIMESTAMP '{day}')" for day in self.window)
            tests.append(f"t1 >= {since} AND t0 <= {until}")
            entries.append(since)
            exits.append(until)
        for axis, (low, high) in zip("xy", (self.box[::2], self.box[1::2]) if self.box else (), strict=False):
            tests.append(f"{axis}_high >= {low} AND {axis}_low <= {high}")
            # For a unit that does not move along the axis these are null, which `least` and `greatest` pass over.
            share = f"({{}} - {axis}_low) / nullif({axis}_high - {axis}_low, 0)"
            times = [
                f"t0 + (t1 - t0) * if({axis}_rises, {share.format(edge)}, 1 - {share.format(edge)})"
                for edge in (low, high)
            ]
            entries.append(f"least({', '.join(times)})")
            exits.append(f"greatest({', '.join(times)})")
        return f"""SELECT trajectory, min(entry) AS first, max(exit) AS last FROM (
            SELECT trajectory, greatest({", ".join(entries)}) AS entry, least({", ".join(exits)}) AS exit
            FROM units WHERE ({") AND (".join(tests)})) WHERE entry <= exit GROUP BY trajectory"""


CARGO = "vessel_type between 70 and 79"
TANKER = "vessel_type between 80 and 89"
# Like irwi's, on the ellipsoid at the unit's middle.
SPEED = """6378137 * sqrt(pow(radians(x_high - x_low) * cos(radians((y_low + y_high) / 2)), 2) / squeeze(y_low, y_high)
    + pow(radians(y_high - y_low) * 0.99330562, 2) / pow(squeeze(y_low, y_high), 3)) / ((t1 - t0) / 1e6)"""

QUERIES: dict[str, list[Step]] = {
    "Large tankers": [Step(f"{TANKER} and length > 320")],
    "Over 26 knots, anywhere": [Step("sog > 26")],
    "Cargo over 12 knots in the strait": [Step(f"{CARGO} and sog > 12", STRAIT)],
    "The same by `speed()`": [
        Step(f"{CARGO} and speed() > 12kn", STRAIT, sql=f"{CARGO} AND {SPEED} > {12 * KNOT}"),
    ],
    "Deep draught at a port, in a week": [Step("draught > 10", FULMAR, window=WEEK)],
    "Names like POLAR at anchor": [Step("name like POLAR*", label="anchored", sql="name LIKE 'POLAR%'")],
    "Trawling without an IMO number": [Step("imo is null and sog < 4", WESTERN_BANKS, "fishing")],
    "Eastbound in the strait, in a week": [Step("cog between 45 and 135", STRAIT, window=WEEK)],
    "Tanker from one port to another": [Step(TANKER, ALDER_BAY, "moored"), Step("", JUNIPER)],
    "Bound for a port, then moored there": [Step('destination = "FULMAR"', STRAIT), Step("", FULMAR, "moored")],
    "Fast in the strait, then at anchor": [Step("sog > 20", STRAIT), Step("length > 150", JUNIPER, "anchored")],
}
PLAIN_QUERIES = [
    [Step(box=STRAIT)],
    [Step(label="anchored")],
    [Step(box=FULMAR, window=WEEK)],
    [Step(box=ALDER_BAY, label="moored"), Step(box=JUNIPER)],
]


def load_duckdb(path: Path, fixes: Path) -> float:
    """A table of units in order of ship and time, with each one's extent in columns that zone maps can use."""
    path.unlink(missing_ok=True)
    start = time.perf_counter()
    with duckdb.connect(path) as database:
        database.execute("CREATE MACRO squeeze(a, b) AS 1 - 0.00669438 * pow(sin(radians((a + b) / 2)), 2)")
        database.execute(
            """CREATE TABLE units AS SELECT * EXCLUDE (time, lon, lat, x1, y1), epoch_us(time) AS t0,
                least(lon, x1) AS x_low, greatest(lon, x1) AS x_high, lon <= x1 AS x_rises,
                least(lat, y1) AS y_low, greatest(lat, y1) AS y_high, lat <= y1 AS y_rises
            FROM (SELECT *, epoch_us(lead(time) OVER next) AS t1, lead(lon) OVER next AS x1, lead(lat) OVER next AS y1
                FROM read_csv(?, types = {'time': 'TIMESTAMP'}) WINDOW next AS (PARTITION BY trajectory ORDER BY time))
            WHERE t1 IS NOT NULL""",
            [str(fixes)],
        )
        database.execute("CHECKPOINT")
    return time.perf_counter() - start


def ask_duckdb(database: duckdb.DuckDBPyConnection, steps: list[Step]) -> tuple[list[str], float]:
    """The matching ids, and the best of three times. It is spared the episodes, which irwi also finds."""
    sql = f"SELECT trajectory FROM ({steps[0].contacts()}) a"
    if len(steps) > 1:
        sql += f" JOIN ({steps[1].contacts()}) b USING (trajectory) WHERE a.first < b.last"
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        rows = database.execute(sql).fetchall()
        seconds.append(time.perf_counter() - start)
    return sorted(str(id) for (id,) in rows), min(seconds)


def ask_irwi(irwi: Irwi, database: Path, queries: list[list[Step]]) -> list[Json]:
    answers = []
    for steps in queries:
        text = " then ".join(step.text() for step in steps)
        rows, seconds = irwi.timed("query", database, text, repeat=21)
        ids = {row["trajectory"] for row in csv.DictReader(io.StringIO(rows))}
        answers.append({"trajectories": ids, "seconds": seconds})
    return answers


def first_name(fixes: Path) -> str:
    with fixes.open() as lines:
        return next(row["name"] for row in csv.DictReader(lines) if row["name"])


def queries(irwi: Irwi, database: Path, peer: Path, ship: str) -> Iterator[Comparison]:
    asked = {"One ship by name": [Step(f'name = "{ship}"')], **QUERIES}
    answers = ask_irwi(irwi, database, list(asked.values()))
    with duckdb.connect(peer, read_only=True) as connection:
        for (name, steps), answer in zip(asked.items(), answers, strict=True):
            ids, seconds = ask_duckdb(connection, steps)
            if ids != sorted(answer["trajectories"]):
                raise SystemExit(f"DuckDB finds {len(ids)} ships for {name!r}, and irwi {len(answer['trajectories'])}")
            yield Comparison(f"{name} ({len(ids):,})", answer["seconds"], "DuckDB", seconds)


def cost_of_unnamed_columns(irwi: Irwi, full: Path, bare: Path) -> float:
    """The geometric mean over the queries, each at its best of several alternating rounds."""
    rounds = [[ask_irwi(irwi, database, PLAIN_QUERIES) for database in (full, bare)] for _ in range(ROUNDS)]

    def best(side: int, query: int) -> float:
        return float(min(both[side][query]["seconds"] for both in rounds))

    return statistics.geometric_mean(best(0, query) / best(1, query) for query in range(len(PLAIN_QUERIES)))


def parquet_bytes(fixes: Path, path: Path) -> int:
    """In the file's order, by ship and time, which packs best."""
    duckdb.execute(f"COPY (FROM read_csv('{fixes}')) TO '{path}' (FORMAT parquet, COMPRESSION zstd)")
    return path.stat().st_size


def main(bench: Bench) -> None:
    irwi = bench.irwi
    duckdb.execute("SET enable_progress_bar = false")
    fixes = bench.generated("ships").files[0]
    with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
        full, bare, peer, packed = (Path(folder, name) for name in ("full", "bare", "ships.duckdb", "ships.parquet"))
        load = irwi.load(full, [fixes], *JOINED).seconds
        peer_load = load_duckdb(peer, fixes)
        irwi.load(bare, [fixes], *JOINED, "--columns", "")
        rows = list(queries(irwi, full, peer, first_name(fixes)))
        stats = irwi.stats(full)
        parquet = parquet_bytes(fixes, packed)
        unnamed = cost_of_unnamed_columns(irwi, full, bare)
    ours = statistics.geometric_mean(row.seconds for row in rows)
    theirs = statistics.geometric_mean(row.other_seconds for row in rows)
    rows.append(Comparison("The geometric mean of the queries on columns", ours, "DuckDB", theirs, 0.01))
    rows.append(Comparison("Ships from CSV to a durable index", load, "DuckDB", peer_load, 0.5))
    bench.publish_comparisons("columns", rows)
    sizes = (
        f"The {stats['units']:,} units take {megabytes(stats['bytes'])}, and {megabytes(parquet)} as Parquet with zstd."
    )
    cost = f"Queries that name no column take {figure(unnamed)}× as long as in a database without columns."
    bench.publish("columns-costs", f"{sizes}\n{cost}")
    bench.target("Size with columns, to Parquet's", stats["bytes"] / parquet, at_most=1)
    bench.target("Queries that name no column, to those without columns", unnamed, at_most=1.05)


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
