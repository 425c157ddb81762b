"""A database on a real S3 server. These tests do a cluster's part themselves, which takes milliseconds."""

import itertools
import multiprocessing
import os
import pickle
import signal
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import irwi
import pyarrow as pa
import pytest
from google_mock import GoogleMock
from irwi import _native
from irwi._roots import Terms, cache, root_at
from proxy import Reply

FORMAT_1 = Path(__file__).resolve().parents[2] / "tests/fixtures/format-1-sharded/db"


def add(parcel, fork):
    _native.deliver(fork._source, [parcel], False, False, {})


@contextmanager
def written(address, fixes, shards=3, **terms):
    """A write whose tasks are done. Yields what commits it."""
    root = root_at(address)
    with closing(root.begin(Terms(shards, {}, **terms))) as job:
        parcels, _ = _native.route(fixes, job.plan, {})
        pins = [root.attempt(job.plan, shard, partial(add, parcel))[0] for shard, parcel in parcels.items()]
        yield lambda purge=False: job.commit(pins, purge)


def write(address, fixes, purge=False, **terms) -> int:
    with written(address, fixes, **terms) as commit:
        return commit(purge)


def parts(fixes, count):
    """In order of time."""
    fixes = fixes.sort_by("time")
    ends = [len(fixes) * part // count for part in range(count + 1)]
    return [fixes.slice(start, end - start) for start, end in itertools.pairwise(ends)]


def fixes_at(root, plan) -> int:
    with root.at_hand(plan, plan.shards) as local:
        return irwi.Snapshot(local.open(plan.shards)).stats().fixes


def once(applies, fault):
    """A rule for the first request to which it applies."""
    left = [fault]
    return lambda request: left.pop() if applies(request) and left else None


def overtaken_by(rival, proxy):
    """A rule under which another commit comes between a commit's last look at the root and its write."""

    def overtake(request):
        if request.is_commit:
            proxy.rule = lambda _: None
            rival()

    return overtake


def in_a_fork(database, snapshot):
    assert snapshot.ids()
    with pytest.raises(irwi.UsageError, match="spawn"):
        database.ids()


def test_one_machine_reads_the_latest_version_and_changes_nothing(bucket, trips, city, tmp_path):
    with pytest.raises(irwi.NotADatabaseError, match=bucket.address):
        irwi.open(bucket.address)
    with pytest.raises(irwi.ShardedError, match=r"irwi\.spark"):
        irwi.open(bucket.address, create=True)
    *earlier, last = parts(trips, 8)
    write(bucket.address, pa.concat_tables(earlier))
    database = irwi.open(bucket.address)
    before = database.snapshot()
    write(bucket.address, last)
    bucket.as_a_new_machine()
    assert (database.version, database.settings, bucket.proxy.downloaded_segments()) == (2, city.settings, set())
    assert database.export().to_arrow() == trips
    assert before.stats().fixes == len(trips) - len(last)

    bucket.proxy.log.clear()
    text = "walk then within 10min bus"
    assert pickle.loads(pickle.dumps(database)).query(text).to_arrow() == city.query(text).to_arrow()
    assert {path.rpartition("/")[2] for _, path, _ in bucket.proxy.log} == {"shards"}
    forked = multiprocessing.get_context("fork").Process(target=in_a_fork, args=[database, before], daemon=True)
    forked.start()
    forked.join(60)
    assert forked.exitcode == 0
    for change in (lambda: database.load(trips), lambda: database.delete("trip-0001"), database.compact):
        with pytest.raises(irwi.ShardedError, match=bucket.address):
            change()
    with pytest.raises(irwi.UsageError, match="only a directory can be watched"):
        database.watch(text)

    # The second version borrows the first one's segments, and both kinds of copy have them.
    database.backup(tmp_path / "backup")
    for key in bucket.store.sizes():
        (tmp_path / "copy" / key).parent.mkdir(parents=True, exist_ok=True)
        bucket.store.download(key, None, tmp_path / "copy" / key)
    for name in ("backup", "copy"):
        assert irwi.open(tmp_path / name).export().to_arrow() == trips
        write(tmp_path / name, last.slice(0, 1), purge=True)
        irwi.open(tmp_path / name).check()


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore::irwi.LoadWarning")
def test_a_hundredth_more_uploads_at_most_a_twentieth(bucket, shared):
    whole = irwi.temporary()
    whole.load(sorted((shared / "data/geolife/labelled").iterdir())[:30])
    hundredths = parts(whole.export().to_arrow(), 120)
    write(bucket.address, pa.concat_tables(hundredths[:100]))
    size = sum(bucket.store.sizes().values())
    bucket.proxy.log.clear()
    for fixes in hundredths[100:]:
        write(bucket.address, fixes)
    assert 0.005 < bucket.proxy.uploaded() / 20 / size <= 0.05
    assert irwi.open(bucket.address).stats().units == whole.stats().units


def test_versions_are_kept_for_their_time_and_then_leave_no_file(bucket, trips):
    root, fifths = root_at(bucket.address), parts(trips, 5)
    plans = []
    for fixes in fifths[:4]:
        write(bucket.address, fixes)
        plans.append(root.existing())
    bucket.as_a_new_machine()
    assert [fixes_at(root, plan) for plan in plans] == list(itertools.accumulate(map(len, fifths[:4])))

    bucket.store.put("notes.txt", b"not irwi's")
    write(bucket.address, fifths[4], keep_versions=0)
    latest = root.existing()
    needed = {key for shard in latest.shards for key, _ in latest.files(shard)}
    left = {key for key in bucket.store.sizes() if not key.endswith("/pinned") and not key.startswith("shards.5-")}
    assert left == {*needed, "shards", "notes.txt"}
    bucket.as_a_new_machine()
    assert fixes_at(root, latest) == len(trips)
    with pytest.raises(irwi.SupersededError):
        fixes_at(root, plans[0])


@pytest.mark.parametrize("version", [1, 2])
def test_a_rival_that_commits_during_a_commit_wins_alone(bucket, trips, version):
    first, ours, theirs = parts(trips, 3)
    if version == 2:
        write(bucket.address, first)
    with written(bucket.address, ours) as commit, written(bucket.address, theirs) as rival:
        bucket.proxy.rule = overtaken_by(rival, bucket.proxy)
        with pytest.raises(irwi.SupersededError):
            commit()
    database = irwi.open(bucket.address)
    assert (database.version, database.stats().fixes) == (version, len(theirs) + len(first) * (version - 1))
    assert len(bucket.folders()) == 3 * version


@pytest.mark.parametrize("fault", ["fail", "lose the reply"])
def test_a_commit_counts_once_whatever_happens_to_its_request(bucket, trips, fault):
    for version, fixes in enumerate(parts(trips, 2), 1):
        bucket.proxy.rule = once(lambda request: request.is_commit, fault)
        assert write(bucket.address, fixes) == version
    bucket.as_a_new_machine()
    assert irwi.open(bucket.address).export().to_arrow() == trips


def test_a_commit_of_unknown_fate_says_so_and_keeps_its_files(bucket, trips):
    denied = Reply(403, {})

    def go_dark(request):
        if request.is_commit:
            bucket.proxy.rule = lambda _: denied
            return "lose the reply"

    bucket.proxy.rule = go_dark
    with pytest.raises(irwi.StoreError, match="may or may not"), written(bucket.address, trips) as commit:
        try:
            commit()
        finally:
            bucket.proxy.rule = lambda _: None
    bucket.as_a_new_machine()
    assert irwi.open(bucket.address).export().to_arrow() == trips


@pytest.mark.parametrize("condition", ["If-Match", "If-None-Match"])
def test_a_server_that_ignores_a_condition_is_refused(bucket, trips, condition):
    bucket.proxy.rule = lambda request: Reply(200, {"ETag": '"1"'}) if condition in request.headers else None
    with pytest.raises(irwi.StoreError, match="ignores the conditions"):
        write(bucket.address, trips)
    assert bucket.store.sizes() == {}


def test_no_commit_names_a_file_that_went_elsewhere(bucket, trips):
    bucket.proxy.rule = once(lambda request: request.moves_a_segment("PUT"), Reply(200, {"ETag": '"1"'}))
    with pytest.raises(irwi.StoreError, match="same store"):
        write(bucket.address, trips)
    assert bucket.store.sizes() == {}


def test_googles_kind_of_condition_settles_a_race_too(bucket, trips, monkeypatch):
    monkeypatch.setattr(bucket.proxy, "upstream", GoogleMock())
    for name, value in {
        "BASE_URL": os.environ["AWS_ENDPOINT_URL"],
        "BEARER_TOKEN": "dummy",
        "ALLOW_HTTP": "true",
    }.items():
        monkeypatch.setenv(f"GOOGLE_{name}", value)
    address = "gs://trips/trips.irwi"
    first, second, third = parts(trips, 3)
    write(address, first)
    with written(address, third) as commit, written(address, second) as rival:
        bucket.proxy.rule = overtaken_by(rival, bucket.proxy)
        with pytest.raises(irwi.SupersededError):
            commit()
    assert write(address, third, purge=True) == 3
    bucket.as_a_new_machine()
    assert irwi.open(address).export().to_arrow() == trips


def test_a_place_with_other_files_is_refused(bucket, trips):
    bucket.store.put("may/part-0.parquet", b"PAR1")
    with pytest.raises(irwi.NotADatabaseError, match="other files"):
        write(bucket.address, trips)
    assert list(bucket.store.sizes()) == ["may/part-0.parquet"]


def test_damage_is_mended_in_the_cache_and_named_in_the_store(bucket, trips):
    write(bucket.address, trips)
    root = root_at(bucket.address)
    plan = root.existing()
    bucket.as_a_new_machine()
    bucket.proxy.rule = once(lambda request: request.moves_a_segment("GET"), "garble the reply")
    assert irwi.open(bucket.address).export().to_arrow() == trips

    def rot():
        with max((bucket.cache / "copies").iterdir(), key=lambda copy: copy.stat().st_size).open("r+b") as copy:
            copy.seek(5000)
            copy.write(b"rot")

    def task():
        with root.at_hand(plan, plan.shards) as local:
            return len(irwi.Snapshot(local.open(plan.shards)).export().to_arrow())

    rot()
    with pytest.raises(irwi.DamagedError):
        task()
    assert task() == len(trips)
    rot()
    assert irwi.open(bucket.address).export().to_arrow() == trips

    key, size = plan.files(0)[1]
    bucket.store.put(key, bytes(size))
    with pytest.raises(irwi.DamagedError, match=f"{bucket.address}/{key}"):
        irwi.open(bucket.address).check()
    bucket.store.remove([key])
    with pytest.raises(irwi.DamagedError, match=f"missing.*{key}"):
        task()


def test_the_cache_keeps_to_its_size_and_to_what_was_used_last(bucket, trips, monkeypatch):
    write(bucket.address, trips, shards=4)
    root = root_at(bucket.address)
    plan = root.existing()
    sizes = sorted(plan.files(shard)[1][1] for shard in plan.shards)
    bound = sizes[-1] + sizes[-2] + 4096
    monkeypatch.setenv("IRWI_CACHE_SIZE", str(bound))
    bucket.as_a_new_machine()

    def downloads(shard) -> int:
        bucket.proxy.log.clear()
        with root.at_hand(plan, [shard]):
            assert bucket.cached_bytes() <= bound
        return len(bucket.proxy.downloaded_segments())

    assert [downloads(shard) for shard in (0, 1, 0, 2, 0, 1)] == [1, 1, 0, 1, 0, 1]
    with root.at_hand(plan, [3]):
        assert [downloads(shard) for shard in (0, 1, 2, 3)][-1] == 0
    with pytest.raises(irwi.LimitError, match="IRWI_CACHE_SIZE"):
        irwi.open(bucket.address).ids()
    monkeypatch.setenv("IRWI_CACHE_SIZE", "lots")
    with pytest.raises(irwi.UsageError, match="IRWI_CACHE_SIZE"):
        downloads(0)


def test_the_cache_is_private_and_outlives_its_users(bucket, tmp_path, monkeypatch):
    monkeypatch.setenv("IRWI_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "SECONDS_TO_LOCK", -1)
    own = cache.Cache().workspace()

    def die():
        _held = cache.Cache().workspace()
        os.kill(os.getpid(), signal.SIGKILL)

    killed = multiprocessing.get_context("fork").Process(target=die)
    killed.start()
    killed.join()
    assert len(list(own.path.parent.iterdir())) == 2
    cache.Cache().make_room()
    assert list(own.path.parent.iterdir()) == [own.path]
    own.path.parents[1].chmod(0o755)
    with pytest.raises(irwi.UsageError, match="not this user's alone"):
        cache.Cache()


def test_tasks_at_once_share_a_small_cache(bucket, trips, monkeypatch):
    write(bucket.address, trips, shards=4)
    root = root_at(bucket.address)
    plan = root.existing()
    monkeypatch.setenv("IRWI_CACHE_SIZE", str(max(plan.files(shard)[1][1] for shard in plan.shards)))
    bucket.as_a_new_machine()

    def count(shard):
        with root.at_hand(plan, [shard]) as local:
            return len(irwi.Snapshot(local.open([shard])).export().to_arrow())

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(count, plan.shards * 10)) == 10 * len(trips)


def test_a_root_of_format_1_is_read_and_carried_over(bucket):
    for file in filter(Path.is_file, FORMAT_1.rglob("*")):
        bucket.store.put(file.relative_to(FORMAT_1).as_posix(), file)
    fixes = irwi.open(FORMAT_1).export().to_arrow()
    assert irwi.open(bucket.address).export().to_arrow() == fixes
    root = root_at(bucket.address)
    with closing(root.begin(Terms(4, {}))) as job:
        job.commit([], True)
    bucket.as_a_new_machine()
    assert not root.existing().is_outdated
    assert irwi.open(bucket.address).export().to_arrow() == fixes


def test_no_credential_reaches_an_error_or_a_file(bucket, trips, monkeypatch):
    write(bucket.address, trips)
    secrets = [os.environ["AWS_ACCESS_KEY_ID"], os.environ["AWS_SECRET_ACCESS_KEY"], "s3cr3t"]
    shipped = pickle.dumps((root_at(bucket.address), root_at(bucket.address).existing()))
    assert not any(secret.encode() in shipped + bucket.store.get("shards")[0] for secret in secrets)

    endpoint = os.environ["AWS_ENDPOINT_URL"]
    azure = {"ACCOUNT_NAME": "irwi", "SAS_KEY": "sv=1&sig=s3cr3t", "ENDPOINT": endpoint}
    for name, value in azure.items():
        monkeypatch.setenv(f"AZURE_STORAGE_{name}", value)
    monkeypatch.setenv("AZURE_ALLOW_HTTP", "true")
    monkeypatch.setenv("AWS_SESSION_TOKEN", "s3cr3t")
    # As Amazon's does, this server repeats what it was sent.
    bucket.proxy.rule = lambda request: Reply(403, {}, f"<Error><Code>Denied</Code>{request.headers}</Error>".encode())
    for address, kind, cause in [
        (bucket.address, irwi.StoreError, "403 Forbidden .Denied"),
        ("az://trips/a", irwi.StoreError, "403 Forbidden .Denied"),
        ("s3://key:s3cr3t@trips/a", irwi.UsageError, "environment"),
        ("s3://key:s3cr3t/more@trips/a", irwi.UsageError, "environment"),
        ("az://trips/a?sig=s3cr3t", irwi.UsageError, "environment"),
        ("ftp://key:s3cr3t@trips/a", irwi.UsageError, "ftp://"),
    ]:
        with pytest.raises(kind, match=cause) as raised:
            root_at(address).existing()
        shown = "".join(traceback.format_exception(raised.value))
        assert raised.value.__context__ is None
        assert not any(secret in shown for secret in secrets), shown
