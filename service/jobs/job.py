"""A job as a user reads it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal, Self

import sqlalchemy as sa
from pydantic import BaseModel, Field, SerializationInfo, computed_field, field_serializer

from fabsched.service.jobs.presence import count_live_workers
from fabsched.service.storage.tables import jobs
from fabsched.solver.model import Options, Progress, StopReason
from fabsched.solver.model.validation import Metadata

Status = Literal["queued", "running", "succeeded", "failed", "canceled"]
NO_WORKER = (
    "No worker is taking jobs, so this one waits. Start one with `fabsched worker`. If one runs,"
    " it is still starting, or its log says why it cannot reach the database or the broker."
)


class Links(BaseModel):
    """Paths on this server, with the prefix under which a proxy serves it."""

    self: str = Field(description="The job.")
    instance: str = Field(description="Its instance.")
    solutions: str = Field(description="Its front.")
    schedule: str = Field(description="Its recommended schedule.")

    @field_serializer("*")
    def _under_the_root_path(self, path: str, info: SerializationInfo) -> str:
        return f"{info.context or ''}{path}"


class Callback(BaseModel):
    """How far the posting of a job to its `callback_url` has come."""

    url: str = Field(description="As sent.", examples=["https://mes.example.com/fabsched"])
    status: Literal["pending", "delivered", "failed"] = Field(
        description="`pending` until the receiver has answered 2xx or the service has given up."
    )
    attempts: int = Field(description="Requests begun so far.", examples=[1])
    next_attempt_at: datetime | None = Field(
        description="Null before the job ends, and when no attempt is left to make."
    )
    error: str | None = Field(description="Why the last attempt failed.", examples=[None])


class Job(BaseModel):
    """One request to solve an instance. A field that is not set is null."""

    id: str = Field(examples=["3f0c9a1e-7b52-4d8e-9c41-6a2d5e8b7f10"])
    name: str | None = Field(description="As sent.", examples=["night shift"])
    metadata: Metadata | None = Field(description="As sent.")
    priority: int = Field(description="As sent, or 0.", examples=[0])
    status: Status = Field(description="It has ended unless it is `queued` or `running`.")
    created_at: datetime
    started_at: datetime | None = Field(description="When its latest attempt began.")
    finished_at: datetime | None
    attempts: int = Field(description="How often a worker has started it.", examples=[1])
    parent_id: str | None = Field(description="The job that it continues.", examples=[None])
    options: Options = Field(description="With every default worked out, the seed included.")
    progress: Progress | None = Field(description="Null until there is a first schedule.")
    stop_reason: StopReason | None = Field(description="Why a job that succeeded ended.")
    warnings: list[str] = Field(description="What to know before using the result.", examples=[[]])
    error: str | None = Field(description="Why it failed.", examples=[None])
    callback: Callback | None = Field(description="Null without a `callback_url`.")

    @classmethod
    def from_row(cls, row: sa.Row[*tuple[Any, ...]]) -> Self:
        """From a row of `JOBS`."""
        fields = row._asdict()
        fields["warnings"] = [*(row.input_warnings or ()), *row.warnings]
        fields["callback"] = row.callback_url and {
            "url": row.callback_url,
            "status": row.callback_status or "pending",
            "attempts": row.callback_attempts or 0,
            "next_attempt_at": row.callback_due_at,
            "error": row.callback_error,
        }
        return cls.model_validate(fields)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def links(self) -> Links:
        path = f"/v1/jobs/{self.id}"
        return Links(
            self=path,
            instance=f"{path}/instance",
            solutions=f"{path}/solutions",
            schedule=f"{path}/solutions/recommended/schedule",
        )

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")


JOBS = sa.select(
    *(jobs.c[name] for name in Job.model_fields if name != "callback"),
    *(column for column in jobs.c if column.name.startswith("callback_")),
    jobs.c.input_warnings,
)


def jobs_of(connection: sa.Connection, rows: Sequence[sa.Row[*tuple[Any, ...]]]) -> list[Job]:
    """From rows of `JOBS`. Those that wait in vain say so."""
    found = [Job.from_row(row) for row in rows]
    queued = [job for job in found if job.status == "queued"]
    if queued and not count_live_workers(connection):
        for job in queued:
            job.warnings.append(NO_WORKER)
    return found


def as_json(jobs: "Job | JobPage", root_path: str) -> str:
    """As a client gets them, with FABSCHED_ROOT_PATH before each link."""
    return jobs.model_dump_json(context=root_path)


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[Job]
    next_cursor: str | None = Field(
        description="Gives the next page as `cursor`. Null on the last."
    )
