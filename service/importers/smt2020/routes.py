"""A flow of the testbed as a route."""

from fabsched.service.importers.smt2020.flows import Flow, FlowStep
from fabsched.service.importers.smt2020.groups import Transport
from fabsched.service.importers.smt2020.records import rounded
from fabsched.solver.model import Json


def route_of(flow: Flow, wafers: int, transport: Transport) -> Json:
    """A delay cannot go by wafers, so it is that of a lot of so many."""
    steps: list[Json] = []
    destination = ""
    for number, step in reversed(list(enumerate(flow.steps))):
        duration, per_wafer, still_inside = _times(step, wafers)
        is_busy = bool(duration or per_wafer)
        optional = {
            "per_wafer": rounded(per_wafer),
            "delay": rounded(still_inside + transport.get((step.group.location, destination), 0)),
            "name": is_busy and step.name,
            "setup": is_busy and step.setup,
            "setup_always": is_busy and step.setup_always,
            "batch": is_busy and step.batch and _without_zeros(step.batch._asdict()),
            "rework": step.rework and step.rework._asdict(),
        }
        fields = {"id": str(number + 1), "station": step.group.name, "duration": rounded(duration)}
        fields |= _without_zeros(optional) | ({"sampling": step.share} if step.share < 1 else {})
        if step.limit:
            # The testbed's clock starts when the lot is done; ours when the tool is free.
            minutes = rounded(step.limit.minutes + still_inside)
            fields["queue_limits"] = [{"until_step": step.limit.until_step, "minutes": minutes}]
        steps.append(fields)
        destination = step.group.location if step.share else destination
    steps.reverse()
    for number, step in enumerate(flow.steps):
        if step.dedicates is not None:
            steps[step.dedicates]["same_tool_as"] = number
    return {"id": flow.name, "steps": steps}


def has_delays_by_wafers(flow: Flow) -> bool:
    return any(_times(step, 1)[2] != _times(step, 1000)[2] for step in flow.steps)


def _times(step: FlowStep, wafers: int) -> tuple[float, float, float]:
    """Minutes that the tool is busy, in all and for each wafer; and more until the lot is done."""
    handling = step.group.handling
    if step.wafer_interval:
        duration, per_wafer = step.minutes + handling - step.wafer_interval, step.wafer_interval
    else:
        duration, per_wafer = (
            (handling, step.minutes) if step.is_per_wafer else (step.minutes + handling, 0)
        )
    if step.group.is_wait:
        return 0, 0, duration + wafers * per_wafer
    # A cascading tool loads and unloads one lot while it processes another.
    if step.wafer_interval:
        return 0, per_wafer, max(duration, 0)
    if step.lot_interval:
        return step.lot_interval, 0, max(duration + wafers * per_wafer - step.lot_interval, 0)
    return duration, per_wafer, 0


def _without_zeros(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value}
