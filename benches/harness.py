"""What the benchmarks share: running the command, checking answers, averages, and tables."""

import json
import math
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
# With these a load joins all consecutive fixes, as every peer does.
JOINED = ("--max-gap", "none", "--max-speed", "none")
# West, south, east and north of where most of GeoLife lies.
BEIJING = (116.20, 39.75, 116.55, 40.05)

Json = dict[str, Any]
Argument = str | int | Path


@dataclass(frozen=True)
class Run:
    """A finished process."""

    seconds: float
    peak_bytes: int
    output: str
    errors: str


def gauged(report: str) -> list[str]:
    """Before a command, this writes its peak in KiB to a file. A child of Python would inherit Python's peak."""
    return ["/usr/bin/time", "--format=%M", f"--output={report}"]


def run(*command: Argument, stdin: Path | None = None) -> Run:
    """Run a program to its end."""
    with tempfile.NamedTemporaryFile("r") as peak, open(stdin or os.devnull, "rb") as source:
        start = time.perf_counter()
        timed = [*gauged(peak.name), *map(str, command)]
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


def json_lines(text: str) -> list[Json]:
    return [json.loads(line) for line in text.split("\n") if line.strip()]


def write_json_lines(path: Path, lines: Iterable[Json]) -> Path:
    path.write_text("".join(f"{json.dumps(line)}\n" for line in lines))
    return path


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
    """Stop the benchmark unless both name the same trajectories, and have the same units if both count them."""
    for answer, other in zip(answers, expected, strict=True):
        if differing := set(answer["trajectories"]) ^ set(other["trajectories"]):
            raise SystemExit(f"{who} disagrees on {other['name']}: {len(differing)} ids, such as {min(differing)}")
        if answer["units"] is not None and answer["units"] != other["units"]:
            raise SystemExit(f"{who} disagrees on {other['name']}: {answer['units']} units, not {other['units']}")


def in_turns(variants: Mapping[str, Callable[[], list[Json]]], rounds: int) -> dict[str, list[Json]]:
    """Each query's median of several rounds, so that a slow minute of the machine falls on all variants alike."""
    return median_of_turns([{name: ask() for name, ask in variants.items()} for _ in range(rounds)])


def median_of_turns(turns: Sequence[Mapping[str, list[Json]]]) -> dict[str, list[Json]]:
    """For each variant, each query's answer with the median time."""
    queries = {name: zip(*(turn[name] for turn in turns), strict=True) for name in turns[0]}
    return {name: list(map(median_answer, own)) for name, own in queries.items()}


def figure(value: float) -> str:
    """Two or three significant digits."""
    if not math.isfinite(value):
        return "too large to measure"
    if value >= 9.95:
        return f"{float(f'{value:.3g}'):,.0f}"
    if 0 < value < 0.1:
        return f"{value:.2g}"
    return f"{value:.2f}" if value < 3 else f"{value:.1f}"


def megabytes(count: float) -> str:
    return f"{figure(count / 1e6)} MB"


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{figure(seconds * scale)} {unit}"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
