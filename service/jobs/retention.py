"""Deleting jobs that ended long enough ago."""

from datetime import timedelta

import sqlalchemy as sa
import structlog

from fabsched.service.storage.database import Database, lock_free_rows, now
from fabsched.service.storage.tables import jobs

# One job may hold hundreds of megabytes, and SQLite has one write lock for all.
_JOBS_PER_TRANSACTION = 10
_TRANSACTIONS_PER_SWEEP = 10

log = structlog.get_logger(__name__)


def delete_expired(database: Database, days: float) -> None:
    """Delete some, oldest first. A backlog takes several sweeps, so that none is held up."""
    for _ in range(_TRANSACTIONS_PER_SWEEP):
        with database.reading() as connection:
            is_expired = jobs.c.finished_at < now(connection) - timedelta(days=days)
            owes_no_callback = jobs.c.callback_due_at.is_(None)
            oldest = sa.select(jobs.c.id).where(is_expired, owes_no_callback)
            oldest = oldest.order_by(jobs.c.finished_at).limit(_JOBS_PER_TRANSACTION)
            if not connection.execute(oldest).all():
                return
        with database.writing() as connection:
            deleted = lock_free_rows(connection, oldest)
            connection.execute(jobs.delete().where(jobs.c.id.in_(deleted)))
        for job_id in deleted:
            log.info("job expired", job=job_id)
