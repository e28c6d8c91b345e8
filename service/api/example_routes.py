"""Requests that are ready to post."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from fabsched.service.api.openapi import json_of, problems
from fabsched.service.inputs.job_request import JobRequest
from fabsched.solver.datasets import EXAMPLES

router = APIRouter(prefix="/v1/examples", tags=["examples"])


class ExampleSummary(BaseModel):
    """A bundled example."""

    name: str = Field(examples=["fifty-lots"])
    description: str


class ExampleList(BaseModel):
    """The bundled examples."""

    examples: list[ExampleSummary]


@router.get("")
def list_examples() -> ExampleList:
    """The names of the bundled examples, and what each is."""
    summaries = [
        ExampleSummary(name=name, description=example.description)
        for name, example in EXAMPLES.items()
    ]
    return ExampleList(examples=summaries)


@router.get("/{name}", responses={200: json_of(JobRequest), **problems(404)})
def get_example(name: Annotated[str, Path(examples=["fifty-lots"])]) -> Response:
    """A body for `POST /v1/jobs`."""
    if name not in EXAMPLES:
        raise HTTPException(404, f"There is no example {name[:80]!r}. Try {', '.join(EXAMPLES)}.")
    return JSONResponse(EXAMPLES[name].request())
