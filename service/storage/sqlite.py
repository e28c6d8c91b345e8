"""Connections to SQLite, as old as that of RHEL 8. So no statement may use RETURNING."""

import sqlite3

import sqlalchemy as sa
from tenacity import retry, retry_if_exception, stop_after_delay, wait_random

from fabsched.service.storage.errors import UnusableDatabaseError

_OLDEST = (3, 24)  # the first with INSERT ... ON CONFLICT
_LOCK_SECONDS = 10


def sqlite_engine(url: sa.URL, **pooling: object) -> sa.Engine:
    if sqlite3.sqlite_version_info < _OLDEST:
        raise UnusableDatabaseError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and fabsched needs"
            f" {_OLDEST[0]}.{_OLDEST[1]} or later. Use another Python, or set"
            " FABSCHED_DATABASE_URL to a PostgreSQL database."
        )
    engine = sa.create_engine(url, connect_args={"timeout": _LOCK_SECONDS}, **pooling)
    sa.event.listen(engine, "connect", _configure)
    return engine


def _configure(connection: sqlite3.Connection, _: object) -> None:
    connection.isolation_level = None  # `Database.writing` begins transactions itself
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")


def _is_locked(error: BaseException) -> bool:
    name: str = getattr(getattr(error, "orig", None), "sqlite_errorname", "")
    return name.startswith("SQLITE_BUSY")


@retry(
    retry=retry_if_exception(_is_locked),
    wait=wait_random(0, 0.05),
    stop=stop_after_delay(_LOCK_SECONDS),
    reraise=True,
)
def use_write_ahead_log(engine: sa.Engine) -> None:
    """The file remembers it. Unlike other writes, this one fails at once if another has a lock."""
    with engine.connect() as connection:
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")
