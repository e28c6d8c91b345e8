"""A Celery transport on one SQLite file, for a service that runs on one host.

kombu's own SQL transport never deletes a message, races with itself in creating its tables, and
costs too much to poll many times a second.
"""

import json
import sqlite3
from functools import cached_property
from queue import Empty
from typing import Any, ClassVar

from kombu.transport import virtual


class Channel(virtual.Channel):  # type: ignore[misc]
    @cached_property
    def _file(self) -> sqlite3.Connection:
        path = self.connection.client.transport_options["path"]
        # kombu lends a channel to one thread at a time.
        file = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        file.execute(
            "CREATE TABLE IF NOT EXISTS messages (id INTEGER PRIMARY KEY, queue TEXT, body TEXT)"
        )
        return file

    def _put(self, queue: str, message: Any, **_: Any) -> None:
        self._file.execute("INSERT INTO messages VALUES (NULL, ?, ?)", (queue, json.dumps(message)))

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        oldest = "SELECT id FROM messages WHERE queue = ? ORDER BY id LIMIT 1"
        # Looking first keeps an idle worker from taking the write lock.
        if self._file.execute(oldest, (queue,)).fetchall():
            take = f"DELETE FROM messages WHERE id = ({oldest}) RETURNING body"
            if taken := self._file.execute(take, (queue,)).fetchall():
                return json.loads(taken[0][0])
        raise Empty

    def _size(self, queue: str) -> int:
        count = "SELECT count(*) FROM messages WHERE queue = ?"
        return int(self._file.execute(count, (queue,)).fetchall()[0][0])

    def _purge(self, queue: str) -> int:
        return self._file.execute("DELETE FROM messages WHERE queue = ?", (queue,)).rowcount

    def close(self) -> None:
        super().close()
        if "_file" in vars(self):
            self._file.close()


class Transport(virtual.Transport):  # type: ignore[misc]
    Channel = Channel
    driver_type = "sql"
    driver_name = "sqlite3"
    polling_interval = 0.02
    default_connection_params: ClassVar[dict[str, Any]] = {}  # or kombu warns of a missing host
    connection_errors = (*virtual.Transport.connection_errors, sqlite3.OperationalError)
