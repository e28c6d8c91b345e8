"""Faults that the service finds, worded as those of validation are."""

from collections.abc import Iterable
from itertools import islice

from pydantic import BaseModel, model_validator

from fabsched.solver.model.faults import MAX_FAULTS, read
from fabsched.solver.model.fields import Finding, reject


def refuse(data: object, findings: Iterable[Finding]) -> None:
    """If there are findings, raise an `InputError` that names the lots and tools of `data`."""
    if not (found := list(islice(findings, MAX_FAULTS))):
        return

    class Refusal(BaseModel):
        @model_validator(mode="before")
        @classmethod
        def _reject(cls, _: object) -> None:
            reject(found)

    read(Refusal, data)
