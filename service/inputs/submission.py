"""A request to solve, read and made ready to store. It is small and crosses between processes."""

from dataclasses import dataclass
from typing import Any

from fabsched.service.inputs.job_request import JobRequest, read_job_request
from fabsched.service.inputs.reading import read_body
from fabsched.service.limits import Limits
from fabsched.service.storage.encoding import Blob, encode_instance


@dataclass(frozen=True)
class Submission:
    name: str | None
    metadata: dict[str, Any] | None
    options: dict[str, Any]
    instance: Blob
    digest: str  # of the JSON as sent, but for gzip, white space and the order of keys
    callback_url: str | None = None
    warnings: tuple[str, ...] = ()
    parent_id: str | None = None
    origin: Blob | None = None
    priority: int = 0


def read_submission(raw: bytes, limits: Limits) -> Submission:
    with read_body(raw, limits, JobRequest) as body:
        request = read_job_request(body.data, limits)
    return Submission(
        request.name,
        request.metadata,
        request.options.model_dump(mode="json"),
        encode_instance(request.instance),
        body.digest,
        request.callback_url,
        body.warnings,
        priority=request.priority,
    )
