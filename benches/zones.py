"""`in file(…)` of many overlapping polygons on GeoLife, beside `visits` to them, on one thread."""

import csv
import io
import json
import math
import random
import statistics
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bench import Bench, parser, started
from harness import BEIJING, Irwi, duration, figure, table

COUNTS = [2_000, 10_000, 50_000]
CORNERS = 12
# In degrees of latitude: about 200 to 600 m. The first 2,000 polygons together are as large as the area that they lie in.
RADII = (0.002, 0.0055)
# Beyond this, `visits` has millions of rows.
MOST_VISITED = 10_000
MOST_SECONDS = 60
# A question is asked again, up to five times, until its runs add up to this.
SECONDS_A_QUESTION = 3


@dataclass(frozen=True)
class Answer:
    trajectories: set[str]
    seconds: float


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
    """Each file begins with the polygons of any smaller one."""
    draw = random.Random(1)
    path.write_text(json.dumps([{"type": "Polygon", "coordinates": [polygon(draw)]} for _ in range(count)]))


def ask(irwi: Irwi, *arguments: str | Path) -> Answer | None:
    """The trajectories in the rows and the median time, or nothing if it does not end in time."""
    command = [irwi.binary, *arguments, "--threads", "1", "--repeat", "1"]
    seconds: list[float] = []
    while len(seconds) < 5 and sum(seconds) < SECONDS_A_QUESTION:
        try:
            done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=MOST_SECONDS)
        except subprocess.TimeoutExpired:
            return None
        seconds.append(float(done.stderr.split()[-2]))
    rows = csv.DictReader(io.StringIO(done.stdout))
    return Answer({row["trajectory"] for row in rows}, statistics.median_low(seconds))


def main(bench: Bench) -> None:
    database = bench.folder / "zones.irwi"
    bench.irwi.load(database, bench.geolife().files)
    zones = bench.folder / "zones.geojson"
    counts = [bench.scaled(count) for count in COUNTS]
    rows = []
    seconds = []
    in_fewer: set[str] = set()
    for count in counts:
        write_zones(count, zones)
        inside = ask(bench.irwi, "query", database, f"any in file({json.dumps(str(zones))})")
        seconds.append(inside.seconds if inside else math.inf)
        if not inside:
            rows.append([f"{count:,}", f"Not done in {MOST_SECONDS} s", "", ""])
            break
        if not inside.trajectories or not in_fewer <= inside.trajectories:
            raise SystemExit(f"the answer for {count} polygons lacks trajectories")
        in_fewer = inside.trajectories
        beside = ["", ""]
        if count <= MOST_VISITED and (visits := ask(bench.irwi, "visits", database, zones)):
            if visits.trajectories != inside.trajectories:
                raise SystemExit(f"the query and the visits disagree on {count} polygons")
            ratio = inside.seconds / visits.seconds
            beside = [duration(visits.seconds), f"{figure(ratio)}×"]
            bench.target(f"`in file` of {count:,} polygons, to `visits`", ratio, at_most=1)
        rows.append([f"{count:,}", duration(inside.seconds), *beside])
    bench.publish("zones", table(["Polygons", "`any in file(…)`", "`visits`", "Ratio"], rows))
    what = f"`in file` of {counts[-1]:,} polygons, to that of {counts[0]:,}"
    bench.target(what, seconds[-1] / seconds[0], at_most=counts[-1] / counts[0])


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
