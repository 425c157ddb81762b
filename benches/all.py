"""Every figure of the manual, in one run.

    benches/run all --geolife FOLDER --workload QUERIES.jsonl --region CAMPUS.geojson --write

Name parts to run only those. Each is a process of its own, so one that fails costs only its own figures. Without
--geolife, the parts that need it are left out. IRWI and IRWI_NATIVE name built programs, in place of building them.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import machine
from bench import TARGETS_FILE, Bench, parser, started
from harness import table
from peers.native import native_program

PARTS = ["compare", "sizes", "operators", "zones", "scale", "patterns", "stops", "columns", "loaders", "changes"]
PARTS += ["fleet", "memory"]
NEED_GEOLIFE = {"operators", "zones", "patterns"}


def chosen_parts(bench: Bench) -> list[str]:
    given = bench.arguments
    if unknown := set(given.parts) - set(PARTS):
        raise SystemExit(f"there is no part {min(unknown)}; there are {', '.join(PARTS)}")
    if given.write and not (given.geolife and given.workload and given.region):
        raise SystemExit("--write needs --geolife, --workload and --region")
    for path in (given.geolife, given.workload, given.region):
        if path and not path.exists():
            raise SystemExit(f"{path} does not exist")
    return list(given.parts) or [part for part in PARTS if given.geolife or part not in NEED_GEOLIFE]


def run_part(bench: Bench, part: str) -> bool:
    """Returns whether it succeeded."""
    flags = ["--scratch", str(bench.folder)]
    flags += ["--write"] if bench.arguments.write else []
    for name in ("irwi", "geolife", "workload", "region", "share"):
        if value := getattr(bench.arguments, name):
            flags += [f"--{name}", str(value)]
    script = Path(__file__).with_name(f"{part}.py")
    return subprocess.run([sys.executable, script, *flags], check=False).returncode == 0


def main(bench: Bench) -> None:
    parts = chosen_parts(bench)
    # Built now, so that no part's time includes the compiler's.
    os.environ["IRWI_NATIVE"] = native_program()
    targets = bench.folder / TARGETS_FILE
    targets.write_text("")
    bench.publish("machine", machine.description(bench.irwi))
    rows = []
    failed = []
    for part in parts:
        print(f"== {part}", flush=True)
        start = time.monotonic()
        if not run_part(bench, part):
            failed.append(part)
        rows.append([part, f"{time.monotonic() - start:.0f} s", "FAILED" if part in failed else "done"])
        print("== {}: {}, {}\n".format(*rows[-1]), flush=True)
    print(table(["Figure", "Measured", "Target", ""], map(json.loads, targets.read_text().splitlines())), end="\n\n")
    print(table(["Part", "Took", ""], rows))
    if failed:
        raise SystemExit(f"these parts failed, and the manual may still have their old figures: {' '.join(failed)}")


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    with started(options) as run:
        main(run)
