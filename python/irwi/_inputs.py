"""Whatever users hold their fixes in, as paths, a binary file or an Arrow stream. No row passes through Python."""

import io
import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from . import _frames, _mobility, _native
from ._values import is_a, library, zone_name
from .options import Path
from .reports import Settings


@contextmanager
def prepared(data: Any, given: Mapping[str, Any], stored: Settings | None) -> Iterator[tuple[Any, dict[str, Any]]]:
    """The data and the options as the engine takes them. `stored` are the database's settings, if it has any yet."""
    options = {name: value for name, value in given.items() if value is not None}
    options["timezone"] = zone_name(options.get("timezone"))
    if "crs" in options and not isinstance(options["crs"], str):
        options["crs"] = _frames.crs_name(library("pyproj").CRS(options["crs"]))
    if "rejects" in options:
        _native.check_output(options["rejects"], files_of(data, options.get("labels")))
    with ExitStack() as cleanup:
        if "labels" in options and not _is_path(options["labels"]):
            path = cleanup.enter_context(intervals_file(options["labels"]))
            options.update(labels=path, keep_formula_guard=options.get("keep_formula_guard", not _is_path(data)))
        yield _source(data, options, stored), options


@contextmanager
def intervals_file(intervals: Any) -> Iterator[Path]:
    """The engine reads intervals from a text file."""
    if _is_path(intervals):
        yield intervals
        return
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "labels.csv")
        _write_intervals(intervals, path)
        yield path


@contextmanager
def table_file(table: Any) -> Iterator[Path]:
    """The engine reads a table to attach from a file."""
    if _is_path(table):
        yield table
        return
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "table.arrow")
        rows = as_arrow(table)
        with library("pyarrow.ipc").new_file(path, rows.schema) as writer:
            writer.write_table(rows.unify_dictionaries())
        yield path


def as_arrow(table: Any) -> Any:
    return library("pyarrow").table(_table(table))


def files_of(*inputs: Any) -> list[Path]:
    """The files and folders that these inputs are read from, as far as they tell."""
    files: list[Path] = []
    for data in inputs:
        if _is_path(data):
            files.append(data)
        elif isinstance(data, list | tuple):
            files.extend(filter(_is_path, data))
        elif isinstance(data, io.IOBase):
            name = getattr(data, "name", None)
            files.extend(files_of(f"/dev/fd/{name}" if isinstance(name, int) else name))
        elif is_a(data, "pyarrow.dataset", "FileSystemDataset"):
            files.extend(data.files)
    return files


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _source(data: Any, options: dict[str, Any], stored: Settings | None) -> Any:
    if _is_path(data):
        return [data]
    if isinstance(data, list | tuple) and all(map(_is_path, data)):
        return list(data)
    if isinstance(data, io.TextIOBase):
        raise TypeError("a file must be open in binary mode, so that its encoding can be found")
    if isinstance(data, io.IOBase):
        return data
    data = _mobility.as_frame(data, options)
    if is_a(data, "geopandas", "GeoDataFrame"):
        data = _frames.without_points(data, options, stored)
    return _table(data)


def _table(data: Any) -> Any:
    if is_a(data, "pandas", "DataFrame"):
        return _frames.to_arrow(data)
    if is_a(data, "polars", "LazyFrame"):
        return data.collect()
    if is_a(data, "pyarrow.dataset", "Dataset"):
        return data.scanner().to_reader()
    if is_a(data, "pyspark.sql", "DataFrame"):
        raise TypeError("write a Spark DataFrame with irwi.spark.write, or collect it with toArrow()")
    if hasattr(data, "__arrow_c_stream__"):
        return data
    if isinstance(data, Mapping):
        return library("pyarrow").table(data)
    raise TypeError(f"cannot load a {type(data).__name__}; give a path, a list of paths, a binary file or a table")


def _write_intervals(intervals: Any, path: str) -> None:
    pyarrow = library("pyarrow")
    if _mobility.are_trip_legs(intervals):
        intervals = _mobility.leg_intervals(intervals)
    table = pyarrow.table(_table(intervals))
    for index, field in enumerate(table.schema):
        if pyarrow.types.is_timestamp(field.type) and field.type.tz:
            in_utc = table[index].cast(pyarrow.timestamp(field.type.unit, "UTC"))
            table = table.set_column(index, field.name, in_utc)
        elif pyarrow.types.is_dictionary(field.type) or pyarrow.types.is_string_view(field.type):
            texts = [
                chunk.dictionary.cast("string").take(chunk.indices)
                if hasattr(chunk, "indices")
                else chunk.cast("string")
                for chunk in table[index].chunks
            ]
            table = table.set_column(index, field.name, pyarrow.chunked_array(texts, "string"))
    library("pyarrow.csv").write_csv(table, path)
