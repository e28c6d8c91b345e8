"""A job as an HTTP answer."""

from fastapi import Response

from fabsched.service.api.openapi import header
from fabsched.service.jobs.job import Job, as_json
from fabsched.service.settings import Settings

RETRY_AFTER = {"Retry-After": header("Until it ends: seconds to the next poll.", "integer")}


def job_answer(job: Job, settings: Settings, status: int = 200) -> Response:
    """Written here, since FastAPI would validate the job again, on another thread."""
    headers = None if job.has_ended else {"Retry-After": "1"}
    return Response(as_json(job, settings.root_path), status, headers, "application/json")
