"""The chores that keep the queue moving. Every API and worker process does them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import partial

import sqlalchemy as sa

from fabsched.service.jobs.broker import Broker
from fabsched.service.jobs.leases import LeaseKeeper
from fabsched.service.jobs.outages import Outage
from fabsched.service.jobs.retention import delete_expired
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database, lock_free_rows, now
from fabsched.service.storage.tables import jobs

_SWEEP_SECONDS = 1.0
# A message may be on its way into the broker for this long.
_IN_FLIGHT = timedelta(seconds=2)
_MESSAGES_PER_SWEEP = 200


@contextmanager
def sweeping(database: Database, broker: Broker, settings: Settings) -> Iterator[None]:
    chores: dict[str, Callable[[], None]] = {
        "sweep": LeaseKeeper(database, settings.max_attempts).sweep,
        "republish": partial(republish_lost, database, broker),
    }
    if settings.retention_days is not None:
        chores["delete expired jobs"] = partial(delete_expired, database, settings.retention_days)
    done = threading.Event()

    def repeat(name: str) -> None:
        outage = Outage(f"cannot {name}")
        while not done.wait(_SWEEP_SECONDS):
            with outage.outlasted(Exception):
                chores[name]()

    # A thread each, so that one that fails or waits holds up no other.
    for name in chores:
        threading.Thread(target=repeat, args=[name], name=name, daemon=True).start()
    try:
        yield
    finally:
        done.set()


def republish_lost(database: Database, broker: Broker) -> None:
    """Top the broker up to one message for each queued job. Any message serves for any job."""
    queued = sa.select(jobs.c.id).where(jobs.c.status == "queued")
    with database.reading() as connection:
        if not connection.execute(queued.limit(1)).all():
            return
    waiting = broker.count_messages()
    with database.reading() as connection:
        moment = now(connection)
        has_none, had_one = jobs.c.published_at.is_(None), jobs.c.published_at < moment - _IN_FLIGHT
        unserved = queued.where(had_one).order_by(jobs.c.created_at, jobs.c.id).offset(waiting)
        lost = [
            job_id
            for query in (queued.where(has_none), unserved)
            for job_id in connection.scalars(query.limit(_MESSAGES_PER_SWEEP))
        ]
    if not lost:
        return

    # Marking them first lets only one of many sweepers publish each.
    unmarked = queued.where(jobs.c.id.in_(lost), has_none | had_one)
    with database.writing() as connection:
        marked = lock_free_rows(connection, unmarked)
        connection.execute(jobs.update().where(jobs.c.id.in_(marked)).values(published_at=moment))
    for job_id in marked:
        broker.send(job_id)
