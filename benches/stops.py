"""Stops beside fastmob: all of them, those near a point, and in ten times the data.

benches/run stops --geolife FOLDER
"""

import argparse
import random
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import fastmob
import polars as pl
from harness import Irwi, duration, figure, parser, publish, scratch, table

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
    database = folder / f"stops-copies-{days_apart}.irwi"
    if not database.exists():
        files = [folder / f"copy-{copy}.parquet" for copy in range(COPIES)]
        for copy, file in enumerate(files):
            later = pl.col("time") + pl.duration(days=copy * days_apart)
            fixes.with_columns(trajectory=f"{copy}-" + pl.col("trajectory"), time=later).write_parquet(file)
        irwi.load(database, files)
    return database


def growth(irwi: Irwi, what: str, small: Path, large: Path) -> list[list[str]]:
    counts = [int(irwi("stops", own, "--count").output) for own in (small, large)]
    if counts[1] != COPIES * counts[0]:
        raise SystemExit(f"the copies do not have {COPIES} times the stops")
    small_time, large_time = (irwi_time(irwi, own, "--memory", MEMORY) for own in (small, large))
    small_peak, large_peak = (irwi("stops", own, "--memory", MEMORY).peak_bytes for own in (small, large))
    times = f"{duration(large_time)} against {duration(small_time)}"
    peaks = f"{large_peak >> 20} MiB against {small_peak >> 20} MiB"
    return [
        [f"{what}: time", "At most 12×", f"{figure(large_time / small_time)}×", times],
        [f"{what}: peak memory", "The same", f"{figure(large_peak / small_peak)}×", peaks],
    ]


def main(arguments: argparse.Namespace, folder: Path) -> None:
    irwi: Irwi = arguments.irwi
    database = folder / "stops.irwi"
    files = (
        sorted(arguments.geolife.glob("*.csv*")) if arguments.geolife else irwi.generate("city", 20_000, folder).files
    )
    if not database.exists():
        irwi.load(database, files)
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

    def beside_peer(name: str, target: str, ours: float, peer: float) -> list[str]:
        return [name, target, f"{figure(peer / ours)}×", f"{duration(ours)} against {duration(peer)}"]

    rows = [
        beside_peer(f"All {len(stops):,} stops ({len(found):,} by fastmob)", "10×", ours_all, peer_all),
        beside_peer("Stops within 500 m of a point", "100×", statistics.geometric_mean(ours_near), peer_near),
        beside_peer(f"The slowest of those {POINTS} points", "", max(ours_near), peer_near),
        *growth(irwi, "Ten times the history", database, copied(irwi, fixes, folder, DAYS_OF_DATA)),
        *growth(irwi, "Ten copies at the same times", database, copied(irwi, fixes, folder, 0)),
    ]
    publish(arguments, "benchmarks.md", "stops", table(["", "Target", "Ratio", "Figures"], rows))


if __name__ == "__main__":
    given = parser(__doc__).parse_args()
    with scratch(given) as work_folder:
        main(given, work_folder)
