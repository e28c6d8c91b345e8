"""Figures about all jobs and workers. They are in the database, so every API gives the same."""

import math
from dataclasses import dataclass
from typing import get_args

import sqlalchemy as sa

from fabsched.service.jobs.job import Status
from fabsched.service.jobs.presence import count_live_workers
from fabsched.service.storage.database import Database, now, upsert
from fabsched.service.storage.tables import jobs, run_times

RUN_BUCKETS = (0.1, 0.5, 1, 2, 5, 10, 20, 60, 120, 300, 900, 3600, math.inf)


@dataclass(frozen=True)
class RunTimes:
    jobs_within: list[int]  # of each bucket, with those below it
    seconds: float


@dataclass(frozen=True)
class Statistics:
    jobs: dict[str, int]
    longest_wait_seconds: float
    live_workers: int
    run_times: dict[str, RunTimes]
    callbacks: dict[str, int]


def count_ending(connection: sa.Connection, status: str, seconds: float) -> None:
    """In the transaction that ends the job, so that it counts exactly once."""
    bucket = next(most for most in RUN_BUCKETS if seconds <= most)
    first = {"status": status, "most_seconds": bucket, "jobs": 1, "seconds": seconds}
    more = {"jobs": run_times.c.jobs + 1, "seconds": run_times.c.seconds + seconds}
    insert = upsert(connection, run_times).values(first)
    connection.execute(
        insert.on_conflict_do_update(index_elements=run_times.primary_key, set_=more)
    )


def read_statistics(database: Database) -> Statistics:
    by_status = sa.select(jobs.c.status, sa.func.count()).group_by(jobs.c.status)
    oldest = sa.select(sa.func.min(jobs.c.created_at)).where(jobs.c.status == "queued")
    by_callback = sa.select(jobs.c.callback_status, sa.func.count()).group_by("callback_status")
    with database.reading() as connection:
        callbacks = dict(connection.execute(by_callback).all())
        counts = dict(connection.execute(by_status).all())
        waiting_since, moment = connection.scalar(oldest), now(connection)
        live_workers = count_live_workers(connection)
        buckets = connection.execute(run_times.select()).all()

    def run_times_of(status: str) -> RunTimes:
        own = [each for each in buckets if each.status == status]
        within = [
            sum(each.jobs for each in own if each.most_seconds <= most) for most in RUN_BUCKETS
        ]
        return RunTimes(within, sum(each.seconds for each in own))

    return Statistics(
        jobs={status: counts.get(status, 0) for status in get_args(Status)},
        longest_wait_seconds=(moment - (waiting_since or moment)).total_seconds(),
        live_workers=live_workers,
        run_times={status: run_times_of(status) for status in ("succeeded", "failed", "canceled")},
        callbacks={each: callbacks.get(each, 0) for each in ("pending", "delivered", "failed")},
    )
