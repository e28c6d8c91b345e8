"""Answers that need no search and store nothing."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from fabsched.service.api.bodies import received
from fabsched.service.api.dependencies import Service
from fabsched.service.api.offloading import offload
from fabsched.service.api.openapi import problems, request_body
from fabsched.service.evaluating import answer_in, evaluate_body
from fabsched.service.inputs.evaluation_request import EvaluationRequest
from fabsched.solver import model

router = APIRouter(prefix="/v1/evaluations", tags=["evaluations"])


class _Warned(BaseModel):
    warnings: list[str] = Field(
        default_factory=list, description="What was assumed in reading the body. Absent if nothing."
    )


class Evaluation(_Warned, model.Evaluation):
    """A schedule, checked and scored."""


class Validation(_Warned):
    """The answer for an instance alone."""

    valid: bool = Field(description="True: an instance with faults gets a 422.")


@router.post(
    "",
    response_model=Evaluation | Validation,
    responses=problems(400, 408, 413, 415, 503),
    openapi_extra=request_body(EvaluationRequest),
)
async def evaluate(request: Request, service: Service) -> Response:
    """Validate an instance, decode a `lot_order`, or check and score `activities`."""
    async with received(request, service.settings) as body:
        frame = await offload(
            request.app, evaluate_body, body.content, service.settings, is_small=body.is_small
        )
    return StreamingResponse(answer_in(frame), media_type="application/json")
