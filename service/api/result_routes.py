"""A job's instance, front and schedules."""

from functools import lru_cache
from typing import Annotated, Literal

from fastapi import APIRouter, Path, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse

from fabsched.service.api.dependencies import JobId, Jobs, Service
from fabsched.service.api.filters import select
from fabsched.service.api.openapi import json_of, problems
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.schedule_json import schedule_json
from fabsched.service.storage.encoding import decode_outline, decode_schedule, instance_json
from fabsched.solver.model.front import Front
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.outline import Outline
from fabsched.solver.model.rendering import ScheduleView
from fabsched.solver.model.schedule import Schedule

router = APIRouter(prefix="/v1/jobs/{id}", tags=["results"], responses=problems(404, 503))

_TIME = "Minutes, or a timestamp where the instance has a `start`."


@router.get("/instance", responses={200: json_of(Instance)})
def get_instance(job_id: JobId, jobs: Jobs) -> Response:
    """The instance with its defaults filled in and its times in minutes. It can be posted again."""
    return Response(instance_json(jobs.instance(job_id)), media_type="application/json")


@router.get("/solutions", responses={200: json_of(Front), **problems(409)})
def get_front(job_id: JobId, jobs: Jobs) -> Response:
    """The Pareto front. While the job runs, the best so far."""
    return JSONResponse(jobs.front(job_id))


@router.get("/solutions/{solution}/schedule", responses={200: json_of(Schedule), **problems(409)})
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
    _: Annotated[Literal["json"], Query(alias="format", description="The only one.")] = "json",
) -> Response:
    """One schedule, or the part that passes every filter.

    `objectives` and `carbon` are always those of the whole.
    """
    timetable = decode_schedule(jobs.schedule(job_id, solution))
    outline = _outline_of(jobs, job_id)
    ids = {"tool": tool, "station": station, "lot": lot}
    selection = select(outline, ids, since, until, service.settings.max_minutes)
    view = ScheduleView(outline, timetable, selection)
    return StreamingResponse(schedule_json(view), media_type="application/json")


# An MES asks for one tool after another.
@lru_cache(maxsize=4)
def _outline_of(jobs: ClientJobs, job_id: str) -> Outline:
    return decode_outline(jobs.instance(job_id))
