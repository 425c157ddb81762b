"""Standing queries, and a standing expiry."""

import multiprocessing
import os
import signal
import threading
from datetime import datetime, timezone

import irwi
import pytest

UTC = timezone.utc


def add(db, id, *fixes):
    with db.transaction(merge_in_background=True) as write:
        for second, label in fixes:
            write.add(id, datetime.fromtimestamp(second, UTC), second / 1e4, 0.0, label, values={"fleet": "north"})


def ride(db, id):
    add(db, id, (0, "walk"), (60, "bus"), (120, "bus"))


def test_iterating_gives_matches_and_retractions_as_dicts():
    db = irwi.temporary()
    ride(db, "anna")
    watch = db.watch("walk then directly $ride from bus", select="fleet")
    first = next(watch)
    assert (first["number"], first["event"], first["trajectory"], first["ride"]) == (1, "match", "anna", "bus")
    assert (first["start_2"], first["fleet"]) == (datetime.fromtimestamp(60, UTC), "north")
    threading.Timer(0.05, db.delete, ["anna"]).start()
    assert next(watch) == {**first, "number": 2, "event": "retract", "fleet": None}


def test_a_watch_may_begin_on_an_empty_database_and_polls_tables():
    db = irwi.temporary()
    watch = db.watch('walk where(fleet = "north") then bus', from_now=True)
    assert len(watch.poll()) == 0
    ride(db, "anna")
    assert watch.poll("1s").to_arrow()["trajectory"].to_pylist() == ["anna"]


def test_events_are_told_again_unless_they_were_received(tmp_path):
    db = irwi.temporary()
    ride(db, "anna")
    ride(db, "ben")
    query, state = "walk then bus", tmp_path / "state"
    with pytest.raises(RuntimeError), db.watch(query, state=state) as watch:
        assert len(watch.poll()) == 2
        raise RuntimeError("the receiver fails")
    with db.watch(query, state=state) as watch:
        assert next(watch)["number"] == 1
    with db.watch(query, state=state) as watch:
        assert [next(watch)["trajectory"], next(watch)["trajectory"]] == ["anna", "ben"]
    with db.watch(query, state=state) as watch:
        assert len(watch.poll()) == 0
    with pytest.raises(irwi.UsageError, match="closed"):
        watch.poll()


@pytest.mark.filterwarnings("ignore:This process.*is multi-threaded")
def test_a_forked_child_neither_frees_nor_keeps_the_state_file(db, tmp_path):
    state, forking = tmp_path / "state", multiprocessing.get_context("fork")
    with db.watch("walk", state=state) as watch:
        closer = forking.Process(target=watch.close)
        closer.start()
        closer.join()
        with pytest.raises(irwi.InputError, match="another watch"):
            db.watch("walk", state=state)
        workers = forking.Pool(1)
    with workers, db.watch("walk", state=state) as watch:
        assert len(watch.poll()) == 0


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_ends_the_wait_but_not_the_watch():
    db = irwi.temporary()
    watch = db.watch("walk then bus")
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, os.kill, [os.getpid(), signal.SIGINT]).start()
        next(watch)
    ride(db, "anna")
    assert next(watch)["trajectory"] == "anna"


def test_keep_stands_until_it_is_ended():
    db = irwi.temporary()
    ride(db, "anna")
    assert db.set(keep="90s").expired_fixes == 1
    add(db, "anna", (180, "bus"))
    assert db.stats().fixes == 2
    db.set(keep="none")
    add(db, "anna", (600, "bus"))
    assert db.stats().fixes == 3
