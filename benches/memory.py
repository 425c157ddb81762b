"""The peak memory of questions whose answers, or whose searches, would be huge if they were held whole."""

import argparse
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import harness
from harness import duration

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
    Case("10 M units, each with a new label", flicker, "query", ["any", "--limit", "1"]),
    Case("One trajectory of 20 M fixes", one_long, "export", ["long", "--memory", "64M"]),
]


def database_of(case: Case, arguments: argparse.Namespace, folder: Path) -> Path:
    database = folder / f"{case.rows.__name__}-{arguments.share}.irwi"
    if not database.exists():
        fixes = folder / "fixes.csv"
        with fixes.open("w") as out:
            out.write("trajectory,time,x,y,label\n")
            out.writelines(case.rows(arguments.share))
        arguments.irwi.load(database, [fixes], "--planar", "--max-gap", "none")
        fixes.unlink()
    return database


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--share", type=float, default=1, help="how much of each data set to make")
    arguments = parser.parse_args()
    rows = []
    peaks = []
    with harness.scratch(arguments) as folder:
        for case in CASES:
            database = database_of(case, arguments, folder)
            output = ["--output", folder / "export.csv"] if case.command == "export" else []
            done = arguments.irwi(case.command, database, *case.arguments, *output)
            (folder / "export.csv").unlink(missing_ok=True)
            peaks.append(done.peak_bytes)
            command = " ".join([case.command, *case.arguments])
            rows.append([case.data, f"`{command}`", f"{done.peak_bytes / 1e6:.0f} MB", duration(done.seconds)])
    harness.publish(arguments, "benchmarks.md", "memory", harness.table(["Data", "Command", "Peak", "Time"], rows))
    if max(peaks) > MOST_BYTES:
        raise SystemExit(f"a peak is over {MOST_BYTES / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
