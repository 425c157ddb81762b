"""A cluster of two executor processes on loopback, with a real S3 server, and with a directory."""

import itertools
import json
import os
import signal
import subprocess
import sys
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta, timezone

import geopandas
import irwi
import irwi.spark
import pytest
import shapely
from buckets import Bucket
from irwi.spark import _changes, _crs, _placing, _sampling
from pyarrow import parquet
from pyspark import TaskContext
from pyspark.sql import SparkSession, functions

pytestmark = pytest.mark.spark

COUNTER = itertools.count()
FIXES = "trajectory string, time timestamp, lon double, lat double, label string"


@pytest.fixture(scope="module")
def spark(tmp_path_factory, s3):
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    os.environ["SPARK_WORKER_DIR"] = str(tmp_path_factory.mktemp("worker"))
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.sql.session.timeZone": "Asia/Shanghai",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
        "spark.task.maxFailures": "3",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def folders(root) -> int:
    return sum(path.is_dir() for path in root.iterdir())


def ordered(table, *columns):
    return table.sort_by([(column, "ascending") for column in columns]).to_pylist()


def assert_same_rows(frame, rows, *, least=1, geometry=False):
    """Sums may differ in their last digits."""
    found, expected = frame.toArrow(), rows.to_arrow(geometry=geometry)
    assert (found.column_names, len(found)) == (expected.column_names, len(expected))
    assert len(found) >= least
    keys = expected.column_names
    for row, other in zip(ordered(found, *keys), ordered(expected, *keys), strict=True):
        assert row == {
            name: pytest.approx(cell, 1e-12) if type(cell) is float else cell for name, cell in other.items()
        }


def tasks_of(spark, work) -> int:
    group = f"counted {next(COUNTER)}"
    spark.sparkContext.setJobGroup(group, "")
    work()
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    tracker = spark.sparkContext.statusTracker()
    stages = (stage for job in tracker.getJobIdsForGroup(group) for stage in tracker.getJobInfo(job).stageIds)
    return sum(tracker.getStageInfo(stage).numCompletedTasks for stage in stages)


def note_attempts(monkeypatch, notes):
    """Each attempt at a shard leaves its process's id. The first at shard 3 fails, once shard 1 has been uploaded."""
    add = _changes.add

    def noting(replace, update, options, shard, parcels, fork):
        attempt = TaskContext.get().attemptNumber()
        (notes / f"{shard}-{attempt}").write_text(f"{os.getpid()} {os.getpgid(0)}")
        report = add(replace, update, options, shard, parcels, fork)
        if (shard, attempt) == (3, 0):
            raise OSError("the machine is lost")
        return report

    monkeypatch.setattr(_changes, "add", noting)


class Troubles:
    """Fails every seventh request, and has each further trouble happen once."""

    def __init__(self, notes):
        self.notes = notes
        self.requests = itertools.count()
        self.left = {"PUT": ["lose the reply", "stall"], "GET": ["garble the reply", "cut the reply", "stall"]}
        self.has_killed = False

    def __call__(self, request):
        if request.moves_a_segment("PUT") and "/00000-" in request.path and not self.has_killed:
            self.has_killed = True
            os.kill(int((self.notes / "0-0").read_text().split()[0]), signal.SIGKILL)
            return "stall"
        if request.moves_a_segment(request.method) and self.left.get(request.method):
            return self.left[request.method].pop()
        return "fail" if next(self.requests) % 7 == 0 else None


