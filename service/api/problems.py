"""Every error, as RFC 9457 problem details."""

from collections.abc import Mapping
from http import HTTPStatus

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from fabsched.service.api.methods import allowed_methods
from fabsched.service.jobs.errors import NoResultError, NotFoundError, QueueFullError
from fabsched.service.storage.database import UNAVAILABLE, cause_of
from fabsched.solver.model.validation import Fault, InputError, pointer_to, printable

MEDIA_TYPE = "application/problem+json"
_NO_ROUTE = "This version of fabsched has no such route. {}/docs lists those it has."

log = structlog.get_logger(__name__)


class Problem(BaseModel):
    """What went wrong, as RFC 9457 describes."""

    type: str = Field(
        description="`about:blank`: the status says it all.", examples=["about:blank"]
    )
    title: str = Field(description="The status in words.", examples=["Unprocessable Content"])
    status: int = Field(examples=[422])
    detail: str = Field(description="A sentence for a person.")
    errors: list[Fault] | None = Field(None, description="With a 422: its faults, up to 100.")


def answer_errors_as_problems(app: FastAPI) -> None:
    expected = (InputError, RequestValidationError, HTTPException)
    for kind in (*expected, NotFoundError, NoResultError, QueueFullError, *UNAVAILABLE):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case InputError():
            return _unprocessable(error)
        case RequestValidationError():
            # A parameter that repeats may have the same fault in each of its values.
            distinct = dict.fromkeys((each["loc"][:2], each["msg"]) for each in error.errors())
            return _unprocessable(InputError([_parameter_fault(*each) for each in distinct]))
        case HTTPException(status_code=405):
            detail = f"This route does not take {request.method}. `Allow` lists what it takes."
            return problem(405, detail, {"Allow": allowed_methods(request) or "GET, HEAD"})
        case HTTPException():
            # Under a mount, `root_path` has the mount's own prefix too.
            root = request.scope.get("app_root_path", request.scope.get("root_path", ""))
            no_route = _NO_ROUTE.format(root)
            detail = no_route if error.detail == "Not Found" else error.detail
            return problem(error.status_code, detail, error.headers)
        case NotFoundError():
            return problem(404, str(error))
        case NoResultError():
            return problem(409, str(error), {"Retry-After": "1"} if error.may_come else None)
        case QueueFullError():
            return problem(429, str(error), {"Retry-After": "10"})
    log.warning("database unavailable", cause=cause_of(error))
    return problem(503, "The database is down, full or not migrated.", {"Retry-After": "5"})


def _parameter_fault(location: tuple[str | int, ...], message: str) -> Fault:
    predicate = message.removeprefix("Value error, ").partition(", unable to parse")[0]
    if " should " in predicate:
        predicate = f"should {predicate.partition(' should ')[2]}"
    return Fault(pointer=pointer_to(location), detail=f"`{location[1]}` {predicate}.")


def _unprocessable(error: InputError) -> Response:
    first, *others = error.faults
    detail = first.detail + (f" `errors` lists {len(others)} more." if others else "")
    return problem(422, detail, faults=error.faults)


def problem(
    status: int,
    detail: str,
    headers: Mapping[str, str] | None = None,
    faults: list[Fault] | None = None,
) -> Response:
    # Python's names for these two differ between its versions.
    titles = {413: "Content Too Large", 422: "Unprocessable Content"}
    title = titles.get(status) or HTTPStatus(status).phrase
    body = Problem(
        type="about:blank", title=title, status=status, detail=printable(detail), errors=faults
    )
    return Response(body.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)
