"""A root in an object store. The engine decides what to fetch, to commit and to remove, and this does it."""

from __future__ import annotations

import random
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from typing import TYPE_CHECKING

from .. import _native
from ..database import Database
from ..errors import DamagedError, IrwiWarning, StoreError, SupersededError
from .base import Root, T, Terms, Write
from .mirror import Mirror
from .store import ConditionError, MissingError, Store, checked

if TYPE_CHECKING:
    from obstore import UpdateVersion

MANIFEST = "shards"
TRIES_TO_COMMIT = 5
NO_SUCH_VERSION: UpdateVersion = {"e_tag": '"0"', "version": "1"}


class RemoteRoot(Root):
    has_cache = True

    def __init__(self, address: str) -> None:
        super().__init__(checked(address))
        self.store = Store(self.address)

    def latest(self) -> _native.ShardPlan | None:
        return self.latest_with_version()[0]

    def latest_with_version(self) -> tuple[_native.ShardPlan, UpdateVersion] | tuple[None, None]:
        """The second is the store's version of the manifest."""
        try:
            manifest, version = self.store.get(MANIFEST)
        except MissingError:
            return None, None
        return _native.ShardPlan.remote(self.address, manifest), version

    def mirror(self, plan: _native.ShardPlan, shards: Sequence[int], *, distrust: bool = False) -> Mirror:
        mirror = Mirror(self.store, plan)
        try:
            mirror.fetch(shards, distrust=distrust)
        except BaseException as error:
            mirror.close()
            if isinstance(error, MissingError):
                raise self._why_missing(plan, error) from None
            raise
        return mirror

    def forget(self, plan: _native.ShardPlan) -> None:
        """Drop this machine's copies of a version's files."""
        with closing(Mirror(self.store, plan)) as mirror:
            mirror.drop(plan.shards)

    def _why_missing(self, plan: _native.ShardPlan, error: MissingError) -> Exception:
        latest = self.latest()
        if latest is None:
            return StoreError(f"{self.address} is gone, or this machine sees another store than the driver")
        if plan.is_kept_by(latest):
            return DamagedError(f"a file is missing; restore it: {error}")
        return self.superseded()

    def superseded(self) -> SupersededError:
        return SupersededError(f"{self.address} has been written to since this job began; run it again")

    @contextmanager
    def _working_on(self, plan: _native.ShardPlan, shards: Sequence[int]) -> Iterator[Mirror]:
        with closing(self.mirror(plan, shards)) as mirror:
            try:
                yield mirror
            except Exception:
                mirror.drop_damaged()
                raise

    @contextmanager
    def at_hand(self, plan: _native.ShardPlan, shards: Sequence[int]) -> Iterator[_native.ShardPlan]:
        with self._working_on(plan, shards) as mirror:
            yield mirror.plan

    def attempt(self, plan: _native.ShardPlan, shard: int, change: Callable[[Database], T]) -> tuple[str, T]:
        with self._working_on(plan, [shard]) as mirror:
            fork = mirror.plan.fork(shard)
            database = Database(fork)
            result = change(database)
            pin, files = mirror.plan.pin(fork)
            own = f"{database.path.name}/"
            mirror.upload([*(key for key, _ in files if key.startswith(own)), f"{own}pinned"])
        return pin, result

    def begin(self, terms: Terms) -> Write:
        return RemoteWrite(self, terms)

    def doubts(self, plan: _native.ShardPlan, query: _native.Query) -> list[str]:
        return plan.doubts(query)


