"""Rules, trips and corrections."""

import json
from datetime import date, datetime, timedelta, timezone

import irwi
import pyarrow as pa
import pytest

START = datetime(2024, 5, 1, tzinfo=timezone.utc)


def at(minute):
    return START + timedelta(minutes=minute)


def fixes(minutes, label="walk", id="anna"):
    rows = [{"trajectory": id, "time": at(m), "lon": 13 + m / 1000, "lat": 52.0, "label": label} for m in minutes]
    return pa.Table.from_pylist(rows)


def column(exported, name):
    return exported.to_arrow()[name].to_pylist()


def test_silences_are_counted_until_the_rules_join_them():
    db = irwi.temporary()
    report = db.load(fixes([0, 1, 2, 600]))
    assert (report.silences, db.stats().silences, db.settings.max_gap) == (1, 1, "auto")
    assert "silences: 1" in str(report)
    db.set(max_gap="none", max_speed="36km/h")
    assert (db.stats().silences, db.settings.max_gap, db.settings.max_speed) == (0, None, 10)
    with pytest.raises(irwi.SettingsError, match="none, not auto"):
        db.load(fixes([601]), max_gap="auto")
    with db.transaction() as write:
        write.add("anna", at(601), 13.6, 52.0, joined=False)
    assert (db.stats().stated_breaks, column(db.export(), "joined")) == (1, [None] * 4 + [False])


def test_a_trip_goes_on_in_the_next_load():
    db = irwi.temporary()
    db.load(fixes([0, 5, 60]), split_gap="10min")
    db.load(fixes([65]))
    assert db.ids() == ["anna/2024-05-01T00:00:00Z", "anna/2024-05-01T01:00:00Z"]
    assert len(column(db.export("anna"), "time")) == 4
    db.set(split_gap="none", split_daily=True, timezone="-00:30")
    assert db.ids() == ["anna/2024-04-30", "anna/2024-05-01"]


def test_labels_are_corrected_by_rows_or_by_intervals():
    db = irwi.temporary()
    db.load(fixes(range(4)))
    with pytest.raises(irwi.InputError, match="update=True"):
        db.load(fixes([0], "bus"))
    assert db.load(fixes([0], "bus"), update=True).updated_fixes == 1
    ride = {"trajectory": ["anna"], "start": [at(2)], "end": [at(3)], "label": ["tram"]}
    with pytest.raises(irwi.UnknownTrajectoryError):
        db.label({**ride, "trajectory": ["ana"]})
    assert db.label(ride).updated_fixes == 1
    assert column(db.export(), "label") == ["bus", "walk", "tram", "walk"]


def test_export_and_delete_choose_by_prefix_and_time():
    db = irwi.temporary()
    db.load(pa.concat_tables([fixes(range(4)), fixes(range(4), id="ben")]))
    assert column(db.export(id_prefix="b", during=(at(2), date(2024, 5, 1))), "time") == [at(2), at(3)]
    for everything in ({}, {"id_prefix": ""}, {"during": (None, None)}):
        with pytest.raises(irwi.UsageError):
            db.delete(**everything)
    assert db.delete([]).removed_fixes == 0
    assert db.delete("anna", during=(at(1), at(2))).removed_fixes == 2
    assert db.delete(id_prefix="b").removed_trajectories == 1
    assert column(db.export(), "time") == [at(0), at(3)]


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore::irwi.LoadWarning")
@pytest.mark.parametrize("answers, rules", [("default", {}), ("joined", {"max_gap": "none", "max_speed": "none"})])
def test_geolife_gets_the_shared_answers_at_once_and_in_slices(shared, answers, rules):
    whole, sliced = irwi.temporary(), irwi.temporary()
    whole.load(shared / "data/geolife/labelled", **rules)
    table = whole.export().to_arrow().sort_by("time")
    size = -(-len(table) // 200)
    for start in range(0, len(table), size):
        sliced.load(table.slice(start, size), sync=False, **rules)
    for name in ("geolife.jsonl", "geolife-gaps.jsonl"):
        queries = (shared / "workloads" / name).read_text().splitlines()
        expected = (shared / "answers" / answers / name).read_text().splitlines()
        for query, answer in zip(queries, map(json.loads, expected), strict=True):
            for db in (whole, sliced):
                found = db.query(query)
                assert (found.ids, found.units) == (answer["trajectories"], answer["units"]), answer["name"]
