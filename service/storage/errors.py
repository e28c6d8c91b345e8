"""Databases that this version cannot work with. Each message says what to do about it."""


class UnusableDatabaseError(RuntimeError):
    """Waiting does not mend it."""


class NewerDatabaseError(UnusableDatabaseError):
    """A later version of fabsched has migrated the database."""