class RemoteWrite:
    """It holds no lock. Its commit replaces the manifest only if that is still the one that it has read."""

    def __init__(self, root: RemoteRoot, terms: Terms) -> None:
        self._root = root
        self._store = root.store
        self._base: UpdateVersion | None
        stored, self._base = root.latest_with_version()
        names = [] if stored else self._store.first_names()
        if names:
            # Another first write may have been quicker.
            stored, self._base = root.latest_with_version()
        self._revision = _native.Revision(root.address, stored, names, terms)
        self._may_have_won = False
        self.plan = self._revision.plan
        self._require_conditional_writes()

    def _require_conditional_writes(self) -> None:
        """Some servers ignore the condition, and there the later of two commits would undo the earlier."""
        key = self._revision.copy_name
        self._store.put(key, b"")
        for version in (None, NO_SUCH_VERSION):
            # The winner of a race may remove the object at any time.
            with suppress(ConditionError, MissingError):
                self._store.put_if(key, b"", version)
                if self._verdict() != "open":
                    raise self._root.superseded()
                self._store.remove([key])
                raise StoreError(
                    f"the server of {self._root.address} ignores the conditions If-Match or If-None-Match on a write, "
                    "so two writers could undo each other; use one that honours them"
                )

    def commit(self, pins: list[str], purge: bool) -> int:
        carried = [self._root.attempt(self.plan, shard, _carry_over) for shard in self._revision.left_behind(pins)]
        version = self._revision.next([*pins, *(pin for pin, _ in carried)], purge)
        stored = self._store.sizes()
        # The winner of a race removes the loser's files.
        if self._verdict() != "open":
            raise self._root.superseded()
        self._require_uploads(version, stored)
        manifest = version.manifest()
        self._store.put(self._revision.copy_name, manifest)
        self._publish(manifest)
        try:
            self._clear_behind(version, list(stored))
        except (StoreError, DamagedError) as error:
            message = f"version {version.version} is committed, but files that it does not need are left: {error}"
            if purge:
                raise StoreError(message) from None
            warnings.warn(message, IrwiWarning, stacklevel=4)
        return version.version

    def _require_uploads(self, version: _native.ShardPlan, stored: dict[str, int]) -> None:
        for shard in version.shards:
            for key, size in version.files(shard) or ():
                if self._revision.has_made(key) and (key not in stored or size not in (None, stored[key])):
                    raise StoreError(
                        f"a task has uploaded {key}, but {self._root.address} lacks it; "
                        "the executors' environment must lead to the same store as the driver's"
                    )

    def _publish(self, manifest: bytes) -> None:
        """A request that fails may have taken effect, or may yet. Only the manifest in the store can tell."""
        self._may_have_won = True
        failure = None
        for tries in range(TRIES_TO_COMMIT):
            time.sleep(random.uniform(0, 0.2 * tries))
            try:
                return self._store.put_if(MANIFEST, manifest, self._base)
            except StoreError as error:
                failure = error
            with suppress(StoreError):
                verdict = self._verdict()
                if verdict == "won":
                    return
                if verdict == "lost":
                    self._may_have_won = False
                    raise self._root.superseded()
        raise StoreError(
            f"version {self.plan.version + 1} may or may not have been committed, whole; "
            f"to write the same fixes again is safe, as repeats are dropped: {failure}"
        )

    def _verdict(self) -> str:
        return self._revision.verdict(self._root.latest())

    def _clear_behind(self, version: _native.ShardPlan, keys: list[str]) -> None:
        oldest = None
        if name := version.oldest_copy_name:
            with suppress(MissingError):
                oldest, _ = self._store.get(name)
        # It is empty if a request of `_require_conditional_writes` has arrived late.
        self._remove(version.garbage(oldest or None, keys))

    def _remove(self, keys: list[str]) -> None:
        try:
            self._store.remove(keys)
        except MissingError:
            # Another writer is removing them too, and some stores mind that.
            for key in keys:
                with suppress(MissingError):
                    self._store.remove([key])

    def close(self) -> None:
        # What cannot be removed now, the next commit clears.
        if not self._may_have_won:
            with suppress(StoreError):
                self._remove([key for key in self._store.sizes() if self._revision.has_made(key)])


def _carry_over(fork: Database) -> None:
    """Any commit brings a shard to today's format."""
    with fork.transaction() as transaction:
        transaction.commit()
