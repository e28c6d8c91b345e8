"""A place in the list of jobs. It stays good while jobs come and go."""

from datetime import UTC, datetime
from uuid import UUID

from fabsched.service.jobs.job import Job
from fabsched.solver.model.validation import Fault, InputError

_TIME = "%Y%m%d%H%M%S%f"


def cursor_after(job: Job) -> str:
    return f"{job.created_at:{_TIME}}.{job.id}"


def read_cursor(cursor: str) -> tuple[datetime, str]:
    """The creation time and id of the last job seen."""
    created_at, _, job_id = cursor.partition(".")
    try:
        return datetime.strptime(created_at, _TIME).replace(tzinfo=UTC), str(UUID(job_id))
    except ValueError:
        detail = "`cursor` is not the `next_cursor` of an earlier page."
        raise InputError([Fault(pointer="/query/cursor", detail=detail)]) from None
