"""Patterns built from Python's values."""

import pickle
from datetime import timedelta

import geopandas
import irwi
import pytest
import shapely
from irwi import Box, Circle, Group, Query, Silence, Step, Stop, Variable

MODE = Variable("mode", ["bus", "subway"])
DEPOT = Variable("depot", {"north": Circle(13.4, 52.6, 200), "south": Box(13, 52, 14, 52.4)})
DEPOTS = "zones(north circle(13.4, 52.6, 200), south box(13, 52, 14, 52.4))"


@pytest.mark.parametrize(
    ("built", "text"),
    [
        (Step("walk").then(Group("bus", "subway"), within=0), "walk then directly (bus or subway)"),
        (Group(Step("walk").then("bus", within=0), least=2, most=None), "(walk then directly bus){2,}"),
        (Group(Group("a", least=0), "b").then("c").overall("1h"), "((a)? or b) then c overall 1h"),
        (Step("walk").then_never("taxi", within=timedelta(days=1)), "walk then never(taxi) within 1d"),
        (Step(MODE).then(Step(MODE, at_most=60)), "$mode from bus|subway then $mode for ..1min"),
        (Step("a").then(Step(MODE), without=Step(MODE)), "a then without($mode from bus|subway) $mode"),
        (Step(Variable("a")).then(Step(Variable("b"))).given("a", "!=", "b"), "$a then $b given $a != $b"),
        (
            Step(MODE, leaving=DEPOT).then(Group(Step(Stop()), most=None)).then_never(Step(entering=DEPOT)),
            f"$mode from bus|subway leaving $depot from {DEPOTS} then (stop())+ then never(any entering $depot)",
        ),
        (Step(Stop("1km", "1h")).then(Step(Silence("2h"))), "stop(1km, 1h) then silence(2h)"),
        (Step("cargo", near=("fishing", "1nmi"), lasting="2h"), "cargo near(fishing, 1852m) for 2h"),
    ],
)
def test_a_built_pattern_is_its_text(built, text):
    assert built == Query.parse(text) == Query.parse(str(built)) == pickle.loads(pickle.dumps(built))


def test_endings_belong_to_the_whole_query():
    with pytest.raises(irwi.QueryError, match="ends a query"):
        Step("walk").then_never("taxi").then("bus")
    with pytest.raises(irwi.QueryError, match="only steps"):
        Group(Step("walk").overall(60))
    with pytest.raises(irwi.QueryError, match="can be empty"):
        str(Group("walk", least=0))


def test_zones_of_a_frame_are_projected_and_named(city):
    west, south, east, north = city.stats().extent
    middle = (west + east) / 2
    halves = {"west": shapely.box(west, south, middle, north), "east": shapely.box(middle, south, east, north)}
    frame = geopandas.GeoDataFrame({"side": list(halves)}, geometry=list(halves.values()), crs=4326).to_crs(3857)

    def flows(zones):
        origin, destination = (Variable(name, zones, "side") for name in ("origin", "destination"))
        query = Step("walk", inside=origin).then(Step("bus", inside=destination)).given(origin, "!=", destination)
        return city.matches(query, by=["origin", "destination"]).to_pandas()[["origin", "destination", "count"]]

    assert flows(frame).equals(flows(halves))
    assert list(flows(frame)["origin"]) == ["east", "west"]


def test_a_funnel_counts_the_first_steps(city):
    queries = ["walk", "walk then bus", "walk then bus then subway"]
    counts = list(city.funnel(queries[-1]).to_pandas()["trajectories"])
    assert counts == [len(city.query(query)) for query in queries]
    assert counts[0] > counts[-1] > 0
