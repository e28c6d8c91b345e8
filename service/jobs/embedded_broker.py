"""A Celery transport on one SQLite file, for a service that runs on one host.

kombu's own SQL transport never deletes a message, races with itself in creating its tables, and
costs too much to poll many times a second.
"""

import json
import sqlite3
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any, ClassVar, NamedTuple

from kombu.transport import virtual

_TABLE = "CREATE TABLE IF NOT EXISTS messages (id INTEGER PRIMARY KEY, queue TEXT, body TEXT)"
_DAMAGED = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


class _Answer(NamedTuple):
    rows: list[Any]
    changed: int


class Channel(virtual.Channel):  # type: ignore[misc]
    """Makes its file anew when that is deleted or damaged. The sweeper refills it."""

    _file: sqlite3.Connection | None = None
    _inode: int | None = None

    def _put(self, queue: str, message: Any, **_: Any) -> None:
        self._execute("INSERT INTO messages VALUES (NULL, ?, ?)", queue, json.dumps(message))

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        oldest = "SELECT id, body FROM messages WHERE queue = ? ORDER BY id LIMIT 1"
        # Celery would end at such an error, or pause ever longer. The sweeper logs a lasting one.
        with suppress(sqlite3.DatabaseError, OSError, ValueError):
            # Looking first keeps an idle worker from taking the write lock.
            for number, body in self._execute(oldest, queue).rows:
                if self._execute("DELETE FROM messages WHERE id = ?", number).changed:
                    return json.loads(body)
        raise Empty

    def _size(self, queue: str) -> int:
        return int(self._execute("SELECT count(*) FROM messages WHERE queue = ?", queue).rows[0][0])

    def _purge(self, queue: str) -> int:
        return self._execute("DELETE FROM messages WHERE queue = ?", queue).changed

    def close(self) -> None:
        super().close()
        self._close_file()

    def _execute(self, statement: str, *values: object) -> _Answer:
        path: Path = self.connection.client.transport_options["path"]
        try:
            if self._file is None or _inode_of(path) != self._inode:
                self._close_file()
                # kombu lends a channel to one thread at a time.
                self._file = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
                self._inode = _inode_of(path)
                self._file.execute("PRAGMA synchronous = OFF")
                self._file.execute(_TABLE)
            cursor = self._file.execute(statement, values)
            return _Answer(cursor.fetchall(), cursor.rowcount)
        except sqlite3.DatabaseError as error:
            self._close_file()
            is_damaged = getattr(error, "sqlite_errorname", "").startswith(_DAMAGED)
            if is_damaged and _inode_of(path) == self._inode:
                path.unlink(missing_ok=True)
            raise

    def _close_file(self) -> None:
        if self._file:
            self._file.close()
        self._file = None


def _inode_of(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None


class Transport(virtual.Transport):  # type: ignore[misc]
    Channel = Channel
    driver_type = "sql"
    driver_name = "sqlite3"
    polling_interval = 0.02
    default_connection_params: ClassVar[dict[str, Any]] = {}  # or kombu warns of a missing host
    connection_errors = (*virtual.Transport.connection_errors, sqlite3.DatabaseError)
