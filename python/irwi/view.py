"""Maps: of one answer in a notebook, and of a whole database in a browser."""

from __future__ import annotations

import html
import os
import subprocess
import sys
import weakref
from collections.abc import Mapping
from typing import TYPE_CHECKING

from .errors import Error

if TYPE_CHECKING:
    from typing_extensions import Self


class Map:
    """A page that needs no server. A notebook shows it."""

    def __init__(self, page: str, height: int) -> None:
        self.html = page
        self._height = int(height)

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {self._height}px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'


def _stop(process: subprocess.Popen[str]) -> str:
    process.terminate()
    return process.communicate()[1]


class View:
    """`irwi view`, running at `url`, which holds its token, until this is closed or dropped."""

    def __init__(self, path: str, flags: Mapping[str, object], token: str | None) -> None:
        given = [f"--{name}={value}" for name, value in flags.items() if value is not None]
        command = [sys.executable, "-m", "irwi", "view", path, *given]
        # Other users can read a command line, but not an environment.
        environment = None if token is None else {**os.environ, "IRWI_TOKEN": token}
        process = subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        self._stop = weakref.finalize(self, _stop, process)
        self.url = process.stdout.readline().strip() if process.stdout else ""
        if not self.url:
            process.wait()
            raise Error((self._stop() or "").strip().removeprefix("error: "))

    def close(self) -> None:
        """Stop the server."""
        self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<irwi.View at {self.url}>"
