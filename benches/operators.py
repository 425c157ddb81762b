"""Polygons, nearest, visits and meet on GeoLife, each as a ratio to a plainer way, on one thread.

benches/run operators --geolife FOLDER --region campus.geojson
"""

import csv
import io
import json
import math
import random
import statistics
import subprocess
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import harness
import pyproj
from harness import Argument, Irwi, Json
from peers.native import native

BEIJING = (116.20, 39.75, 116.55, 40.05)
Point = tuple[float, float]
Row = tuple[str, str, float, float, str]


def timed(irwi: Irwi, *arguments: Argument, repeat: int) -> tuple[str, float]:
    """The output of a command, and its median time from the parsed question to the rows in memory."""
    command = [str(irwi.binary), *map(str, arguments), "--threads", "1", "--repeat", str(repeat)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return done.stdout, float(done.stderr.split()[-2])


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


def polygons(irwi: Irwi, database: Path, region: Path) -> Iterator[Row]:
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
        yield f"A polygon, {name}", "its bounding box", answer["seconds"], box["seconds"], "at most 3×"


def nearest(irwi: Irwi, database: Path) -> Iterator[Row]:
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
    yield "`nearest -k 10` at 20 points", "a scan of fixes in memory", next(means), next(means), "at most 0.01×"


def visits(irwi: Irwi, database: Path) -> Iterator[Row]:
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
    yield "`visits` to 32 × 32 cells of Beijing", "those 1,024 box queries", seconds, total, "at most 1×"


def meet(irwi: Irwi, database: Path, units: int) -> Iterator[Row]:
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
    yield f"`meet --distance 50m` in ten copies of {len(fixes):,} fixes", "one copy", tenfold, once, "at most 15×"


def main() -> None:
    flags = harness.parser(__doc__)
    flags.add_argument("--region", type=Path, required=True, help="GeoJSON whose first feature is a polygon in Beijing")
    flags.add_argument("--meet-fixes", type=int, default=1_000_000, help="how much of GeoLife to copy for `meet`")
    arguments = flags.parse_args()
    if not arguments.geolife:
        raise SystemExit("name GeoLife's folder with --geolife")
    irwi = arguments.irwi
    with harness.scratch(arguments) as folder:
        database = folder / "operators.irwi"
        irwi.load(database, sorted(arguments.geolife.glob("*.csv*")))
        rows = [*polygons(irwi, database, arguments.region), *nearest(irwi, database), *visits(irwi, database)]
        rows += meet(irwi, database, arguments.meet_fixes)
    cells = [
        (what, harness.duration(own), against, harness.duration(other), f"{own / other:.3g}×", target)
        for what, against, own, other, target in rows
    ]
    header = ["Question", "Time", "Against", "Its time", "Ratio", "Target"]
    harness.publish(arguments, "queries.md", "operators", harness.table(header, cells))


if __name__ == "__main__":
    main()
