"""A job's instance, front and schedules."""

from functools import lru_cache
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse
from pydantic import BeforeValidator

from fabsched.service.api.dependencies import JobId, Jobs, Service
from fabsched.service.api.filters import select
from fabsched.service.api.openapi import header, json_of, problems
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.schedule_csv import Delimiter, schedule_csv
from fabsched.service.schedule_json import schedule_json
from fabsched.service.storage.encoding import decode_outline, decode_schedule, instance_json
from fabsched.solver.model import Front, Instance, Outline, Schedule, ScheduleView
from fabsched.solver.model.validation import Fault, InputError

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=problems(404, 503))

_TIME = "Minutes, or a timestamp where the instance has a `start`."
_ANY_CASE = BeforeValidator(str.lower)
_JSON_OR_CSV: dict[str, Any] = {
    "description": "The schedule. With `format=csv` its activities, one to a row under their"
    " fields' names, in UTF-8 with a byte-order mark.",
    "content": json_of(Schedule)["content"] | {"text/csv": {"schema": {"type": "string"}}},
    "headers": {"Content-Disposition": header("With `format=csv`: a file name.", "string")},
}


@router.get("/instance", responses={200: json_of(Instance)})
def get_instance(job_id: JobId, jobs: Jobs) -> Response:
    """The instance with its defaults filled in and its times in minutes. It can be posted again."""
    return Response(instance_json(jobs.instance(job_id)), media_type="application/json")


@router.get("/solutions", responses={200: json_of(Front), **problems(409)})
def get_front(job_id: JobId, jobs: Jobs) -> Response:
    """The Pareto front. While the job runs, the best so far."""
    return JSONResponse(jobs.front(job_id))


@router.get("/solutions/{solution}/schedule", responses={200: _JSON_OR_CSV, **problems(409)})
def get_schedule(
    job_id: JobId,
    solution: Annotated[
        str, Path(description="An `id` on the front, or `recommended`.", examples=["recommended"])
    ],
    jobs: Jobs,
    service: Service,
    tool: Annotated[tuple[str, ...], Query(description="Only these tools. May repeat.")] = (),
    station: Annotated[tuple[str, ...], Query(description="Only these stations. May repeat.")] = (),
    lot: Annotated[tuple[str, ...], Query(description="Only these lots. May repeat.")] = (),
    since: Annotated[
        str | None, Query(alias="from", description=f"Only what ends after this. {_TIME}")
    ] = None,
    until: Annotated[
        str | None, Query(description=f"Only what starts before this. {_TIME}")
    ] = None,
    form: Annotated[
        Literal["json", "csv"],
        Query(alias="format", description="`csv` has the activities only, and opens in Excel."),
        _ANY_CASE,
    ] = "json",
    delimiter: Annotated[
        Delimiter,
        Query(description="Of the CSV. `semicolon` comes with decimal commas."),
        _ANY_CASE,
    ] = "comma",
) -> Response:
    """One schedule, or the part that passes every filter.

    `objectives` and `carbon` are always those of the whole.
    """
    if form != "csv" and delimiter != "comma":
        detail = "`delimiter` needs `format=csv`."
        raise InputError([Fault(pointer="/query/delimiter", detail=detail)])
    schedule_table = decode_schedule(jobs.schedule(job_id, solution))
    outline = _outline_of(jobs, job_id)
    ids = {"tool": tool, "station": station, "lot": lot}
    selection = select(outline, ids, since, until, service.settings.max_minutes)
    view = ScheduleView(outline, schedule_table, selection)
    if form == "csv":
        # The job was found, so its id is one that we made.
        headers = {"Content-Disposition": f'attachment; filename="schedule-{job_id}.csv"'}
        return StreamingResponse(schedule_csv(view, delimiter), 200, headers, "text/csv")
    changes = jobs.changes(job_id, schedule_table)
    more = {} if changes is None else {"changes": changes.model_dump()}
    return StreamingResponse(schedule_json(view, **more), media_type="application/json")


# An MES asks for one tool after another.
@lru_cache(maxsize=4)
def _outline_of(jobs: ClientJobs, job_id: str) -> Outline:
    return decode_outline(jobs.instance(job_id))
