"""What irwi raises. A failure of the file system is the usual `OSError`. A failed write changes nothing."""


class Error(Exception):
    """The base of irwi's own exceptions."""


class InputError(Error, ValueError):
    """The data is malformed, ambiguous or past a limit."""

    path: str | None = None
    line: int | None = None
    """A line of a file, or a row of a table, counted from 1."""
    column: int | None = None


class QueryError(Error, ValueError):
    """A query does not parse, or has no meaning."""

    column: int | None = None
    """The position of a syntax error in characters, counted from 1."""


class UsageError(Error, ValueError):
    """An option is outside its range, or a call came at the wrong time."""


class UnknownTrajectoryError(Error, LookupError):
    """The database has no trajectory with an id that was named."""


class SettingsError(Error):
    """The kind, CRS, maximum gap or number of shards differs from the database's."""


class NotADatabaseError(Error):
    """There is no database at the path."""


class ExistsError(Error):
    """A database was to be created where one exists."""


class LockedError(Error):
    """Another writer did not finish in time."""


class ShardedError(Error):
    """The operation needs an ordinary database, and this one is sharded or is a shard."""


class SupersededError(Error):
    """A job on a sharded database needs a version that other writes have replaced."""


class StoreError(Error, OSError):
    """An object store has refused a request, or has failed it time after time."""


class FormatError(Error):
    """The database was written by a later release."""


class DamagedError(Error):
    """A file of the database fails a checksum or an invariant."""


class LimitError(Error):
    """The data is past one of the stated limits."""


class IrwiWarning(UserWarning):
    """The base of irwi's warnings."""


class QueryWarning(IrwiWarning):
    """A query looks mistaken, for instance by a label that the database lacks."""


class LoadWarning(IrwiWarning):
    """A load skipped rows, or joined fixes across a long silence."""
