"""What growing costs: queries after many loads, and small commits into a small and a large database.

Without --geolife it measures only the commits.
"""

import shutil
import statistics
import subprocess
import tempfile
from pathlib import Path

import duckdb
from bench import Bench, Comparison, parser, started
from harness import Dataset, Irwi, class_means, duration, figure, require_same, table

SLICES = 200
GROWING, FIXES_EACH = 100, 10
COMMITS = 1000
UNITS = (200_000, 20_000_000)
LEAST_UNITS = 100_000


def slices(bench: Bench, data: Dataset, folder: Path) -> str:
    """Slices of time that hold equal numbers of fixes, each one commit."""
    irwi = bench.irwi
    whole, sliced, compacted = (folder / f"{name}.irwi" for name in ("whole", "sliced", "compacted"))
    single = irwi.load(whole, data.files)
    by_id, by_time = folder / "by-id.csv", folder / "by-time.csv"
    by_id.write_text(irwi("export", whole).output)
    with duckdb.connect() as database:
        database.execute("CREATE TABLE fixes AS FROM read_csv(?, all_varchar = true)", [str(by_id)])
        database.execute("COPY (FROM fixes ORDER BY time::TIMESTAMP, rowid) TO ?", [str(by_time)])
    many = irwi.load(sliced, [by_time], "--commit-every", irwi.stats(whole)["fixes"] // SLICES + 1)
    shutil.rmtree(compacted, ignore_errors=True)
    irwi("backup", sliced, compacted)
    writes = {whole: single.seconds, sliced: many.seconds, compacted: irwi("compact", compacted).seconds}
    turns = [{path: irwi.batch(path, data.workload) for path in writes} for _ in range(7)]
    means = {path: statistics.median(class_means(turn[path])["all"] for turn in turns) for path in writes}
    rows = []
    for path, name in ((whole, "One load"), (sliced, f"{SLICES} slices"), (compacted, "Then compacted")):
        require_same(name, turns[0][path], turns[0][whole])
        segments = irwi.stats(path)["segments"]
        rows.append([name, duration(writes[path]), segments, duration(means[path]), figure(means[path] / means[whole])])
    bench.target(f"A query after {SLICES} loads, to one after one load", means[sliced] / means[whole], at_most=2)
    bench.target("The same, once compacted", means[compacted] / means[whole], at_most=1.1)
    return table(["GeoLife", "Writing", "Segments", "Query, geometric mean", "Against one load"], rows)


def write_extensions(ids: list[str], commits: int, path: Path) -> None:
    """Each commit gives later fixes to trajectories that are spread over the whole database."""
    with path.open("w") as out:
        out.write("trajectory,time,x,y,label\n")
        for commit in range(commits):
            for place in range(GROWING):
                name = ids[(place * len(ids) // GROWING + commit) % len(ids)]
                for step in range(commit * FIXES_EACH, (commit + 1) * FIXES_EACH):
                    out.write(f"{name},{200_000 + 5 * step},{place * 9 + step % 97 / 8},{step % 7919 / 8},late\n")


def commit_seconds(irwi: Irwi, units: int, commits: int, folder: Path) -> dict[str, float]:
    """The time of all the commits into a random walk of this size, with syncs and without."""
    base, copy, extensions = folder / f"walk-{units}.irwi", folder / "copy.irwi", folder / "extensions.csv"
    shutil.rmtree(base, ignore_errors=True)
    generate = [str(irwi.binary), "generate", "random-walk", "--units", str(units)]
    with subprocess.Popen(generate, stdout=subprocess.PIPE) as fixes:
        subprocess.run([irwi.binary, "load", base, "-"], stdin=fixes.stdout, capture_output=True, check=True)
    write_extensions(irwi("query", base, "any", "--format", "ids").output.split(), commits, extensions)
    seconds = {}
    for what, flags in (("with syncs", []), ("without syncs", ["--no-sync"])):
        shutil.rmtree(copy, ignore_errors=True)
        irwi("backup", base, copy)
        seconds[what] = irwi(
            "load", copy, "-", "--commit-every", GROWING * FIXES_EACH, *flags, stdin=extensions
        ).seconds
        before, after = irwi.stats(base), irwi.stats(copy)
        grown = [after[name] - before[name] for name in ("version", "fixes", "trajectories")]
        if grown != [commits, commits * GROWING * FIXES_EACH, 0]:
            raise SystemExit(f"the commits, fixes and trajectories grew by {grown}")
    return seconds


def main(bench: Bench) -> None:
    commits = bench.scaled(COMMITS)
    few, many = (max(LEAST_UNITS, bench.scaled(units)) for units in UNITS)
    with tempfile.TemporaryDirectory(dir=bench.folder) as folder:
        if bench.arguments.geolife:
            bench.publish("slices", slices(bench, bench.geolife(), Path(folder)))
        small, large = (commit_seconds(bench.irwi, units, commits, Path(folder)) for units in (few, many))
    rows = (
        Comparison(
            f"{commits:,} commits into {many:,} units, {what}", large[what], f"those into {few:,}", small[what], 2
        )
        for what in small
    )
    bench.publish_comparisons("commits", rows)


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
