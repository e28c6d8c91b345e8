"""Opening the database and the broker for a command, with a plain message where that fails."""

from contextlib import suppress

from sqlalchemy.exc import SQLAlchemyError

from fabsched.service.cli.terminal import fail, failing_on_os_error, tell
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database, cause_of
from fabsched.service.storage.errors import UnusableDatabaseError
from fabsched.service.storage.migrating import is_current, migrate


def check_storage(settings: Settings) -> None:
    """Fail on what waiting cannot mend. A server that is down may yet come up."""
    for warning in settings.warnings():
        tell(f"Warning: {warning}")
    database = _open_database(settings)
    try:
        with suppress(SQLAlchemyError):
            is_current(database)
    except UnusableDatabaseError as error:
        fail(str(error))
    finally:
        database.engine.dispose()
    if settings.broker_url is None:
        with failing_on_os_error(f"use the data directory {settings.data_dir}"):
            settings.make_data_dir()


def migrate_database(settings: Settings) -> None:
    database = _open_database(settings)
    try:
        migrate(database)
    except UnusableDatabaseError as error:
        fail(str(error))
    except SQLAlchemyError as error:
        fail(f"Cannot migrate the database: {cause_of(error)}")
    finally:
        database.engine.dispose()


def _open_database(settings: Settings) -> Database:
    with failing_on_os_error(f"use the data directory {settings.data_dir}"):
        try:
            database = Database(settings)
        except UnusableDatabaseError as error:
            fail(str(error))
        except (SQLAlchemyError, ValueError):  # whose message may quote the password
            fail("FABSCHED_DATABASE_URL is not a valid URL.")
    if "@" in (database.engine.url.host or ""):  # the rest of a password, which errors would show
        fail("FABSCHED_DATABASE_URL has an @ in its password. Write it as %40, or use PGPASSWORD.")
    return database
