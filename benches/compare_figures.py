"""Ratios from the times that `compare.py` took on one data set. Above 1, irwi is ahead."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from harness import Json, class_means

MODES = ["two threads", "one thread", "cold"]
# The published design is irwi's own planner on another tree, and so no peer.
OWN = {"irwi", "published"}
LONG_QUERY_SECONDS = 1e-3


@dataclass(frozen=True)
class Duel:
    """One query, in irwi and in the peer that answers it soonest."""

    query: str
    seconds: float
    peer: str
    peer_seconds: float

    @property
    def lead(self) -> float:
        return self.peer_seconds / self.seconds


def matching(answers: Sequence[Json], others: Sequence[Json]) -> list[Json]:
    """Those of the answers whose queries are among the others'."""
    names = {other["name"] for other in others}
    return [answer for answer in answers if answer["name"] in names]


def peers(result: Json) -> list[str]:
    return [name for name in result["systems"] if name not in OWN]


def warm(result: Json, system: str) -> list[Json]:
    """irwi has its default of two threads. Any other has, for each query, the better of one and two."""
    measured = result["systems"][system]
    if system == "irwi":
        return list(measured["two threads"])
    modes = [measured[mode] for mode in MODES[:2] if measured[mode]]
    return [min(runs, key=lambda answer: answer["seconds"]) for runs in zip(*modes, strict=True)]


def cold(result: Json, system: str) -> list[Json]:
    return list(result["systems"][system]["cold"])


def label_sequences(result: Json, system: str) -> list[Json]:
    return matching(warm(result, system), result["label sequences"])


def leads(theirs: Sequence[Json], ours: Sequence[Json]) -> dict[str, float]:
    """For each class, and for `all`."""
    our_means = class_means(matching(ours, theirs))
    return {name: seconds / our_means[name] for name, seconds in class_means(theirs).items()}


def duels(ours: Sequence[Json], theirs: dict[str, list[Json]]) -> list[Duel]:
    """The least lead comes first."""
    found = []
    for answer in ours:
        rivals = [(own["seconds"], peer) for peer, answers in theirs.items() for own in matching(answers, [answer])]
        seconds, peer = min(rivals)
        found.append(Duel(answer["name"], answer["seconds"], peer, seconds))
    return sorted(found, key=lambda duel: duel.lead)


def warm_duels(result: Json) -> list[Duel]:
    return duels(warm(result, "irwi"), {peer: warm(result, peer) for peer in peers(result)})


def cold_duels(result: Json) -> list[Duel]:
    return duels(cold(result, "irwi"), {peer: cold(result, peer) for peer in peers(result)})


def load_lead(result: Json, peer: str) -> float:
    return float(result["systems"][peer]["load"]["seconds"] / result["systems"]["irwi"]["load"]["seconds"])


def bytes_a_unit(result: Json, system: str) -> float | None:
    size = result["systems"][system]["load"]["disk_bytes"]
    return size / result["units"] if size else None


def second_thread_on_load(result: Json) -> float:
    ours = result["systems"]["irwi"]
    return float(ours["load on one thread"]["seconds"] / ours["load"]["seconds"])


def second_thread_on_long_queries(result: Json) -> float | None:
    """Nothing, if no query takes so long on one thread."""
    ours = result["systems"]["irwi"]
    pairs = zip(ours["one thread"], ours["two threads"], strict=True)
    gains = [one["seconds"] / two["seconds"] for one, two in pairs if one["seconds"] > LONG_QUERY_SECONDS]
    return statistics.geometric_mean(gains) if gains else None
