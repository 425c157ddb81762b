"""A query that stands."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from . import _native
from ._values import from_micros
from .errors import UsageError
from .options import Duration
from .tables import Rows

if TYPE_CHECKING:
    from typing_extensions import Self


class Watch:
    """A query's occurrences as they appear and are taken back, whichever process commits.

    Iterating waits for each event, and gives it as a dict: `number`, `event`, and the columns of `matches`.
    Events count as received when more are asked for after the last, or when a `with` block ends without an exception.
    """

    def __init__(self, watch: _native.Watch, run: _native._Run) -> None:
        self._watch = watch
        self._run = run
        self._waiting: deque[dict[str, Any]] = deque()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self._watch.close(failure is None and not self._waiting)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> dict[str, Any]:
        if not self._waiting:
            self._waiting.extend(_records(self._watch.wait(None, self._run)))
        return self._waiting.popleft()

    def poll(self, timeout: Duration = 0) -> Rows:
        """The events up to the latest commit, as a table. If there is none, it waits up to `timeout` for one."""
        if self._waiting:
            raise UsageError("iterating has left events of this watch unread; take those first")
        return Rows(self._watch.wait(_native.seconds(timeout), self._run))

    def close(self) -> None:
        """End the watch, and free its state file. The events that were handed out count as received."""
        self.__exit__(None)


def _records(rows: _native.Rows) -> Iterator[dict[str, Any]]:
    for batch in rows.batches(False):
        columns = {
            name: [from_micros(value) if is_time and value is not None else value for value in values]
            for name, is_time, values in batch.first_rows(len(batch))
        }
        for values in zip(*columns.values(), strict=True):
            yield dict(zip(columns, values, strict=True))
