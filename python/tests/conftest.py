import json
import signal
from collections.abc import Callable
from pathlib import Path

import irwi
import pyarrow as pa
import pytest
from buckets import bucket, s3, s3_server  # noqa: F401

SHARED = Path(__file__).resolve().parents[3] / "shared"


@pytest.fixture
def db(tmp_path) -> irwi.Database:
    return irwi.open(tmp_path / "test.irwi", create=True)


@pytest.fixture(scope="session")
def trips() -> pa.Table:
    return irwi.generate("city").to_arrow()


@pytest.fixture(scope="session")
def city(trips) -> irwi.Database:
    """Tests only read it."""
    database = irwi.temporary()
    database.load(trips)
    return database


@pytest.fixture(scope="session")
def shared() -> Path:
    assert SHARED.is_dir(), 'these tests need ../shared; leave them out with -m "not shared"'
    return SHARED


@pytest.fixture(scope="session")
def workload(shared) -> list[tuple[dict, dict]]:
    """Each query on labelled GeoLife, with its answer."""

    def lines(folder: str) -> list[dict]:
        paths = [shared / folder / f"{name}.jsonl" for name in ("geolife", "geolife-gaps")]
        return [json.loads(line) for path in paths for line in path.read_text().splitlines()]

    return list(zip(lines("workloads"), lines("answers/default"), strict=True))


@pytest.fixture
def ctrl_c():
    """A shell's background job ignores Ctrl-C, and Python and its children would inherit that."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def rows() -> Callable[[irwi.Database], list[tuple]]:
    """A database's fixes as tuples, with times as text."""

    def of(database: irwi.Database) -> list[tuple]:
        fixes = (row.values() for row in database.export().to_arrow().to_pylist())
        return [(id, time.isoformat().removesuffix("+00:00"), *rest) for id, time, *rest in fixes]

    return of
