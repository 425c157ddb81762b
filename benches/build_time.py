"""The CPU time of the README's first command in a fresh clone, for HEAD and for an earlier commit.

HEAD's optimised build is timed too. Only what is committed is measured, and a run takes twenty minutes on two cores.
"""

import argparse
import os
import re
import resource
import shlex
import subprocess
import tempfile
from pathlib import Path

from harness import ROOT

MOST_RATIO = 2 / 3


def first_command(clone: Path) -> list[str]:
    found = re.search(r"^\$ (cargo run .*)", (clone / "README.md").read_text(), re.MULTILINE)
    if not found:
        raise SystemExit("the README has no line that begins with `$ cargo run`")
    return shlex.split(found[1])


def seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cpu_seconds(commit: str, command: list[str] | None = None) -> float:
    # A shared target directory, a compiler cache or other flags would measure something else.
    overrides = ("CARGO_TARGET_", "CARGO_BUILD_", "CARGO_PROFILE_", "CARGO_INCREMENTAL", "RUSTC_", "RUSTFLAGS")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(overrides)}
    revision = subprocess.check_output(["git", "rev-parse", commit], cwd=ROOT, text=True).strip()
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder)
        subprocess.run(["git", "clone", "--quiet", "--shared", "--no-checkout", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "--quiet", revision], cwd=clone, check=True)
        subprocess.run(["cargo", "fetch", "--quiet", "--locked"], cwd=clone, env=environment, check=True)
        before = seconds_of_children()
        command = command or first_command(clone)
        subprocess.run(command, cwd=clone, env=environment, stdout=subprocess.DEVNULL, check=True)
        return seconds_of_children() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the commit to compare with")
    commit = parser.parse_args().commit
    earlier = cpu_seconds(commit)
    now = cpu_seconds("HEAD")
    print(f"{commit}: {earlier:.0f} s of CPU; HEAD: {now:.0f} s; ratio {now / earlier:.2f}, target {MOST_RATIO:.2f}")
    optimised = cpu_seconds("HEAD", ["cargo", "build", "--release"])
    print(f"HEAD, optimised: {optimised:.0f} s; ratio {optimised / earlier:.2f}")
    if now > MOST_RATIO * earlier:
        raise SystemExit("the build is over its target")


if __name__ == "__main__":
    main()
