"""Queries built from Python's values. Whatever text goes into a step is data, never syntax."""

from __future__ import annotations

import json
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import time
from typing import Any, Literal

from . import _native
from ._values import Id, Time, name_text, name_texts, time_text, zone_name
from .conditions import Condition
from .errors import QueryError
from .labels import Prefix, Regex, Similar, pattern_json
from .options import Duration, Zone
from .regions import Region, projected_json, region_json, zones_json
from .reports import Settings

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
# A step keeps the ranges of its variables under this key, until the whole query tells which use is the first.
_RANGES = "ranges of variables"


Label = str | int | Prefix | Regex | Similar


@dataclass(frozen=True, eq=False)
class Variable:
    """A label or a zone that is the same in a whole match. It stands in the place of a step's labels, or of its region.

    `values` is its range: labels, or zones as a GeoDataFrame, a GeoSeries or a dict of regions. Labels without one
    range over all that are not empty. `column` names the zones of a frame, as `name` does in `visits`.
    """

    name: str
    values: Any = None
    column: str | None = None


@dataclass(frozen=True)
class Stop:
    """In the place of labels: each time of at least `lasting` that is spent within `radius` of one fix."""

    radius: float | str = 100
    lasting: Duration = "5min"


@dataclass(frozen=True)
class Silence:
    """In the place of labels: each two consecutive fixes that are at least this far apart in time."""

    lasting: Duration


class Query:
    """Steps that a trajectory must meet at strictly increasing times. It prints as query text."""

    def __init__(self, spec: Mapping[str, Any]) -> None:
        """From the dict of a query's JSON form. It is more usual to begin with a `Step`."""
        self._spec = dict(spec)
        self._by_zone: dict[Zone | None, _native.Query] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_by_zone": {}}

    @staticmethod
    def parse(text: str, *, timezone: Zone | None = None, read_files: bool = False) -> Query:
        """From query text or JSON. Only with `read_files` may it name a region by `file("…")`."""
        return Query(json.loads(_native.Query(text, zone_name(timezone), read_files).json))

    def then(
        self,
        step: Step | Group | str,
        *,
        after: Duration | None = None,
        within: Duration | None = None,
        without: Step | str | Iterable[Step | str] = (),
    ) -> Query:
        """This query with one more step or group, and limits on the gap before it. Text is one label."""
        if self._spec.get("never"):
            raise QueryError("`then_never` ends a query")
        forbidden = [without] if isinstance(without, Step | str) else without
        gap = {"after": _seconds(after), "within": _seconds(within), "without": list(map(_fields, forbidden)) or None}
        return Query({**self._spec, "steps": [*self._spec["steps"], _fields(step) | _given(gap)]})

    def then_never(self, step: Step | str, *, within: Duration | None = None) -> Query:
        """This query where the step is not met after the last stay has ended: ever, or for as long as `within`."""
        if self._spec.get("never"):
            raise QueryError("`then_never` ends a query")
        return Query({**self._spec, "never": _given({"step": _fields(step), "within": _seconds(within)})})

    def overall(self, most: Duration) -> Query:
        """This query with at most so long from the end of the first stay to the start of the last."""
        return Query({**self._spec, "overall": _seconds(most)})

    def given(self, one: Variable | str, relation: Literal["=", "!="], other: Variable | str) -> Query:
        """This query where two variables have the same value, or different ones."""
        one, other = (own.name if isinstance(own, Variable) else own for own in (one, other))
        return Query({**self._spec, "given": [*(self._spec.get("given") or ()), [one, relation, other]]})

    def among(self, ids: Id | Iterable[Id] = (), *, prefixes: str | Iterable[str] = ()) -> Query:
        """This query for only these trajectories, and those whose ids begin with one of the prefixes."""
        return Query({**self._spec, "ids": name_texts(ids), "id_prefixes": name_texts(prefixes)})

    def to_json(self) -> str:
        """A line for `irwi query --batch`. A region with a CRS is given in longitude and latitude."""
        return self._parsed().json

    def _finished(self) -> dict[str, Any]:
        """The JSON form. Whatever `Step` has not made is left for the engine to judge."""
        if _RANGES not in json.dumps(self._spec, default=lambda _: None):
            return self._spec
        known: set[str] = set()
        spec = {**self._spec, "steps": [_with_ranges(item, known) for item in self._spec["steps"]]}
        if never := spec.get("never"):
            spec["never"] = {**never, "step": _with_ranges(never["step"], known)}
        return spec

    def _parsed(self) -> _native.Query:
        return compiled(self, None, lambda: Settings(kind="geographic", crs=None))

    def __str__(self) -> str:
        return self._parsed().text

    def __repr__(self) -> str:
        return f"irwi.Query.parse({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Query) and self.to_json() == other.to_json()

    def __hash__(self) -> int:
        return hash(self.to_json())


