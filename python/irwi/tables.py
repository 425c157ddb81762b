"""Results, and their ways into other libraries."""

from __future__ import annotations

import html
import os
import pathlib
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from . import _native
from ._frames import crs_of
from ._selection import Selection
from ._values import from_micros, library
from .options import Path
from .reports import Settings
from .view import Map

if TYPE_CHECKING:
    import geopandas
    import movingpandas
    import pandas
    import polars
    import pyarrow

SHOWN_ROWS = 20
FORMATS_BY_SUFFIX = {"ndjson": "jsonl", "parquet": "geoparquet", "txt": "csv"}


class Table(ABC):
    """Rows that any library can take as an Arrow stream. Times are microseconds in UTC."""

    __slots__ = ()

    @abstractmethod
    def _batches(self) -> _native.Batches: ...

    def _head(self, rows: int) -> _native.Batches:
        return self._batches()

    def _caption(self) -> str:
        return f"rows: {len(self._batches()):,}"

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._batches().__arrow_c_stream__(requested_schema)

    def to_arrow(self) -> pyarrow.Table:
        """The rows as a PyArrow table."""
        return library("pyarrow").table(self._batches())

    def to_pandas(self) -> pandas.DataFrame:
        """The rows as a pandas frame."""
        return self.to_arrow().to_pandas()

    def to_polars(self) -> polars.DataFrame:
        """The rows as a Polars frame. This needs no PyArrow."""
        frame: polars.DataFrame = library("polars").DataFrame(self._batches())
        return frame

    def _shown(self) -> tuple[list[list[str]], bool]:
        """The header and the first rows as text, and whether there are more."""
        columns = self._head(SHOWN_ROWS + 1).first_rows(SHOWN_ROWS + 1)
        cells = [[name, *(_cell(value, is_time) for value in values)] for name, is_time, values in columns]
        lines = [list(line) for line in zip(*cells, strict=True)]
        return lines[: SHOWN_ROWS + 1], len(lines) > SHOWN_ROWS + 1

    def __repr__(self) -> str:
        lines, has_more = self._shown()
        lines = [[cell if cell.isprintable() else repr(cell) for cell in line] for line in lines]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        aligned = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([f"{type(self).__name__} ({self._caption()})", *aligned, *["…"] * has_more])

    def _repr_html_(self) -> str:
        (header, *lines), has_more = self._shown()

        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td", line) for line in lines + [["…"] * len(header)] * has_more)
        # The classes keep a notebook from typesetting an id with dollar signs as mathematics.
        return (
            '<table class="dataframe tex2jax_ignore mathjax_ignore">'
            f"<caption>{self._caption()}</caption><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"
        )


def _cell(value: Any, is_time: bool) -> str:
    if value is None:
        return ""
    return from_micros(value).isoformat().replace("+00:00", "Z") if is_time else str(value)


def chosen_format(path: Path, format: str | None) -> str:
    """The format that was asked for, or else the one that `path` suggests."""
    suffix = os.path.splitext(path)[1][1:].lower() or "csv"
    return format or FORMATS_BY_SUFFIX.get(suffix, suffix)


class Batch(Table):
    """Some rows of a result, in memory."""

    __slots__ = ("_rows",)

    def __init__(self, rows: _native.Batches) -> None:
        self._rows = rows

    def _batches(self) -> _native.Batches:
        return self._rows

    def __len__(self) -> int:
        return len(self._rows)


