"""Polygons, nearest, visits and meet on GeoLife, each as a ratio to a plainer way, on one thread.

benches/run operators --geolife FOLDER --workload FILE --region campus.geojson
"""

import csv
import io
import json
import math
import random
import statistics
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import harness
import pyproj
from bench import Bench, Comparison, parser, started
from harness import BEIJING, JOINED, Argument, Irwi, Json
from peers.native import native

MEETING_FIXES = 1_000_000
MOST_COST_OF_1000_EDGES = 2.5
Point = tuple[float, float]


def timed(irwi: Irwi, *arguments: Argument, repeat: int) -> tuple[str, float]:
    return irwi.timed(*arguments, "--threads", 1, repeat=repeat)


def batch(irwi: Irwi, database: Path, steps: list[Json], repeat: int) -> list[Json]:
    workload = database.with_suffix(".jsonl")
    workload.write_text("".join(json.dumps({"steps": [step]}) + "\n" for step in steps))
    return irwi.batch(database, workload, "--threads", 1, repeat=repeat)


def cut(ring: list[Point], edges: int) -> list[Point]:
    """The same ring with its edges cut into this many in all."""
    marks = [round(edges * index / (len(ring) - 1)) for index in range(len(ring))]
    pieces = [
        (a[0] + (b[0] - a[0]) * step / (last - first), a[1] + (b[1] - a[1]) * step / (last - first))
        for (a, b), (first, last) in zip(pairwise(ring), pairwise(marks), strict=True)
        for step in range(last - first)
    ]
    return [*pieces, ring[-1]]


def polygons(irwi: Irwi, database: Path, region: Path) -> Iterator[Comparison]:
    collection = json.loads(region.read_text())
    ring = collection["features"][0]["geometry"]["coordinates"][0]
    crs = collection.get("crs", {}).get("properties", {}).get("name", "EPSG:4326")
    xs, ys = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(*zip(*ring, strict=True))
    cases = {f"{len(ring) - 1} edges": ring, "cut into 1,000 edges": cut(ring, 1000)}
    cases["each edge cut into 1,000"] = cut(ring, 1000 * (len(ring) - 1))
    steps: list[Json] = [{"box": [min(xs), min(ys), max(xs), max(ys)]}]
    for vertices in cases.values():
        steps.append({"geometry": {"type": "Polygon", "coordinates": [vertices], "crs": collection.get("crs")}})
    # They take turns, so that a slow spell of the machine falls on all alike.
    turns = batch(irwi, database, steps * 41, repeat=3)
    box, *answers = (harness.median_answer(turns[case :: len(steps)]) for case in range(len(steps)))
    for name, answer in zip(cases, answers, strict=True):
        if not answer["trajectories"] or not set(answer["trajectories"]) <= set(box["trajectories"]):
            raise SystemExit(f"the polygon ({name}) does not lie in its box")
        most = MOST_COST_OF_1000_EDGES if len(cases[name]) == 1001 else None
        yield Comparison(f"A polygon, {name}", answer["seconds"], "its bounding box", box["seconds"], most)


def nearest(irwi: Irwi, database: Path) -> Iterator[Comparison]:
    draw = random.Random(1)
    points = [(draw.uniform(*BEIJING[::2]), draw.uniform(*BEIJING[1::2])) for _ in range(20)]
    listed = database.with_suffix(".points")
    listed.write_text("".join(f"{json.dumps(point)}\n" for point in points))
    scans = harness.json_lines(native("nearest", listed, database).output)
    seconds = []
    for point, scan in zip(points, scans, strict=True):
        rows, own = timed(irwi, "nearest", database, *map(str, point), "-k", 10, "--format", "jsonl", repeat=41)
        distances = zip(harness.json_lines(rows), scan["distances"], strict=True)
        if not all(math.isclose(row["distance"], other, rel_tol=0.005, abs_tol=0.01) for row, other in distances):
            raise SystemExit(f"the scan disagrees at {point}")
        seconds.append(own)
    means = map(statistics.geometric_mean, (seconds, [scan["seconds"] for scan in scans]))
    yield Comparison("`nearest -k 10` at 20 points", next(means), "a scan of fixes in memory", next(means), 0.01)


def visits(irwi: Irwi, database: Path) -> Iterator[Comparison]:
    xs, ys = ([low + (high - low) * step / 32 for step in range(33)] for low, high in (BEIJING[::2], BEIJING[1::2]))
    boxes = [[west, south, east, north] for west, east in pairwise(xs) for south, north in pairwise(ys)]
    rings = [[[w, s], [e, s], [e, n], [w, n], [w, s]] for w, s, e, n in boxes]
    zones = database.with_suffix(".geojson")
    zones.write_text(json.dumps([{"type": "Polygon", "coordinates": [ring]} for ring in rings]))
    rows, seconds = timed(irwi, "visits", database, zones, repeat=5)
    answers = batch(irwi, database, [{"box": box} for box in boxes], repeat=5)
    visited = {(row["trajectory"], int(row["zone"])) for row in csv.DictReader(io.StringIO(rows))}
    if visited != {(name, zone) for zone, answer in enumerate(answers, 1) for name in answer["trajectories"]}:
        raise SystemExit("the visits disagree with the box queries")
    total = sum(answer["seconds"] for answer in answers)
    yield Comparison("`visits` to 32 × 32 cells of Beijing", seconds, "those 1,024 box queries", total, 1)


def meet(irwi: Irwi, database: Path, units: int) -> Iterator[Comparison]:
    """Ten copies side by side keep the density: all at the same times, each 2° further east."""
    west, south, east, north = BEIJING
    fixes = []
    # People meet only if they move at the same time, so the sample is the middle of the data in time.
    lines = sorted(irwi("export", database).output.splitlines()[1:], key=lambda line: line.split(",", 2)[1])
    for line in lines[max(0, len(lines) - units) // 2 :][:units]:
        name, time, x, y, label = line.split(",")
        if west <= float(x) <= east and south <= float(y) <= north:
            fixes.append((name, time, float(x), y, label))
    results = []
    for copies in (1, 10):
        source, copied = database.with_suffix(".csv"), database.with_suffix(f".{copies}")
        with source.open("w") as out:
            out.write("trajectory,time,lon,lat,label\n")
            for copy in range(copies):
                out.writelines(f"{copy}/{n},{t},{x + 2 * copy:.6f},{y},{label}\n" for n, t, x, y, label in fixes)
        irwi.load(copied, [source])
        results.append(timed(irwi, "meet", copied, "--distance", "50m", "--count", repeat=5))
    (few, once), (many, tenfold) = results
    if not int(few) or not math.isclose(int(many), 10 * int(few), rel_tol=0.001):
        raise SystemExit(f"ten copies have {many} meetings, and one has {few}")
    yield Comparison(f"`meet --distance 50m` in ten copies of {len(fixes):,} fixes", tenfold, "one copy", once, 15)


def main(bench: Bench) -> None:
    if not bench.arguments.region:
        raise SystemExit("name a polygon with --region")
    irwi = bench.irwi
    database = bench.folder / "operators.irwi"
    irwi.load(database, bench.geolife().files)
    # The scan for the nearest joins all fixes.
    joined = bench.folder / "joined.irwi"
    irwi.load(joined, bench.geolife().files, *JOINED)
    rows = [*polygons(irwi, database, bench.arguments.region), *nearest(irwi, joined), *visits(irwi, database)]
    rows += meet(irwi, database, MEETING_FIXES)
    bench.publish_comparisons("operators", rows)


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
