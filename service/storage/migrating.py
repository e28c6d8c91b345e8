"""Bringing a database up to this version's tables."""

from fabsched.service.storage.database import Database, take_lock
from fabsched.service.storage.errors import NewerDatabaseError
from fabsched.service.storage.sqlite import use_write_ahead_log
from fabsched.service.storage.tables import REVISION

_MIGRATION_LOCK = int.from_bytes(b"fabsched")


def is_current(database: Database) -> bool:
    """False if it needs migrating. Raises a `NewerDatabaseError` if it is past this version."""
    revision = database.revision()
    if revision is not None and revision > REVISION:
        raise NewerDatabaseError(
            f"The database is at revision {revision}, and this version of fabsched knows only"
            f" {REVISION}. Upgrade fabsched."
        )
    return revision == REVISION


def migrate(database: Database) -> None:
    """Apply the missing migrations in one transaction. Any number may call this at once."""
    if database.is_sqlite:
        use_write_ahead_log(database.engine)
    if is_current(database):
        return

    # Imported late: most starts have nothing to migrate.
    from alembic import command, config

    with database.writing() as connection:
        take_lock(connection, _MIGRATION_LOCK)
        alembic = config.Config(attributes={"connection": connection})
        alembic.set_main_option("script_location", "fabsched.migrations:.")
        command.upgrade(alembic, "head")