class Step(Query):
    """Labels, a place and a time, each of which may be left open. Alone, it is a query of one step.

    `during` is a pair, of which either end may be None; a date at its end includes that whole day. `daily` is a pair of
    times of day, and `on` has days as `"mon"` or as `date.weekday` numbers them. Both go by the query's `timezone`.
    `side` is the side from which the line of `crossing` is reached, as seen along it. `near` is a step that another
    trajectory meets, and how near that must be. `lasting` and `at_most` limit the length of a stay.
    """

    def __init__(
        self,
        labels: Label | Iterable[Label] | Variable | Stop | Silence | None = None,
        *,
        exclude: Label | Iterable[Label] | None = None,
        inside: Region | Variable | None = None,
        outside: Region | Variable | None = None,
        entering: Region | Variable | None = None,
        leaving: Region | Variable | None = None,
        crossing: Region | Variable | None = None,
        side: Literal["left", "right"] | None = None,
        where: Condition | None = None,
        during: tuple[Time | None, Time | None] = (None, None),
        daily: tuple[time | str, time | str] | None = None,
        on: str | int | Iterable[str | int] | None = None,
        near: tuple[Step | str, float | str] | None = None,
        lasting: Duration | None = None,
        at_most: Duration | None = None,
        starts: bool = False,
        ends: bool = False,
    ) -> None:
        places = _given(
            {"in": inside, "outside": outside, "entering": entering, "leaving": leaving, "crossing": crossing}
        )
        if len(places) > 1:
            raise QueryError("a step may have only one of inside, outside, entering, leaving and crossing")
        if labels is not None and exclude is not None:
            raise QueryError("a step may have labels or exclude some, but not both")
        if not isinstance(where, Condition | None):
            raise TypeError(f"`where` takes a condition such as irwi.column('sog') > 12, not {where!r}")
        since, until = during
        fields: dict[str, Any] = {
            "from": None if since is None else time_text(since),
            "to": None if until is None else time_text(until, whole_day=True),
            "daily": None if daily is None else [str(clock) for clock in daily],
            "on": None if on is None else [_day(day) for day in _listed(on)],
            "for": _seconds(lasting),
            "for_at_most": _seconds(at_most),
            "near": None if near is None else {"step": _fields(near[0]), "distance": _native.metres(str(near[1]))},
            "side": side,
            "where": None if where is None else where.spec,
            "starts": bool(starts) or None,
            "ends": bool(ends) or None,
        }
        if labels is not None:
            fields |= _head(labels)
        if exclude is not None:
            fields |= {**_labels(exclude), "not": True}
        for relation, region in places.items():
            site = _site(region)
            ranges = fields.get(_RANGES, {}) | site.get(_RANGES, {})
            fields |= {"relation": relation, **site, _RANGES: ranges or None}
        super().__init__({"steps": [_given(fields)]})


