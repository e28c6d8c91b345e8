"""The `Idempotency-Key` header, and the answer to a request that makes a job."""

from typing import Annotated, Any

import structlog
from fastapi import Header, Response
from pydantic import BeforeValidator

from fabsched.service.api.dependencies import Parts
from fabsched.service.api.job_answers import RETRY_AFTER, job_answer
from fabsched.service.api.openapi import header, problems
from fabsched.service.inputs.idempotency_keys import without_quotes
from fabsched.service.inputs.submission import Submission
from fabsched.service.jobs.callback_urls import RefusedUrlError, allowed_url
from fabsched.service.jobs.client_jobs import Accepted, ClientJobs
from fabsched.solver.model.validation import Fault, InputError

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Yours, such as a UUID, with or without quotes."
        " A repeat of the request gives the same job.",
    ),
    BeforeValidator(without_quotes),
]

ACCEPTED: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "The job, stored and queued.",
        "headers": {
            "Location": header("The job's path.", "string"),
            "Idempotent-Replayed": header("`true` if an earlier request made it.", "string"),
            **RETRY_AFTER,
        },
    },
    **problems(400, 408, 413, 415, 429),
}

log = structlog.get_logger(__name__)


def accept(submission: Submission, jobs: ClientJobs, service: Parts, key: str | None) -> Response:
    """Store and queue a job, unless its callback would go where none may."""
    if submission.callback_url is not None:
        try:
            allowed_url(submission.callback_url, service.settings.webhook_hosts)
        except RefusedUrlError as refusal:
            raise InputError([Fault(pointer="/callback_url", detail=str(refusal))]) from None
    return announce(jobs.submit(submission, service.settings.max_queued_jobs, key), service)


def announce(accepted: Accepted, service: Parts) -> Response:
    job, is_new = accepted
    response = job_answer(job, service.settings, 202)
    response.headers["Location"] = service.settings.root_path + job.links.self
    if is_new:
        log.info("job accepted", job=job.id)
        service.broker.publish(job.id)
    else:
        response.headers["Idempotent-Replayed"] = "true"
    return response
