"""`in file(…)` of many overlapping polygons on GeoLife, beside `visits` to them, on one thread."""

import csv
import io
import json
import math
import random
import subprocess
from pathlib import Path

from bench import Bench, parser, started
from harness import BEIJING, Irwi, duration, figure, table

COUNTS = [2_000, 10_000, 50_000]
CORNERS = 12
# In degrees of latitude: about 200 to 600 m. The first 2,000 polygons together are as large as the area that they lie in.
RADII = (0.002, 0.0055)
MOST_SECONDS = 30


def polygon(draw: random.Random) -> list[list[float]]:
    """A ring whose corners are at uneven distances from its centre."""
    x = draw.uniform(*BEIJING[::2])
    y = draw.uniform(*BEIJING[1::2])
    ring = []
    for corner in range(CORNERS):
        angle = math.tau * corner / CORNERS
        radius = draw.uniform(*RADII)
        ring.append([x + radius * math.cos(angle) / math.cos(math.radians(y)), y + radius * math.sin(angle)])
    return [*ring, ring[0]]


def write_zones(count: int, path: Path) -> None:
    draw = random.Random(1)
    path.write_text(json.dumps([{"type": "Polygon", "coordinates": [polygon(draw)]} for _ in range(count)]))


def ask(irwi: Irwi, *arguments: str | Path, repeat: int) -> tuple[set[str], float] | None:
    """The trajectories in the rows and the median time, or nothing if the runs take too long."""
    command = [irwi.binary, *arguments, "--threads", "1", "--repeat", str(repeat)]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=MOST_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    return {row["trajectory"] for row in csv.DictReader(io.StringIO(done.stdout))}, float(done.stderr.split()[-2])


def main(bench: Bench) -> None:
    database = bench.folder / "zones.irwi"
    bench.irwi.load(database, bench.geolife().files)
    zones = bench.folder / "zones.geojson"
    counts = [bench.scaled(count) for count in COUNTS]
    rows = []
    seconds = []
    for count in counts:
        write_zones(count, zones)
        repeat = 3 if count == counts[0] else 1
        inside = ask(bench.irwi, "query", database, f"any in file({json.dumps(str(zones))})", repeat=repeat)
        visits = ask(bench.irwi, "visits", database, zones, repeat=repeat)
        if inside and visits and (not inside[0] or inside[0] != visits[0]):
            raise SystemExit(f"the query and the visits disagree on {count} polygons")
        times = [duration(own[1]) if own else f"over {duration(MOST_SECONDS / repeat)}" for own in (inside, visits)]
        rows.append([f"{count:,}", *times, f"{figure(inside[1] / visits[1])}×" if inside and visits else ""])
        seconds.append(inside[1] if inside else math.inf)
        if visits:
            bench.target(f"`in file` of {count:,} polygons, to `visits`", seconds[-1] / visits[1], at_most=1)
    bench.publish("zones", table(["Polygons", "`any in file(…)`", "`visits`", "Ratio"], rows))
    what = f"`in file` of {counts[-1]:,} polygons, to that of {counts[0]:,}"
    bench.target(what, seconds[-1] / seconds[0], at_most=counts[-1] / counts[0])


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
