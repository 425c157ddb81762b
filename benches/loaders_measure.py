"""The measurements of loaders.py. Each is kept in a file as soon as it is made, so that a run can be resumed."""

import json
import random
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

from harness import Dataset, Irwi, Json, class_means, query_class, require_same

BULK = ["tgs", "random-tgs", "hilbert-tgs", "bisection", "hilbert", "z-order", "str", "str-label-first"]
BULK += ["str-label-last", "quickload", "two-phase"]
ONE_BY_ONE = "--loader one-by-one"

# The flags of each row. The first of a list is the one that the others are held to.
METHODS = [f"--loader {loader}" for loader in BULK]
METHODS += [f"{ONE_BY_ONE} --split {split}" for split in ["linear", "quadratic", "rstar", "hilbert", "supernode"]]
METHODS += [f"{ONE_BY_ONE} --split exhaustive --fanout 8 --leaf-size 8", f"{ONE_BY_ONE} --split linear --lazy-split 4"]
METHODS += [f"{ONE_BY_ONE} --split linear --reinsert", "--beta 1", "--beta auto"]
METHODS += [f"--beta-schedule {schedule}" for schedule in ["increasing", "decreasing"]]
METHODS += [f"--id-summary {summary}" for summary in ["bloom", "signature"]]
FANOUTS = [f"--fanout {size} --leaf-size {size}" for size in [8, 16, 32, 64, 128, 256]]
RUN_LENGTHS = [f"--run-length {length}" for length in [8, 16, 24, 40, 63]]
LABEL_COUNTS = [10, 100, 1_000, 10_000, 100_000, 1_000_000]
SCALES = [20_000_000, 200_000_000]

PUBLISHED_SHAPE = "--run-length 1 --leaf-size 113 --fanout 127 --beta 0.5"
PUBLISHED_METHODS = ["--loader hilbert", "--loader str-label-first", "--loader quickload", ONE_BY_ONE]
PUBLISHED_METHODS += [f"{ONE_BY_ONE} --beta 1"]
SUMMARIES = ["intervals", "bloom", "signature"]
LAZY_SPLITS = ["linear", "linear --lazy-split 3", "linear --lazy-split 5", "quadratic", "quadratic --lazy-split 5"]
# The time to start a thread varies more than one tree differs from another.
ALONE = ["--threads", "1"]
BOUND = "--memory 256M"
# Queries run in short rounds. Those on the random walk take a hundred times as long as the others.
QUERY_ROUNDS = {"GeoLife": 11, "routes": 11, "random-walk": 3}


class OutOfTime(Exception):
    """The run has used its time, and can be resumed."""


def merged(*flag_lists: str) -> list[str]:
    """Flags and their values, of which later ones replace earlier ones."""
    flags = {flag.split()[0]: flag.split()[1:] for flag in " ".join(flag_lists).split("--") if flag.strip()}
    return [word for name, values in flags.items() for word in [f"--{name}", *values]]


def timed(command: Sequence[object], feed: Sequence[object] | None = None) -> Json:
    """The seconds, processor seconds and peak resident bytes of a command, to which another may feed its input."""
    with tempfile.NamedTemporaryFile("r") as figures:
        feeder = subprocess.Popen(list(map(str, feed or ["true"])), stdout=subprocess.PIPE)
        gauge = ["/usr/bin/time", "--format=%e %U %S %M", f"--output={figures.name}", *map(str, command)]
        with feeder:
            done = subprocess.run(
                gauge, stdin=feeder.stdout, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, check=False
            )
        if done.returncode != 0 or feeder.returncode != 0:
            raise RuntimeError(f"{' '.join(gauge[3:])} failed: {done.stderr}")
        seconds, user, system, peak = map(float, figures.read().split())
    return {"seconds": seconds, "processor": user + system, "peak": 1024 * peak}


