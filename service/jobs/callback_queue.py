"""The callbacks that are due, in the database: claiming them, and recording each attempt."""

import random
import re
from collections import Counter
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

import sqlalchemy as sa

from fabsched.service.jobs.callback_posting import Outcome
from fabsched.service.jobs.job import JOBS, Job
from fabsched.service.storage.database import Database, lock_free_rows, now
from fabsched.service.storage.tables import jobs

# Requests at once from one process. A slow receiver fills its own share and no other's.
MOST_AT_ONCE, _MOST_TO_A_HOST, _MOST_TO_A_PATH = 256, 32, 8
_UP_TO_HOST, _UP_TO_PATH = re.compile("[^/]*/*[^/?#]*"), re.compile("[^?#]*")
_LONGEST_PAUSE_SECONDS = 3600


class Delivery(NamedTuple):
    job: Job
    url: str
    attempt: int


class _Shares:
    """How many requests are under way to each host and to each path."""

    def __init__(self, urls: Iterable[str]) -> None:
        self._taken = Counter(share for url in urls for share in self._of(url))

    def take(self, url: str) -> bool:
        shares = self._of(url)
        if has_room := all(self._taken[share] < share[2] for share in shares):
            self._taken.update(shares)
        return has_room

    def have_room(self) -> Iterable[sa.ColumnElement[bool]]:
        """In SQL, so that a full receiver's backlog hides nothing that is due behind it."""
        for (start, ends, most), taken in self._taken.items():
            if taken >= most:
                its_start = sa.func.substr(jobs.c.callback_url + "?", 1, len(start) + 1)
                yield its_start.not_in([start + end for end in ends])

    @staticmethod
    def _of(url: str) -> list[tuple[str, str, int]]:
        """Each as the start of its URLs, the characters that may follow that, and its size."""
        host, path = (pattern.findall(url)[0] for pattern in (_UP_TO_HOST, _UP_TO_PATH))
        return [(host, "/?#", _MOST_TO_A_HOST), (path, "?#", _MOST_TO_A_PATH)]


def claim_due(database: Database, busy_urls: list[str], lease: timedelta) -> list[Delivery]:
    """A claim moves the due time on by `lease`, so what a dead sender held comes due again."""
    shares = _Shares(busy_urls)
    with database.reading() as connection:
        is_due = jobs.c.callback_due_at <= now(connection)
        due = sa.select(jobs.c.id, jobs.c.callback_url).where(is_due, *shares.have_room())
        due = due.order_by(jobs.c.callback_due_at).limit(MOST_AT_ONCE - len(busy_urls))
        chosen = [job_id for job_id, url in connection.execute(due).all() if shares.take(url)]
    if not chosen:
        return []
    unclaimed = sa.select(jobs.c.id).where(jobs.c.id.in_(chosen), is_due)
    with database.writing() as connection:
        is_claimed = jobs.c.id.in_(lock_free_rows(connection, unclaimed))
        claim = {
            "callback_attempts": jobs.c.callback_attempts + 1,
            "callback_due_at": now(connection) + lease,
        }
        connection.execute(jobs.update().where(is_claimed).values(claim))
        rows = connection.execute(JOBS.where(is_claimed)).all()
    return [Delivery(Job.from_row(row), row.callback_url, row.callback_attempts) for row in rows]


def record(database: Database, delivery: Delivery, outcome: Outcome, max_attempts: int) -> str:
    """Returns the callback's status."""
    change = jobs.update().where(jobs.c.id == delivery.job.id)
    status, due_at = "delivered", None
    with database.writing() as connection:
        if outcome.error:
            # A failure counts only while its claim holds. A success is one however late.
            change = change.where(
                jobs.c.callback_status == "pending", jobs.c.callback_attempts == delivery.attempt
            )
            status = "failed"
            if outcome.may_retry and delivery.attempt < max_attempts:
                pause = pause_after(delivery.attempt, outcome.retry_after_seconds)
                status, due_at = "pending", now(connection) + pause
        state = {"callback_status": status, "callback_error": outcome.error}
        connection.execute(change.values(**state, callback_due_at=due_at))
    return status


def pause_after(attempt: int, asked_seconds: float) -> timedelta:
    """A receiver may lengthen it, up to the longest. Jitter spreads those that failed together."""
    doubling = min(2 ** (attempt - 1), _LONGEST_PAUSE_SECONDS) * random.uniform(0.8, 1.2)
    return timedelta(seconds=max(doubling, min(asked_seconds, _LONGEST_PAUSE_SECONDS)))
