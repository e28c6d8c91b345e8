"""A request to validate an instance, decode a lot order or check a schedule."""

from collections.abc import Iterator

from pydantic import ConfigDict, Field

from fabsched.service.inputs.bare_instance import bare_instance_findings
from fabsched.service.inputs.sizes import count_findings, evaluation_findings, job_findings
from fabsched.service.limits import Limits
from fabsched.solver.model import EXAMPLE, Activity, Instance, start_of
from fabsched.solver.model.checker import cut_to_windows
from fabsched.solver.model.validation import (
    Finding,
    Flag,
    Id,
    InputModel,
    Items,
    clock_from,
    read,
    refuse,
)


class EvaluationRequest(InputModel):
    """An instance, alone or with one of `lot_order` and `activities`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"instance": EXAMPLE, "lot_order": ["L2", "L1"]}]}
    )

    instance: Instance
    lot_order: Items[Id] | None = Field(
        None, description="Every lot's id once, for the published decoder to schedule."
    )
    activities: Items[Activity] | None = Field(None, description="A schedule to check and score.")
    rolling: Flag = Field(
        False,
        description="The `activities` are a rolling plan's: each lot is checked up to the last"
        " operation that they have for it.",
    )


def read_evaluation_request(data: object, limits: Limits) -> EvaluationRequest:
    """Validate parsed JSON, or raise an `InputError`."""
    refuse(data, bare_instance_findings(data))
    refuse(data, count_findings(data, limits))
    with clock_from(start_of(data.get("instance")) if isinstance(data, dict) else None):
        request = read(EvaluationRequest, data, limits.max_minutes)
    refuse(data, _findings(request, limits))
    return request


def _findings(request: EvaluationRequest, limits: Limits) -> Iterator[Finding]:
    if request.rolling and request.activities is None:
        yield ("rolling",), "needs `activities`"
    if request.lot_order is None and request.activities is None:
        yield from job_findings(request.instance, limits)
        return
    instance = request.instance
    if request.rolling and request.activities is not None:
        instance = cut_to_windows(instance, request.activities)
    yield from evaluation_findings(instance, request.activities, limits)
    if request.lot_order is not None:
        if request.activities is not None:
            yield ("activities",), "cannot be given together with `lot_order`"
        yield from _order_findings(request.lot_order, request.instance)


def _order_findings(lot_order: list[str], instance: Instance) -> Iterator[Finding]:
    known, seen = {lot.id for lot in instance.lots}, set[str]()
    for position, lot_id in enumerate(lot_order):
        if lot_id not in known:
            yield ("lot_order", position), f"names lot {lot_id!r}, which does not exist"
        elif lot_id in seen:
            yield ("lot_order", position), f"repeats lot {lot_id!r}"
        seen.add(lot_id)
    for lot in instance.lots:
        if lot.id not in seen:
            yield ("lot_order",), f"leaves out lot {lot.id!r}"
