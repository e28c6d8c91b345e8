"""Finds jobs that no worker would ever finish. Every API and worker process runs one."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa
import structlog

from fabsched.service.jobs.attempt import end_job
from fabsched.service.jobs.broker import Broker
from fabsched.service.storage.database import Database, cause_of, now
from fabsched.service.storage.tables import jobs

_SWEEP_SECONDS = 1.0
# A message may be on its way into the broker, or from there to a claim, for this long.
_IN_FLIGHT = timedelta(seconds=2)

log = structlog.get_logger(__name__)


@contextmanager
def sweeping(database: Database, broker: Broker, max_attempts: int) -> Iterator[None]:
    done = threading.Event()

    def sweep_until_done() -> None:
        last_cause = None
        while not done.wait(_SWEEP_SECONDS):
            try:
                requeue_abandoned(database, max_attempts)
                republish_lost(database, broker)
                last_cause = None
            except Exception as error:  # whatever is down, this thread has to outlast it
                if (cause := cause_of(error)) != last_cause:
                    log.warning("cannot sweep", cause=cause)
                last_cause = cause

    threading.Thread(target=sweep_until_done, name="sweeper", daemon=True).start()
    try:
        yield
    finally:
        done.set()


def requeue_abandoned(database: Database, max_attempts: int, dead_worker: str = "") -> None:
    """Queue again, or fail, each job whose lease ran out or whose worker is known to be dead."""
    with database.reading() as connection:
        is_over = (jobs.c.lease_expires_at < now(connection)) | (jobs.c.worker == dead_worker)
        query = sa.select(jobs.c.id, jobs.c.lost_attempts + 1)
        query = query.where(jobs.c.status == "running", is_over)
        if not connection.execute(query.limit(1)).all():
            return
    with database.writing() as connection:
        for job_id, lost in connection.execute(query.with_for_update(skip_locked=True)).all():
            change = jobs.update().where(jobs.c.id == job_id).values(lost_attempts=lost)
            if lost < max_attempts:
                queued = change.values(status="queued", lease_expires_at=None, published_at=None)
                connection.execute(queued)
            else:
                error = (
                    f"Its worker died or stopped answering in {lost} of its attempts."
                    " The job may need more memory than a worker has."
                )
                connection.execute(change.values(error=error))
                end_job(connection, job_id, "failed")
            log.warning("job lost its worker", job=job_id, will_retry=lost < max_attempts)


def republish_lost(database: Database, broker: Broker) -> None:
    """Publish the queued jobs that have no message, and leave alone those that wait their turn.

    Messages are taken in order. So one is lost if the broker is empty, or a later one has been
    taken.
    """
    is_queued = jobs.c.status == "queued"
    latest_taken = sa.select(sa.func.max(jobs.c.published_at)).where(jobs.c.status == "running")
    with database.reading() as connection:
        if not connection.execute(sa.select(jobs.c.id).where(is_queued).limit(1)).all():
            return
        moment, taken_until = now(connection), connection.scalar(latest_taken)
    if broker.is_empty():
        taken_until = moment
    is_lost: sa.ColumnElement[bool] = jobs.c.published_at.is_(None)
    if taken_until:
        is_lost |= jobs.c.published_at < taken_until - _IN_FLIGHT

    # Marking them first lets only one of many sweepers publish each.
    lost = sa.select(jobs.c.id).where(is_queued, is_lost).with_for_update(skip_locked=True)
    mark = jobs.update().where(jobs.c.id.in_(lost)).values(published_at=moment)
    with database.writing() as connection:
        marked = connection.execute(mark.returning(jobs.c.created_at, jobs.c.id)).all()
    for _, job_id in sorted(marked):
        if not broker.publish(job_id):
            break
