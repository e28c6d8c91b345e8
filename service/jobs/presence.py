"""Which workers take jobs. Each lists itself in the database, for as long as it does."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa

from fabsched.service.jobs.outages import Outage
from fabsched.service.storage.database import UNAVAILABLE, Database, now, upsert
from fabsched.service.storage.tables import jobs, workers

_LISTING_SECONDS = 5.0
_LIVE = timedelta(seconds=15)
_FORGOTTEN = timedelta(hours=1)
_OLDEST_QUEUED = (
    sa.select(jobs.c.id)
    .where(jobs.c.status == "queued")
    .order_by(jobs.c.created_at, jobs.c.id)
    .limit(1)
)


class _StalledError(Exception):
    pass


class Presence:
    """A worker that sits idle while a job waits is not live, whatever the cause."""

    def __init__(self, database: Database, worker: str) -> None:
        self._database, self._worker = database, worker
        self._is_working = False
        self._passed_over: str | None = None  # the job that waited at the last look
        self._leaving = threading.Event()
        self._thread = threading.Thread(target=self._stay_listed, name="presence", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self, seconds: float) -> None:
        self._leaving.set()
        if self._thread.is_alive():
            self._thread.join(seconds)

    @contextmanager
    def working(self) -> Iterator[None]:
        self._is_working = True
        try:
            yield
        finally:
            self._passed_over, self._is_working = None, False

    def _stay_listed(self) -> None:
        outage = Outage("cannot list this worker as live")
        while not self._leaving.is_set():
            with outage.outlasted(_StalledError, *UNAVAILABLE):
                if self._is_stalled():
                    mark_gone(self._database, self._worker)
                    raise _StalledError(
                        "it idles while a job waits; see what it logs of the broker or the database"
                    )
                mark_alive(self._database, self._worker)
            self._leaving.wait(_LISTING_SECONDS)
        with outage.outlasted(*UNAVAILABLE):
            mark_gone(self._database, self._worker)

    def _is_stalled(self) -> bool:
        if self._is_working:
            return False
        with self._database.reading() as connection:
            waiting = connection.scalar(_OLDEST_QUEUED)
        waited, self._passed_over = self._passed_over, waiting
        return waiting is not None and waiting == waited and not self._is_working


def mark_alive(database: Database, worker: str) -> None:
    with database.writing() as connection:
        seen = {"seen_at": now(connection)}
        insert = upsert(connection, workers).values(name=worker, **seen)
        connection.execute(insert.on_conflict_do_update(index_elements=["name"], set_=seen))
        connection.execute(workers.delete().where(workers.c.seen_at < seen["seen_at"] - _FORGOTTEN))


def mark_gone(database: Database, worker: str) -> None:
    with database.writing() as connection:
        connection.execute(workers.delete().where(workers.c.name == worker))


def count_live_workers(connection: sa.Connection) -> int:
    live = sa.select(sa.func.count()).where(workers.c.seen_at > now(connection) - _LIVE)
    return connection.execute(live).scalar_one()
