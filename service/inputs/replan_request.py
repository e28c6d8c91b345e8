"""A request to continue a schedule after events."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import orjson
from pydantic import BaseModel, ConfigDict

from fabsched.service.inputs.job_fields import JobFields
from fabsched.service.inputs.job_request import time_limit_findings
from fabsched.service.inputs.reading import read_body
from fabsched.service.inputs.sizes import count_findings, job_findings, search_findings
from fabsched.service.inputs.submission import Submission
from fabsched.service.limits import Limits
from fabsched.service.storage.encoding import Blob, decode_schedule, encode_instance, instance_json
from fabsched.service.storage.origins import decode_origin, encode_origin
from fabsched.solver.model import History, Instance, Json, Options, Timetable, start_of
from fabsched.solver.model.validation import Finding, also_refusing, read, refuse
from fabsched.solver.replanning import (
    Continuation,
    Replan,
    continuation,
    option_warnings,
    with_inherited_options,
)


class ReplanRequest(JobFields, Replan):
    """What has happened since the schedule was made. Only `at` is required."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"at": 10, "options": {"time_limit_seconds": 1}}]}
    )


@dataclass(frozen=True)
class Parent:
    id: str
    options: dict[str, Any]
    instance: Blob
    schedules: list[Blob]  # the one to continue, then others of its front
    origin: Blob | None


def read_replan(body: bytes, parent: Parent, digest: str, limits: Limits) -> Submission:
    request, child, options, warnings = continued(
        body,
        orjson.loads(instance_json(parent.instance)),
        parent.options,
        [decode_schedule(each).timetable for each in parent.schedules],
        decode_origin(parent.origin).history if parent.origin else None,
        limits,
    )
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
        origin=encode_origin(child.origin),
    )


def continued(
    body: bytes,
    instance: Json,
    parent_options: Json,
    schedules: Sequence[Timetable],
    history: History | None,
    limits: Limits,
    overruling: Json | None = None,
) -> tuple[ReplanRequest, Continuation, Options, list[str]]:
    """A body as it is understood, the instance that follows, its options, and all warnings.

    `overruling` holds options that count before the body's own.
    """
    with read_body(body, limits, ReplanRequest, start_of(instance)) as sent:
        own = sent.data
        if overruling and isinstance(own, dict) and isinstance(own.get("options") or {}, dict):
            own = own | {"options": (own.get("options") or {}) | overruling}
        data = with_inherited_options(own, parent_options)
        with also_refusing(data, time_limit_findings(own, limits)):
            request = read(ReplanRequest, data, limits.max_minutes)
        refuse(data, _count_findings(instance, request, limits))
        child = continuation(instance, schedules, history, request)
        options = _resolved(request.options or Options(), child.instance, limits)
    warnings = [
        *sent.warnings,
        *child.warnings,
        *option_warnings(instance, child.instance, options),
    ]
    return request, child, options, warnings


def _count_findings(parent: Json, request: ReplanRequest, limits: Limits) -> Iterator[Finding]:
    """Only of what the request adds to, since the parent may be above today's limits."""
    lots = [*parent["lots"], *request.add_lots, *request.split_lots]
    tools = {tool["id"]: tool for station in parent["stations"] for tool in station["tools"]}
    tools |= {each.id: {"pm_windows": each.pm_windows} for each in request.add_tools}
    for update in request.update_tools:
        if windows := getattr(update, "pm_windows", None):
            tools[update.id] = {"pm_windows": windows}
    parts: dict[str, Json] = {
        "add_lots" if request.add_lots else "split_lots": {
            "lots": lots[len(set(request.remove_lots)) :]
        },
        "add_tools" if request.add_tools else "update_tools": {
            "stations": [{"tools": list(tools.values())}]
        },
        "add_routes": {"routes": [{"steps": route.steps} for route in request.add_routes]},
    }
    for name, part in parts.items():
        for _, why in count_findings({"instance": part}, limits) if getattr(request, name) else ():
            yield (name,), f"makes an instance that {why}"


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
