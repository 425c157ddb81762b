"""The objects under one address. Only this module knows `obstore`, which signs requests and retries those that fail."""

from __future__ import annotations

import functools
import os
import pathlib
import re
import urllib.parse
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, TypeVar

from ..errors import StoreError, UsageError
from ..options import Path

if TYPE_CHECKING:
    from obstore import UpdateVersion

T = TypeVar("T")

SCHEMES = ("s3://", "s3a://", "gs://", "az://", "abfs://", "abfss://")
VARIABLES = ("AWS_", "GOOGLE_", "AZURE_")
# A request has 30 seconds by default, so none may be large.
BYTES_A_REQUEST = 8 << 20
REQUESTS_AT_ONCE = 8


class MissingError(StoreError):
    """There is no such object."""


class ConditionError(StoreError):
    """The object is not as a conditional write requires."""


def is_in_a_store(path: Path) -> bool:
    return isinstance(path, str) and path.startswith(SCHEMES)


def checked(address: str) -> str:
    """An address goes into messages and to every task, so it may hold no secret."""
    parts = urllib.parse.urlsplit(address)
    has_user = "@" in parts.netloc and not parts.scheme.startswith("abfs")
    # A secret key may have a slash in it, and then looks like a port and a path.
    if has_user or ":" in parts.netloc or parts.query or parts.fragment:
        raise UsageError(
            f"an address is {parts.scheme}://BUCKET/PATH and no more; credentials and endpoints go in the environment"
        )
    if not parts.netloc:
        raise UsageError(f"{address} names no bucket")
    return address.rstrip("/")


class Store:
    """Keys are paths from the address."""

    def __init__(self, address: str) -> None:
        self.address = address

    def get(self, key: str) -> tuple[bytes, UpdateVersion]:
        """A small object, and what tells this version of it from all others."""

        def get(client: Any) -> tuple[bytes, UpdateVersion]:
            found = client.get(key)
            version: Any = {name: found.meta[name] for name in ("e_tag", "version") if found.meta[name]}
            return bytes(found.bytes()), version

        return self._request("read", key, get)

    def download(self, key: str, size: int | None, path: pathlib.Path) -> None:
        """Copy an object to a file, durably. One of unknown size must be small."""
        with path.open("wb") as file:

            def copy_part(start: int) -> None:
                end = start + BYTES_A_REQUEST
                file_part = self._request("read", key, lambda client: client.get_range(key, start=start, end=end))
                rest = memoryview(file_part)
                while rest:
                    written = os.pwrite(file.fileno(), rest, start)
                    rest, start = rest[written:], start + written

            if size is None:
                file.write(self.get(key)[0])
            else:
                in_parallel(copy_part, range(0, size, BYTES_A_REQUEST))
            file.flush()
            os.fsync(file.fileno())

    def put(self, key: str, content: bytes | pathlib.Path) -> None:
        parts = {"chunk_size": BYTES_A_REQUEST, "max_concurrency": REQUESTS_AT_ONCE}
        self._request("write", key, lambda client: client.put(key, content, **parts))

    def put_if(self, key: str, content: bytes, version: UpdateVersion | None) -> None:
        """Write an object if it is at this version, or with None if it does not exist."""
        self._request("write", key, lambda client: client.put(key, content, mode=version or "create"))

    def sizes(self, folder: str = "") -> dict[str, int]:
        """Of all objects under a folder, however deep."""
        found = self._request("list", folder, lambda client: client.list(folder or None).collect())
        return {item["path"]: item["size"] for item in found}

    def first_names(self) -> list[str]:
        """Those of the first objects, or of their folders, directly under the address."""
        found: list[Any] = self._request("list", "", lambda client: next(iter(client.list(chunk_size=1000)), []))
        # A console marks a new folder with an empty object of its name.
        return [item["path"].partition("/")[0] for item in found if item["path"]]

    def remove(self, keys: Sequence[str]) -> None:
        if keys:
            self._request("remove files of", "", lambda client: client.delete(keys))

    def _request(self, verb: str, key: str, request: Callable[[Any], T]) -> T:
        try:
            from obstore import exceptions
        except ModuleNotFoundError:
            raise ModuleNotFoundError("an object store needs obstore: pip install 'irwi[cloud]'") from None
        if _first_process() != os.getpid():
            raise UsageError(
                "obstore would hang in a process that was forked after it had been used; "
                "start workers with spawn or forkserver, or let them inherit a snapshot"
            )
        variables = frozenset(item for item in os.environ.items() if item[0].startswith(VARIABLES))
        kind: type[StoreError]
        try:
            return request(_client(self.address, variables))
        except (FileNotFoundError, exceptions.NotFoundError) as error:
            kind, cause = MissingError, _without_secrets(error)
        except (exceptions.AlreadyExistsError, exceptions.PreconditionError) as error:
            kind, cause = ConditionError, _without_secrets(error)
        except (exceptions.BaseError, OSError, ValueError, NotImplementedError) as error:
            kind, cause = StoreError, _without_secrets(error)
        # Outside the handler, so that no traceback shows the library's own error.
        raise kind(f"cannot {verb} {self.address}/{key}: {cause}")


@functools.cache
def _first_process() -> int:
    return os.getpid()


@functools.lru_cache(maxsize=16)
def _client(address: str, variables: frozenset[tuple[str, str]]) -> Any:
    """It keeps its connections and its tokens, so one serves until the environment changes."""
    from obstore.store import from_url

    return from_url(address)


def _without_secrets(error: Exception) -> str:
    """A URL's query may be a token, and a server's answer may repeat the request's key and token."""
    text = str(error)
    summary = re.split(r"\n|<\?xml|<Error|<!DOCTYPE|<html|\{", text, maxsplit=1)[0]
    summary = re.sub(r"(?<=://)[^/\s]*@|\?\S+", "", summary).rstrip(": ")
    for name, value in os.environ.items():
        if name.startswith(VARIABLES) and re.search("KEY|SECRET|TOKEN|SAS", name) and value:
            summary = summary.replace(value, f"${name}")
    code = re.search(r"<Code>(\w+)</Code>|(Connection refused|timed out|dns error|BadScheme)", text)
    return f"{summary} ({code[1] or code[2]})" if code else summary


def in_parallel(work: Callable[[T], object], items: Sequence[T]) -> None:
    """A request mostly waits."""
    if len(items) <= 1:
        for item in items:
            work(item)
        return
    with ThreadPoolExecutor(REQUESTS_AT_ONCE) as pool:
        for _ in pool.map(work, items):
            pass
