"""Stops beside fastmob: all of them, those near a point, and in ten times the data.

benches/run stops --geolife FOLDER --workload FILE
"""

import random
import shutil
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fastmob
import polars as pl
from bench import Bench, Comparison, parser, started
from harness import Irwi, megabytes

RADIUS_KM = 0.1
MINUTES = 5
NEAR_METRES = 500
METRES_A_DEGREE = 111_195
POINTS = 20
COPIES = 10
DAYS_OF_DATA = 5 * 365
MEMORY = "64M"
REPEAT = 9


def median_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEAT):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def irwi_time(irwi: Irwi, database: Path, *flags: str) -> float:
    """Finding every stop with its centre, without the start of the process and without writing."""
    return irwi.timed("stops", database, *flags, repeat=REPEAT)[1]


def peer_stops(fixes: pl.DataFrame) -> Any:
    columns = {"uid_col": "trajectory", "datetime_col": "time", "lat_col": "lat", "lng_col": "lon"}
    return fastmob.preprocessing.stay_locations(fixes, MINUTES, RADIUS_KM, **columns)


def near(stops: pl.DataFrame, lon: float, lat: float) -> pl.DataFrame:
    east = (pl.col("lon") - lon) * pl.lit(lat).radians().cos()
    north = pl.col("lat") - lat
    return stops.filter(east**2 + north**2 <= (NEAR_METRES / METRES_A_DEGREE) ** 2)


def copied(irwi: Irwi, fixes: pl.DataFrame, folder: Path, days_apart: int) -> Path:
    """A database with each trajectory under many ids, each time so much later."""
    database = folder / "stops-copies.irwi"
    files = [folder / f"copy-{copy}.parquet" for copy in range(COPIES)]
    for copy, file in enumerate(files):
        later = pl.col("time") + pl.duration(days=copy * days_apart)
        fixes.with_columns(trajectory=f"{copy}-" + pl.col("trajectory"), time=later).write_parquet(file)
    irwi.load(database, files)
    for file in files:
        file.unlink()
    return database


def growth(irwi: Irwi, what: str, small: Path, large: Path) -> Comparison:
    counts = [int(irwi("stops", own, "--count").output) for own in (small, large)]
    if counts[1] != COPIES * counts[0]:
        raise SystemExit(f"the copies do not have {COPIES} times the stops")
    small_time, large_time = (irwi_time(irwi, own, "--memory", MEMORY) for own in (small, large))
    small_peak, large_peak = (irwi("stops", own, "--memory", MEMORY).peak_bytes for own in (small, large))
    shutil.rmtree(large)
    question = f"{what}, in {megabytes(large_peak)} of memory"
    return Comparison(question, large_time, f"one copy, in {megabytes(small_peak)}", small_time, 12)


def main(bench: Bench) -> None:
    irwi = bench.irwi
    folder = bench.folder
    database = folder / "stops.irwi"
    data = bench.geolife() if bench.arguments.geolife else bench.generated("city")
    irwi.load(database, data.files)
    irwi("export", database, "--output", folder / "fixes.csv")
    types: dict[str, Any] = {"trajectory": pl.String, "time": pl.Datetime("us", "UTC")}
    fixes = pl.read_csv(folder / "fixes.csv", schema_overrides=types)
    # The peer gets just what it needs, in order and in one piece.
    frame = fixes.select("trajectory", pl.col("time").dt.replace_time_zone(None), "lon", "lat").rechunk()

    found = peer_stops(frame)
    peer_all = median_time(lambda: peer_stops(frame))
    ours_all = irwi_time(irwi, database)

    # Points are drawn from the stops, so busy spots come up as often as they are stopped at.
    stops = pl.read_csv(irwi("stops", database).output.encode())
    points = random.Random(1).sample(stops.select("lon", "lat").rows(), POINTS)
    peer_near = peer_all + median_time(lambda: near(found, *points[0]))
    ours_near = [irwi_time(irwi, database, "--where", f"any in circle({x}, {y}, {NEAR_METRES}m)") for x, y in points]

    rows = [
        Comparison(f"All {len(stops):,} stops", ours_all, f"fastmob, which finds {len(found):,}", peer_all, 0.1),
        Comparison("Stops within 500 m of a point", statistics.geometric_mean(ours_near), "fastmob", peer_near, 0.01),
        Comparison(f"The slowest of those {POINTS} points", max(ours_near), "fastmob", peer_near),
        growth(irwi, "Ten times the history", database, copied(irwi, fixes, folder, DAYS_OF_DATA)),
        growth(irwi, "Ten copies at the same times", database, copied(irwi, fixes, folder, 0)),
    ]
    bench.publish_comparisons("stops", rows)


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
