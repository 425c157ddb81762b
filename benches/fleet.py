"""A live fleet on a history, and on ten times that: late fixes, an expiry, the slowest commit, and standing queries.

It reads the bytes written from /proc, and so needs Linux.
"""

import json
import shutil
from collections.abc import Callable

from bench import Bench, parser, started
from harness import Json, duration, figure, megabytes, table
from peers.native import native

DEVICES = 10_000
DAYS_OF_HISTORY = (2, 20)
COMMITS = 1000
LEAST_COMMITS = 30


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


def measure(bench: Bench, days: int) -> dict[str, str]:
    database = bench.folder / "fleet.irwi"
    shutil.rmtree(database, ignore_errors=True)
    done = native("fleet", database, bench.scaled(DEVICES), days, max(LEAST_COMMITS, bench.scaled(COMMITS)))
    shutil.rmtree(database)
    return column(json.loads(done.output))


def main(bench: Bench) -> None:
    short, long = (measure(bench, days) for days in DAYS_OF_HISTORY)
    rows = [[name, short[name], long[name]] for name in short]
    bench.publish("fleet", table(["", *(f"{days} days" for days in DAYS_OF_HISTORY)], rows))


if __name__ == "__main__":
    with started(parser(__doc__)) as run:
        main(run)
