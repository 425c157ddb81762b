"""A place of its own on the S3 server for each test, and a cache that starts empty."""

import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

import local_s3
import pytest
from irwi._roots.store import VARIABLES, Store
from proxy import Proxy


@pytest.fixture(scope="session", autouse=True)
def s3_server(request, tmp_path_factory) -> Iterator[local_s3.Server | None]:
    """If any test needs it, it starts while the first ones run."""
    if not any("s3" in test.fixturenames for test in request.session.items):
        yield None
        return
    with local_s3.server(tmp_path_factory.mktemp("s3")) as server:
        yield server


@pytest.fixture(scope="session")
def s3(s3_server, tmp_path_factory) -> Iterator[Proxy]:
    """The environment leads this process, and those that it starts, to the server and to no other."""
    with pytest.MonkeyPatch.context() as patch:
        proxy = Proxy(s3_server.port)
        for name in [name for name in os.environ if name.startswith(VARIABLES)]:
            patch.delenv(name)
        own = {"AWS_TIMEOUT": "3s", "IRWI_CACHE_DIR": str(tmp_path_factory.mktemp("cache"))}
        for name, value in (s3_server.environment(proxy.server_port) | own).items():
            patch.setenv(name, value)
        s3_server.wait()
        yield proxy
        proxy.shutdown()


class Bucket:
    def __init__(self, proxy: Proxy) -> None:
        self.proxy = proxy
        self.address = f"s3://{local_s3.BUCKET}/{uuid.uuid4()}/trips.irwi"
        self.store = Store(self.address)
        self.cache = Path(os.environ["IRWI_CACHE_DIR"], f"irwi-cache-{os.getuid()}")

    def as_a_new_machine(self) -> None:
        shutil.rmtree(self.cache / "copies", ignore_errors=True)
        self.proxy.log.clear()

    def folders(self) -> set[str]:
        return {key.partition("/")[0] for key in self.store.sizes() if "/" in key}

    def cached_bytes(self) -> int:
        return sum(copy.stat().st_size for copy in (self.cache / "copies").iterdir())


@pytest.fixture
def bucket(s3) -> Iterator[Bucket]:
    bucket = Bucket(s3)
    bucket.as_a_new_machine()
    yield bucket
    s3.rule = lambda _: None