class Bench:
    """Each public method is one part of the benchmark."""

    def __init__(self, irwi: Irwi, folder: Path, geolife: Callable[[], Dataset], seconds: float) -> None:
        self.irwi, self.folder, self.geolife = irwi, folder, geolife
        self.deadline = time.monotonic() + seconds
        self.file = folder / "loaders.json"
        self.results: Json = json.loads(self.file.read_text()) if self.file.exists() else {}
        self._dataset = cache(self._make_dataset)

    def methods(self) -> None:
        for name in ["GeoLife", "routes", "random-walk"]:
            self._compare(f"methods/{name}", self._dataset(name), METHODS)

    def shapes(self) -> None:
        for name in ["GeoLife", "random-walk"]:
            self._compare(f"fanout/{name}", self._dataset(name), FANOUTS)
        self._compare("run-length/GeoLife", self._dataset("GeoLife"), RUN_LENGTHS)

    def labels(self) -> None:
        for count in LABEL_COUNTS:
            if self._wants(key := f"labels/{count}"):
                self._keep(key, self._load("labels", [self._walk_with_labels(count)], BOUND))
                self._walk_with_labels(count).unlink()
        self._remove("labels")

    def memory(self) -> None:
        """Peaks on the data with most labels: of every bulk loader, and then of an export and a merge."""
        database = self.folder / "memory"
        for loader in reversed(BULK):
            if self._wants(key := f"memory/{loader}"):
                fixes = self._walk_with_labels(LABEL_COUNTS[-1])
                self._keep(key, self._load(database.name, [fixes], f"--loader {loader} {BOUND}"))
        if self._wants(key := "memory/export"):
            self._keep(key, timed([self.irwi.binary, "export", database, *BOUND.split()]))
        if self._wants(key := "memory/compact"):
            self.irwi("delete", database, "w0000001")
            self._keep(key, timed([self.irwi.binary, "compact", database, *BOUND.split()]))
        self._remove(database.name)
        self._walk_with_labels(LABEL_COUNTS[-1], create=False).unlink(missing_ok=True)

    def scale(self) -> None:
        for units in SCALES:
            if self._wants(key := f"scale/{units}"):
                self._keep(key, self._load(f"scale-{units}", ["-"], BOUND, self._generator(units)))
        if self._wants(key := "scale/queries"):
            answers = {}
            for units in SCALES:
                workload = self.folder / "scale.jsonl"
                lines = self.irwi(*self._generator(units)[1:], "--workload").output.splitlines()
                workload.write_text("\n".join(line for line in lines if query_class(json.loads(line)) == "small"))
                batch = self.irwi.batch(self.folder / f"scale-{units}", workload, *ALONE, repeat=51)
                answers[str(units)] = [{**answer, "trajectories": []} for answer in batch]
            self._keep(key, answers)
        self._remove(*(f"scale-{units}" for units in SCALES))

    def published(self) -> None:
        """Counts and processor time only, so other work may run beside this part."""
        for split in LAZY_SPLITS:
            flags = f"{ONE_BY_ONE} --beta 1 --run-length 1 --leaf-size 40 --fanout 40 --split {split}"
            self._count(f"lazy/{split}", "rectangles", flags)
        for name in ["GeoLife", "routes", "random-walk"]:
            for summary in SUMMARIES:
                self._count(f"summaries/{name}/{summary}", name, f"{PUBLISHED_SHAPE} --id-summary {summary}")
        for name in ["GeoLife", "random-walk"]:
            for method in PUBLISHED_METHODS:
                self._count(f"published/{name}/{method}", name, f"{PUBLISHED_SHAPE} {method}")

    def _wants(self, key: str) -> bool:
        if key not in self.results and time.monotonic() > self.deadline:
            raise OutOfTime
        return key not in self.results

    def _keep(self, key: str, result: Json) -> None:
        self.results[key] = result
        self.file.write_text(json.dumps(self.results))
        print(f"measured {key}", flush=True)

    def _remove(self, *databases: str) -> None:
        for database in databases:
            shutil.rmtree(self.folder / database, ignore_errors=True)

    def _load(self, name: str, files: Sequence[object], flags: str, feed: Sequence[object] | None = None) -> Json:
        self._remove(name)
        figures = timed([self.irwi.binary, "load", self.folder / name, *files, *merged(flags)], feed)
        return figures | {"stats": self.irwi.stats(self.folder / name)}

    def _compare(self, table: str, dataset: Dataset, rows: Sequence[str]) -> None:
        """Build every row first, and then query them in turns, so that a slow moment of the machine hits all alike."""
        names = [f"{table.replace('/', '-')}-{number}" for number in range(len(rows))]
        for name, flags in zip(names, rows, strict=True):
            if self._wants(key := f"{table}/{flags}/load"):
                self._keep(key, self._load(name, dataset.files, flags))
        for turn in range(QUERY_ROUNDS[dataset.name]):
            if self._wants(key := f"{table}/round/{turn}"):
                batches = [self.irwi.batch(self.folder / name, dataset.workload, *ALONE, repeat=5) for name in names]
                for flags, answers in zip(rows, batches, strict=True):
                    require_same(flags, answers, batches[0])
                    kept = self.results.setdefault(f"{table}/{flags}/queries", [])
                    kept.append([[answer["name"], answer["seconds"], answer["nodes_read"]] for answer in answers])
                self._keep(key, {})
        self._remove(*names)

    def _count(self, key: str, name: str, flags: str) -> None:
        """The nodes that queries read from the tree alone, with and without its id summaries."""
        if self._wants(key):
            dataset = self._dataset(name)
            result = self._load("published", dataset.files, flags)
            for field, off in [("nodes", "directory"), ("nodes without ids", "directory,id-sets")]:
                answers = self.irwi.batch(self.folder / "published", dataset.workload, "--without", off, repeat=1)
                result[field] = class_means(answers, "nodes_read")
            self._keep(key, result)
            self._remove("published")

    def _generator(self, units: int) -> list[str]:
        return [str(self.irwi.binary), "generate", "random-walk", "--units", str(units)]

    def _walk_with_labels(self, count: int, create: bool = True) -> Path:
        path = self.folder / f"labels-{count}.csv"
        if create and not path.exists():
            with path.with_suffix(".part").open("wb") as out:
                subprocess.run([*self._generator(10_000_000), "--labels", str(count)], stdout=out, check=True)
            path.with_suffix(".part").rename(path)
        return path

    def _make_dataset(self, name: str) -> Dataset:
        if name == "GeoLife":
            return self.geolife()
        if name == "rectangles":
            return rectangles(self.folder)
        return self.irwi.generate(name, 4_000_000 if name == "routes" else 10_000_000, self.folder)


def rectangles(folder: Path) -> Dataset:
    """A million small rectangles spread evenly at one instant, each the box of one unit, and 200 windows on them."""
    draw = random.Random(1).uniform
    fixes, workload = folder / "rectangles.csv", folder / "rectangles.jsonl"
    with fixes.open("w") as out:
        out.write("trajectory,time,x,y,label\n")
        for number in range(1_000_000):
            x, y = draw(0, 1000), draw(0, 1000)
            out.write(f"{number},0,{x:.3f},{y:.3f},a\n{number},0,{x + draw(0.01, 1):.3f},{y + draw(0.01, 1):.3f},a\n")
    corners = [(draw(0, 990), draw(0, 990)) for _ in range(200)]
    windows = [{"name": "small-", "steps": [{"box": [x, y, x + 10, y + 10]}]} for x, y in corners]
    workload.write_text("\n".join(map(json.dumps, windows)))
    return Dataset("rectangles", [fixes], workload)
