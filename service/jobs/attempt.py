"""One worker's hold on one job. Its every write is fenced by the attempt's number."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, Self

import sqlalchemy as sa

from fabsched.service.jobs.endings import end_job, fail_job, requeue, stop_with_stored_front
from fabsched.service.jobs.results import set_front, stored_front
from fabsched.service.jobs.turns import take_next_job
from fabsched.service.storage.database import Database, lock_free_rows, now
from fabsched.service.storage.encoding import Blob
from fabsched.service.storage.tables import instances, jobs, origins
from fabsched.solver import Result
from fabsched.solver.model import Front, StopReason


class JobGoneError(Exception):
    """The job was deleted, or taken from this attempt when its lease ran out."""


@dataclass
class Attempt:
    database: Database
    job_id: str
    number: int
    lease: timedelta
    options: dict[str, Any]
    instance: Blob
    origin: Blob | None  # of a replan
    earlier_front: Front | None  # what the attempts before it have stored
    stop_requested: bool  # as of the latest write
    started: float  # `started_at`, on the monotonic clock

    @classmethod
    def claim(
        cls, database: Database, worker: str, lease: timedelta, *, again: bool = False
    ) -> Self | None:
        """Take the queued job whose turn it is. Only one claim gets it.

        `again` follows a claim that failed: it may have been committed, and only its answer lost.
        """
        own = sa.select(jobs.c.id).where(jobs.c.status == "running", jobs.c.worker == worker)
        with database.writing() as connection:
            held = lock_free_rows(connection, own.limit(1)) if again else []
            job_id = held[0] if held else take_next_job(connection)
            if job_id is None:
                return None
            started, started_at = time.monotonic(), now(connection)
            connection.execute(
                jobs.update()
                .where(jobs.c.id == job_id)
                .values(
                    status="running",
                    attempts=jobs.c.attempts + 1,
                    worker=worker,
                    started_at=started_at,
                    lease_expires_at=started_at + lease,
                )
            )
            job = sa.select(jobs.c.attempts, jobs.c.options, jobs.c.stop_requested)
            number, options, stop_requested = connection.execute(
                job.where(jobs.c.id == job_id)
            ).one()
            blob = sa.select(instances.c.format, instances.c.data)
            instance = Blob(*connection.execute(blob.where(instances.c.job_id == job_id)).one())
            blob = sa.select(origins.c.format, origins.c.data)
            found = connection.execute(blob.where(origins.c.job_id == job_id)).first()
            origin = Blob(*found) if found else None
            front = stored_front(connection, job_id)
        return cls(
            database,
            job_id,
            number,
            lease,
            options,
            instance,
            origin,
            front,
            stop_requested,
            started,
        )

    @contextmanager
    def writing(self, **changes: object) -> Iterator[sa.Connection]:
        """A transaction that first locks the job, renews its lease and applies `changes`."""
        is_ours = sa.and_(
            jobs.c.id == self.job_id, jobs.c.status == "running", jobs.c.attempts == self.number
        )
        with self.database.writing() as connection:
            renewal = {"lease_expires_at": now(connection) + self.lease, **changes}
            connection.execute(jobs.update().where(is_ours).values(renewal))
            stop_requested = connection.scalar(sa.select(jobs.c.stop_requested).where(is_ours))
            if stop_requested is None:
                raise JobGoneError
            self.stop_requested = stop_requested
            yield connection

    def report(self, result: Result | None) -> None:
        with self.writing(**(_progress_of(result) if result else {})):
            pass

    def succeed(self, result: Result, stop_reason: StopReason | None) -> None:
        """End the job with a front whose schedules are all stored."""
        result = replace(result, progress=result.progress.model_copy(update={"fraction": 1.0}))
        with self.writing(stop_reason=stop_reason, **_progress_of(result)) as connection:
            set_front(connection, self.job_id, result.front.model_copy(update={"final": True}))
            end_job(connection, self.job_id, "succeeded")

    def fail(self, message: str) -> None:
        with self.writing() as connection:
            fail_job(connection, self.job_id, message)

    def hand_back(self) -> None:
        """Queue the job again without holding this attempt against it, unless it was stopped."""
        with self.writing() as connection:
            if not (self.stop_requested and stop_with_stored_front(connection, self.job_id)):
                requeue(connection, self.job_id)


def _progress_of(result: Result) -> dict[str, object]:
    return {"progress": result.progress.model_dump(mode="json"), "warnings": result.warnings}
