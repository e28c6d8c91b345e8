"""A job's instance, front, schedules, dispatch lists and changes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, Path, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import BaseModel, BeforeValidator

from fabsched.service.api.dependencies import JobId, Jobs, Service
from fabsched.service.api.filters import select
from fabsched.service.api.openapi import header, json_of, problems
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.errors import NotFoundError
from fabsched.service.schedule_csv import Delimiter, changes_csv, dispatch_csv, schedule_csv
from fabsched.service.schedule_json import changes_field, rows_json, schedule_json
from fabsched.service.storage.encoding import decode_outline, decode_schedule, instance_json
from fabsched.service.storage.origins import decode_origin
from fabsched.solver.model import (
    ChangeList,
    ChangeView,
    DispatchList,
    DispatchView,
    Front,
    Instance,
    Outline,
    Schedule,
    ScheduleTable,
    ScheduleView,
    Selection,
)
from fabsched.solver.model.validation import Fault, InputError

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=problems(404, 503))

_TIME = "Minutes, or a timestamp where the instance has a `start`."
_ANY_CASE = BeforeValidator(str.lower)
SolutionId = Annotated[
    str, Path(description="An `id` on the front, or `recommended`.", examples=["recommended"])
]


def _json_or_csv(model: type[BaseModel], whole: str, rows: str) -> dict[str, Any]:
    return {
        "description": f"The {whole}. With `format=csv` its {rows}, one to a row under their"
        " fields' names, in UTF-8 with a byte-order mark.",
        "content": json_of(model)["content"] | {"text/csv": {"schema": {"type": "string"}}},
        "headers": {"Content-Disposition": header("With `format=csv`: a file name.", "string")},
    }


@dataclass
class _Asked:
    """Which part of a schedule, and in what form."""

    tool: Annotated[tuple[str, ...], Query(description="Only these tools. May repeat.")] = ()
    station: Annotated[tuple[str, ...], Query(description="Only these stations. May repeat.")] = ()
    lot: Annotated[tuple[str, ...], Query(description="Only these lots. May repeat.")] = ()
    since: Annotated[
        str | None, Query(alias="from", description=f"Only what ends after this. {_TIME}")
    ] = None
    until: Annotated[str | None, Query(description=f"Only what starts before this. {_TIME}")] = None
    form: Annotated[
        Literal["json", "csv"],
        Query(alias="format", description="`csv` has the activities only, and opens in Excel."),
        _ANY_CASE,
    ] = "json"
    delimiter: Annotated[
        Delimiter,
        Query(description="Of the CSV. `semicolon` comes with decimal commas."),
        _ANY_CASE,
    ] = "comma"

    def part(
        self, jobs: ClientJobs, job_id: str, solution: str, max_minutes: float
    ) -> tuple[Outline, ScheduleTable, Selection]:
        if self.form != "csv" and self.delimiter != "comma":
            detail = "`delimiter` needs `format=csv`."
            raise InputError([Fault(pointer="/query/delimiter", detail=detail)])
        schedule_table = decode_schedule(jobs.schedule(job_id, solution))
        outline = _outline_of(jobs, job_id)
        ids = {"tool": self.tool, "station": self.station, "lot": self.lot}
        return outline, schedule_table, select(outline, ids, self.since, self.until, max_minutes)


@router.get("/instance", responses={200: json_of(Instance)})
def get_instance(job_id: JobId, jobs: Jobs) -> Response:
    """The instance with its defaults filled in and its times in minutes. It can be posted again."""
    return Response(instance_json(jobs.instance(job_id)), media_type="application/json")


@router.get("/solutions", responses={200: json_of(Front), **problems(409)})
def get_front(job_id: JobId, jobs: Jobs) -> Response:
    """The Pareto front. While the job runs, the best so far."""
    return JSONResponse(jobs.front(job_id))


@router.get(
    "/solutions/{solution}/schedule",
    responses={200: _json_or_csv(Schedule, "schedule", "activities"), **problems(409)},
)
def get_schedule(
    job_id: JobId,
    solution: SolutionId,
    jobs: Jobs,
    service: Service,
    asked: Annotated[_Asked, Depends()],
) -> Response:
    """One schedule, or the part that passes every filter.

    `objectives` and `carbon` are always those of the whole.
    """
    outline, table, selection = asked.part(jobs, job_id, solution, service.settings.max_minutes)
    view = ScheduleView(outline, table, selection)
    if asked.form == "csv":
        return _csv_file(schedule_csv(view, asked.delimiter), "schedule", job_id)
    origin = jobs.origin(job_id)
    more = changes_field(decode_origin(origin) if origin else None, table)
    return StreamingResponse(schedule_json(view, **more), media_type="application/json")


@router.get(
    "/solutions/{solution}/dispatch",
    responses={200: _json_or_csv(DispatchList, "list", "entries"), **problems(409)},
)
def get_dispatch_list(
    job_id: JobId,
    solution: SolutionId,
    jobs: Jobs,
    service: Service,
    asked: Annotated[_Asked, Depends()],
) -> Response:
    """A schedule as a list for an MES to follow, or the part that passes every filter.

    A free tool first starts a PM whose `not_before` has passed, or that is due. Otherwise it takes,
    of the lots whose `not_before` has passed and that are not pinned elsewhere, the lowest `tier`,
    then the shortest setup, then the lowest `rank`.
    """
    view = DispatchView(*asked.part(jobs, job_id, solution, service.settings.max_minutes))
    if asked.form == "csv":
        return _csv_file(dispatch_csv(view, asked.delimiter), "dispatch", job_id)
    return StreamingResponse(rows_json(view), media_type="application/json")


@router.get(
    "/solutions/{solution}/changes",
    responses={200: _json_or_csv(ChangeList, "list", "entries"), **problems(409)},
)
def get_changes(
    job_id: JobId,
    solution: SolutionId,
    jobs: Jobs,
    service: Service,
    asked: Annotated[_Asked, Depends()],
) -> Response:
    """How a replan's schedule differs from the one that it continues, operation by operation.

    A row passes the filters by its tool and start in either schedule. Other jobs have no such list.
    """
    outline, table, selection = asked.part(jobs, job_id, solution, service.settings.max_minutes)
    if (origin := jobs.origin(job_id)) is None:
        raise NotFoundError("The job is no replan, so it has no parent to compare with.")
    view = ChangeView(outline, table, decode_origin(origin), selection)
    if asked.form == "csv":
        return _csv_file(changes_csv(view, asked.delimiter), "changes", job_id)
    return StreamingResponse(rows_json(view), media_type="application/json")


def _csv_file(pieces: Iterator[bytes], kind: str, job_id: str) -> Response:
    # The job was found, so its id is one that we made.
    headers = {"Content-Disposition": f'attachment; filename="{kind}-{job_id}.csv"'}
    return StreamingResponse(pieces, 200, headers, "text/csv")


# An MES asks for one tool after another.
@lru_cache(maxsize=4)
def _outline_of(jobs: ClientJobs, job_id: str) -> Outline:
    return decode_outline(jobs.instance(job_id))
