"""Connections and transactions, alike on SQLite and PostgreSQL."""

import math
import re
import sqlite3
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, cast

import sqlalchemy as sa
from sqlalchemy import exc
from sqlalchemy.dialects import postgresql, sqlite

from fabsched.service.settings import Settings
from fabsched.service.storage.errors import UnusableDatabaseError
from fabsched.service.storage.sqlite import sqlite_engine
from fabsched.service.storage.tables import REVISION, Moment

# The database is down, busy, full or not migrated: a later try may work.
UNAVAILABLE = (
    exc.OperationalError,
    exc.InterfaceError,
    exc.InternalError,  # PostgreSQL is a standby now, or has ended an idle transaction
    exc.ProgrammingError,
    exc.TimeoutError,
    UnusableDatabaseError,  # found only now, since the server was down at the start
)
# As PostgreSQL and PgBouncer say it. libpq gives no code for an error in connecting.
_NO_ROOM = re.compile("too many (clients|connections)|connection slots|no more connections")
# A process that freezes in a transaction loses it after this long, and with it its locks.
_IDLE_TRANSACTION_SECONDS = 10
_KEPT_CONNECTIONS = 20
_SECONDS_FOR_A_CONNECTION = 3
_SECONDS_BETWEEN_REFUSALS = 0.25
_APPLIED = sa.select(sa.column("version_num", sa.Text)).select_from(sa.table("alembic_version"))


class Database:
    def __init__(self, settings: Settings) -> None:
        url = settings.database_url
        self.is_sqlite = url is None or url.startswith("sqlite")
        self._refused_at, self._waiting_room = -math.inf, threading.Lock()
        kept = min(_KEPT_CONNECTIONS, settings.database_connections)
        pooling = {
            "pool_size": kept,
            "max_overflow": settings.database_connections - kept,
            "pool_timeout": _SECONDS_FOR_A_CONNECTION,
            "pool_use_lifo": True,  # the latest has the warmest caches
            "hide_parameters": True,
        }
        if url is None or self.is_sqlite:
            file = url or sa.URL.create("sqlite", database=str(settings.data_file("jobs.sqlite")))
            self.engine = sqlite_engine(sa.make_url(file), **pooling)
            # A transaction that reads first could not wait for the write lock, only fail.
            self._begin = "BEGIN IMMEDIATE"
        else:
            from fabsched.service.storage.postgres import postgres_engine  # slow to import

            self.engine = postgres_engine(url, **pooling)
            timeout = f"idle_in_transaction_session_timeout = '{_IDLE_TRANSACTION_SECONDS}s'"
            self._begin = f"BEGIN; SET LOCAL {timeout}"

    def reading(self) -> sa.Connection:
        """For a `with` block. No transaction: each statement sees what is committed as it starts.

        At the server's limit on connections, it waits for room there or for one of our own.
        """
        deadline = time.monotonic() + _SECONDS_FOR_A_CONNECTION
        if time.monotonic() > self._refused_at + _SECONDS_FOR_A_CONNECTION:
            try:
                return self._connect()
            except exc.OperationalError as error:
                if not _has_no_room(error):
                    raise
        # One thread at a time, since each refused try costs the server a process.
        if not self._waiting_room.acquire(timeout=_SECONDS_FOR_A_CONNECTION):
            return self._connect()
        try:
            return self._connect_once_there_is_room(deadline)
        finally:
            self._waiting_room.release()

    def _connect_once_there_is_room(self, deadline: float) -> sa.Connection:
        pool = cast(sa.QueuePool, self.engine.pool)
        while True:
            next_try = min(deadline, self._refused_at + _SECONDS_BETWEEN_REFUSALS)
            while not pool.checkedin() and time.monotonic() < next_try:
                time.sleep(0.001)
            try:
                return self._connect()
            except exc.OperationalError as error:
                if not _has_no_room(error) or time.monotonic() > deadline:
                    raise

    def _connect(self) -> sa.Connection:
        try:
            return self.engine.connect()
        except exc.OperationalError as error:
            if _has_no_room(error):
                self._refused_at = time.monotonic()
            raise

    @contextmanager
    def writing(self) -> Iterator[sa.Connection]:
        """One transaction, committed on leaving the block."""
        with self.reading() as connection, connection.begin():
            connection.exec_driver_sql(self._begin)
            yield connection

    def revision(self) -> str | None:
        """The last migration applied, if any."""
        with self.reading() as connection:
            if not sa.inspect(connection).has_table("alembic_version"):
                return None
            return connection.scalar(_APPLIED)

    def is_migrated(self) -> bool:
        return self.revision() == REVISION


def _has_no_room(error: exc.OperationalError) -> bool:
    return bool(_NO_ROOM.search(str(error.orig)))


def now(connection: sa.Connection) -> datetime:
    """The database's time, so that leases hold between hosts whose clocks differ."""
    if connection.dialect.name == "sqlite":
        return datetime.now(UTC)
    return connection.execute(sa.select(sa.func.clock_timestamp(type_=Moment()))).scalar_one()


def upsert(connection: sa.Connection, table: sa.Table) -> postgresql.Insert | sqlite.Insert:
    """An insert that can say what to do on a conflict."""
    return sqlite.insert(table) if connection.dialect.name == "sqlite" else postgresql.insert(table)


def take_lock(connection: sa.Connection, *key: object) -> None:
    """Until the transaction ends. On SQLite, every transaction has the one write lock anyway."""
    if connection.dialect.name != "sqlite":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(*key)))


def lock_free_rows(connection: sa.Connection, ids: sa.Select[str]) -> Sequence[str]:
    """Lock the rows of a query that no other transaction has, so that only one changes each."""
    return connection.scalars(ids.with_for_update(skip_locked=True)).all()


def spelled_out(ids: Collection[str]) -> sa.BindParameter[Any]:
    """A long list for IN. Before 3.32, SQLite takes at most 999 parameters."""
    return sa.bindparam(None, list(ids), sa.Text, expanding=True, literal_execute=True)


def cause_of(error: Exception) -> str:
    """The driver's own words, without the SQL around them."""
    return str(getattr(error, "orig", None) or error).partition("\n")[0]


def is_disk_full(error: Exception) -> bool:
    """SQLite reports a quota, and some writes to a full disk, as a plain failure to write."""
    cause = getattr(error, "orig", None)
    if isinstance(cause, sqlite3.Error):
        return cause.sqlite_errorname.startswith(("SQLITE_FULL", "SQLITE_IOERR"))
    return getattr(cause, "sqlstate", None) == "53100"
