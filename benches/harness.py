"""What the benchmarks share: running the command, data sets, averages, and tables in the docs."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"

Json = dict[str, Any]
Argument = str | int | Path


@dataclass(frozen=True)
class Run:
    """A finished process."""

    seconds: float
    peak_bytes: int
    output: str
    errors: str


def run(*command: Argument, stdin: Path | None = None) -> Run:
    """Run a program to its end. GNU time reports its peak, since a child of Python would inherit Python's."""
    with tempfile.NamedTemporaryFile("r") as peak, open(stdin or os.devnull, "rb") as source:
        start = time.perf_counter()
        timed = ["/usr/bin/time", "--format=%M", f"--output={peak.name}", *map(str, command)]
        done = subprocess.run(timed, stdin=source, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if done.returncode != 0:
            raise RuntimeError(f"{' '.join(map(str, command))} failed: {done.stderr}")
        return Run(seconds, 1024 * int(peak.read()), done.stdout, done.stderr)


@dataclass(frozen=True)
class Dataset:
    """Files in the standard CSV form, and queries on them."""

    name: str
    files: list[Path]
    workload: Path

    def queries(self) -> list[Json]:
        return json_lines(self.workload.read_text())


@dataclass(frozen=True)
class Irwi:
    """The `irwi` command."""

    binary: Path

    def __call__(self, *arguments: Argument, stdin: Path | None = None) -> Run:
        return run(self.binary, *arguments, stdin=stdin)

    def load(self, database: Path, files: Sequence[Path], *flags: Argument) -> Run:
        """Load into a new database."""
        shutil.rmtree(database, ignore_errors=True)
        return self("load", database, *files, *flags)

    def batch(self, database: Path, workload: Path, *flags: Argument, repeat: int = 21) -> list[Json]:
        return json_lines(self("query", database, "--batch", workload, "--repeat", repeat, *flags).output)

    def timed(self, *arguments: Argument, repeat: int) -> tuple[str, float]:
        """The output of a question, and its median time from the parsed question to the result in memory."""
        done = self(*arguments, "--repeat", repeat)
        return done.output, float(done.errors.split()[-2])

    def stats(self, database: Path) -> Json:
        stats: Json = json.loads(self("stats", database, "--json").output)
        return stats

    def generate(self, kind: str, units: int, folder: Path) -> Dataset:
        """A synthetic data set, which is kept in the folder for later runs."""
        fixes, workload = folder / f"{kind}-{units}.csv", folder / f"{kind}-{units}.jsonl"
        if not workload.exists():
            with fixes.open("wb") as out:
                subprocess.run([self.binary, "generate", kind, "--units", str(units)], stdout=out, check=True)
            workload.write_text(self("generate", kind, "--units", units, "--workload").output)
        return Dataset(kind, [fixes], workload)


def parser(description: str | None) -> argparse.ArgumentParser:
    """The flags that every benchmark takes."""
    flags = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    binary = os.environ.get("IRWI", ROOT / "target/release/irwi")
    flags.add_argument("--irwi", type=lambda path: Irwi(Path(path)), default=str(binary), help="the binary")
    flags.add_argument("--geolife", type=Path, help="a folder of labelled GeoLife, as standard CSV files")
    flags.add_argument("--workload", type=Path, help="queries on GeoLife, one JSON query a line")
    flags.add_argument("--scratch", type=Path, help="a folder to keep data in, in place of a temporary one")
    flags.add_argument("--write", action="store_true", help="put the tables into docs/")
    return flags


def geolife(arguments: argparse.Namespace) -> Dataset:
    if not (arguments.geolife and arguments.workload):
        raise SystemExit("name GeoLife's folder with --geolife, and its queries with --workload")
    return Dataset("GeoLife", sorted(arguments.geolife.glob("*.csv*")), arguments.workload)


@contextmanager
def scratch(arguments: argparse.Namespace) -> Iterator[Path]:
    if arguments.scratch:
        arguments.scratch.mkdir(parents=True, exist_ok=True)
        yield arguments.scratch.resolve()
    else:
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder)


def json_lines(text: str) -> list[Json]:
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def query_class(answer: Json) -> str:
    """A query's class is its name up to the dash."""
    return str(answer["name"]).split("-")[0]


def class_means(answers: Sequence[Json], field: str = "seconds") -> dict[str, float]:
    """The geometric mean of each class, and under `all` of every query."""
    values: dict[str, list[float]] = {"all": []}
    for answer in answers:
        for name in ("all", query_class(answer)):
            values.setdefault(name, []).append(answer[field] or 1)
    return {name: statistics.geometric_mean(figures) for name, figures in values.items()}


def median_answer(runs: Sequence[Json]) -> Json:
    """Of several runs of one query, the one with the median time."""
    return sorted(runs, key=lambda answer: answer["seconds"])[len(runs) // 2]


def require_same(who: str, answers: Sequence[Json], expected: Sequence[Json]) -> None:
    """Stop the benchmark unless both name the same trajectories and count the same units."""
    for answer, other in zip(answers, expected, strict=True):
        if (sorted(answer["trajectories"]), answer["units"]) != (sorted(other["trajectories"]), other["units"]):
            raise SystemExit(f"{who} disagrees on {other['name']}: {answer['units']} units, not {other['units']}")


def figure(value: float) -> str:
    """Two or three significant digits."""
    return f"{float(f'{value:.3g}'):,.0f}" if value >= 9.95 else f"{value:.2f}" if value < 3 else f"{value:.1f}"


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{figure(seconds * scale)} {unit}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(arguments: argparse.Namespace, page: str, name: str, text: str) -> None:
    """Print a result. With --write, also put it between `<!-- name -->` and `<!-- /name -->` on a page of docs/."""
    print(f"{name}\n{text}\n", flush=True)
    if arguments.write:
        opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, rest = (DOCS / page).read_text().split(opening)
        (DOCS / page).write_text(f"{before}{opening}\n{text}\n{closing}{rest.split(closing)[1]}")
