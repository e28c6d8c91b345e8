"""Holding answers until jobs end. Waiters hold no thread or connection, and share one query."""

import asyncio
from collections.abc import Collection

import sqlalchemy as sa
from fastapi import Request

from fabsched.service.storage.database import Database
from fabsched.service.storage.tables import jobs

MAX_WAIT_SECONDS = 300
_TICK_SECONDS = 0.05
_MOST_IN_A_QUERY = 999  # the parameters that SQLite takes before 3.32
_UNFINISHED = sa.select(jobs.c.id).where(
    jobs.c.id.in_(sa.bindparam("ids", expanding=True)), jobs.c.finished_at.is_(None)
)


class Waits:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiters: dict[asyncio.Future[None], str] = {}
        self._watcher: asyncio.Task[None] | None = None
        self._is_closed = False

    async def hold(self, request: Request, job_id: str, seconds: float) -> None:
        """Until the job ends or is deleted, the seconds pass, or the client or the API leaves."""
        if self._is_closed:
            return
        woken: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._waiters[woken] = job_id
        if self._watcher is None or self._watcher.done():
            self._watcher = asyncio.create_task(self._watch_while_awaited())
        gone = asyncio.create_task(_disconnection(request))
        try:
            timeout = min(seconds, MAX_WAIT_SECONDS)
            await asyncio.wait([woken, gone], timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        finally:
            gone.cancel()
            self._waiters.pop(woken, None)

    def close(self) -> None:
        """Let all go, and hold no more."""
        self._is_closed = True
        self._wake(set(self._waiters.values()))

    async def _watch_while_awaited(self) -> None:
        while awaited := set(self._waiters.values()):
            try:
                unfinished = await asyncio.to_thread(self._unfinished, list(awaited))
            except Exception:
                unfinished = set()  # each then reads its job, and meets the outage as a poll does
            self._wake(awaited - unfinished)
            await asyncio.sleep(_TICK_SECONDS)

    def _wake(self, job_ids: Collection[str]) -> None:
        for waiter in [each for each, job_id in self._waiters.items() if job_id in job_ids]:
            del self._waiters[waiter]
            waiter.set_result(None)

    def _unfinished(self, job_ids: list[str]) -> set[str]:
        found: set[str] = set()
        with self._database.reading() as connection:
            for first in range(0, len(job_ids), _MOST_IN_A_QUERY):
                some = job_ids[first : first + _MOST_IN_A_QUERY]
                found.update(connection.scalars(_UNFINISHED, {"ids": some}))
        return found


async def _disconnection(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
