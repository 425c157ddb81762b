"""An embedded trajectory database: load GPS traces with activity labels, and ask "A then B".

>>> import irwi
>>> db = irwi.temporary()
>>> report = db.load(irwi.generate("city"))
>>> hits = db.query("walk then within 10min bus")
"""

from ._native import VERSION as __version__
from .cloud import open
from .conditions import Condition, Term, column, heading, speed
from .database import Database, generate, preview, temporary
from .errors import (
    DamagedError,
    Error,
    ExistsError,
    FormatError,
    InputError,
    IrwiWarning,
    LimitError,
    LoadWarning,
    LockedError,
    NotADatabaseError,
    QueryError,
    QueryWarning,
    SettingsError,
    ShardedError,
    StoreError,
    SupersededError,
    UnknownTrajectoryError,
    UsageError,
)
from .labels import Prefix, Regex, Similar
from .query import Group, Query, Silence, Step, Stop, Variable
from .reading import Snapshot
from .regions import Box, Circle, HalfPlane
from .reports import ColumnStats, CommitReport, LoadReport, ReadReport, Settings, Stats
from .stops import Stops, Trips
from .tables import Answer, Batch, Fixes, Rows
from .transaction import Transaction
from .view import Map, View
from .watch import Watch

__all__ = [
    "Answer",
    "Batch",
    "Box",
    "Circle",
    "ColumnStats",
    "CommitReport",
    "Condition",
    "DamagedError",
    "Database",
    "Error",
    "ExistsError",
    "Fixes",
    "FormatError",
    "Group",
    "HalfPlane",
    "InputError",
    "IrwiWarning",
    "LimitError",
    "LoadReport",
    "LoadWarning",
    "LockedError",
    "Map",
    "NotADatabaseError",
    "Prefix",
    "Query",
    "QueryError",
    "QueryWarning",
    "ReadReport",
    "Regex",
    "Rows",
    "Settings",
    "SettingsError",
    "ShardedError",
    "Silence",
    "Similar",
    "Snapshot",
    "Stats",
    "Step",
    "Stop",
    "Stops",
    "StoreError",
    "SupersededError",
    "Term",
    "Transaction",
    "Trips",
    "UnknownTrajectoryError",
    "UsageError",
    "Variable",
    "View",
    "Watch",
    "__version__",
    "column",
    "generate",
    "heading",
    "open",
    "preview",
    "speed",
    "temporary",
]
