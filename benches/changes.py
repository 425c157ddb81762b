"""What growing costs: queries after many loads, and small commits into a small and a large database.

Without --geolife it measures only the commits.
"""

import argparse
import shutil
import statistics
import subprocess
from pathlib import Path

import duckdb
import harness
from harness import Dataset, Irwi, class_means, duration, figure, require_same, table

SLICES = 200
GROWING, FIXES_EACH = 100, 10


def slices(irwi: Irwi, data: Dataset, folder: Path) -> str:
    """Slices of time that hold equal numbers of fixes, each one commit."""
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
    for path, name in ((whole, "One load"), (sliced, f"{SLICES} slices (≤ 2)"), (compacted, "Then compacted (≤ 1.1)")):
        require_same(name, turns[0][path], turns[0][whole])
        segments = irwi.stats(path)["segments"]
        rows.append([name, duration(writes[path]), segments, duration(means[path]), figure(means[path] / means[whole])])
    return table(["GeoLife (target)", "Writing", "Segments", "Query, geometric mean", "Against one load"], rows)


def write_extensions(ids: list[str], commits: int, path: Path) -> None:
    """Each commit gives later fixes to trajectories that are spread over the whole database."""
    with path.open("w") as out:
        out.write("trajectory,time,x,y,label\n")
        for commit in range(commits):
            for place in range(GROWING):
                name = ids[(place * len(ids) // GROWING + commit) % len(ids)]
                for step in range(commit * FIXES_EACH, (commit + 1) * FIXES_EACH):
                    out.write(f"{name},{200_000 + 5 * step},{place * 9 + step % 97 / 8},{step % 7919 / 8},late\n")


def commits(irwi: Irwi, arguments: argparse.Namespace, folder: Path) -> str:
    rows: list[list[str]] = []
    seconds: dict[bool, list[float]] = {True: [], False: []}
    for units in arguments.units:
        base, copy, extensions = folder / f"walk-{units}.irwi", folder / "copy.irwi", folder / "extensions.csv"
        if not base.exists():
            generate = [str(irwi.binary), "generate", "random-walk", "--units", str(units)]
            with subprocess.Popen(generate, stdout=subprocess.PIPE) as fixes:
                subprocess.run([irwi.binary, "load", base, "-"], stdin=fixes.stdout, capture_output=True, check=True)
        write_extensions(irwi("query", base, "any", "--format", "ids").output.split(), arguments.commits, extensions)
        for syncs, times in seconds.items():
            shutil.rmtree(copy, ignore_errors=True)
            irwi("backup", base, copy)
            flags = ["--commit-every", str(GROWING * FIXES_EACH), *([] if syncs else ["--no-sync"])]
            times.append(irwi("load", copy, "-", *flags, stdin=extensions).seconds)
            before, after = irwi.stats(base), irwi.stats(copy)
            grown = [after[name] - before[name] for name in ("version", "fixes", "trajectories")]
            if grown != [arguments.commits, arguments.commits * GROWING * FIXES_EACH, 0]:
                raise SystemExit(f"the commits, fixes and trajectories grew by {grown}")
        rows.append([f"Into {units:,} units", *(duration(times[-1]) for times in seconds.values())])
    rows.append(["Ratio (≤ 2)", *(figure(times[-1] / times[0]) for times in seconds.values())])
    return table([f"{arguments.commits:,} commits", "With syncs", "Without"], rows)


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--commits", type=int, default=2000)
    parser.add_argument("--units", type=int, nargs=2, default=[500_000, 50_000_000], help="the two databases")
    arguments = parser.parse_args()
    with harness.scratch(arguments) as folder:
        if arguments.geolife:
            text = slices(arguments.irwi, harness.geolife(arguments), folder)
            harness.publish(arguments, "changes.md", "slices", text)
        harness.publish(arguments, "changes.md", "commits", commits(arguments.irwi, arguments, folder))


if __name__ == "__main__":
    main()
