"""Patterns against ClickHouse, DuckDB, `visits` and a shorter trace, each as a ratio, on one thread.

benches/run patterns --geolife FOLDER --workload FILE
"""

import csv
import io
import json
import random
import statistics
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from bench import Bench, Comparison, parser, started
from harness import BEIJING, JOINED, Argument, Irwi, duration
from peers.label_patterns import PATTERNS, ClickHouse, DuckStays, Pattern, prepare

NESTED = "((walk then directly (bus)+)+ then (subway or taxi then directly walk)*)+ then bike"
# The length of the shorter trace for nested repeats.
STAYS = 20_000


def timed(irwi: Irwi, *arguments: Argument, repeat: int) -> tuple[str, float]:
    """On one thread, as the peers are."""
    return irwi.timed(*arguments, "--threads", 1, repeat=repeat)


def peer_seconds(peer: ClickHouse | DuckStays, pattern: Pattern, expected: list[str], runs: int) -> float:
    """The median time of the peer's best way to name the trajectories."""
    medians = []
    for sql in peer.ways(pattern):
        if peer.ask(sql) != expected:
            raise SystemExit(f"{type(peer).__name__} disagrees on {pattern.text}")
        seconds = []
        for _ in range(runs):
            start = time.perf_counter()
            peer.ask(sql)
            seconds.append(time.perf_counter() - start)
        medians.append(statistics.median(seconds))
    return min(medians)


def label_patterns(irwi: Irwi, database: Path, fixes: Path) -> Iterator[Comparison]:
    clickhouse = ClickHouse(fixes)
    duck = DuckStays(fixes)
    times = []
    for pattern in PATTERNS:
        rows, with_episodes = timed(irwi, "query", database, pattern.text, repeat=101)
        count, counted = timed(irwi, "query", database, pattern.text, "--count", repeat=101)
        names = sorted({row["trajectory"] for row in csv.DictReader(io.StringIO(rows))})
        if int(count) != len(names):
            raise SystemExit(f"the count of {pattern.text} is not that of its rows")
        peers = peer_seconds(clickhouse, pattern, names, 5), peer_seconds(duck, pattern, names, 21)
        times.append((counted, with_episodes, *peers))
        print(*map(duration, times[-1]), pattern.text, sep="\t")
    counted, with_episodes, on_fixes, on_stays = map(statistics.geometric_mean, zip(*times, strict=True))
    yield Comparison("A dozen patterns of labels, counted", counted, "ClickHouse on fixes", on_fixes, 0.002)
    yield Comparison("A dozen patterns of labels, counted", counted, "DuckDB on stays", on_stays, 0.02)
    yield Comparison("The same, with all episodes", with_episodes, "ClickHouse on fixes", on_fixes)
    yield Comparison("The same, with all episodes", with_episodes, "DuckDB on stays", on_stays)


def tours(irwi: Irwi, database: Path) -> Iterator[Comparison]:
    west, south, east, north = BEIJING
    xs = [west + (east - west) * step / 40 for step in range(41)]
    ys = [south + (north - south) * step / 25 for step in range(26)]
    rings = [[[w, s], [e, s], [e, n], [w, n], [w, s]] for w, e in pairwise(xs) for s, n in pairwise(ys)]
    zones = database.with_suffix(".geojson")
    zones.write_text(json.dumps([{"type": "Polygon", "coordinates": [ring]} for ring in rings]))
    tour = f"any leaving $zone from file({json.dumps(str(zones))}) then any entering $zone"
    _, visits = timed(irwi, "visits", database, zones, repeat=7)
    for what, flags in (("A tour from and to one of 1,000 zones", []), ("The tour, as occurrences", ["--matches"])):
        rows, seconds = timed(irwi, "query", database, tour, *flags, repeat=7)
        if rows.count("\n") < len(rings):
            raise SystemExit("there are fewer tours than zones")
        yield Comparison(what, seconds, "`visits` to those zones", visits, 2)


def nested_repeats(irwi: Irwi, folder: Path, stays: int) -> Iterator[Comparison]:
    databases = []
    for count in (stays, 10 * stays):
        draw = random.Random(1)
        labels = draw.choices(["walk", "bus", "subway", "taxi", "bike"], [8, 6, 2, 2, 1], k=count)
        fixes = folder / f"one-{count}.csv"
        lines = (f"one,{60 * index},{index % 100},0,{label}\n" for index, label in enumerate(labels))
        fixes.write_text("trajectory,time,x,y,label\n" + "".join(lines))
        databases.append(fixes.with_suffix(".irwi"))
        irwi.load(databases[-1], [fixes])
    cases = [("", NESTED, []), (", as occurrences", NESTED, ["--matches"]), (", `overall`", f"{NESTED} overall 2h", [])]
    for what, text, flags in cases:
        once, tenfold = (timed(irwi, "query", database, text, *flags, repeat=15)[1] for database in databases)
        yield Comparison(f"Nested repeats on {10 * stays:,} fixes{what}", tenfold, "a tenth of them", once, 15)


def main(bench: Bench) -> None:
    irwi = bench.irwi
    fixes = bench.folder / "patterns.csv"
    prepare(bench.geolife().files, fixes)
    database = bench.folder / "patterns.irwi"
    irwi.load(database, [fixes], *JOINED)
    rows = [*label_patterns(irwi, database, fixes), *tours(irwi, database)]
    rows += nested_repeats(irwi, bench.folder, bench.scaled(STAYS))
    bench.publish_comparisons("patterns", rows)


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
