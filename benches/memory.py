"""The peak memory of questions whose answers, or whose searches, would be huge if they were held whole."""

import random
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from bench import Bench, parser, started
from harness import duration, table

MOST_BYTES = 100_000_000
DAY = 86_400
START_OF_2024 = 1_704_067_200


def yard(share: float) -> Iterator[str]:
    """Vehicles that jitter in a yard of 20 m for a day, with a fix a minute."""
    jitter = random.Random(1)
    for vehicle in range(round(300 * share)):
        for second in range(0, DAY, 60):
            yield f"v{vehicle},{START_OF_2024 + second},{jitter.uniform(0, 20):.2f},{jitter.uniform(0, 20):.2f},idle\n"


def decades(share: float) -> Iterator[str]:
    """Trajectories that each join a fix in 1970 to one in 2024."""
    for car in range(round(10_000 * share)):
        yield f"c{car},1970-01-01T00:00:00Z,0,{car},car\nc{car},2024-01-01T00:00:00Z,100,{car},car\n"


def flicker(share: float) -> Iterator[str]:
    """Units whose label changes at every fix."""
    for trajectory in range(round(10_000 * share)):
        for fix in range(1001):
            yield f"t{trajectory},{START_OF_2024 + fix},{fix},{trajectory},{'ab'[fix % 2]}\n"


def one_long(share: float) -> Iterator[str]:
    noise = random.Random(2)
    for fix in range(round(20_000_000 * share)):
        yield f"long,{START_OF_2024 + fix},{fix},{noise.getrandbits(30)},drive\n"


@dataclass(frozen=True)
class Case:
    data: str
    rows: Callable[[float], Iterator[str]]
    command: str
    arguments: list[str]


CASES = [
    Case("300 vehicles in a yard of 20 m for a day", yard, "meet", ["--distance", "10", "--count"]),
    Case("The same", yard, "meet", ["--distance", "10", "--limit", "1"]),
    Case("10,000 units from 1970 to 2024", decades, "query", ["car daily 07:00..09:00", "--count"]),
    Case("10 M units whose label changes at every fix", flicker, "query", ["any", "--limit", "1"]),
    Case("One trajectory of 20 M fixes", one_long, "export", ["long", "--memory", "64M"]),
]


def database_of(case: Case, bench: Bench, folder: Path) -> Path:
    database = folder / f"{case.rows.__name__}.irwi"
    if not database.exists():
        fixes = folder / "fixes.csv"
        with fixes.open("w") as out:
            out.write("trajectory,time,x,y,label\n")
            out.writelines(case.rows(bench.arguments.share))
        bench.irwi.load(database, [fixes], "--planar", "--max-gap", "none")
        fixes.unlink()
    return database


def main(bench: Bench) -> None:
    rows = []
    peaks = []
    with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
        for case in CASES:
            database = database_of(case, bench, Path(folder))
            output = ["--output", f"{folder}/export.csv"] if case.command == "export" else []
            done = bench.irwi(case.command, database, *case.arguments, *output)
            peaks.append(done.peak_bytes)
            command = " ".join([case.command, *case.arguments])
            rows.append([case.data, f"`{command}`", f"{done.peak_bytes / 1e6:.0f} MB", duration(done.seconds)])
    bench.publish("memory", table(["Data", "Command", "Peak", "Time"], rows))
    if max(peaks) > MOST_BYTES:
        raise SystemExit(f"a peak is over {MOST_BYTES / 1e6:.0f} MB")


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
