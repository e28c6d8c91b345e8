"""What every request that makes a job may say about that job."""

from contextlib import suppress
from typing import Annotated

import orjson
from pydantic import Field, field_validator

from fabsched.solver.model.validation import WHOLE, Id, InputModel, Metadata

# A job's metadata comes back with every poll and every listing.
MAX_METADATA_BYTES = 64 * 1024


class JobFields(InputModel):
    name: Id | None = Field(
        None, description="Yours, to find the job by. Need not be unique.", examples=["night shift"]
    )
    metadata: Metadata | None = Field(
        None, description="Yours: stored and returned untouched. At most 64 KiB as JSON."
    )
    priority: Annotated[int, Field(strict=True, gt=-(2**31), lt=2**31), WHOLE] = Field(
        0,
        description="Of your queued jobs, the one with the highest starts first."
        " It does not interrupt a job that runs, and a replan does not inherit it.",
    )
    callback_url: str | None = Field(
        None,
        max_length=2048,
        description="The job is posted here when it ends, signed as Standard Webhooks says."
        " The service's `FABSCHED_WEBHOOK_HOSTS` has to list the host.",
        examples=[None],
    )

    @field_validator("metadata")
    @classmethod
    def _is_small(cls, metadata: Metadata | None) -> Metadata | None:
        with suppress(orjson.JSONEncodeError):  # the JSON reader reports that, at its place
            if (size := len(orjson.dumps(metadata))) > MAX_METADATA_BYTES:
                raise ValueError(f"takes {size:,} bytes, above the limit of {MAX_METADATA_BYTES:,}")
        return metadata
