"""A root on a file system that every machine mounts at one path. The engine does all the work."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext

from .. import _native
from ..database import Database
from .base import Root, T, Terms, Write

NO_ROWS = (0, 1, None, None)


class DirectoryRoot(Root):
    has_cache = False

    def latest(self) -> _native.ShardPlan | None:
        return _native.ShardPlan.latest(self.address)

    def at_hand(self, plan: _native.ShardPlan, shards: Sequence[int]) -> AbstractContextManager[_native.ShardPlan]:
        return nullcontext(plan)

    def attempt(self, plan: _native.ShardPlan, shard: int, change: Callable[[Database], T]) -> tuple[str, T]:
        fork = plan.fork(shard)
        result = change(Database(fork))
        pin, _ = plan.pin(fork)
        return pin, result

    def begin(self, terms: Terms) -> Write:
        return _native.ShardedWrite(self.address, terms)

    def doubts(self, plan: _native.ShardPlan, query: _native.Query) -> list[str]:
        """Only a doubt in the first shard makes it open the others."""
        if not plan.open(plan.shards[:1]).query(query, NO_ROWS).warnings:
            return []
        return plan.open(plan.shards).query(query, NO_ROWS).warnings
