"""Compares every way to build the tree, for docs/loaders.md.

    python benches/loaders.py --geolife FOLDER --workload QUERIES.jsonl --write

With --scratch, results are kept there, and a later run goes on where the last one ended. The part `scale` needs about
30 GB of disk, and `methods` about 10 GB.
"""

import math

import harness
import loaders_report as report
from loaders_measure import Bench, OutOfTime

PARTS = ["methods", "shapes", "labels", "memory", "scale", "published"]


def main() -> None:
    flags = harness.parser(__doc__)
    flags.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    flags.add_argument("--seconds", type=float, default=math.inf, help="start no measurement after this long")
    arguments = flags.parse_args()
    with harness.scratch(arguments) as folder:
        bench = Bench(arguments.irwi, folder, lambda: harness.geolife(arguments), arguments.seconds)
        for part in arguments.parts:
            try:
                getattr(bench, part)()
            except OutOfTime:
                raise SystemExit(f"out of time in {part}; run again with the same --scratch") from None
            for name, text in getattr(report, part)(bench.results):
                harness.publish(arguments, "loaders.md", name, text)
            if part == "methods" and arguments.write:
                report.plot(bench.results, harness.DOCS / "images/loaders.svg")


if __name__ == "__main__":
    main()
