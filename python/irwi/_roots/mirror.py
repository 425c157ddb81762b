"""Some shards of a root in an object store, as files that the engine can map."""

import pathlib
from collections.abc import Sequence
from typing import NamedTuple

from .. import _native
from ..errors import DamagedError, LimitError
from .cache import Cache
from .store import MissingError, Store, in_parallel


class File(NamedTuple):
    shard: int
    key: str
    size: int | None
    """None for a manifest, which is small."""


class Mirror:
    """A directory with the root's own layout. Its files come from the cache, or else are downloaded into that."""

    def __init__(self, store: Store, plan: _native.ShardPlan) -> None:
        self._store = store
        self._cache = Cache()
        self._workspace = self._cache.workspace()
        self._files: list[File] = []
        self._has_added = False
        self.path = self._workspace.path
        self.plan = plan.in_copy(self.path)

    def fetch(self, shards: Sequence[int], *, distrust: bool = False) -> None:
        """With `distrust`, the cache's copies are checked again too."""
        files = [file for shard in shards for file in self._files_of(shard)]
        size = sum(file.size or 0 for file in files)
        if size > self._cache.size:
            raise LimitError(
                f"this needs {size:,} bytes of {self._store.address} at once, but the cache holds "
                f"{self._cache.size:,}; raise IRWI_CACHE_SIZE"
            )
        self._files += files
        absent = [file for file in files if not self._link(file, distrust)]
        if absent:
            self._has_added = True
            self._cache.make_room(sum(file.size or 0 for file in absent))
            in_parallel(self._download, absent)

    def upload(self, keys: Sequence[str]) -> None:
        """The next task on this machine is likely to need them, so they stay in the cache."""

        def upload(key: str) -> None:
            self._store.put(key, self.path / key)
            self._cache.add(self._url(key), self.path / key)

        self._has_added = True
        in_parallel(upload, keys)

    def drop(self, shards: Sequence[int]) -> None:
        for shard in shards:
            for file in self._files_of(shard):
                self._cache.drop(self._url(file.key))

    def drop_damaged(self) -> None:
        """A copy that has gone bad on this disk must not fail the next try too."""
        for file in self._files:
            if (self.path / file.key).exists() and not self._is_sound(file):
                self._cache.drop(self._url(file.key))

    def close(self) -> None:
        self._workspace.close()
        if self._has_added:
            self._cache.make_room()

    def _files_of(self, shard: int) -> list[File]:
        listed = self.plan.files(shard)
        if listed is not None:
            return [File(shard, key, size) for key, size in listed]
        # A root of format 1 does not list them.
        sizes = self._store.sizes(self.plan.folder(shard) or "")
        if not sizes:
            raise MissingError(f"{self._store.address} lacks shard {shard}")
        return [File(shard, key, size) for key, size in sizes.items() if size]

    def _link(self, file: File, distrust: bool) -> bool:
        path = self._place(file.key)
        if not self._cache.link(self._url(file.key), path):
            return False
        if distrust and not self._is_sound(file):
            self._cache.drop(self._url(file.key))
            path.unlink()
            return False
        return True

    def _download(self, file: File) -> None:
        # Bytes may go wrong on the way, but hardly twice.
        for _ in range(2):
            self._store.download(file.key, file.size, self.path / file.key)
            if self._is_sound(file):
                return self._cache.add(self._url(file.key), self.path / file.key)
        raise DamagedError(f"{self._url(file.key)} is damaged: it fails its checksums; restore it")

    def _is_sound(self, file: File) -> bool:
        try:
            self.plan.check_copy(file.shard, file.key, self.path / file.key)
        except DamagedError:
            return False
        return True

    def _place(self, key: str) -> pathlib.Path:
        path = self.path / key
        path.parent.mkdir(exist_ok=True)
        return path

    def _url(self, key: str) -> str:
        return f"{self._store.address}/{key}"