class Group(Query):
    """One or more sequences to choose from, with from `least` to `most` rounds. A `most` of None is any number.

    The limits that `then` gives it hold before each round. Text is one label.
    """

    def __init__(self, *choices: Query | str, least: int = 1, most: int | None = 1) -> None:
        specs = [(choice if isinstance(choice, Query) else Step(choice))._spec for choice in choices]
        if any(spec.keys() != {"steps"} for spec in specs):
            raise QueryError("a choice has only steps; `then_never`, `overall`, `given` and `among` are for a query")
        super().__init__({"steps": [{"choices": [spec["steps"] for spec in specs], "rounds": [least, most]}]})


QueryLike = Query | Mapping[str, Any] | str


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _listed(values: Any) -> list[Any]:
    return [values] if isinstance(values, str | bytes) or not isinstance(values, Iterable) else list(values)


def _fields(step: Step | Group | str) -> dict[str, Any]:
    fields: dict[str, Any] = (step if isinstance(step, Step | Group) else Step(name_text(step)))._spec["steps"][0]
    return fields


def _seconds(duration: Duration | None) -> float | None:
    return None if duration is None else _native.seconds(duration)


def _day(day: str | int) -> str:
    return DAYS[day] if isinstance(day, numbers.Integral) and 0 <= int(day) < len(DAYS) else str(day)


def _labels(labels: Label | Iterable[Label]) -> dict[str, Any]:
    literals: list[Id] = []
    patterns: list[dict[str, Any]] = []
    for label in _listed(labels):
        if isinstance(label, Prefix | Regex | Similar):
            patterns.append(pattern_json(label))
        else:
            literals.append(label)
    return {"labels": name_texts(literals), "patterns": patterns or None}


def _head(head: Label | Iterable[Label] | Variable | Stop | Silence) -> dict[str, Any]:
    match head:
        case Variable(name, values):
            return {"variable": name} | ({} if values is None else {_RANGES: {name: _labels(values)}})
        case Stop(radius, lasting):
            return {"stop": {"radius": _native.metres(str(radius)), "for": _seconds(lasting)}}
        case Silence(lasting):
            return {"silence": _seconds(lasting)}
        case _:
            return _labels(head)


def _site(site: Region | Variable) -> dict[str, Any]:
    if not isinstance(site, Variable):
        return region_json(site)
    if site.values is None:
        return {"zone_variable": site.name}
    return {"zone_variable": site.name, _RANGES: {site.name: {"zones": zones_json(site.values, site.column)}}}


def _with_ranges(item: Mapping[str, Any], known: set[str]) -> dict[str, Any]:
    """A step or a group in which each variable has its range at its first use only. It follows the order of the text."""
    own = {key: value for key, value in item.items() if key != _RANGES}
    if own.get("without"):
        own["without"] = [_with_ranges(step, known) for step in own["without"]]
    if own.get("choices"):
        own["choices"] = [[_with_ranges(step, known) for step in choice] for choice in own["choices"]]
    for name, members in item.get(_RANGES, {}).items():
        own |= {} if name in known else _given(members)
    known.update(own[key] for key in ("variable", "zone_variable") if own.get(key))
    return own


def spelt(query: QueryLike, settings: Callable[[], Settings]) -> str:
    """Text or JSON for the engine. The settings are asked for only if a region has to be projected."""
    if isinstance(query, str):
        return query
    spec = query._finished() if isinstance(query, Query) else dict(query)
    try:
        return json.dumps(spec, default=lambda waiting: projected_json(waiting, settings), allow_nan=False)
    except ValueError as error:
        raise QueryError(f"invalid query: {error}") from error


def compiled(query: QueryLike, timezone: Zone | None, settings: Callable[[], Settings]) -> _native.Query:
    """A `Query` is parsed once for each zone, unless it depends on the database's CRS."""
    if isinstance(query, str):
        return _native.Query(query, zone_name(timezone))
    known = query._by_zone if isinstance(query, Query) else {}
    if timezone in known:
        return known[timezone]
    asked: list[Settings] = []

    def noted() -> Settings:
        asked.append(settings())
        return asked[-1]

    parsed = _native.Query(spelt(query, noted), zone_name(timezone))
    return parsed if asked else known.setdefault(timezone, parsed)
