"""One run of a benchmark: its flags, the data sets and databases in its folder, and where its results go."""

import argparse
import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT, Dataset, Irwi, duration, figure, table

USUAL_UNITS = {"routes": 4_000_000, "random-walk": 10_000_000, "ships": 10_000_000, "city": 2_000_000}
# In the folder. Each benchmark adds its figures that have a target, and `all.py` prints them together.
TARGETS_FILE = "targets.jsonl"


@dataclass(frozen=True)
class Comparison:
    """The time of a question beside that of another way to answer it."""

    question: str
    seconds: float
    against: str
    other_seconds: float
    # The target: the most that the first time may be, as a multiple of the second.
    at_most: float | None = None

    def cells(self) -> list[str]:
        ratio = self.seconds / self.other_seconds
        verdict = f"{figure(ratio)}× as long" if ratio >= 1 else f"{figure(1 / ratio)}× as fast"
        return [self.question, duration(self.seconds), self.against, duration(self.other_seconds), verdict]


@dataclass(frozen=True)
class Bench:
    arguments: argparse.Namespace
    irwi: Irwi
    folder: Path

    def scaled(self, count: int) -> int:
        """A usual size, cut down by --share."""
        return max(1, round(count * float(self.arguments.share)))

    def geolife(self) -> Dataset:
        if not (self.arguments.geolife and self.arguments.workload):
            raise SystemExit("name GeoLife's folder with --geolife, and its queries with --workload")
        return Dataset("GeoLife", sorted(self.arguments.geolife.glob("*.csv*")), self.arguments.workload)

    def generated(self, kind: str) -> Dataset:
        """It stays in the folder for other benchmarks."""
        units = self.scaled(USUAL_UNITS[kind])
        fixes = self.folder / f"{kind}-{units}.csv"
        workload = fixes.with_suffix(".jsonl")
        if not workload.exists():
            with fixes.open("wb") as out:
                subprocess.run([self.irwi.binary, "generate", kind, "--units", str(units)], stdout=out, check=True)
                # Or the system would write it out during some later measurement.
                os.fsync(out)
            workload.write_text(self.irwi("generate", kind, "--units", units, "--workload").output)
        return Dataset(kind, [fixes], workload)

    def datasets(self, *kinds: str) -> list[Dataset]:
        """GeoLife if it was named, and then these generated ones."""
        real = [self.geolife()] if self.arguments.geolife else []
        return real + [self.generated(kind) for kind in kinds]

    def publish(self, name: str, text: str, page: str = "docs/benchmarks.md") -> None:
        """Print a result. With --write, also put it between `<!-- name -->` and `<!-- /name -->` on a page."""
        print(f"{text}\n", flush=True)
        if self.arguments.write:
            opening = f"<!-- {name} -->"
            closing = f"<!-- /{name} -->"
            before, rest = (ROOT / page).read_text().split(opening)
            (ROOT / page).write_text(f"{before}{opening}\n{text}\n{closing}{rest.split(closing)[1]}")

    def publish_comparisons(self, name: str, rows: Iterable[Comparison]) -> None:
        rows = list(rows)
        self.publish(name, table(["Question", "Time", "Against", "Its time", "Ratio"], (row.cells() for row in rows)))
        for row in rows:
            if row.at_most is not None:
                self.target(f"{row.question}, to {row.against}", row.seconds / row.other_seconds, at_most=row.at_most)

    def picture(self, name: str) -> Path:
        return (ROOT / "docs/images" if self.arguments.write else self.folder) / name

    def target(self, what: str, value: float, *, at_least: float = 0, at_most: float = float("inf")) -> None:
        """Print a figure beside its target. Targets never go into the manual."""
        bound = f"≥ {at_least:,g}" if at_least else f"≤ {at_most:,g}"
        cells = [what, figure(value), bound, "met" if at_least <= value <= at_most else "MISSED"]
        print("{}: {} (target {}, {})".format(*cells), flush=True)
        with (self.folder / TARGETS_FILE).open("a") as targets:
            print(json.dumps(cells), file=targets)


def parser(description: str | None) -> argparse.ArgumentParser:
    """The flags that every benchmark takes."""
    flags = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    binary = os.environ.get("IRWI", ROOT / "target/release/irwi")
    flags.add_argument("--irwi", type=Path, default=binary, help="the binary; IRWI names it too, and spares the build")
    flags.add_argument("--geolife", type=Path, help="a folder of labelled GeoLife, as standard CSV files")
    flags.add_argument("--workload", type=Path, help="queries on GeoLife, one JSON query a line")
    flags.add_argument("--region", type=Path, help="GeoJSON whose first feature is a polygon in Beijing")
    flags.add_argument("--share", type=float, default=1, help="how much of each generated data set to make")
    flags.add_argument("--scratch", type=Path, help="a folder to keep data in, in place of a temporary one")
    flags.add_argument("--write", action="store_true", help="put the figures into the manual")
    return flags


@contextmanager
def started(flags: argparse.ArgumentParser) -> Iterator[Bench]:
    arguments = flags.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = (arguments.scratch or Path(temporary)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        yield Bench(arguments, Irwi(arguments.irwi), folder)
