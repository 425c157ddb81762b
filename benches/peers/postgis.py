"""PostgreSQL with PostGIS, in a cluster of its own on loopback: analysed, with enough memory, JIT off."""

import gzip
import os
import shutil
import socket
import subprocess
import tempfile
import time
from functools import partial
from pathlib import Path

import psycopg
from harness import Dataset, Json

from peers import sql
from peers.base import Loaded, Rows, evict, is_geographic, timed

SETTINGS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "shared_buffers": "4GB",
    "effective_cache_size": "12GB",
    "work_mem": "1GB",
    "maintenance_work_mem": "2GB",
    "max_wal_size": "16GB",
    # A table that is created and filled in one transaction then skips the log.
    "wal_level": "minimal",
    "max_wal_senders": "0",
    "random_page_cost": "1.1",
    "jit": "off",
    "autovacuum": "off",
}

# Space and time as indexed expressions, which keeps the table narrow.
PATH = "ST_MakeLine(ST_Point(x0, y0), ST_Point(x1, y1))"
INDEXES = {
    "one for each": ["btree (label)", f"gist ({PATH})", "btree (t0, t1)"],
    "one GiST": [f"gist (label, ({PATH}), int8range(t0, t1, '[]'))"],
}


class PostGIS:
    name = "PostGIS"

    def __init__(self) -> None:
        self.indexing = ""
        self.table_seconds = 0.0
        self.longest_unit = 0
        self.folder = Path(tempfile.mkdtemp(prefix="irwi-postgis-"))
        # PostgreSQL refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.tool("initdb", "--no-sync", "--username=irwi", "--auth=trust", "--encoding=UTF8", "--locale=C")
        with (self.folder / "postgresql.conf").open("a") as configuration:
            configuration.writelines(f"{name} = '{value}'\n" for name, value in {**SETTINGS, "port": self.port}.items())
        self.start()

    def tool(self, name: str, *arguments: str) -> None:
        program = max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=name)
        command = [str(program), "--pgdata", str(self.folder), *arguments]
        subprocess.run(command, user=self.user, cwd=self.folder, stdout=subprocess.DEVNULL, check=True)

    def start(self) -> None:
        self.tool("pg_ctl", "start", "--log=server.log")

    def connect(self) -> psycopg.Connection:
        return psycopg.connect(host="127.0.0.1", port=self.port, user="irwi", dbname="postgres", autocommit=True)

    def load(self, data: Dataset) -> Loaded:
        with self.connect() as database:
            database.execute("CREATE EXTENSION postgis; CREATE EXTENSION btree_gist; CREATE EXTENSION pg_prewarm")
            start = time.perf_counter()
            columns = "trajectory text, time timestamptz, x float8, y float8, label text"
            database.execute(f"CREATE UNLOGGED TABLE raw ({columns})")
            for path in data.files:
                opened = (gzip.open if path.suffix == ".gz" else open)(path, "rb")
                command = "COPY raw FROM STDIN (FORMAT csv, HEADER, FORCE_NOT_NULL (label))"
                with opened as file, database.cursor().copy(command) as copy:
                    while block := file.read(1 << 20):
                        copy.write(block)
            database.execute(
                """ANALYZE raw; CREATE VIEW fixes AS SELECT trajectory, label, x, y, ctid AS arrival,
                    (date_part('epoch', time) * 1e6)::int8 AS t FROM raw"""
            )
            for table, column in (("trajectories", "trajectory"), ("labels", "label")):
                names = f"SELECT (row_number() OVER ())::int AS id, {column} AS name FROM raw GROUP BY {column}"
                database.execute(f"CREATE TABLE {table} AS {names}; ALTER TABLE {table} ADD PRIMARY KEY (id)")
            numbered = sql.select_units(is_geographic(data))
            units = f"SELECT trajectory, label, t0, t1, x0, y0, x1, y1 FROM ({numbered}) AS numbered"
            database.execute(f"ANALYZE trajectories, labels; CREATE TABLE units AS {units} ORDER BY label, t0")
            database.execute("DROP TABLE raw CASCADE")
            database.execute("VACUUM units")
            self.table_seconds = time.perf_counter() - start
            self.longest_unit = database.execute("SELECT max(t1 - t0) FROM units").fetchall()[0][0]
        return self.index(next(iter(INDEXES)))

    def index(self, indexing: str) -> Loaded:
        """Index the loaded table in this way alone. The time includes loading the table."""
        with self.connect() as database:
            for (name,) in database.execute("SELECT indexname FROM pg_indexes WHERE tablename = 'units'").fetchall():
                database.execute(f"DROP INDEX {name}")
            self.indexing, start = indexing, time.perf_counter()
            for index in INDEXES[indexing]:
                database.execute(f"CREATE INDEX ON units USING {index}")
            database.execute("ANALYZE units")
            database.execute("CHECKPOINT")
            seconds = self.table_seconds + time.perf_counter() - start
            units, size = database.execute("SELECT count(*), pg_total_relation_size('units') FROM units").fetchall()[0]
            return Loaded(units, seconds, None, size)

    def prefilter(self, step: Json) -> list[str]:
        tests = sql.overlaps(step, "least({axis}0, {axis}1)", "greatest({axis}0, {axis}1)")
        if "box" in step:
            # Wrapped like this, the exact tests of the extent do not mislead the planner's estimate.
            tests = [test for test in tests if test.startswith("t")] + [
                f"{PATH} && ST_MakeEnvelope({', '.join(map(sql.number, step['box']))})",
                f"({' AND '.join(test for test in tests if not test.startswith('t'))}) IS NOT FALSE",
            ]
        if self.indexing == "one GiST" and step.keys() & {"from", "to"}:
            ends = ", ".join(str(sql.micros(step[end])) if end in step else "NULL" for end in ("from", "to"))
            tests.append(f"int8range(t0, t1, '[]') && int8range({ends}, '[]')")
        elif "from" in step:
            tests.append(f"t0 >= {sql.micros(step['from']) - self.longest_unit}")
        return tests

    def ask(self, queries: list[Json], threads: int, most_runs: int) -> list[Json]:
        with self.connect() as database:
            database.execute(f"SET max_parallel_workers_per_gather = {threads - 1}; SELECT postgis_lib_version()")
            labels: dict[str, int] = dict(database.execute("SELECT name, id FROM labels").fetchall())

            def fetch(text: str) -> Rows:
                return database.execute(text).fetchall()

            texts = (sql.query(query["steps"], labels, self.prefilter) for query in queries)
            return [timed(query, partial(fetch, text), most_runs) for query, text in zip(queries, texts, strict=True)]

    def warm(self, data: Dataset, threads: int) -> list[Json]:
        with self.connect() as database:
            database.execute("SELECT pg_prewarm(oid) FROM pg_class WHERE relname LIKE 'units%'")
        return self.ask(data.queries(), threads, 7)

    def cold(self, queries: list[Json]) -> list[Json]:
        answers = []
        for query in queries:
            self.tool("pg_ctl", "stop")
            for file in (self.folder / "base").rglob("*"):
                if file.stat().st_size > 1 << 20:
                    evict(file)
            self.start()
            answers += self.ask([query], 2, 1)
        return answers

    def close(self) -> None:
        self.tool("pg_ctl", "stop", "--mode=immediate")
        shutil.rmtree(self.folder)
