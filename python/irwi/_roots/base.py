"""What a job needs of a root, wherever that is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from .. import _native
from ..database import Database
from ..errors import NotADatabaseError
from ..options import Duration

T = TypeVar("T")


@dataclass(frozen=True)
class Terms:
    """What a write asks of a database."""

    shards: int
    """Their number, if the database is new."""
    options: dict[str, Any]
    """The settings that it must have, and how trees are built."""
    new_rules: dict[str, Any] | None = None
    keep_versions: Duration | None = None


class Write(Protocol):
    """The driver's side of a write."""

    @property
    def plan(self) -> _native.ShardPlan: ...

    def commit(self, pins: list[str], purge: bool) -> int:
        """Make these attempts visible at once, and return the new version."""

    def close(self) -> None:
        """Remove all attempts, unless the write may have been committed."""


class Root(ABC):
    """It travels to the tasks, so it holds its address and nothing else."""

    has_cache: bool
    """Whether a machine reads a shard faster the second time, by far."""

    def __init__(self, address: str) -> None:
        self.address = address

    @abstractmethod
    def latest(self) -> _native.ShardPlan | None:
        """The latest version, unless nothing has been written here."""

    def existing(self) -> _native.ShardPlan:
        plan = self.latest()
        if plan is None:
            raise NotADatabaseError(f"{self.address} is not a sharded database; irwi.spark.write makes one")
        return plan

    @abstractmethod
    def at_hand(self, plan: _native.ShardPlan, shards: Sequence[int]) -> AbstractContextManager[_native.ShardPlan]:
        """The same plan, such that this process can open these shards."""

    @abstractmethod
    def attempt(self, plan: _native.ShardPlan, shard: int, change: Callable[[Database], T]) -> tuple[str, T]:
        """Change a fork of a shard, and put it where a commit can name it. Returns its pin, and the change's result."""

    @abstractmethod
    def begin(self, terms: Terms) -> Write: ...

    @abstractmethod
    def doubts(self, plan: _native.ShardPlan, query: _native.Query) -> list[str]:
        """What looks like a mistake in a query, as far as the driver can cheaply tell."""
