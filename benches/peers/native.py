"""irwi itself, and what `benches/native` measures."""

import json
import os
import subprocess
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from harness import ROOT, Argument, Dataset, Irwi, Json, Run, json_lines, run

from peers.base import Loaded, evict


@cache
def native_program() -> str:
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
        done = self.irwi.load(self.path, data.files, *self.flags, *flags)
        return Loaded(done.seconds, done.peak_bytes, self.irwi.stats(self.path)["bytes"])

    def warm(self, data: Dataset, threads: int, *flags: Argument) -> list[Json]:
        return self.irwi.batch(self.path, data.workload, "--threads", threads, *flags, repeat=7)

    def cold(self, queries: list[Json]) -> list[Json]:
        answers, one = [], self.path.with_suffix(".jsonl")
        for query in queries:
            one.write_text(json.dumps(query))
            evict(self.path)
            answers += self.irwi.batch(self.path, one, repeat=1)
        return answers

    def close(self) -> None:
        """The database stays for the other measurements, and goes with its folder."""


class Rstar:
    """It lives in memory and uses one thread, so one process both loads and answers."""

    name = "rstar"

    def __init__(self) -> None:
        self.answers: list[Json] = []

    def load(self, data: Dataset) -> Loaded:
        done = native("rstar", data.workload, *data.files)
        load, *self.answers = json_lines(done.output)
        return Loaded(load["seconds"], done.peak_bytes, None)

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        return self.answers

    def cold(self, queries: list[Json]) -> list[Json]:
        return []

    def close(self) -> None:
        self.answers = []
