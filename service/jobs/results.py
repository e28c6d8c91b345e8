"""A job's front and schedules, inside a transaction that holds the job's row."""

from collections.abc import Collection, Mapping

import sqlalchemy as sa

from fabsched.service.storage.database import spelled_out
from fabsched.service.storage.encoding import Blob
from fabsched.service.storage.tables import fronts, schedules
from fabsched.solver.model import Front


def add_schedules(connection: sa.Connection, job_id: str, blobs: Mapping[str, Blob]) -> None:
    # An earlier attempt, or a commit whose answer was lost, may have stored some.
    stored = sa.select(schedules.c.solution_id).where(schedules.c.job_id == job_id)
    if new := blobs.keys() - connection.scalars(stored):
        rows = [{"job_id": job_id, "solution_id": each, **blobs[each]._asdict()} for each in new]
        connection.execute(schedules.insert(), rows)


def set_front(connection: sa.Connection, job_id: str, front: Front) -> None:
    values = {"recommended": front.recommended, "front": front.model_dump(mode="json")}
    connection.execute(fronts.delete().where(fronts.c.job_id == job_id))
    connection.execute(fronts.insert().values(job_id=job_id, **values))


def stored_front(connection: sa.Connection, job_id: str) -> Front | None:
    front = connection.scalar(sa.select(fronts.c.front).where(fronts.c.job_id == job_id))
    return Front.model_validate(front) if front else None


def stored_schedule(connection: sa.Connection, job_id: str, solution: str) -> Blob:
    query = sa.select(schedules.c.format, schedules.c.data)
    query = query.where(schedules.c.job_id == job_id, schedules.c.solution_id == solution)
    return Blob(*connection.execute(query).one())


def remove_schedules(connection: sa.Connection, job_id: str, solutions: Collection[str]) -> None:
    chosen = schedules.c.solution_id.in_(spelled_out(solutions))
    connection.execute(schedules.delete().where(schedules.c.job_id == job_id, chosen))


def purge_superseded(connection: sa.Connection, job_id: str) -> None:
    """Remove the schedules that the stored front does not list."""
    front = stored_front(connection, job_id)
    listed = [solution.id for solution in front.solutions] if front else []
    unlisted = schedules.c.solution_id.not_in(spelled_out(listed))
    connection.execute(schedules.delete().where(schedules.c.job_id == job_id, unlisted))
