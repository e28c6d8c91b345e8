"""What a client does with its jobs. No query here can reach another client's."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple
from uuid import uuid4

import sqlalchemy as sa

from fabsched.service.inputs.idempotency_keys import in_quotes
from fabsched.service.inputs.submission import Submission
from fabsched.service.jobs.cursors import cursor_after, read_cursor
from fabsched.service.jobs.endings import end_job, stop_with_stored_front
from fabsched.service.jobs.errors import NoResultError, NotFoundError, QueueFullError, no_such_job
from fabsched.service.jobs.job import JOBS, Job, JobPage, Status, jobs_of
from fabsched.service.jobs.results import stored_front
from fabsched.service.storage.database import Database, now, spelled_out, take_lock
from fabsched.service.storage.encoding import Blob
from fabsched.service.storage.tables import fronts, instances, jobs, origins, schedules
from fabsched.solver.model.validation import Fault, InputError

_SUBMITTING = 1  # a class of advisory locks
_OWN_JOB = JOBS.where(jobs.c.id == sa.bindparam("id"), jobs.c.client == sa.bindparam("client"))
_ANY_JOBS = JOBS.add_columns(jobs.c.client).where(
    jobs.c.id.in_(sa.bindparam("ids", expanding=True))
)


class Wanted(NamedTuple):
    client: str
    job_id: str


class Accepted(NamedTuple):
    job: Job
    is_new: bool


@dataclass(frozen=True)
class ClientJobs:
    database: Database
    client: str

    def submit(self, request: Submission, max_queued: int, key: str | None = None) -> Accepted:
        """Commit a job, unless `key` has one. The caller publishes it, or else the sweeper will."""
        job_id = str(uuid4())
        queued = sa.select(sa.func.count()).where(self._owned(), jobs.c.status == "queued")
        with self.database.writing() as connection:
            # One submission of a client at a time, so that its keys and its queue's limit hold.
            take_lock(connection, _SUBMITTING, sa.func.hashtext(self.client))
            if key is not None and (earlier := self._made_with(connection, key, request.digest)):
                return Accepted(earlier, is_new=False)
            if connection.execute(queued).scalar_one() >= max_queued:
                raise QueueFullError(f"The queue is at its limit of {max_queued:,} jobs.")
            created_at = now(connection)
            connection.execute(
                jobs.insert().values(
                    id=job_id,
                    client=self.client,
                    name=request.name,
                    metadata=request.metadata,
                    priority=request.priority,
                    options=request.options,
                    callback_url=request.callback_url,
                    input_warnings=request.warnings or None,
                    parent_id=request.parent_id,
                    idempotency_key=key,
                    request_digest=key and request.digest,
                    status="queued",
                    created_at=created_at,
                    published_at=created_at,
                )
            )
            instance = request.instance._asdict()
            connection.execute(instances.insert().values(job_id=job_id, **instance))
            if request.origin:
                connection.execute(
                    origins.insert().values(job_id=job_id, **request.origin._asdict())
                )
            return Accepted(self._get(connection, job_id), is_new=True)

    def repeat(self, key: str, digest: str) -> Accepted | None:
        with self.database.reading() as connection:
            job = self._made_with(connection, key, digest)
        return Accepted(job, is_new=False) if job else None

    def get(self, job_id: str) -> Job:
        with self.database.reading() as connection:
            return self._get(connection, job_id)

    def page(
        self, statuses: Collection[Status], name: str | None, limit: int, cursor: str | None
    ) -> JobPage:
        query = JOBS.where(self._owned()).order_by(jobs.c.created_at.desc(), jobs.c.id.desc())
        if name is not None:
            query = query.where(jobs.c.name == name)
        if cursor is not None:
            query = query.where(sa.tuple_(jobs.c.created_at, jobs.c.id) < read_cursor(cursor))
        # The index is in order within one status. Asked for several, a database sorts all jobs.
        queries = [query.where(jobs.c.status == status) for status in set(statuses)] or [query]
        parts = [each.limit(limit + 1).subquery().select() for each in queries]
        with self.database.reading() as connection:
            rows = connection.execute(sa.union_all(*parts)).all()
            rows = sorted(rows, key=attrgetter("created_at", "id"), reverse=True)
            found = jobs_of(connection, rows[:limit])
        more = len(rows) > limit
        return JobPage(jobs=found, next_cursor=cursor_after(found[-1]) if more else None)

    def stop(self, job_id: str) -> Job:
        with self.database.writing() as connection:
            job = self._get(connection, job_id, lock=True)
            # One that waits for its retry has run, and may have a best so far to end with.
            if job.status == "queued" and not stop_with_stored_front(connection, job_id):
                end_job(connection, job_id, "canceled")
            elif job.status == "running":
                connection.execute(
                    jobs.update().where(jobs.c.id == job_id).values(stop_requested=True)
                )
            return self._get(connection, job_id)

    def delete(self, job_id: str) -> None:
        """Its worker finds the row gone at its next report, and stops."""
        with self.database.writing() as connection:
            self._get(connection, job_id, lock=True)
            connection.execute(jobs.delete().where(jobs.c.id == job_id))

    def instance(self, job_id: str) -> Blob:
        query = sa.select(instances.c.format, instances.c.data).where(instances.c.job_id == job_id)
        with self.database.reading() as connection:
            self._get(connection, job_id)
            if row := connection.execute(query).first():
                return Blob(*row)
        raise no_such_job(job_id)

    def front(self, job_id: str) -> dict[str, Any]:
        with self.database.reading() as connection:
            job = self._get(connection, job_id)
            front = stored_front(connection, job_id)
        if front is None:
            yet = "" if job.has_ended else " yet"
            message = f"The job has no solutions{yet}. Its status is `{job.status}`."
            raise NoResultError(message, may_come=not job.has_ended)
        return front.model_dump(mode="json")

    def schedule(self, job_id: str, solution: str) -> Blob:
        # One statement, since the front may change between two.
        wanted = fronts.c.recommended if solution == "recommended" else solution
        query = sa.select(schedules.c.format, schedules.c.data).where(
            fronts.c.job_id == job_id,
            schedules.c.job_id == fronts.c.job_id,
            schedules.c.solution_id == wanted,
        )
        with self.database.reading() as connection:
            self._get(connection, job_id)  # which refuses another client's job
            if solution.isprintable() and (row := connection.execute(query).first()):
                return Blob(*row)
        self.front(job_id)  # which says so if there is none yet
        raise NotFoundError(
            f"The job has no solution {solution[:80]!r}. Better ones may have replaced it;"
            " get the front again."
        )

    def schedules(self, job_id: str, solutions: Collection[str]) -> list[Blob]:
        query = sa.select(schedules.c.format, schedules.c.data).join(jobs).where(self._owned())
        query = query.where(
            jobs.c.id == job_id, schedules.c.solution_id.in_(spelled_out(solutions))
        )
        with self.database.reading() as connection:
            rows = connection.execute(query.order_by(schedules.c.solution_id))
            return [Blob(*row) for row in rows]

    def origin(self, job_id: str) -> Blob | None:
        query = sa.select(origins.c.format, origins.c.data).join(jobs).where(self._owned())
        with self.database.reading() as connection:
            row = connection.execute(query.where(jobs.c.id == job_id)).first()
        return Blob(*row) if row else None

    def _owned(self) -> sa.ColumnElement[bool]:
        return jobs.c.client == self.client

    def _made_with(self, connection: sa.Connection, key: str, digest: str) -> Job | None:
        # A database from before revision 0004 has keys as they were sent, perhaps both ways.
        has_key = jobs.c.idempotency_key.in_([key, in_quotes(key)])
        query = sa.select(jobs.c.id, jobs.c.request_digest).where(self._owned(), has_key)
        query = query.order_by(jobs.c.request_digest != digest, jobs.c.created_at)
        if not (earlier := connection.execute(query.with_for_update(read=True)).first()):
            return None
        if earlier.request_digest != digest:
            detail = f"`Idempotency-Key` made job {earlier.id} from another request. Use a new key."
            raise InputError([Fault(pointer="/header/Idempotency-Key", detail=detail)])
        return self._get(connection, earlier.id)

    def _get(self, connection: sa.Connection, job_id: str, *, lock: bool = False) -> Job:
        query = _OWN_JOB.with_for_update() if lock else _OWN_JOB
        # PostgreSQL fails on a NUL where it should find nothing.
        if job_id.isprintable():
            found = connection.execute(query, {"id": job_id, "client": self.client})
            if row := found.first():
                return jobs_of(connection, [row])[0]
        raise no_such_job(job_id)


def look_up(database: Database, wanted: Sequence[Wanted]) -> list[Job | None]:
    """Jobs of several clients at once. None stands for one that is not that client's."""
    ids = [each.job_id for each in wanted if each.job_id.isprintable()]
    with database.reading() as connection:
        rows = connection.execute(_ANY_JOBS, {"ids": ids}).all()
        owned = [Wanted(row.client, row.id) for row in rows]
        found = dict(zip(owned, jobs_of(connection, rows), strict=True))
    return [found.get(each) for each in wanted]
