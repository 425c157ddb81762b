"""The keyword arguments of writes. Each is the command's flag of that name, with `_` for `-`."""

import os
from collections.abc import Iterable
from datetime import timedelta, tzinfo
from typing import Any, Literal, TypedDict

Path = str | os.PathLike[str]
Duration = timedelta | float | str
"""A `timedelta`, a number of seconds, or text such as `10min`."""
Zone = tzinfo | str
"""A `ZoneInfo`, a fixed offset, or text such as `Asia/Shanghai` or `+08:00`."""
Column = str | int
"""A column's name, or its number counted from 1."""


class RuleOptions(TypedDict, total=False):
    """Which fixes are joined, and where trips end. The database keeps these."""

    max_gap: Duration
    """Also `"auto"`, the default, or `"none"`."""
    max_speed: float | str
    """Metres a second, text such as `200km/h`, or `"none"`."""
    split_gap: Duration
    """Also `"none"`, the default."""
    split_daily: bool
    timezone: Zone


class ColumnOptions(TypedDict, total=False):
    """Which further columns are stored. The default is all."""

    columns: Column | Iterable[Column]
    drop_columns: Column | Iterable[Column]


class TableOptions(RuleOptions, ColumnOptions, total=False):
    """How to read a table. What is not given is found by looking."""

    id: Column | list[Column]
    time: Column
    date: Column
    x: Column
    y: Column
    geometry: Column
    label: Column
    fixed_label: str
    planar: bool
    geographic: bool
    crs: str
    decimal: Literal["point", "comma"]
    date_order: Literal["dmy", "mdy", "ymd"]
    time_unit: Literal["s", "ms", "us", "ns", "days"]
    time_format: str
    """A `strptime` pattern."""
    keep_invalid: bool
    strict: bool
    skip_bad_rows: bool


class ReadOptions(TableOptions, total=False):
    """How to read any input."""

    labels: Any
    """Intervals that label the fixes: a file, a table of trajectory, start, end and label, or trackintel's trip legs."""
    carry_labels: Duration
    rejects: Path
    separator: str
    encoding: str
    header_line: int
    keep_formula_guard: bool
    per_user: bool


class TreeOptions(TypedDict, total=False):
    """How trees are built, and with what. The database remembers all but `memory`, `threads` and `wait`."""

    memory: int | str
    threads: int
    wait: Duration
    """How long to wait for another writer. The default is ten seconds."""
    loader: str
    split: str
    lazy_split: int
    reinsert: bool
    cut_probability: float
    beta: float
    beta_schedule: str
    auto_beta: bool
    id_summary: str
    lambda_: int
    fanout: int
    leaf_size: int
    run_length: int


class WriteOptions(TreeOptions, total=False):
    """How a write is done."""

    sync: bool
    """With False, a commit does not wait for the disk, and a power cut can undo it."""
    merge_in_background: bool
    """With True, a commit leaves a large merge to another thread. That suits many commits on one `Database`."""


class AttachOptions(ColumnOptions, WriteOptions, total=False):
    """Which columns of a table are attached, and how they are written."""


class SparkAttachOptions(ColumnOptions, TreeOptions, total=False):
    """Which columns of a table are attached, and how each shard is written."""


class SetOptions(RuleOptions, WriteOptions, total=False):
    """New rules, and how the database is rewritten."""


class SparkSetOptions(RuleOptions, TreeOptions, total=False):
    """New rules, and how each shard is rewritten."""


class LoadOptions(ReadOptions, WriteOptions, total=False):
    """How to read an input and write it."""


class SparkOptions(TableOptions, TreeOptions, total=False):
    """How to read a Spark DataFrame and write it. `memory` and `threads` are each task's."""
