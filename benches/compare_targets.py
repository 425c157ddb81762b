"""What the comparison with the peers should show."""

import compare_figures as figures
from bench import Bench
from harness import Json

LEAD_OVER_DUCKDB = {"GeoLife": 1000, "random-walk": 120}
LEAD_IN_EACH_CLASS = {"GeoLife": 500}
LEAD_IN_LOADING = {"random-walk": 4}
LEAD_OVER_STAYS = 150
GAIN_OF_SECOND_THREAD = 1.7


def check_dataset(bench: Bench, name: str, result: Json) -> None:
    ours = figures.warm(result, "irwi")
    leads = figures.leads(figures.warm(result, "DuckDB"), ours)
    mean = leads.pop("all")
    if name in LEAD_OVER_DUCKDB:
        bench.target(f"{name}: against DuckDB on units", mean, at_least=LEAD_OVER_DUCKDB[name])
    for kind, lead in leads.items() if name in LEAD_IN_EACH_CLASS else ():
        bench.target(f"{name}: against DuckDB on units, {kind}", lead, at_least=LEAD_IN_EACH_CLASS[name])
    if "DuckDB on stays" in result["systems"]:
        lead = figures.leads(figures.label_sequences(result, "DuckDB on stays"), ours)["all"]
        bench.target(f"{name}: sequences of labels against DuckDB on stays", lead, at_least=LEAD_OVER_STAYS)
    weakest = figures.warm_duels(result)[0]
    bench.target(f"{name}: weakest warm query, {weakest.query} against {weakest.peer}", weakest.lead, at_least=1)
    for kind, lead in figures.leads(figures.cold(result, "DuckDB"), figures.cold(result, "irwi")).items():
        if kind != "all":
            bench.target(f"{name}: cold against DuckDB, {kind}", lead, at_least=1)
    if name in LEAD_IN_LOADING:
        lead = figures.load_lead(result, "DuckDB")
        bench.target(f"{name}: loading against DuckDB", lead, at_least=LEAD_IN_LOADING[name])
    gains = {
        "a load": figures.second_thread_on_load(result),
        "queries over 1 ms": figures.second_thread_on_long_queries(result),
    }
    for what, gain in gains.items():
        if gain:
            bench.target(f"{name}: two threads on {what}", gain, at_least=GAIN_OF_SECOND_THREAD)


def check(bench: Bench, results: Json) -> None:
    for name, result in results.items():
        check_dataset(bench, name, result)
