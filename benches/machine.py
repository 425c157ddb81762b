"""Names the machine and the programs that the figures come from. It reads /proc, and so needs Linux."""

import os
import platform
import re
import textwrap
from importlib.metadata import version
from pathlib import Path

import chdb
from harness import ROOT, Irwi


def first_match(pattern: str, path: Path) -> str:
    found = re.search(pattern, path.read_text(), re.MULTILINE)
    return found[1] if found else "unknown"


def processor() -> str:
    """A virtual machine may give only the brand, which the family and the model then narrow down."""
    fields = ("model name", "cpu family", "model")
    name, family, model = (first_match(rf"^{field}\s*: (.*)", Path("/proc/cpuinfo")) for field in fields)
    return f"{name} (family {family}, model {model})"


def description(irwi: Irwi) -> str:
    cores = len(os.sched_getaffinity(0))
    gibibytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    is_virtual = "hypervisor" in Path("/proc/cpuinfo").read_text()
    programs = {
        "DuckDB": version("duckdb"),
        "ClickHouse": str(chdb.query("SELECT version()", "TabSeparated")).strip(),
        "MEOS from pymeos-cffi": version("pymeos-cffi"),
        "rstar": first_match(r'^name = "rstar"\nversion = "(.*)"', ROOT / "Cargo.lock"),
        "fastmob": version("fastmob"),
    }
    peers = ", ".join(f"{name} {number}" for name, number in programs.items())
    text = (
        f"The figures are from a {'virtual ' if is_virtual else ''}machine with {cores} cores of an {processor()} and "
        f"{gibibytes:.0f} GiB of memory, under {platform.system()} on {platform.machine()}. "
        f"The programs are {irwi('--version').output.strip()}, {peers}."
    )
    return textwrap.fill(text, 126, break_on_hyphens=False)
