"""Queries, meetings and fixes, as DataFrames."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import pyarrow as pa
from pyspark.sql import DataFrame, SparkSession

from .. import _native
from .._roots import Root, root_at
from .._selection import Selection
from ..errors import QueryWarning
from ..options import Path, Zone
from ..query import QueryLike, Step, spelt
from ..reading import Snapshot, _listed
from ..reports import Settings
from ..tables import Fixes
from . import _asking, _partners, _placing, _session
from ._asking import Question
from ._parcels import Batches

JOINED = pa.field("joined", pa.bool_())
JOINED_PLACE = 5

Keys = str | Iterable[str] | None


def query(
    spark: SparkSession,
    path: Path,
    query: QueryLike,
    *,
    geometry: bool = False,
    timezone: Zone | None = None,
    select: str | Sequence[str] = (),
    cut: str | None = None,
    by: Keys = None,
) -> DataFrame:
    """The episodes that `Database.query` would find, in no order. With `geometry`, a last column has each path as WKB.

    `timezone` is for times without one, for daily windows, and for `cut` and `by`. It defaults to the session's.
    The DataFrame reads the version that is the latest now, for as long as the database keeps that.
    """
    options = {"timezone": _session.zone(spark, timezone), "select": select, "cut": cut}
    return _matching(spark, path, Question("query", options, geometry, _listed(by)), {None: query})


def query_many(
    spark: SparkSession,
    path: Path,
    queries: Mapping[str, QueryLike],
    *,
    geometry: bool = False,
    timezone: Zone | None = None,
    select: str | Sequence[str] = (),
    cut: str | None = None,
    by: Keys = None,
) -> DataFrame:
    """Like `query`, for many queries in one job. A first column, `query`, has the name of each row's."""
    options = {"timezone": _session.zone(spark, timezone), "select": select, "cut": cut, "query": "any"}
    named: dict[str | None, QueryLike] = {str(name): query for name, query in queries.items()}
    return _matching(spark, path, Question("query", options, geometry, _listed(by), name=""), named)


def matches(
    spark: SparkSession,
    path: Path,
    query: QueryLike,
    *,
    geometry: bool = False,
    timezone: Zone | None = None,
    select: str | Sequence[str] = (),
    cut: str | None = None,
    by: Keys = None,
) -> DataFrame:
    """Like `query`, with a row for each occurrence, as `Database.matches` gives them."""
    options = {"timezone": _session.zone(spark, timezone), "select": select, "cut": cut}
    return _matching(spark, path, Question("matches", options, geometry, _listed(by)), {None: query})


def meet(
    spark: SparkSession,
    path: Path,
    distance: float | str,
    *,
    other: Path | None = None,
    where: Step | str = "any",
    where_other: Step | str | None = None,
    geometry: bool = False,
    timezone: Zone | None = None,
    select: str | Sequence[str] = (),
    cut: str | None = None,
    by: Keys = None,
) -> DataFrame:
    """The rows of `Database.meet`, in no order. `other` is the path of a second sharded database."""
    own = _side(path)
    others = None if other is None else _side(other)
    zone = _session.zone(spark, timezone)
    texts = [spelt(step, partial(_settings, own.plan)) for step in (where, where_other or where)]
    options = {"distance": distance, "where": texts[0], "where_other": where_other and texts[1]}
    question = Question("meet", options | {"timezone": zone, "select": select, "cut": cut}, geometry, _listed(by))
    schema = question.schema(own.plan, other=others and Snapshot(others.plan.open([])))
    filters = [_native.Query(text, zone) for text in texts]
    if others is None:
        _warn(own, filters)
    elif where_other is not None:
        _warn(own, filters[:1])
        _warn(others, filters[1:])
    # Only one of the two may know the unit that they share.
    measured = own.plan if others is None or _settings(own.plan).crs else others.plan
    search = partial(_search_for_meetings, str(distance), texts, zone, measured)
    rows = _partners.ask(spark, own, others, own.plan.shards_for(filters[0]), search, [question], schema)
    return question.finished(rows, own.plan)


