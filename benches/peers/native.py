"""irwi itself, and what `benches/native` measures."""

import json
import os
import shutil
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from harness import JOINED, ROOT, Argument, Dataset, Irwi, Json, Run, json_lines, run, write_json_lines

from peers.base import Loaded, evict


@cache
def native_program() -> str:
    if built := os.environ.get("IRWI_NATIVE"):
        return built
    flags = os.environ.get("IRWI_BUILD_FLAGS", "--release")
    build = f"cargo build --locked {flags} --bench native --message-format=json-render-diagnostics".split()
    messages = json_lines(subprocess.run(build, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout)
    return next(str(line["executable"]) for line in messages if line.get("target", {}).get("name") == "native")


def native(*arguments: Argument) -> Run:
    return run(native_program(), *arguments)


class IrwiPeer:
    def __init__(self, irwi: Irwi, folder: Path, name: str = "irwi", flags: Sequence[Argument] = ()) -> None:
        self.irwi, self.name, self.flags = irwi, name, flags
        self.path = folder / f"{name}.irwi"

    def load(self, data: Dataset, *flags: Argument) -> Loaded:
        done = self.irwi.load(self.path, data.files, *JOINED, *self.flags, *flags)
        stats = self.irwi.stats(self.path)
        return Loaded(stats["units"], done.seconds, done.peak_bytes, stats["bytes"])

    def warm(self, data: Dataset, threads: int, *flags: Argument) -> list[Json]:
        return self.irwi.batch(self.path, data.workload, "--threads", threads, *flags, repeat=21)

    def cold(self, queries: list[Json]) -> list[Json]:
        answers, one = [], self.path.with_suffix(".jsonl")
        for query in queries:
            one.write_text(json.dumps(query))
            evict(self.path)
            answers += self.irwi.batch(self.path, one, repeat=1)
        return answers

    def close(self) -> None:
        shutil.rmtree(self.path)


class Rstar:
    """It lives in memory and uses one thread, so one process both loads and answers."""

    name = "rstar"

    def __init__(self, folder: Path) -> None:
        self.workload = folder / "rstar.jsonl"
        self.answers: list[Json] = []

    def load(self, data: Dataset) -> Loaded:
        # A step that asks for nothing counts the units in the tree.
        write_json_lines(self.workload, [*data.queries(), {"name": "all", "steps": [{}]}])
        done = native("rstar", self.workload, *data.files)
        load, *self.answers, everything = json_lines(done.output)
        return Loaded(everything["units"][0], load["seconds"], done.peak_bytes, None)

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        return self.answers if threads == 1 else []

    def cold(self, queries: list[Json]) -> list[Json]:
        return []

    def close(self) -> None:
        self.answers = []
