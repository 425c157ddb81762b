"""A cluster of two executor processes on loopback."""

import json
import os
import subprocess
import sys
from collections import defaultdict
from datetime import datetime, timedelta, timezone

import geopandas
import irwi
import irwi.spark
import pytest
import shapely
from irwi.spark import _tasks
from pyarrow import parquet
from pyspark import TaskContext
from pyspark.sql import SparkSession, functions

pytestmark = pytest.mark.spark

FIXES = "trajectory string, time timestamp, lon double, lat double, label string"


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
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
        "spark.task.maxFailures": "2",
    }
    session = SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()
    yield session
    session.stop()


def folders(root) -> int:
    return sum(path.is_dir() for path in root.iterdir())


def ordered(table, *columns):
    return table.sort_by([(column, "ascending") for column in columns]).to_pylist()


def fail_first_attempts(monkeypatch, notes):
    """The first attempt at shard 0 dies with half of its fixes read; that at shard 1 fails after its commit."""
    add = _tasks.add

    def failing(replace, update, options, fork, shard, parcels):
        is_first = TaskContext.get().attemptNumber() == 0
        assert not (fork.path.parent / "shards").exists(), "a part of the write is visible"
        (notes / f"{shard}-{is_first}").write_text(str(os.getpgid(0)))
        if is_first and shard == 0:
            parcels = list(parcels)

            def dying():
                yield from parcels[: len(parcels) // 2 + 1]
                os._exit(1)

            add(replace, update, options, fork, shard, dying())
        report = add(replace, update, options, fork, shard, iter(parcels))
        if is_first and shard == 1:
            raise OSError("the machine is lost")
        return report

    monkeypatch.setattr(_tasks, "add", failing)


@pytest.mark.shared
def test_geolife_gets_the_shared_answers_though_tasks_fail(spark, shared, workload, tmp_path, monkeypatch):
    root, notes = tmp_path / "geolife.irwi", tmp_path / "notes"
    notes.mkdir()
    fail_first_attempts(monkeypatch, notes)
    frame = spark.read.csv(str(shared / "data/geolife/labelled"), FIXES.replace("timestamp", "string"), header=True)
    with pytest.warns(irwi.LoadWarning):
        report = irwi.spark.write(frame, root, shards=4)
    assert (report.read.rows, report.read.skipped) == (5_440_461, {"a position off the globe": 1})
    assert report.added_fixes + report.repeated_fixes == report.read.fixes
    assert sorted(note.name for note in notes.iterdir()) == [
        "0-False",
        "0-True",
        "1-False",
        "1-True",
        "2-True",
        "3-True",
    ]
    assert len({note.read_text() for note in notes.iterdir()}) == 2, "each executor has its own group of workers"
    assert folders(root) == 4

    queries = {query["name"]: query for query, _ in workload}
    episodes = irwi.spark.query_many(spark, root, queries, timezone="UTC").toArrow()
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
    batch = "".join(json.dumps(query) + "\n" for query, _ in workload)
    arguments = [sys.executable, "-m", "irwi", "query", root, "--batch", "-"]
    printed = subprocess.run(arguments, input=batch, capture_output=True, text=True, check=True).stdout.splitlines()
    for (query, answer), line in zip(workload, map(json.loads, printed), strict=True):
        expected, in_spark, hits = (
            (answer["trajectories"], answer["units"], answer["episodes"]),
            found[query["name"]],
            database.query(query),
        )
        units = [in_spark["units"][step + 1] for step in range(len(query["steps"]))]
        assert (sorted(in_spark["trajectories"]), units, in_spark["episodes"]) == expected, query
        assert (hits.ids, hits.units, hits.episodes) == expected, query
        assert (line["trajectories"], line["units"], line["episodes"]) == expected, query


@pytest.mark.shared
@pytest.mark.filterwarnings("ignore::irwi.LoadWarning")
def test_geolife_gets_the_joined_answers_in_slices(spark, shared, tmp_path):
    """Each slice takes several Spark jobs, so there are few unless IRWI_SPARK_SLICES asks for more."""
    slices, rules = int(os.environ.get("IRWI_SPARK_SLICES", "4")), {"max_gap": "none", "max_speed": "none"}
    whole, root = irwi.temporary(), tmp_path / "geolife.irwi"
    whole.load(shared / "data/geolife/labelled", **rules)
    table = whole.export().to_arrow().sort_by("time")
    size = -(-len(table) // slices)
    for start in range(0, len(table), size):
        parquet.write_table(table.slice(start, size), tmp_path / "slice.parquet")
        irwi.spark.write(spark.read.parquet(str(tmp_path / "slice.parquet")), root, shards=2, **rules)
    for name in ("geolife.jsonl", "geolife-gaps.jsonl"):
        queries = [json.loads(line) for line in (shared / "workloads" / name).read_text().splitlines()]
        answers = [json.loads(line) for line in (shared / "answers/joined" / name).read_text().splitlines()]
        episodes = irwi.spark.query_many(spark, root, {query["name"]: query for query in queries}, timezone="UTC")
        episodes = episodes.toArrow().to_pandas()
        for query, answer in zip(queries, answers, strict=True):
            own = episodes[episodes["query"] == query["name"]]
            assert (sorted(own["trajectory"].unique()), len(own)) == (answer["trajectories"], answer["episodes"])
            assert irwi.open(root).query(query).units == answer["units"], query


def test_later_batches_extend_trajectories_and_changes_are_whole(spark, city, trips, tmp_path):
    root, text = tmp_path / "city.irwi", "walk then within 10min bus"
    frame = spark.createDataFrame(trips).toDF(
        "Vehicle ID", "seen.at", "longitude", "latitude", "mode", *trips.column_names[5:]
    )
    is_odd = functions.minute("`seen.at`") % 2 == 1
    irwi.spark.write(frame.where(is_odd), f"file://{root}", shards=3, time="seen.at", fanout=8)
    sharded, earlier = irwi.open(root), irwi.spark.read(spark, root)
    half = sharded.stats().fixes
    report = irwi.spark.write(frame, root, time="seen.at")
    assert (report.version, report.repeated_fixes, report.added_fixes) == (2, half, trips.num_rows - half)
    assert earlier.count() == half
    assert sharded.export().to_arrow() == trips
    assert (sharded.stats().shards, sharded.stats().tree["fanout"]) == (3, 8)
    expected = city.query(text).to_arrow(geometry=True)
    assert sharded.query(text).to_arrow(geometry=True) == expected
    episodes = irwi.spark.query(spark, root, text, geometry=True).toArrow()
    assert ordered(episodes, "trajectory", "step", "start") == expected.to_pylist()
    # Partners and the newest time lie in other shards too.
    patterns = {"near": "bus near(any, 3km)", "never": "(walk or bike) then never(bus) within 30min"}
    episodes = irwi.spark.query_many(spark, root, patterns).toArrow().to_pandas()
    for name, pattern in patterns.items():
        found = episodes[episodes["query"] == name][["trajectory", "first_unit", "last_unit"]]
        wanted = city.query(pattern).to_pandas()[found.columns]
        assert sorted(map(tuple, found.values)) == sorted(map(tuple, wanted.values)) != []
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
    assert irwi.spark.expire(spark, root, middle).removed_fixes == plain.expire(middle).removed_fixes
    irwi.spark.compact(spark, root)
    assert sharded.export().to_arrow() == plain.export().to_arrow()
    assert folders(root) == sharded.stats().segments == 3


def test_a_movers_trips_are_those_of_an_ordinary_database(spark, tmp_path):
    plain, start = irwi.temporary(), datetime(2024, 5, 1, tzinfo=timezone.utc)
    for minutes, rules in [((0, 5, 30), {"split_gap": "15min"}), ((18, 60), {})]:
        rows = [(f"van{n}", start + timedelta(minutes=m + n), 1.0, 2.0, "") for n in range(6) for m in minutes]
        frame = spark.createDataFrame(rows, FIXES)
        irwi.spark.write(frame, tmp_path, shards=3, **rules)
        plain.load(frame.toArrow(), **rules)
    sharded = irwi.open(tmp_path)
    assert len(sharded.ids()) == 12
    assert sharded.export().to_arrow() == plain.export().to_arrow()
    assert irwi.spark.write(irwi.spark.read(spark, tmp_path), tmp_path).added_fixes == 0

    irwi.spark.set(spark, tmp_path, split_gap="none", max_gap="20min")
    assert (len(sharded.ids()), sharded.stats().silences, sharded.settings.split_gap) == (6, 6, None)
    sharded.check()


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


def test_stops_and_their_kin_are_those_of_an_ordinary_database(spark, city, trips, tmp_path):
    irwi.spark.write(spark.createDataFrame(trips), tmp_path / "city.irwi", shards=2)
    zones = {"middle": irwi.Circle(13.405, 52.52, 3000)}
    for question, options in [
        ("stops", {"zones": zones, "where": irwi.Step(on="mon"), "timezone": "UTC"}),
        ("trips", {"zones": zones, "lasting": "2min"}),
        ("places", {}),
        ("places", {"across": True}),
        ("at", {"time": "2026-05-09T08:00:00Z"}),
        ("chains", {"length": 2}),
    ]:
        expected = getattr(city, question)(**options).to_arrow()
        found = getattr(irwi.spark, question)(spark, tmp_path / "city.irwi", **options).toArrow()
        keys = expected.column_names[:2]
        assert ordered(found, *keys) == ordered(expected, *keys) != [], question
    assert irwi.spark.clean(spark, tmp_path / "city.irwi", 8).removed_fixes == city.spikes(8).to_arrow().num_rows > 0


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

    fixes.set_crs(32633, allow_override=True).to_parquet(tmp_path / "other.parquet")
    with pytest.raises(irwi.SettingsError, match="32633"):
        irwi.spark.write(spark.read.parquet(str(tmp_path / "other.parquet")), tmp_path / "file")


def test_columns_are_written_asked_and_set(spark, tmp_path):
    root = tmp_path / "ships.irwi"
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