@pytest.mark.shared
def test_geolife_gets_the_shared_answers_though_tasks_and_the_server_fail(
    spark, bucket, shared, workload, tmp_path, monkeypatch
):
    root = bucket.address
    note_attempts(monkeypatch, tmp_path)
    troubles = bucket.proxy.rule = Troubles(tmp_path)
    frame = spark.read.csv(str(shared / "data/geolife/labelled"), FIXES.replace("timestamp", "string"), header=True)
    with pytest.warns(irwi.LoadWarning):
        report = irwi.spark.write(frame, root, shards=4)
    assert (report.read.rows, report.read.skipped) == (5_440_461, {"a position off the globe": 1})
    assert report.added_fixes + report.repeated_fixes == report.read.fixes
    notes = {note.name: note.read_text().split()[1] for note in tmp_path.iterdir()}
    assert notes.keys() >= {"0-0", "0-1", "1-0", "1-1", "3-0", "3-1"}
    assert len(set(notes.values())) == 2, "each executor has its own group of workers"
    assert len(bucket.folders()) == 4

    bucket.as_a_new_machine()
    queries = {query["name"]: query for query, _ in workload}
    episodes = irwi.spark.query_many(spark, root, queries, timezone="UTC").toArrow()
    assert (troubles.left, len(bucket.proxy.downloaded_segments())) == ({"PUT": [], "GET": []}, 4)
    bucket.proxy.log.clear()
    assert irwi.spark.query(spark, root, "walk then bus").count() > 0
    assert bucket.proxy.downloaded_segments() == set()
    found = defaultdict(lambda: {"trajectories": set(), "units": defaultdict(int), "episodes": 0})
    counted = {}
    columns = ["query", "trajectory", "step", "first_unit", "last_unit"]
    for name, id, step, first, last in (row.values() for row in ordered(episodes.select(columns), *columns)):
        found[name]["trajectories"].add(id)
        found[name]["episodes"] += 1
        # A unit that leaves a region and returns is in two episodes.
        found[name]["units"][step] += last + 1 - max(first, counted.get((name, id, step), 0))
        counted[name, id, step] = last + 1
    database = irwi.open(root)
    database.check()
    snapshot = database.snapshot()
    assert snapshot.stats().units == 5_339_109
    batch = "".join(json.dumps(query) + "\n" for query, _ in workload)
    arguments = [sys.executable, "-m", "irwi", "query", database.path, "--batch", "-"]
    printed = subprocess.run(arguments, input=batch, capture_output=True, text=True, check=True).stdout.splitlines()
    for (query, answer), line in zip(workload, map(json.loads, printed), strict=True):
        expected, in_spark, hits = (
            (answer["trajectories"], answer["units"], answer["episodes"]),
            found[query["name"]],
            snapshot.query(query),
        )
        units = [in_spark["units"][step + 1] for step in range(len(query["steps"]))]
        assert (sorted(in_spark["trajectories"]), units, in_spark["episodes"]) == expected, query
        assert (hits.ids, hits.units, hits.episodes) == expected, query
        assert (line["trajectories"], line["units"], line["episodes"]) == expected, query


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore::irwi.LoadWarning")
def test_geolife_gets_the_joined_answers_in_slices_from_racing_writers(spark, bucket, shared, tmp_path):
    """Each slice takes several Spark jobs, so there are few unless IRWI_SPARK_SLICES asks for more."""
    slices, rules = int(os.environ.get("IRWI_SPARK_SLICES", "3")), {"max_gap": "none", "max_speed": "none"}
    whole, root = irwi.temporary(), bucket.address
    whole.load(shared / "data/geolife/labelled", **rules)
    table = whole.export().to_arrow().sort_by("time")
    # The last two are small, since one is written twice. Fixes of one time stay together, as either may win.
    times = table["time"].cast("int64").to_numpy()
    ends = [*(len(table) * 9 * (part + 1) // (10 * slices) for part in range(slices)), len(table) * 19 // 20]
    ends = [0, *times.searchsorted(times[ends]), len(table)]
    for number, (start, end) in enumerate(itertools.pairwise(ends)):
        parquet.write_table(table.slice(start, end - start), tmp_path / f"{number}.parquet")

    def write(number):
        try:
            return irwi.spark.write(spark.read.parquet(str(tmp_path / f"{number}.parquet")), root, shards=2, **rules)
        except irwi.SupersededError:
            return None

    assert [write(number).version for number in range(slices)] == list(range(1, slices + 1))
    # The server gets both commits at one instant.
    both = threading.Barrier(2, timeout=120)

    def hold(request):
        if request.is_commit:
            both.wait()
            bucket.proxy.rule = lambda _: None

    bucket.proxy.rule = hold
    with ThreadPoolExecutor() as pool:
        reports = list(pool.map(write, [slices, slices + 1]))
    assert reports.count(None) == 1
    again = write(slices + reports.index(None))
    assert (again.version, again.repeated_fixes) == (slices + 2, 0)
    snapshot = irwi.open(root).snapshot()
    assert snapshot.stats().units == 5_339_870
    for name in ("geolife.jsonl", "geolife-gaps.jsonl"):
        queries = [json.loads(line) for line in (shared / "workloads" / name).read_text().splitlines()]
        answers = [json.loads(line) for line in (shared / "answers/joined" / name).read_text().splitlines()]
        episodes = irwi.spark.query_many(spark, root, {query["name"]: query for query in queries}, timezone="UTC")
        episodes = episodes.toArrow().to_pandas()
        for query, answer in zip(queries, answers, strict=True):
            own = episodes[episodes["query"] == query["name"]]
            assert (sorted(own["trajectory"].unique()), len(own)) == (answer["trajectories"], answer["episodes"])
            assert snapshot.query(query).units == answer["units"], query


def test_later_batches_extend_trajectories_and_changes_are_whole(spark, city, trips, tmp_path):
    root, text = tmp_path / "city.irwi", "walk then within 10min bus"
    frame = spark.createDataFrame(trips).toDF(
        "Vehicle ID", "seen.at", "longitude", "latitude", "mode", *trips.column_names[5:]
    )
    is_odd = functions.minute("`seen.at`") % 2 == 1
    irwi.spark.write(frame.where(is_odd), f"file://{root}", shards=3, time="seen.at", fanout=8)
    watch = irwi.open(root).watch("walk then bus")
    told = watch.poll().to_arrow()["event"].to_pylist()
    sharded, earlier = irwi.open(root), irwi.spark.read(spark, root)
    half = sharded.stats().fixes
    report = irwi.spark.write(frame, root, time="seen.at")
    assert (report.version, report.repeated_fixes, report.added_fixes) == (2, half, trips.num_rows - half)
    irwi.spark.write(frame.limit(1), root, time="seen.at")
    news = watch.poll().to_arrow()["event"].to_pylist()
    told += news
    assert news
    assert told.count("match") - told.count("retract") == len(city.matches("walk then bus"))
    assert earlier.count() == half
    assert sharded.export().to_arrow() == trips
    assert (sharded.stats().shards, sharded.stats().tree["fanout"]) == (3, 8)
    expected = city.query(text).to_arrow(geometry=True)
    assert sharded.query(text).to_arrow(geometry=True) == expected
    episodes = irwi.spark.query(spark, root, text, geometry=True).toArrow()
    assert ordered(episodes, "trajectory", "step", "start") == expected.to_pylist()
    with pytest.warns(irwi.QueryWarning, match='"walk"'):
        irwi.spark.query(spark, root, "wlak")
    with pytest.raises(irwi.ShardedError, match=r"irwi\.spark"):
        sharded.load(trips)
    with pytest.raises(irwi.SettingsError, match="has 3 shards"):
        irwi.spark.write(frame, root, shards=4, time="seen.at")

    plain, first, last = irwi.temporary(), *city.stats().time_span
    plain.load(trips)
    gone, middle = [*city.ids()[-2:], "absent"], first + (last - first) / 2
    assert irwi.spark.delete(spark, root, gone).removed_fixes == plain.delete(gone, if_exists=True).removed_fixes
    assert irwi.spark.clean(spark, root, 8).removed_fixes == plain.clean(8).removed_fixes > 0
    assert irwi.spark.expire(spark, root, middle).removed_fixes == plain.expire(middle).removed_fixes
    irwi.spark.compact(spark, root, purge=True)
    assert sharded.export().to_arrow() == plain.export().to_arrow()
    assert folders(root) == sharded.stats().segments == 3


def test_a_movers_trips_are_those_of_an_ordinary_database(spark, bucket):
    root, plain, start = bucket.address, irwi.temporary(), datetime(2024, 5, 1, tzinfo=timezone.utc)
    for minutes, rules in [((0, 5, 30), {"split_gap": "15min"}), ((18, 60), {})]:
        rows = [(f"van{n}", start + timedelta(minutes=m + n), 1.0, 2.0, "") for n in range(6) for m in minutes]
        frame = spark.createDataFrame(rows, FIXES)
        irwi.spark.write(frame, root, shards=3, **rules)
        plain.load(frame.toArrow(), **rules)
    sharded = irwi.open(root)
    assert len(sharded.ids()) == 12
    assert sharded.export().to_arrow() == plain.export().to_arrow()
    assert irwi.spark.write(irwi.spark.read(spark, root), root).added_fixes == 0

    irwi.spark.set(spark, root, split_gap="none", max_gap="20min")
    assert (len(sharded.ids()), sharded.stats().silences, sharded.settings.split_gap) == (6, 6, None)
    sharded.check()

    earlier = irwi.spark.read(spark, root)
    irwi.spark.delete(spark, root, "van0")
    irwi.spark.expire(spark, root, start + timedelta(minutes=20))
    irwi.spark.compact(spark, root)
    bucket.as_a_new_machine()
    assert (earlier.count(), sharded.stats().fixes) == (30, 14)
    irwi.spark.set(spark, root, keep_versions=0)
    assert sum(key.endswith(".seg") for key in bucket.store.sizes()) == sharded.stats().segments


def test_all_partitions_are_read_alike_and_a_bad_one_writes_nothing(spark, tmp_path):
    # Alone, the second partition would be ambiguous, and the third would have no fix.
    days = [(7, "25/03/2024 10:00", 1.0, 2.0), (7, "01/04/2024 10:00", 1.0, 2.0), (None, "02/04/2024 10:00", 1.0, 2.0)]
    schema = "id long, time string, lon double, lat double"
    frame = spark.createDataFrame(spark.sparkContext.parallelize(days, 3), schema)
    with pytest.warns(irwi.LoadWarning, match="no id: 1"):
        irwi.spark.write(frame, tmp_path, shards=2, max_gap="1h")
    span = tuple(datetime(2024, *day, 10, tzinfo=timezone.utc) for day in [(3, 25), (4, 1)])
    assert (irwi.open(tmp_path).ids(), irwi.open(tmp_path).stats().time_span) == (["7"], span)

    with pytest.raises(irwi.InputError, match=r"in a Spark task.*soon"):
        irwi.spark.write(frame.union(spark.createDataFrame([(8, "soon", 1.0, 2.0)], schema)), tmp_path)
    with pytest.raises(irwi.InputError, match="id="):
        irwi.spark.write(frame.drop("id"), tmp_path)
    assert (irwi.open(tmp_path).version, folders(tmp_path)) == (1, 1)


def test_a_query_goes_by_the_zone_of_the_session(spark, tmp_path):
    times = [datetime(2024, 3, 1, 0, minute, tzinfo=timezone.utc) for minute in (10, 11)]
    irwi.spark.write(spark.createDataFrame([("a", t, 1.0, 2.0, "walk") for t in times], FIXES), tmp_path, shards=1)
    for text in ("walk daily 08:00..09:00", "walk during 2024-03-01T08:00..2024-03-01T09:00"):
        assert irwi.spark.query(spark, tmp_path, text).count() == 1
        assert irwi.spark.query(spark, tmp_path, text, timezone="UTC").count() == 0


@pytest.fixture(scope="module")
def city_in_the_store(spark, s3, trips) -> str:
    root = Bucket(s3).address
    irwi.spark.write(spark.createDataFrame(trips), root, shards=12)
    return root


ZONES = {"middle": irwi.Circle(13.405, 52.52, 3000)}
QUESTIONS = {
    "stops": ("stops", [], {"zones": ZONES, "where": irwi.Step(on="mon")}),
    "trips": ("trips", [], {"zones": ZONES, "lasting": "2min", "geometry": True}),
    "places": ("places", [], {}),
    "places across": ("places", [], {"across": True}),
    "at": ("at", [], {"time": "2026-05-09T08:00:00Z"}),
    "chains": ("chains", [], {"length": 2}),
    "visits": ("visits", [ZONES], {"where": "bus"}),
    "pattern": ("query", ["(walk or bike) then never(bus) within 30min"], {}),
    "variables": ("matches", ["$a then directly $b given $a != $b"], {}),
    "near": ("query", ["bus near(any, 3km)"], {"geometry": True}),
    "meet": ("meet", ["1km"], {}),
    "episodes by": ("query", ["any"], {"by": "label,weekday,hour", "cut": "hour"}),
    "trips by": ("trips", [], {"zones": ZONES, "lasting": "2min", "by": ["origin", "destination", "day"]}),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_each_question_gets_one_machines_answer(spark, city, city_in_the_store, name):
    method, arguments, options = QUESTIONS[name]
    found = getattr(irwi.spark, method)(spark, city_in_the_store, *arguments, **options)
    options = dict(options) if method in ("places", "chains") else {"timezone": "Asia/Shanghai", **options}
    geometry = options.pop("geometry", False)
    assert_same_rows(found, getattr(city, method)(*arguments, **options), least=2, geometry=geometry)


def test_two_databases_meet(spark, city, trips, city_in_the_store, tmp_path):
    irwi.spark.write(spark.createDataFrame(trips.slice(0, 4000)), tmp_path, shards=2)
    options = {"where": "bus|walk", "where_other": "any for 2min", "by": "other"}
    found = irwi.spark.meet(spark, city_in_the_store, 2000, other=tmp_path, **options)
    assert_same_rows(found, city.meet(2000, other=irwi.open(tmp_path), **options), least=2)


def test_tasks_take_many_shards_and_none_that_cannot_match(spark, bucket, city, city_in_the_store):
    def tasks_and_downloads(text):
        bucket.as_a_new_machine()
        found = irwi.spark.query(spark, city_in_the_store, text)
        tasks = tasks_of(spark, lambda: assert_same_rows(found, city.query(text), least=0))
        return tasks, len(bucket.proxy.downloaded_segments())

    assert tasks_and_downloads("any") == (2, 12)
    assert tasks_and_downloads("any of trip-0007") == (1, 1)
    assert tasks_and_downloads("any during 2001-01-01..2001-12-31") == (0, 0)
    assert tasks_and_downloads("walk then any in box(0, 0, 1, 1)") == (0, 0)
    assert tasks_of(spark, irwi.spark.at(spark, city_in_the_store, "2001-01-01").collect) == 0
    with pytest.warns(irwi.QueryWarning, match='"walk"'):
        assert tasks_and_downloads("wlak") == (0, 0)


def test_a_shard_keeps_its_machine(spark):
    sizes, hosts = {shard: 1000 + shard for shard in range(300)}, [f"host{number}" for number in range(5)]

    def homes(sizes, hosts):
        return {shard: group.host for group in _placing.grouped(sizes, 20, hosts) for shard in group.shards}

    groups = _placing.grouped(sizes, 20, hosts)
    assert sorted(shard for group in groups for shard in group.shards) == list(sizes)
    assert all(10 <= len(group.shards) <= 15 for group in groups)
    assert homes({7: 1, 8: 1}, hosts).items() <= homes(sizes, hosts).items()
    moved = {host for _, host in homes(sizes, hosts).items() - homes(sizes, hosts[:-1]).items()}
    assert moved == {"host4"}

    rows = _placing.each(spark, [_placing.Group([0], "127.0.0.1"), _placing.Group([1], "host1")])
    planned = rows._jdf.queryExecution().toRdd()
    scheduler = spark.sparkContext._jsc.sc()
    assert [scheduler.getPreferredLocs(planned, task).head().host() for task in (0, 1)] == ["127.0.0.1", "host1"]
    assert sorted(rows.selectExpr("id", "spark_partition_id()").collect()) == [(0, 0), (1, 1)]


@pytest.mark.parametrize(("rows", "partitions", "count"), [(0, 2, 5), (24, 12, 23), (7, 3, 100)])
def test_the_sample_is_the_first_rows(spark, rows, partitions, count):
    sample = _sampling.first_rows(spark.range(rows, numPartitions=partitions), count)
    assert sample["id"].to_pylist() == list(range(min(rows, count)))


def test_the_sample_leaves_later_partitions_alone(spark):
    frame = spark.range(8_000_000, numPartitions=8)
    assert tasks_of(spark, lambda: _sampling.first_rows(frame, 100_000)) == 1


def test_a_variable_ranges_over_the_labels_of_all_shards(spark, bucket):
    # One shard has more labels than the root lists.
    noon = datetime(2024, 5, 1, 12, tzinfo=timezone.utc)
    rows = [("anna", noon + timedelta(seconds=n), 1.0, 2.0, f"Street number {n}") for n in range(300)]
    rows += [("dora", noon + timedelta(seconds=n), 1.0, 2.0, "walk") for n in range(2)]
    irwi.spark.write(spark.createDataFrame(rows, FIXES), bucket.address, shards=5)
    text = "walk then never($m from Street*)"
    assert_same_rows(irwi.spark.matches(spark, bucket.address, text), irwi.open(bucket.address).matches(text))


def test_a_write_keeps_the_crs_of_its_data(spark, tmp_path):
    # These would pass for degrees.
    points = shapely.points([10, 10.0001], 20)
    fixes = geopandas.GeoDataFrame({"id": "a", "time": [1_700_000_000, 1_700_000_060]}, geometry=points, crs=3857)
    fixes.to_parquet(tmp_path / "fixes.parquet")
    plain = spark.createDataFrame(fixes.to_wkb())
    sources = {
        "file": lambda: spark.read.parquet(str(tmp_path / "fixes.parquet")),
        "typed": lambda: plain.withColumn("geometry", functions.st_setsrid(functions.st_geomfromwkb("geometry"), 3857)),
        "resharded": lambda: irwi.spark.read(spark, tmp_path / "file").where("trajectory = 'a'"),
    }
    for name, source in sources.items():
        irwi.spark.write(source(), tmp_path / name, shards=1)
        settings = irwi.open(tmp_path / name).settings
        assert (settings.kind, settings.crs) == ("planar", "EPSG:3857"), name

    # A file of another kind states none.
    (tmp_path / "fixes.json").write_text('{"id": "a", "time": 1700000000, "lon": 1, "lat": 2, "more": {"a": 1}}')
    assert _crs.with_metadata(spark.read.json(str(tmp_path / "fixes.json")), {})[1] == {}

    fixes.set_crs(32633, allow_override=True).to_parquet(tmp_path / "other.parquet")
    with pytest.raises(irwi.SettingsError, match="32633"):
        irwi.spark.write(spark.read.parquet(str(tmp_path / "other.parquet")), tmp_path / "file")


def test_columns_are_written_asked_and_set(spark, bucket):
    root = bucket.address
    noon = datetime(2024, 5, 1, 12, tzinfo=timezone.utc)
    rows = [
        (f"s{ship}", noon + timedelta(minutes=minute), 1 + minute / 1000, 50.0, "", ship or None, "007", [ship])
        for ship in range(4)
        for minute in range(3)
    ]
    frame = spark.createDataFrame(rows, FIXES + ", sog long, code string, tags array<long>")
    irwi.spark.write(frame.repartition(4, "trajectory"), root, shards=3)
    irwi.spark.attach(spark, root, spark.createDataFrame([("s1", 2.5)], "mmsi string, sog double"))
    intervals = {"trajectory": ["s3"], "start": [noon], "end": [noon + timedelta(hours=1)], "label": ["ann"]}
    irwi.spark.label(spark, root, intervals, into="watch")

    fixes = irwi.spark.read(spark, root).toArrow()
    assert ordered(fixes, "trajectory", "time") == irwi.open(root).export().to_arrow().to_pylist()
    assert fixes.column_names[5:] == ["sog", "code", "tags", "watch"]
    episodes = irwi.spark.query(spark, root, "any where(sog > 2.2)", select="sog,code,tags,watch").toArrow()
    assert [list(row.values())[-4:] for row in ordered(episodes, "trajectory")] == [
        [2.5, "007", "[1]", None],
        [3.0, "007", "[3]", "ann"],
    ]
