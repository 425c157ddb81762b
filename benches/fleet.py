"""A live fleet on a history, and on ten times that: late fixes, an expiry, the slowest commit, and standing queries.

It reads the bytes written from /proc, and so needs Linux.
"""

import json
from collections.abc import Callable

import harness
from harness import Json, duration, figure, table
from peers.native import native


def megabytes(count: float) -> str:
    return f"{figure(count / 1e6)} MB"


def ratio(ours: float, base: float, unit: Callable[[float], str]) -> str:
    return f"{unit(ours)} against {unit(base)}: {figure(ours / base)}×"


def column(found: Json) -> dict[str, str]:
    late, in_order, expiry, watch = (found[name] for name in ("late", "in_order", "expiry", "watch"))
    return {
        "History": f"{found['fixes']:,} fixes, {megabytes(found['bytes'])}",
        "With late fixes, against in order: time": ratio(late["seconds"], in_order["seconds"], duration),
        "The same: bytes written": ratio(late["bytes"], in_order["bytes"], megabytes),
        "Slowest commit, against the median: in order": ratio(in_order["slowest"], in_order["median"], duration),
        "The same, with late fixes": ratio(late["slowest"], late["median"], duration),
        "Expiring the oldest day": f"{duration(expiry['seconds'])}, writing {megabytes(expiry['bytes'])}",
        "Alerts of 100 queries, against their commit": ratio(watch["alerts"], watch["commit"], duration),
    }


def main() -> None:
    parser = harness.parser(__doc__)
    parser.add_argument("--devices", type=int, default=10_000)
    parser.add_argument("--days", type=int, default=3, help="of the shorter history")
    parser.add_argument("--commits", type=int, default=2000)
    arguments = parser.parse_args()
    histories = [arguments.days, 10 * arguments.days]
    with harness.scratch(arguments) as folder:
        runs = [
            native("fleet", folder / f"fleet-{days}.irwi", arguments.devices, days, arguments.commits)
            for days in histories
        ]
    short, long = (column(json.loads(run.output)) for run in runs)
    rows = [[name, short[name], long[name]] for name in short]
    harness.publish(arguments, "benchmarks.md", "fleet", table(["", *(f"{days} days" for days in histories)], rows))


if __name__ == "__main__":
    main()
