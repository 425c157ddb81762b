"""Bytes a unit on disk, from labels that seldom change to labels that change at every fix."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import duckdb
from bench import Bench, parser, started
from harness import JOINED, figure, table

RELABELLED_FIXES = 2_000_000
# SQL for the label of the fix with this `number`. A step of 1 to 99 among 100 labels never leads to the same one.
RELABELLINGS = {
    "one of two labels in turn": "'L' || number % 2",
    "another of 100 labels at every fix": "'L' || sum(1 + hash(number) % 99) OVER (ORDER BY number) % 100",
    "a label never seen before at every fix": "'L' || number",
}
MOST_BYTES = {"GeoLife": 4.6, "random-walk": 18}
MOST_BYTES_RELABELLED = 30
TITLES = {"GeoLife": "GeoLife", "routes": "Routes", "random-walk": "The random walk"}


def relabelled(walk: Path, fixes: int, label: str, path: Path) -> Path:
    with duckdb.connect() as database:
        first = database.read_csv(str(walk), all_varchar=True).limit(fixes)
        numbered = first.select("* EXCLUDE (label), row_number() OVER () AS number")
        numbered.select(f"*, {label} AS label").order("number").select("* EXCLUDE (number)").write_csv(str(path))
    return path


def cases(bench: Bench) -> Iterator[tuple[str, list[Path], float | None]]:
    """Each data set's name, its files, and its target."""
    for data in bench.datasets("routes", "random-walk"):
        yield TITLES[data.name], data.files, MOST_BYTES.get(data.name)
    walk = bench.generated("random-walk").files[0]
    for what, label in RELABELLINGS.items():
        fixes = relabelled(walk, bench.scaled(RELABELLED_FIXES), label, bench.folder / "relabelled.csv")
        yield f"The walk with {what}", [fixes], MOST_BYTES_RELABELLED
        fixes.unlink()


def main(bench: Bench) -> None:
    database = bench.folder / "sizes.irwi"
    rows = []
    for name, files, most in cases(bench):
        bench.irwi.load(database, files, *JOINED)
        stats = bench.irwi.stats(database)
        size = stats["bytes"] / stats["units"]
        rows.append([name, f"{stats['units']:,}", f"{stats['labels']:,}", figure(size)])
        if most:
            bench.target(f"{name}: bytes a unit", size, at_most=most)
    shutil.rmtree(database)
    bench.publish("sizes", table(["Data", "Units", "Labels", "Bytes a unit"], rows))


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