def read(spark: SparkSession, path: Path) -> DataFrame:
    """Every fix, with the columns of `Database.export`."""
    root = root_at(path)
    plan = root.existing()
    schema = Fixes(plan.open([]).export(Selection())).to_arrow().schema
    schema = schema.insert(JOINED_PLACE, JOINED) if plan.states_joins else schema
    groups = _placing.groups_of(spark, root, plan, plan.shards)
    return _asking.scan(spark, root, plan, groups, partial(_fixes, plan.states_joins), schema)


def _fixes(has_joined: bool, shards: _native.Snapshot) -> Iterator[pa.RecordBatch]:
    """If a fix of any shard states its join, the rows of all have that column."""
    for batch in pa.RecordBatchReader.from_stream(Fixes(shards.export(Selection()))):
        is_lacking = has_joined and JOINED.name not in batch.schema.names
        yield batch.add_column(JOINED_PLACE, JOINED, pa.nulls(batch.num_rows, JOINED.type)) if is_lacking else batch


def _side(path: Path) -> _partners.Side:
    root = root_at(path)
    return _partners.Side(root, root.existing())


def _settings(plan: _native.ShardPlan) -> Settings:
    return Settings(**plan.settings())


def _warn(side: _partners.Side, queries: Iterable[_native.Query], stacklevel: int = 3) -> None:
    """On the driver, where people see it."""
    doubts = (doubt for query in queries for doubt in side.root.doubts(side.plan, query))
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, QueryWarning, stacklevel=stacklevel)


def _matching(spark: SparkSession, path: Path, form: Question, queries: Mapping[str | None, QueryLike]) -> DataFrame:
    """Ask each query as `form` says."""
    side = _side(path)
    root, plan, zone = side.root, side.plan, form.options["timezone"]
    texts = {name: spelt(query, partial(_settings, plan)) for name, query in queries.items()}
    questions = [replace(form, name=name, options={**form.options, "query": text}) for name, text in texts.items()]
    schemas = [question.schema(plan) for question in questions or [form]]
    parsed = [_native.Query(text, zone) for text in texts.values()]
    _warn(side, parsed, stacklevel=4)
    shards = sorted({shard for query in parsed for shard in plan.shards_for(query)})
    if shards and any(map(plan.needs_all_labels, parsed)):
        plan = plan.with_labels(_all_labels(spark, root, plan))

    read = partial(_asking.answers, questions)
    search = partial(_search_for_near, list(texts.values()), zone, plan)
    if plan.is_outdated and any(query.depends_on_others for query in parsed):
        # Its root does not know the newest time.
        rows = _asking.scan(spark, root, plan, [_placing.Group(plan.shards)], read, schemas[0])
    elif search().shards_in(plan):
        rows = _partners.ask(spark, _partners.Side(root, plan), None, shards, search, questions, schemas[0])
    else:
        rows = _asking.scan(spark, root, plan, _placing.groups_of(spark, root, plan, shards), read, schemas[0])
    return (questions or [form])[0].finished(rows, plan)


def _search_for_near(texts: list[str], zone: str | None, plan: _native.ShardPlan) -> _native.PartnerSearch:
    return _native.PartnerSearch.near([_native.Query(text, zone) for text in texts], plan)


def _search_for_meetings(
    distance: str, texts: list[str], zone: str | None, measured: _native.ShardPlan
) -> _native.PartnerSearch:
    own, other = (_native.Query(text, zone) for text in texts)
    return _native.PartnerSearch.meet(distance, own, other, measured)


def _all_labels(spark: SparkSession, root: Root, plan: _native.ShardPlan) -> list[str]:
    """From the root, or by a job if they are too many for that."""
    listed = plan.labels()
    if listed is not None:
        return listed
    groups = _placing.groups_of(spark, root, plan, plan.shards)
    found = _placing.each(spark, groups).mapInArrow(partial(_labels_of, root, plan, groups), "label string")
    return [row.label for row in found.distinct().collect()]


def _labels_of(
    root: Root, plan: _native.ShardPlan, groups: Sequence[_placing.Group], batches: Batches
) -> Iterator[pa.RecordBatch]:
    for number in _placing.numbers_in(batches):
        shards = groups[number].shards
        with root.at_hand(plan, shards) as local:
            yield pa.record_batch({"label": pa.array(local.labels_in(shards), pa.string())})
