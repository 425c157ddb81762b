"""A real S3 server on loopback, for the tests and the benchmark: SeaweedFS, whose command is `weed`."""

import json
import os
import random
import secrets
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

BUCKET = "trips"
SERVICES = ("master", "volume", "filer", "s3")
SECONDS_TO_START = 60
# Below the ports that the system hands out, as Spark could get one of those before the server has bound it.
PORTS = range(20_000, 32_000)


@dataclass(frozen=True)
class Server:
    port: int
    key: str
    secret: str
    _process: subprocess.Popen[bytes]
    _folder: Path

    def environment(self, port: int | None = None) -> dict[str, str]:
        """What leads a client here, or to a proxy on another port."""
        return {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port or self.port}",
            "AWS_ALLOW_HTTP": "true",
            "AWS_REGION": "us-east-1",
            "AWS_ACCESS_KEY_ID": self.key,
            "AWS_SECRET_ACCESS_KEY": self.secret,
        }

    def wait(self) -> None:
        """Until it has stored two objects. The first makes the bucket, and a new server holds the second back."""
        from obstore.exceptions import BaseError
        from obstore.store import S3Store

        store = S3Store(
            BUCKET,
            endpoint=f"http://127.0.0.1:{self.port}",
            access_key_id=self.key,
            secret_access_key=self.secret,
            client_options={"allow_http": True},
            retry_config={"max_retries": 0},
        )
        deadline = time.monotonic() + SECONDS_TO_START
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                store.put("first", b"1")
                store.put("second", b"2")
            except (BaseError, OSError):
                time.sleep(0.1)
            else:
                return
        raise RuntimeError(f"SeaweedFS has not started:\n{(self._folder / 'log').read_text()[-2000:]}")


@contextmanager
def server(folder: Path) -> Iterator[Server]:
    """It takes 15 seconds to start, which pass in the background until `wait`."""
    weed = shutil.which("weed")
    if weed is None:
        raise RuntimeError("this needs weed on the PATH; `.ci/conda seaweedfs weed` puts it in target/seaweedfs/bin")
    folder.mkdir(parents=True, exist_ok=True)
    key, secret = secrets.token_hex(8), secrets.token_hex(16)
    user = {"name": "irwi", "credentials": [{"accessKey": key, "secretKey": secret}], "actions": ["Admin"]}
    (folder / "users.json").write_text(json.dumps({"identities": [user]}))
    names = [f"{service}.port{kind}" for service in SERVICES for kind in ("", ".grpc")]
    ports = dict(zip(names, _free_ports(len(names)), strict=True))
    flags = [
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-master.telemetry=false", "-master.raftHashicorp", "-dir=."),
        *("-volume.max=8", "-volume.preStopSeconds=0"),
        *("-s3", "-s3.config=users.json", "-s3.port.iceberg=0"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    # One volume is enough.
    variables = {"PATH": os.defpath, "WEED_MASTER_VOLUME_GROWTH_COPY_1": "1"}
    with (folder / "log").open("w") as log:
        process = subprocess.Popen([weed, "server", *flags], cwd=folder, env=variables, stdout=log, stderr=log)
    try:
        yield Server(ports["s3.port"], key, secret, process, folder)
    finally:
        process.kill()
        process.wait()
        for port in ports.values():
            for leftover in Path("/tmp").glob(f"seaweedfs-*-{port}.sock"):
                leftover.unlink()


def _free_ports(count: int) -> list[int]:
    return list(islice(filter(_is_free, random.sample(PORTS, len(PORTS))), count))


def _is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True
