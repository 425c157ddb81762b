"""Where a sharded database lies: in a directory, or in an object store. Nothing here knows Spark."""

import os
import re
import urllib.parse

from ..errors import UsageError
from ..options import Path
from .base import Root, Terms, Write
from .directory import DirectoryRoot
from .store import is_in_a_store

__all__ = ["Root", "Terms", "Write", "local_path", "root_at"]


def root_at(path: Path) -> Root:
    if not is_in_a_store(path):
        return DirectoryRoot(os.path.abspath(local_path(path)))
    # Its cache needs file locks that not every system has.
    from .remote import RemoteRoot

    return RemoteRoot(os.fspath(path))


def local_path(path: Path) -> str:
    """Spark's users are used to URLs."""
    path = os.fspath(path)
    if path.startswith("file:/"):
        # That module takes longer to import than all of irwi.
        from urllib.request import url2pathname

        return url2pathname(urllib.parse.urlsplit(path).path)
    # The rest of an address may hold a password.
    if scheme := re.match(r"[a-z][a-z0-9]+(?=:/)", path):
        raise UsageError(
            f"irwi cannot read this from {scheme[0]}://; a database can be at s3://, gs:// or az://, "
            "and anything else must be on a mounted file system"
        )
    return path
