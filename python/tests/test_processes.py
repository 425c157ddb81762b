"""Threads, signals and forks."""

import io
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager

import irwi
import pytest

pytestmark = pytest.mark.filterwarnings("ignore:This process.*is multi-threaded")


def count(database: irwi.Database) -> int:
    return len(database.query(irwi.Step("walk").then(irwi.Step("bus"))))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_can_query(city, method):
    expected = count(city)
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        assert list(pool.map(count, [city] * 3, timeout=120)) == [expected] * 3
    assert city.path.exists()


def test_a_forked_child_reads_and_leaves_its_parent_s_write_alone(db, trips):
    db.load(trips)
    expected = count(db)
    with db.transaction() as write:
        write.add("late", "2024-01-01", 1, 2)

        def child():
            write.rollback()
            sys.exit(count(db) != expected)

        worker = multiprocessing.get_context("fork").Process(target=child)
        worker.start()
        worker.join(120)
        assert worker.exitcode == 0
    assert "late" in db


def test_threads_share_a_database(city):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(count, [city] * 40)) == {count(city)}


@pytest.fixture(scope="module")
def slow():
    """A query that takes long enough to be caught at work."""
    database = irwi.temporary()
    database.load(irwi.generate("random-walk", units=400_000))
    x_min, y_min, x_max, y_max = database.stats().extent
    steps = [irwi.Step(inside=irwi.Circle((x_min + x_max) / 2, (y_min + y_max) / 2, (x_max - x_min) / 3))] * 64
    query = steps[0]
    for step in steps[1:]:
        query = query.then(step, within=1e9)
    return lambda: database.query(query, threads=1)


@contextmanager
def no_forced_switches():
    """Another thread then runs only when this one lets go of the GIL."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


def test_a_query_releases_the_gil(slow):
    events, go = [], threading.Event()
    other = threading.Thread(target=lambda: (go.wait(), events.append("other")))
    other.start()
    with no_forced_switches():
        go.set()
        slow()
        events.append("query")
    other.join()
    assert events == ["other", "query"]


def test_signal_handlers_run_during_a_query_and_can_stop_it(slow):
    calls = []

    def handler(*_):
        # Signals that wait for the end of a call count as one, so a second call shows that the query looked.
        calls.append(None)
        if len(calls) == 2:
            raise KeyboardInterrupt

    usual = signal.signal(signal.SIGALRM, handler)
    try:
        with pytest.raises(KeyboardInterrupt) as stopped:
            signal.setitimer(signal.ITIMER_REAL, 0.04, 0.04)
            slow()
        assert "self._source.query(" in str(stopped.traceback[-2].statement)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, usual)


class Endless(io.RawIOBase):
    """A file that presses Ctrl-C once it is being read."""

    reads = 0
    rest = b"trajectory,time,lon,lat,label\n"

    def readinto(self, buffer):
        self.reads += 1
        if self.reads == 20:
            os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.005)
        if not self.rest:
            self.rest = b"a,%d,1,2,walk\n" % self.reads
        count = min(len(buffer), len(self.rest))
        buffer[:count], self.rest = self.rest[:count], self.rest[count:]
        return count


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_a_load_and_nothing_is_stored(db):
    with pytest.raises(KeyboardInterrupt):
        db.load(Endless())
    assert db.ids() == []
    db.transaction(wait=0).rollback()


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_the_wait_for_a_lock(db):
    with db.transaction(), pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        db.transaction(wait="1h")


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_stops_the_command():
    arguments = [sys.executable, "-m", "irwi", "generate", "routes", "--units", str(10**12)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == -signal.SIGINT
