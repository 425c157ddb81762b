"""Which task takes which shards, and on which machine."""

import bisect
import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from pyspark.sql import DataFrame, SparkSession

from .. import _native
from .._roots import Root
from ._parcels import Batches
from ._session import has_jvm

BYTES_A_TASK = 256 << 20
# With so many points on the ring each, machines get about equal shares.
POINTS_A_HOST = 64


class Group(NamedTuple):
    """The shards of one task."""

    shards: list[int]
    host: str | None = None
    """The machine that is likely to have them in its cache."""


def size_of(plan: _native.ShardPlan, shard: int) -> int:
    files = plan.files(shard)
    return BYTES_A_TASK if files is None else sum(size or 0 for _, size in files)


def task_count(spark: SparkSession, shards: int, size: int) -> int:
    """A task costs more than a small shard does, so there are only as many as the cores or the bytes call for."""
    return min(shards, max(_cores(spark), math.ceil(size / BYTES_A_TASK)))


def groups_of(spark: SparkSession, root: Root, plan: _native.ShardPlan, shards: Sequence[int]) -> list[Group]:
    sizes = {shard: size_of(plan, shard) for shard in shards}
    count = task_count(spark, len(shards), sum(sizes.values()))
    return grouped(sizes, count, _hosts(spark) if root.has_cache and shards else [])


def grouped(sizes: dict[int, int], count: int, hosts: Sequence[str]) -> list[Group]:
    """About `count` groups of about equal size. A shard keeps its host, whichever others are asked for."""
    groups = []
    for host, shards in _by_host(sorted(sizes, key=sizes.__getitem__, reverse=True), hosts).items():
        own = math.ceil(count * len(shards) / len(sizes))
        # Dealt out back and forth, since the first is the largest.
        turns = [shards[start : start + own][:: -1 if start // own % 2 else 1] for start in range(0, len(shards), own)]
        groups += [Group(sorted(turn[place] for turn in turns if place < len(turn)), host) for place in range(own)]
    return groups


def _by_host(shards: list[int], hosts: Sequence[str]) -> dict[str | None, list[int]]:
    """By consistent hashing, so that few shards move when a machine comes or goes."""
    if len(hosts) < 2:
        return {None: shards} if shards else {}
    ring = sorted((_hash(f"{host} {point}"), host) for host in hosts for point in range(POINTS_A_HOST))
    by_host: dict[str | None, list[int]] = defaultdict(list)
    for shard in shards:
        _, host = ring[bisect.bisect(ring, (_hash(str(shard)),)) % len(ring)]
        by_host[host].append(shard)
    return by_host


def _hash(text: str) -> bytes:
    return hashlib.blake2b(text.encode(), digest_size=8).digest()


def each(spark: SparkSession, groups: Sequence[Group]) -> DataFrame:
    """A row and a partition for each group, with its number as `id`. With no group, there is no task."""
    if not any(group.host for group in groups):
        return spark.range(len(groups), numPartitions=max(len(groups), 1))
    # Only Scala can say where a partition would rather run.
    jvm: Any = spark._jvm
    rows = []
    for number, group in enumerate(groups):
        row = jvm.org.apache.spark.sql.Row.fromSeq(jvm.PythonUtils.toSeq([number]))
        rows.append(jvm.scala.Tuple2(row, jvm.PythonUtils.toSeq([group.host] if group.host else [])))
    placed = spark.sparkContext._jsc.sc().makeRDD(jvm.PythonUtils.toSeq(rows), jvm.scala.reflect.ClassTag.AnyRef())
    schema = jvm.org.apache.spark.sql.types.StructType.fromDDL("id int")
    return DataFrame(spark._jsparkSession.createDataFrame(placed, schema), spark)


def numbers_in(batches: Batches) -> Iterator[int]:
    """Of the groups that a task of `each` is given."""
    for batch in batches:
        yield from batch["id"].to_pylist()


def _cores(spark: SparkSession) -> int:
    if not has_jvm(spark):
        return int(spark.conf.get("spark.sql.shuffle.partitions") or 1)
    return spark.sparkContext.defaultParallelism


def _hosts(spark: SparkSession) -> list[str]:
    if not has_jvm(spark):
        return []
    addresses = spark.sparkContext._jsc.sc().getExecutorMemoryStatus().keySet().mkString(" ").split()
    hosts = Counter(address.rpartition(":")[0] for address in addresses)
    # One of them is the driver's.
    return sorted(hosts - Counter([spark.conf.get("spark.driver.host", "") or ""]))
