"""Python's values as the engine spells them."""

import importlib
import numbers
import sys
import uuid
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from typing import Any

from .errors import UsageError
from .options import Zone

Id = str | int | uuid.UUID
Time = datetime | date | str

EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
# What is earlier than this is storable, but not a `datetime`.
EARLIEST_MICROS = (datetime.min.replace(tzinfo=timezone.utc) - EPOCH) // timedelta(microseconds=1)


def library(name: str) -> Any:
    """Import a library that irwi does not depend on."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        package = name.partition(".")[0]
        if error.name != package:
            raise
        raise ModuleNotFoundError(f"this needs {package}: pip install {package}", name=package) from None


def is_a(value: object, module: str, name: str) -> bool:
    """`isinstance` that imports nothing: there is no instance of a class whose module nobody has imported."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def name_text(name: object) -> str:
    """An id or a label as a load would store it."""
    if isinstance(name, str):
        return name
    if isinstance(name, numbers.Integral | uuid.UUID) and not isinstance(name, bool):
        return str(name)
    raise TypeError(f"an id or a label is text or an integer, not {name!r}")


def name_texts(names: Id | Iterable[Id]) -> list[str]:
    """One name or many, as a list."""
    if isinstance(names, str | bytes) or not isinstance(names, Iterable):
        return [name_text(names)]
    return [name_text(name.as_py() if hasattr(name, "as_py") else name) for name in names]


def time_text(time: Time, *, whole_day: bool = False) -> str:
    """RFC 3339, with no offset if the time has no zone. A date is its start, or with `whole_day` its end."""
    if is_a(time, "numpy", "datetime64"):
        time = str(time)
    if isinstance(time, datetime):
        # Old zones have offsets with seconds, which RFC 3339 lacks.
        return (time if time.tzinfo is None else time.astimezone(timezone.utc)).isoformat()
    if not isinstance(time, date | str):
        raise TypeError(f"a time is a datetime, a date or text, not {time!r}")
    text = str(time)
    return text if ":" in text else text + ("T23:59:59.999999" if whole_day else "T00:00:00")


def from_micros(micros: int) -> datetime:
    return EPOCH + timedelta(microseconds=max(micros, EARLIEST_MICROS))


def zone_name(zone: Zone | None) -> str | None:
    if zone is None or isinstance(zone, str):
        return zone
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    offset = zone.utcoffset(None)
    if offset is None:
        raise UsageError(f"the zone {zone!r} has no name; give one such as 'Asia/Shanghai'")
    minutes = round(offset.total_seconds() / 60)
    return "{}{:02}:{:02}".format("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))