class Rows(Table):
    """The result of a question. Each use streams its rows from the version that was asked, in bounded memory."""

    __slots__ = ("_count", "_inputs", "_rows")

    def __init__(self, rows: _native.Rows, inputs: Sequence[Path] = ()) -> None:
        self._rows = rows
        self._inputs = inputs
        self._count: int | None = None

    def _batches(self) -> _native.Batches:
        return self._rows.collect(False)

    def _head(self, rows: int) -> _native.Batches:
        return self._rows.head(rows)

    def _caption(self) -> str:
        return f"rows: {len(self):,}"

    def __len__(self) -> int:
        if self._count is None:
            self._count = self._rows.count()
        return self._count

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.stream(False)

    def batches(self, *, geometry: bool = False) -> Iterator[Batch]:
        """The rows a batch at a time, each searched for when it is asked for. `geometry` is as in `to_arrow`."""
        return map(Batch, self._rows.batches(geometry))

    def to_arrow(self, *, geometry: bool = False) -> pyarrow.Table:
        """The rows as a PyArrow table. With `geometry`, a last column has each path, point or outline as WKB."""
        return library("pyarrow").table(self._rows.collect(geometry))

    def to_geopandas(self) -> geopandas.GeoDataFrame:
        """The rows with their paths, points or outlines, in the database's CRS. Those of a summary have no shape."""
        geopandas = library("geopandas")
        frame = self.to_arrow(geometry=True).to_pandas()
        shapes = frame.pop("geometry") if self._rows.has_geometry else [None] * len(frame)
        crs = crs_of(Settings(**self._rows.snapshot.settings()))
        return geopandas.GeoDataFrame(frame, geometry=geopandas.GeoSeries.from_wkb(shapes, crs=crs))

    def map(self, *, height: int = 500) -> Map:
        """The rows on a map, for a notebook."""
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "map.html")
            self.write(path)
            return Map(path.read_text(encoding="utf-8"), height)

    def write(
        self, path: Path, format: str | None = None, *, geometry: bool = False, formula_guard: bool = True
    ) -> None:
        """Write a file as the command does, whole or not at all. The format defaults to the path's suffix."""
        _native.check_output(path, self._inputs)
        self._rows.write(path, chosen_format(path, format), geometry, formula_guard)


class Fixes(Table):
    """Fixes as `trajectory, time, lon, lat, label`, with `x` and `y` if planar, and their columns. They are read on use."""

    __slots__ = ("_fixes", "_inputs")

    def __init__(self, fixes: _native.Fixes, inputs: Sequence[Path] = ()) -> None:
        self._fixes = fixes
        self._inputs = [os.path.abspath(path) for path in inputs]

    def _batches(self) -> _native.Batches:
        return self._fixes.collect()

    def _head(self, rows: int) -> _native.Batches:
        return self._fixes.head(rows)

    def _caption(self) -> str:
        return Settings(**self._fixes.settings()).kind

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._fixes.stream()

    def to_geopandas(self) -> geopandas.GeoDataFrame:
        """The fixes as points, in the database's CRS."""
        frame, geopandas = self.to_pandas(), library("geopandas")
        x, y = frame.columns[2:4]
        points = geopandas.points_from_xy(frame.pop(x), frame.pop(y))
        return geopandas.GeoDataFrame(frame, geometry=points, crs=crs_of(Settings(**self._fixes.settings())))

    def to_movingpandas(self) -> movingpandas.TrajectoryCollection:
        """The trajectories, with times in UTC. MovingPandas drops lone fixes, and all but the first fix of a time."""
        frame = self.to_geopandas()
        frame["time"] = frame["time"].dt.tz_localize(None)
        return library("movingpandas").TrajectoryCollection(frame, "trajectory", t="time", crs=frame.crs)

    def write(self, path: Path, format: str | None = None, *, formula_guard: bool = True) -> None:
        """Write a file as `irwi export` does, whole or not at all. The format defaults to the path's suffix."""
        _native.check_output(path, self._inputs)
        self._fixes.write(path, chosen_format(path, format), formula_guard)


class Answer(Rows):
    """What a query found. A row is an episode, and `len` is the number of matching trajectories."""

    __slots__ = ()

    def _caption(self) -> str:
        return f"trajectories: {len(self):,}, episodes: {self.episodes:,}"

    @property
    def ids(self) -> list[str]:
        """The ids of the matching trajectories, in byte order."""
        return self._rows.ids()

    @property
    def units(self) -> list[int]:
        """The number of units in the answer, for each step."""
        return self._rows.totals()[1]

    @property
    def episodes(self) -> int:
        """The number of rows."""
        return self._rows.totals()[0]

    def fixes(self) -> Fixes:
        """All fixes of the matching trajectories, from the version that was asked."""
        return Fixes(self._rows.snapshot.export(Selection(self.ids)))

    def to_movingpandas(self) -> movingpandas.TrajectoryCollection:
        """The matching trajectories, whole. See `Fixes.to_movingpandas`."""
        return self.fixes().to_movingpandas()
