"""Riding out an outage of the database, rather than lose a whole run."""

import math
import time
from collections.abc import Callable

from fabsched.service.jobs.attempt import Attempt
from fabsched.service.jobs.outages import Outage
from fabsched.service.storage.database import UNAVAILABLE, is_disk_full

_PAUSE_SECONDS = 0.3


class RefusedError(Exception):
    """The database is up, and will not take the result. The message is for the job's client."""


def persist(attempt: Attempt, write: Callable[[], object]) -> None:
    """Try until it works, for however long the database is down: no other job could run either.

    A write that fails for a whole lease, in which the lease could be renewed, is refused for good.
    Where a commit's answer was lost, the next try finds the job gone, so it ends only once.
    """
    outage = Outage("cannot store", job=attempt.job_id, attempt=attempt.number)
    up_since = math.inf
    while True:
        try:
            write()
            return
        except UNAVAILABLE as error:
            outage.note(error)
            up_since = min(up_since, time.monotonic()) if _renews(attempt) else math.inf
            if time.monotonic() - up_since > attempt.lease.total_seconds():
                raise RefusedError(_explained(error)) from error
        time.sleep(_PAUSE_SECONDS)


def _renews(attempt: Attempt) -> bool:
    try:
        attempt.report(None)
    except UNAVAILABLE:
        return False
    return True


def _explained(error: Exception) -> str:
    if is_disk_full(error):
        return "Its result could not be stored: the database's disk is full or cannot be written."
    return "The database refused to store its result. The worker's log has more."
