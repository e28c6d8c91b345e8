"""The ways out of `running`, each inside a transaction that holds the job's row."""

import sqlalchemy as sa

from fabsched.service.jobs.results import purge_superseded, set_front, stored_front
from fabsched.service.jobs.statistics import count_ending
from fabsched.service.storage.database import now
from fabsched.service.storage.tables import jobs


def end_job(connection: sa.Connection, job_id: str, status: str) -> None:
    purge_superseded(connection, job_id)
    finished_at = now(connection)
    ended = {"status": status, "lease_expires_at": None, "finished_at": finished_at}
    facts = sa.select(jobs.c.started_at, jobs.c.callback_url).where(jobs.c.id == job_id)
    started_at, callback_url = connection.execute(facts).one()
    due = {"callback_status": "pending", "callback_attempts": 0, "callback_due_at": finished_at}
    change = jobs.update().where(jobs.c.id == job_id)
    connection.execute(change.values(ended | due if callback_url else ended))
    ran_since = started_at if started_at and status != "canceled" else finished_at
    count_ending(connection, status, (finished_at - ran_since).total_seconds())


def fail_job(connection: sa.Connection, job_id: str, error: str) -> None:
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(error=error))
    end_job(connection, job_id, "failed")


def stop_with_stored_front(connection: sa.Connection, job_id: str) -> bool:
    """End a stopped job that has no worker with its best so far. False if it has none."""
    front = stored_front(connection, job_id)
    if front is None:
        return False
    set_front(connection, job_id, front.model_copy(update={"final": True}))
    progress = connection.execute(sa.select(jobs.c.progress).where(jobs.c.id == job_id)).scalar()
    if progress:
        # Progress is written more often than the front, and may be ahead of it.
        scores = [solution.objectives.model_dump() for solution in front.solutions]
        best = {name: min(each[name] for each in scores) for name in progress["best"]}
        progress |= {"fraction": 1.0, "best": best}
    change = jobs.update().where(jobs.c.id == job_id)
    connection.execute(change.values(stop_reason="stopped", progress=progress))
    end_job(connection, job_id, "succeeded")
    return True


def requeue(connection: sa.Connection, job_id: str) -> None:
    """The sweeper then publishes it."""
    queued = {"status": "queued", "lease_expires_at": None, "published_at": None}
    connection.execute(jobs.update().where(jobs.c.id == job_id).values(queued))
