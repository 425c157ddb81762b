"""Box queries as exact SQL over a table of units, for DuckDB, PostgreSQL and Spark.

The SQL returns each matching trajectory with its units for each step. That is less than irwi does, which also builds
every episode. A unit across the antimeridian is stored once, with its far end unwrapped.
"""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta, timezone

from harness import Json

# Narrows a step's units by whatever index or layout the peer has.
Prefilter = Callable[[Json], list[str]]

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)


def micros(time: str) -> int:
    return (datetime.fromisoformat(time.replace("Z", "+00:00")) - EPOCH) // timedelta(microseconds=1)


def number(value: float) -> str:
    return f"'{float(value)!r}'::float8"


def select_units(geographic: bool) -> str:
    """From the tables `fixes`, `trajectories` and `labels` to rows of units, without repeats or impossible fixes.

    A last fix that brings a new label is a unit of no length. `place` numbers the units of a trajectory.
    """
    on_globe = "abs(x) <= 180 AND abs(y) <= 90" if geographic else "true"
    unwrapped = "x1 + CASE WHEN x1 - x0 > 180 THEN -360 WHEN x0 - x1 > 180 THEN 360 ELSE 0 END" if geographic else "x1"
    return f"""
        WITH kept AS (
            SELECT trajectories.id AS trajectory, labels.id AS label, t, x, y, min(arrival) AS arrival
            FROM fixes JOIN trajectories ON trajectories.name = fixes.trajectory
                JOIN labels ON labels.name = fixes.label
            WHERE {on_globe} GROUP BY 1, 2, 3, 4, 5),
        joined AS (
            SELECT trajectory, label, t AS t0, x AS x0, y AS y0, lead(t) OVER later AS t1, lead(x) OVER later AS x1,
                lead(y) OVER later AS y1, row_number() OVER later AS place, lag(label) OVER later AS label_before
            FROM kept WINDOW later AS (PARTITION BY trajectory ORDER BY t, arrival))
        SELECT trajectory, label, t0, coalesce(t1, t0) AS t1, x0, y0,
            coalesce({unwrapped}, x0) AS x1, coalesce(y1, y0) AS y1, place
        FROM joined WHERE t1 IS NOT NULL OR label_before IS DISTINCT FROM label"""


def meetings(step: Json, labels: Mapping[str, int], prefilter: Prefilter, table: str = "units") -> str:
    """The units that meet a step, each over the times [a, b]."""
    if step.keys() - {"labels", "box", "from", "to"}:
        raise SystemExit("the peers answer queries of labels, boxes and windows only")
    tests, a, b = prefilter(step), "t0::float8", "t1::float8"
    if "labels" in step:
        tests.append(f"label IN ({', '.join(str(labels.get(name, -1)) for name in step['labels']) or -1})")
    if "box" in step:
        enters, leaves = ["0"], ["1"]
        for index, axis in enumerate("xy"):
            low, high = step["box"][index::2]
            shares = ", ".join(f"({number(edge)} - {axis}0) / nullif({axis}1 - {axis}0, 0)" for edge in (low, high))
            enters.append(f"least({shares})")
            leaves.append(f"greatest({shares})")
        enter, leave = f"greatest({', '.join(enters)})", f"least({', '.join(leaves)})"
        tests.append(f"{enter} <= {leave}")
        a, b = (f"t0 + {share} * (t1 - t0)" for share in (enter, leave))
    if "from" in step:
        tests.append(f"{b} >= {micros(step['from'])}")
        a = f"greatest({a}, {number(micros(step['from']))})"
    if "to" in step:
        tests.append(f"{a} <= {micros(step['to'])}")
        b = f"least({b}, {number(micros(step['to']))})"
    return f"SELECT trajectory, {a} AS a, {b} AS b FROM {table} WHERE {' AND '.join(tests) or 'true'}"


def query(steps: list[Json], labels: Mapping[str, int], prefilter: Prefilter) -> str:
    """Without limits on gaps, a step's earliest and latest time are one number each for a trajectory."""
    last = len(steps) - 1
    held = "MATERIALIZED" if last else ""
    tables = [f"s{k} AS {held} ({meetings(step, labels, prefilter)})" for k, step in enumerate(steps)]

    def grouped(name: str, value: str, k: int, *, before: bool, after: bool) -> str:
        joins = [f"JOIN e{k - 1} USING (trajectory)"] * before + [f"JOIN l{k + 1} USING (trajectory)"] * after
        tests = ["b > earliest"] * before + ["a < latest"] * after + ["earliest < latest"] * (before and after)
        source = f"s{k} {' '.join(joins)} WHERE {' AND '.join(tests) or 'true'}"
        return f"{name}{k} AS (SELECT trajectory, {value} FROM {source} GROUP BY trajectory)"

    for k in range(last):
        earliest = "min(greatest(a, earliest))" if k else "min(a)"
        tables.append(grouped("e", f"{earliest} AS earliest", k, before=k > 0, after=False))
    for k in range(last, 0, -1):
        latest = "max(least(b, latest))" if k < last else "max(b)"
        tables.append(grouped("l", f"{latest} AS latest", k, before=False, after=k < last))
    tables += [grouped("c", f"count(*) AS n{k}", k, before=k > 0, after=k < last) for k in range(last + 1)]
    counts = ", ".join(f"n{k}" for k in range(last + 1))
    joins = " ".join(f"JOIN c{k} USING (trajectory)" for k in range(1, last + 1))
    return f"WITH {', '.join(tables)} SELECT name, {counts} FROM c0 {joins} JOIN trajectories ON id = trajectory"


def overlaps(step: Json, low: str, high: str) -> list[str]:
    """Tests of a unit's extent. `low` and `high` spell its least and greatest value along `{axis}`."""
    tests = [f"t1 >= {micros(step['from'])}"] if "from" in step else []
    tests += [f"t0 <= {micros(step['to'])}"] if "to" in step else []
    for index, axis in enumerate("xy" if "box" in step else ""):
        tests.append(f"{high.format(axis=axis)} >= {number(step['box'][index])}")
        tests.append(f"{low.format(axis=axis)} <= {number(step['box'][index + 2])}")
    return tests
