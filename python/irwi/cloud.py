"""Reading a database in an object store on one machine."""

from __future__ import annotations

import pathlib
import threading
from typing import TYPE_CHECKING, Any, NoReturn

from . import _native, database
from ._roots.store import is_in_a_store
from .database import Database
from .errors import ShardedError, SupersededError, UsageError
from .options import Path
from .reports import Settings

if TYPE_CHECKING:
    from ._roots.mirror import Mirror


def open(path: Path, *, create: bool = False) -> Database:
    """Open an ordinary or a sharded database. One that is created gets its kind, CRS and rules from the first load.

    A database at `s3://`, `gs://` or `az://` is one that `irwi.spark` has written, and can only be read.
    """
    if not is_in_a_store(path):
        return database.open(path, create=create)
    return CloudDatabase(str(path), create)


class CloudDatabase(Database):
    """Each call asks the store for the latest version, and first downloads the segments that the cache lacks."""

    def __init__(self, address: str, create: bool = False) -> None:
        from ._roots.remote import RemoteRoot

        self._root = RemoteRoot(address)
        self._lock = threading.Lock()
        self._known: tuple[bytes, Mirror, _native.Database] | None = None
        if create and self._root.latest() is None:
            self._refuse()
        self._root.existing()

    @property
    def _source(self) -> _native.Snapshot:  # type: ignore[override]
        return self._snapshot()

    def _latest(self) -> tuple[Mirror, _native.Database]:
        with self._lock:
            while True:
                plan = self._root.existing()
                manifest = plan.manifest()
                if self._known and self._known[0] == manifest:
                    return self._known[1:]
                try:
                    mirror = self._root.mirror(plan, plan.shards, distrust=True)
                except SupersededError:
                    continue
                (mirror.path / "shards").write_bytes(manifest)
                self._known = manifest, mirror, _native.Database(mirror.path, False)
                return self._known[1:]

    def _snapshot(self) -> _native.Snapshot:
        # Another thread may move on to a later version, and the directory goes with its last holder.
        _mirror, source = self._latest()
        return source.snapshot()

    def __reduce__(self) -> tuple[Any, ...]:
        return open, (self._root.address,)

    def __repr__(self) -> str:
        return f"irwi.open({self._root.address!r})"

    @property
    def path(self) -> pathlib.Path:
        """A directory with a copy of the latest version. It lasts until this object goes, or finds a later one."""
        return self._latest()[0].path

    @property
    def version(self) -> int:
        """The number of commits so far."""
        return self._root.existing().version

    def _settings(self) -> Settings:
        return Settings(**self._root.existing().settings())

    def check(self) -> None:
        """Download every file again, and verify every checksum and invariant, or raise `DamagedError`."""
        with self._lock:
            self._known = None
        self._root.forget(self._root.existing())
        _mirror, source = self._latest()
        source.check()

    def watch(self, *_: Any, **__: Any) -> NoReturn:
        """A watch follows a directory, so this raises `UsageError`."""
        raise UsageError(f"{self._root.address} is in an object store, and only a directory can be watched")

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise ShardedError(f"{self._root.address} is in an object store, where only irwi.spark writes")

    transaction = compact = follow = _refuse
