"""MEOS, the engine of MobilityDB, in memory and on one thread.

It is called as a C library, without PyMEOS's objects. Trajectories are cut into short sequences of one label. A step
finds its candidates in MEOS's R-tree or in a list of each label's boxes, and MEOS clips those that are not wholly
inside. MEOS has no sequences of steps, so NumPy puts the times in order. It names the trajectories, and counts no units.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from _meos_cffi import ffi, lib
from cffi import FFI
from harness import Dataset, Json
from numpy.typing import NDArray

from peers import prepared, sql
from peers.base import Loaded, Rows, quickest_way, timed

Array = NDArray[Any]
UNITS_A_SEQUENCE = 32
# No CRS, not geodetic, both ends included, straight between fixes, and every fix kept.
PLANAR_AND_LINEAR = (0, False, True, True, lib.LINEAR, False)

_c_library = FFI()
_c_library.cdef("void free(void *);")
free = _c_library.dlopen(None).free


@dataclass(frozen=True)
class Meetings:
    """Each is a trajectory that meets a step from the time `enter` to the time `leave`."""

    trajectory: Array
    enter: Array
    leave: Array


@contextmanager
def space_time_box(low: Array, high: Array) -> Iterator[Any]:
    window = lib.tstzspan_make(int(low[2]), int(high[2]), True, True)
    box = lib.stbox_make(True, False, False, 0, low[0], high[0], low[1], high[1], 0, 0, window)
    yield box
    free(box)
    free(window)


def first_units(units: dict[str, Array]) -> Array:
    """Where the sequences begin. Times in one must rise, so a unit of no duration is a sequence of its own."""
    is_instant = units["t0"] == units["t1"]
    begins = is_instant.copy()
    begins[0] = True
    begins[1:] |= is_instant[:-1] | (np.diff(units["trajectory"]) != 0) | (np.diff(units["stay"]) != 0)
    # The far end of a unit across the antimeridian is not where the next unit starts.
    begins[1:] |= units["x1"][:-1] != units["x0"][1:]
    places = np.arange(len(begins))
    since_beginning = places - np.maximum.accumulate(np.where(begins, places, 0))
    return np.flatnonzero(since_beginning % UNITS_A_SEQUENCE == 0)


def in_order(steps: list[Meetings], trajectories: int) -> Array:
    """The trajectories that meet each step after the earliest time that they can have reached the one before."""
    earliest = np.full(trajectories, -np.inf)
    for step in steps:
        before = earliest[step.trajectory]
        in_time = step.leave > before
        earliest = np.full(trajectories, np.inf)
        np.minimum.at(earliest, step.trajectory[in_time], np.maximum(step.enter, before)[in_time])
    return np.flatnonzero(earliest < np.inf)


class Meos:
    name = "MEOS"

    def __init__(self, units: Path) -> None:
        lib.meos_initialize()
        self.units = units
        self.names = prepared.names(units, "trajectory")
        self.labels = {name: number for number, name in prepared.names(units, "label").items()}
        self.tree = lib.rtree_create_stbox()
        self.sequences: list[Any] = []

    def load(self, data: Dataset) -> Loaded:
        columns = "trajectory, label, stay, t0, t1, x0, x1, y0, y1"
        fetched = duckdb.execute(f"SELECT {columns} FROM read_parquet(?)", [str(self.units)]).fetchnumpy()
        units = {name: np.asarray(values) for name, values in fetched.items()}
        firsts = first_units(units)
        ends = np.append(firsts[1:], len(units["t0"]))
        # A sequence's fixes are the starts of its units, and the end of the last.
        x, y, t = (np.insert(units[f"{axis}0"], ends, units[f"{axis}1"][ends - 1]) for axis in "xyt")
        starts = firsts + np.arange(len(firsts))
        counts = ends - firsts + 1
        # MEOS cannot hold a unit of no duration, so that gets a microsecond.
        t[starts + 1] = np.maximum(t[starts + 1], t[starts] + 1)

        by_label = np.argsort(units["label"][firsts], kind="stable")
        self.label = units["label"][firsts][by_label]
        self.label_starts = np.searchsorted(self.label, np.arange(len(self.labels) + 2)).tolist()
        self.trajectory = units["trajectory"][firsts][by_label]
        self.low = np.array([np.minimum.reduceat(axis, starts)[by_label] for axis in (x, y, t)], dtype=float)
        self.high = np.array([np.maximum.reduceat(axis, starts)[by_label] for axis in (x, y, t)], dtype=float)
        self.extent = self.low.min(axis=1), self.high.max(axis=1)

        xs, ys, ts = ffi.from_buffer("double[]", x), ffi.from_buffer("double[]", y), ffi.from_buffer("long[]", t)
        for start, count in zip(starts[by_label].tolist(), counts[by_label].tolist(), strict=True):
            fixes = xs + start, ys + start, ffi.NULL, ts + start, count
            sequence = ffi.cast("Temporal *", lib.tpointseq_make_coords(*fixes, *PLANAR_AND_LINEAR))
            box = lib.tspatial_to_stbox(sequence)
            lib.rtree_insert(self.tree, box, len(self.sequences))
            free(box)
            self.sequences.append(sequence)
        held = sum(map(lib.temporal_num_instants, self.sequences)) - len(self.sequences)
        return Loaded(held, None, None, None)

    def from_tree(self, step: Json, box: Any) -> Array:
        count = ffi.new("int *")
        found = lib.rtree_search(self.tree, box, count)
        candidates = np.frombuffer(ffi.buffer(found, count[0] * ffi.sizeof("int")), np.intc).astype(np.intp)
        free(found)
        if "labels" not in step:
            return candidates
        is_wanted = np.zeros(len(self.labels) + 1, bool)
        is_wanted[self.label_numbers(step)] = True
        return np.extract(is_wanted[self.label[candidates]], candidates)

    def from_lists(self, step: Json, low: Array, high: Array) -> Array:
        lists = [self.label_starts[number : number + 2] for number in self.label_numbers(step)]
        candidates = [np.empty(0, np.intp)]
        for start, end in lists if "labels" in step else [[0, len(self.label)]]:
            overlaps = np.ones(end - start, bool)
            for axis in np.flatnonzero((low > self.extent[0]) | (high < self.extent[1])):
                overlaps &= (self.low[axis, start:end] <= high[axis]) & (self.high[axis, start:end] >= low[axis])
            candidates.append(start + np.flatnonzero(overlaps))
        return np.concatenate(candidates)

    def label_numbers(self, step: Json) -> list[int]:
        return [self.labels[name] for name in step.get("labels", []) if name in self.labels]

    def bounds(self, step: Json) -> tuple[Array, Array]:
        """The step's least and greatest x, y and time. Where it is open, those of the data."""
        low, high = (corner.copy() for corner in self.extent)
        if "box" in step:
            low[:2] = step["box"][:2]
            high[:2] = step["box"][2:]
        if "from" in step:
            low[2] = sql.micros(step["from"])
        if "to" in step:
            high[2] = sql.micros(step["to"])
        return low, high

    def candidates(self, step: Json, use_tree: bool) -> Array:
        """The sequences whose label and box suit the step."""
        low, high = self.bounds(step)
        if not use_tree or step.keys() == {"labels"}:
            return self.from_lists(step, low, high)
        with space_time_box(low, high) as box:
            return self.from_tree(step, box)

    def clipped(self, candidates: Array, box: Any) -> Array:
        """For each passage through the box: the sequence, and the times at which it enters and leaves."""
        rows = []
        for number in candidates.tolist():
            if part := lib.tgeo_at_stbox(self.sequences[number], box, True):
                times = lib.temporal_time(part)
                spans = times.elems + 0
                rows += [(number, spans[place].lower, spans[place].upper) for place in range(times.count)]
                free(times)
                free(part)
        return np.array(rows, np.uint64).view(np.int64).reshape(-1, 3)

    def meetings(self, step: Json, candidates: Array) -> Meetings:
        low, high = self.bounds(step)
        is_inside = np.ones(len(candidates), bool)
        for axis in (0, 1) if "box" in step else ():
            is_inside &= (self.low[axis, candidates] >= low[axis]) & (self.high[axis, candidates] <= high[axis])
        inside = candidates[is_inside]
        with space_time_box(low, high) as box:
            numbers, enters, leaves = self.clipped(candidates[~is_inside], box).T
        return Meetings(
            self.trajectory[np.append(inside, numbers)],
            np.append(np.maximum(self.low[2, inside], low[2]), enters),
            np.append(np.minimum(self.high[2, inside], high[2]), leaves),
        )

    def answer(self, query: Json, use_tree: bool) -> Rows:
        steps = query["steps"]
        found = [self.candidates(step, use_tree) for step in steps]
        if len(steps) > 1:
            # Only a trajectory with candidates for every step is worth clipping.
            counts = [np.bincount(self.trajectory[own], minlength=len(self.names) + 1) for own in found]
            is_possible = np.all(counts, axis=0)
            found = [own[is_possible[self.trajectory[own]]] for own in found]
        meetings = list(map(self.meetings, steps, found))
        return [[self.names[number]] for number in in_order(meetings, len(self.names) + 1).tolist()]

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        answers = []
        for query in data.queries() if threads == 1 else []:
            ways = [partial(self.answer, query, use_tree) for use_tree in (False, True)]
            answers.append(timed(query, ways[quickest_way(query, ways)], most_runs=21, counts_units=False))
        return answers

    def cold(self, queries: list[Json]) -> list[Json]:
        return []

    def close(self) -> None:
        lib.rtree_free(self.tree)
        while self.sequences:
            free(self.sequences.pop())
