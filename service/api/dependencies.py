"""What routes are given. All is async and quick, so none of it takes a thread."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, get_origin

from fastapi import Depends, Path, Request

from fabsched.service.api.metrics import Metrics
from fabsched.service.api.polls import Polls
from fabsched.service.api.waits import Waits
from fabsched.service.jobs.broker import Broker
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database
from fabsched.solver.model.validation import Fault, InputError, pointer_to, suggestion


@dataclass(frozen=True)
class Parts:
    settings: Settings
    database: Database
    broker: Broker
    metrics: Metrics
    polls: Polls
    waits: Waits


async def _parts(request: Request) -> Parts:
    parts: Parts = request.app.state.parts
    return parts


Service = Annotated[Parts, Depends(_parts)]


async def _client_jobs(request: Request) -> ClientJobs:
    return ClientJobs(request.app.state.parts.database, request.state.client)


Jobs = Annotated[ClientJobs, Depends(_client_jobs)]
JobId = Annotated[str, Path(alias="id", description="The job's `id`.")]


async def refuse_what_would_be_ignored(request: Request) -> None:
    faults = list(_ignored_parameters(request)) if request.scope["query_string"] else []
    if len(request.headers.getlist("Idempotency-Key")) > 1:
        detail = "`Idempotency-Key` is given more than once."
        faults.append(Fault(pointer="/header/Idempotency-Key", detail=detail))
    if faults:
        raise InputError(faults)


def _ignored_parameters(request: Request) -> Iterator[Fault]:
    route = request.scope["route"].dependant
    known = {
        field.alias: field for each in (route, *route.dependencies) for field in each.query_params
    }
    for name in list(request.query_params)[:100]:
        if name not in known:
            question = suggestion(name, known)
            hint = f"; {question}" if question else " in this version."
            detail = f"`{name[:80]}` is not a parameter of this route{hint}"
            yield Fault(pointer=pointer_to(("query", name)), detail=detail)
            continue
        may_repeat = get_origin(known[name].field_info.annotation) is tuple
        if len(request.query_params.getlist(name)) > 1 and not may_repeat:
            yield Fault(pointer=f"/query/{name}", detail=f"`{name}` is given more than once.")
