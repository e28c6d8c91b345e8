"""A route for the lots that have the same flow, wafer count and sampling pattern."""

import random

from fabsched.service.importers.smt2020.flows import Flow, FlowStep
from fabsched.service.importers.smt2020.groups import Transport
from fabsched.service.importers.smt2020.records import rounded
from fabsched.solver.model import Json

# A route for each lot would follow StepPercent exactly, in a request a hundred times the size.
SAMPLING_PATTERNS = 10


def route_steps(flow: Flow, wafers: int, pattern: int, transport: Transport) -> list[Json]:
    """Every step of the flow, so that step numbers are the same in all of its routes."""
    steps: list[Json] = []
    destination = ""
    for number, step in reversed(list(enumerate(flow.steps))):
        fields: Json = {"station": step.group.name, "duration": 0}
        still_inside = 0.0
        if _is_visited(flow, number, pattern):
            busy, still_inside = _times(step, wafers)
            delay = still_inside + transport.get((step.group.location, destination), 0)
            destination = step.group.location
            fields["duration"] = rounded(busy)
            if delay:
                fields["delay"] = rounded(delay)
            if busy and step.name:
                fields["name"] = step.name
            if busy and step.setup:
                fields["setup"] = step.setup
            if busy and step.batch:
                fields["batch"] = step.batch._asdict()
        if step.limit:
            # The testbed's clock starts when the lot is done; ours when the tool is free.
            minutes = rounded(step.limit.minutes + still_inside)
            fields["queue_limits"] = [{"until_step": step.limit.until_step, "minutes": minutes}]
        steps.append(fields)
    return steps[::-1]


def _is_visited(flow: Flow, number: int, pattern: int) -> bool:
    """The patterns lie evenly on a circle, which each step turns by an angle of its own."""
    if (share := flow.steps[number].share) == 1:
        return True
    turn = random.Random(f"{flow.name}/{number}").random()
    return (pattern / SAMPLING_PATTERNS + turn) % 1 < share


def _times(step: FlowStep, wafers: int) -> tuple[float, float]:
    """Minutes that the tool is busy, and minutes more until the lot is done."""
    if step.wafer_interval:
        interval = wafers * step.wafer_interval
        whole = step.minutes + (wafers - 1) * step.wafer_interval
    else:
        interval = step.lot_interval or 0
        whole = step.minutes * (wafers if step.is_per_wafer else 1)
    whole += step.group.handling
    # A cascading tool loads and unloads one lot while it processes another.
    busy = 0 if step.group.is_wait else interval or whole
    return busy, max(whole - busy, 0)
