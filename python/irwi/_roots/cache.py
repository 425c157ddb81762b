"""Copies of objects on this machine's disk, which all its processes share without a lock.

An object never changes, so a copy is never stale. A process works in a directory of its own, with hard links to the
copies that it needs. So the number of a copy's links tells whether it is in use, and the time of its last change of
links tells when it last was.
"""

import fcntl
import hashlib
import os
import pathlib
import re
import shutil
import stat
import tempfile
import time
import weakref
from contextlib import suppress

from ..errors import UsageError

DEFAULT_SIZE = "10G"
# A workspace is locked just after it has been made.
SECONDS_TO_LOCK = 10


class Cache:
    """It holds at most `size` bytes, unless more are in use at once."""

    def __init__(self) -> None:
        self.size = _size(os.environ.get("IRWI_CACHE_SIZE") or DEFAULT_SIZE)
        parent = os.environ.get("IRWI_CACHE_DIR") or tempfile.gettempdir()
        directory = _private_directory(pathlib.Path(parent, f"irwi-cache-{os.getuid()}").absolute())
        self._copies = directory / "copies"
        self._workspaces = directory / "workspaces"
        self._copies.mkdir(exist_ok=True)
        self._workspaces.mkdir(exist_ok=True)

    def workspace(self) -> "Workspace":
        return Workspace(pathlib.Path(tempfile.mkdtemp(dir=self._workspaces)))

    def link(self, url: str, path: pathlib.Path) -> bool:
        """Put the copy of an object at a path in a workspace, if there is one."""
        try:
            os.link(self._copy_of(url), path)
        except FileNotFoundError:
            return False
        return True

    def add(self, url: str, path: pathlib.Path) -> None:
        """Keep a file of a workspace, which must be whole and durable."""
        with suppress(FileExistsError):
            os.link(path, self._copy_of(url))

    def drop(self, url: str) -> None:
        self._copy_of(url).unlink(missing_ok=True)

    def make_room(self, needed: int = 0) -> None:
        """Remove the copies that have been unused for longest, until so many more bytes fit."""
        self._clear_abandoned()
        copies = []
        for path in self._copies.iterdir():
            with suppress(FileNotFoundError):
                copies.append((path, path.stat()))
        excess = needed + sum(status.st_size for _, status in copies) - self.size
        for path, status in sorted(copies, key=lambda copy: copy[1].st_ctime_ns):
            if excess > 0 and status.st_nlink == 1:
                path.unlink(missing_ok=True)
                excess -= status.st_size

    def _clear_abandoned(self) -> None:
        """A process that is killed leaves its workspace, but not its lock on it."""
        for path in self._workspaces.iterdir():
            with suppress(FileNotFoundError, BlockingIOError):
                if path.stat().st_mtime < time.time() - SECONDS_TO_LOCK:
                    Workspace(path).close()

    def _copy_of(self, url: str) -> pathlib.Path:
        return self._copies / hashlib.sha256(url.encode()).hexdigest()


class Workspace:
    """A directory that goes with this object. What has been mapped from it stays readable."""

    def __init__(self, path: pathlib.Path) -> None:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            os.close(descriptor)
            raise
        self.path = path
        self.close = weakref.finalize(self, _remove, path, descriptor, os.getpid())


def _remove(path: pathlib.Path, descriptor: int, owner: int) -> None:
    # A forked process must leave its parent's alone.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
    os.close(descriptor)


def _private_directory(path: pathlib.Path) -> pathlib.Path:
    """Others may write where it lies, but must neither read the copies nor supply them."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = path.lstat()
    if not stat.S_ISDIR(status.st_mode) or status.st_uid != os.getuid() or status.st_mode & 0o077:
        raise UsageError(f"the cache {path} is not this user's alone; remove it, or set IRWI_CACHE_DIR")
    return path


def _size(text: str) -> int:
    size = re.fullmatch(r"(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?", text.strip(), re.IGNORECASE)
    if not size:
        raise UsageError(f"IRWI_CACHE_SIZE is {text!r}, not a size such as 500M or 20G")
    return int(float(size[1]) * (1 << 10 * " KMGT".index((size[2] or " ").upper())))
