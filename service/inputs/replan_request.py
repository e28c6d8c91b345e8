"""A request to continue a schedule after events."""

from dataclasses import dataclass
from typing import Any

import orjson
from pydantic import BaseModel, ConfigDict, Field

from fabsched.service.inputs.job_fields import JobFields
from fabsched.service.inputs.job_request import time_limit_findings
from fabsched.service.inputs.reading import read_body
from fabsched.service.inputs.sizes import count_findings, job_findings, search_findings
from fabsched.service.inputs.submission import Submission
from fabsched.service.limits import Limits
from fabsched.service.storage.encoding import Blob, decode_schedule, encode_instance, instance_json
from fabsched.service.storage.origins import Origin, decode_origin, encode_origin
from fabsched.solver.model import Instance, Options, start_of
from fabsched.solver.model.validation import also_refusing, read, refuse
from fabsched.solver.replanning import Events, continuation

_TARDINESS_IS_NOT_SEARCHED = (
    "A lot is due now, but `tardiness` is not searched. Name it in `options.objectives` if it"
    " matters: a replan does not add it by itself."
)


class ReplanRequest(JobFields, Events):
    """What has happened since the schedule was made. Only `at` is required."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"at": 10, "options": {"time_limit_seconds": 1}}]}
    )

    options: Options | None = Field(
        None, description="Those left out are the parent's, but for another algorithm's parameters."
    )


@dataclass(frozen=True)
class Parent:
    id: str
    options: dict[str, Any]
    instance: Blob
    schedules: list[Blob]  # the one to continue, then others of its front
    origin: Blob | None


def read_replan(body: bytes, parent: Parent, digest: str, limits: Limits) -> Submission:
    instance = orjson.loads(instance_json(parent.instance))
    start = start_of(instance)
    with read_body(body, limits, ReplanRequest, start) as sent:
        data = _with_inherited_options(sent.data, parent.options)
        with also_refusing(data, time_limit_findings(sent.data, limits)):
            request = read(ReplanRequest, data, limits.max_minutes)
        lots = [*instance["lots"], *request.add_lots][len(set(request.remove_lots)) :]
        too_many = count_findings({"instance": {"lots": lots}}, limits)
        refuse(data, ((("add_lots",), f"makes an instance that {why}") for _, why in too_many))
        child = continuation(
            instance,
            [decode_schedule(each) for each in parent.schedules],
            parent.origin and decode_origin(parent.origin).history,
            request,
        )
        options = _resolved(request.options or Options(), child.instance, limits)
    warnings = [*sent.warnings, *child.warnings]
    was_due = any("due" in lot for lot in instance["lots"])
    is_due = any(lot.due is not None for lot in child.instance.lots)
    if is_due and not was_due and "tardiness" not in (options.objectives or ()):
        warnings.append(_TARDINESS_IS_NOT_SEARCHED)
    return Submission(
        name=request.name,
        metadata=request.metadata,
        options=options.model_dump(mode="json"),
        instance=encode_instance(child.instance),
        digest=digest,
        callback_url=request.callback_url,
        warnings=tuple(warnings),
        parent_id=parent.id,
        priority=request.priority,
        origin=encode_origin(Origin(child.parent_schedules, child.history)),
    )


def _with_inherited_options(data: Any, inherited: dict[str, Any]) -> Any:
    given = (data.get("options") or {}) if isinstance(data, dict) else None
    if not isinstance(given, dict):
        return data
    given = {name: value for name, value in given.items() if value is not None}
    if given.get("algorithm", inherited["algorithm"]) != inherited["algorithm"]:
        inherited = inherited | {"parameters": {}}
    options = inherited | given
    if isinstance(given.get("parameters"), dict):
        options["parameters"] = inherited["parameters"] | given["parameters"]
    had_no_weights = inherited["weights"] == dict.fromkeys(inherited["objectives"], 1)
    if had_no_weights and "weights" not in given:  # they stay equal, over whatever is searched
        del options["weights"]
    return data | {"options": options}


def _resolved(options: Options, instance: Instance, limits: Limits) -> Options:
    findings = [*job_findings(instance, limits), *search_findings(instance, options, limits)]
    refuse(
        None,
        (
            (place, why) if place[0] == "options" else ((), f"makes an instance that {why}")
            for place, why in findings
        ),
    )
    options = options.resolved(instance)
    if options.time_limit_seconds:  # the parent's may be above today's limit
        options.time_limit_seconds = min(options.time_limit_seconds, limits.max_run_seconds)
    return options


def replan_digest(body: bytes, job_id: str, solution: str, limits: Limits) -> str:
    """Needs no parent, so that a repeat finds its job even after the parent is deleted."""
    with read_body(body, limits, BaseModel) as sent:
        return f"{sent.digest} {job_id} {solution}"
