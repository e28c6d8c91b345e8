"""The checks that span several parts of an instance: its references, lots and fixed work."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from itertools import accumulate, compress
from typing import Protocol

from pydantic import BaseModel

from fabsched.solver.model.activity import ONE_SECOND, TOLERANCE, Activity, overlaps
from fabsched.solver.model.equipment import Station
from fabsched.solver.model.routes import Lot, Route
from fabsched.solver.model.validation.fields import (
    MAX_ID_LENGTH,
    Finding,
    Location,
    minutes_between,
)

_Placed = tuple[Location, object]


_Numbered = list[tuple[int, Activity]]


class InstanceParts(Protocol):
    """What the checks read of an instance whose fields are valid one by one."""

    stations: list[Station]
    routes: list[Route]
    lots: list[Lot]
    start: datetime | None
    fixed: list[Activity]


def reference_findings(instance: object) -> Iterator[Finding]:
    """Ids are unique and what they refer to exists. Works on data of any shape, valid or not."""
    stations, routes, lots = (
        list(_children((), instance, name)) for name in ("stations", "routes", "lots")
    )
    tools = [placed for place, station in stations for placed in _children(place, station, "tools")]
    for noun, group in (("station", stations), ("tool", tools), ("route", routes), ("lot", lots)):
        yield from _repeats(noun, group)

    tools_at = {
        _text(station, "id"): {_text(tool, "id") for _, tool in _children((), station, "tools")}
        for _, station in stations
    }
    if stations or _field(instance, "stations") == []:
        for route_place, route in routes:
            for place, step in _children(route_place, route, "steps"):
                yield from _step_findings(place, step, tools_at)

    route_ids = {_text(route, "id") for _, route in routes}
    if routes or _field(instance, "routes") == []:
        for place, lot in lots:
            if (name := _text(lot, "route")) and name not in route_ids:
                yield (*place, "route"), f"names route {name!r}, which does not exist"


def _step_findings(
    place: Location, step: object, tools_at: Mapping[str, set[str]]
) -> Iterator[Finding]:
    if not (station := _text(step, "station")):
        return
    if station not in tools_at:
        yield (*place, "station"), f"names station {station!r}, which does not exist"
        return
    qualified = list(_children(place, step, "tools"))
    yield from _repeats("qualified tool", qualified)
    for tool_place, tool in qualified:
        if (name := _text(tool, "id")) and name not in tools_at[station]:
            yield (*tool_place, "id"), f"names tool {name!r}, which is not in station {station!r}"


def _repeats(noun: str, group: Iterable[_Placed]) -> Iterator[Finding]:
    seen: set[str] = set()
    for place, item in group:
        if (name := _text(item, "id")) and name in seen:
            yield (*place, "id"), f"is already the id of another {noun}"
        seen.add(name)


def _field(item: object, name: str) -> object:
    if isinstance(item, dict):
        return item.get(name)
    return getattr(item, name, None) if isinstance(item, BaseModel) else None


def _text(item: object, name: str) -> str:
    value = _field(item, name)
    return value if isinstance(value, str) and len(value) <= MAX_ID_LENGTH else ""


def _children(place: Location, item: object, name: str) -> Iterator[_Placed]:
    children = _field(item, name)
    if isinstance(children, list | tuple):
        for position, child in enumerate(children):
            yield (*place, name, position), child


def lot_findings(instance: InstanceParts) -> Iterator[Finding]:
    """Each lot fits its route: its steps exist, have a tool, and hold its wafers."""
    lots_on: dict[str, list[tuple[int, Lot]]] = {}
    for position, lot in enumerate(instance.lots):
        lots_on.setdefault(lot.route, []).append((position, lot))
    empty_stations = {station.id for station in instance.stations if not station.tools}

    for route_position, route in enumerate(instance.routes):
        # No loop here goes over a lot's steps: many lots may share a very long route.
        batches = _BatchSizes(route)
        lots_joining = [0] * (len(route.steps) + 1)
        for position, lot in lots_on.pop(route.id, []):
            if findings := list(_step_number_findings(position, lot, route)):
                yield from findings
                continue
            stop = len(route.steps) if lot.last_step is None else lot.last_step + 1
            lots_joining[lot.next_step] += 1
            lots_joining[stop] -= 1
            capacity, number = batches.smallest(lot.next_step, stop)
            if lot.wafers > capacity:
                yield (
                    ("lots", position, "wafers"),
                    f"is {lot.wafers}, but a batch at step {number} of route {route.id!r} holds"
                    f" at most {capacity}",
                )
        for number, step in compress(enumerate(route.steps), accumulate(lots_joining)):
            place = ("routes", route_position, "steps", number)
            if step.duration and step.station in empty_stations:
                yield (*place, "station"), f"names station {step.station!r}, which has no tools"
            elif step.duration and step.tools == []:
                yield (*place, "tools"), "is empty, so no tool is qualified to run the step"


class _BatchSizes:
    """A sparse table: entry i of row k is the least of 2**k batch steps, from the i-th on."""

    def __init__(self, route: Route) -> None:
        sizes = [
            (step.batch.max_wafers, number)
            for number, step in enumerate(route.steps)
            if step.batch and step.duration
        ]
        self._numbers = [number for _, number in sizes]
        self._rows = [sizes]
        for k in range(len(sizes).bit_length() - 1):
            self._rows.append(list(map(min, self._rows[k], self._rows[k][2**k :])))

    def smallest(self, first_step: int, stop: int) -> tuple[float, int]:
        """The least `max_wafers` in a range of steps, and the first step that has it."""
        low, high = bisect_left(self._numbers, first_step), bisect_left(self._numbers, stop)
        if low == high:
            return math.inf, first_step
        k = (high - low).bit_length() - 1
        return min(self._rows[k][low], self._rows[k][high - 2**k])


def _step_number_findings(position: int, lot: Lot, route: Route) -> Iterator[Finding]:
    place, count = ("lots", position), len(route.steps)
    extent = f"route {route.id!r} has {count} steps, numbered from 0"
    if lot.last_step is not None and lot.last_step >= count:
        yield (*place, "last_step"), f"is {lot.last_step}, but {extent}"
    if lot.next_step > count:
        yield (*place, "next_step"), f"is {lot.next_step}, but {extent}"
    elif lot.last_step is not None and lot.next_step > lot.last_step + 1:
        message = f"is {lot.next_step}, more than one past `last_step` {lot.last_step}"
        yield (*place, "next_step"), message
    for index, deadline in enumerate(lot.deadlines):
        if deadline.step >= count:
            yield (*place, "deadlines", index, "step"), f"is {deadline.step}, but {extent}"


def fixed_findings(instance: InstanceParts) -> Iterator[Finding]:
    """The `fixed` activities name real things and could have happened."""
    if not instance.fixed:
        return
    checks = _FixedChecks(instance)
    on_tool: defaultdict[str, _Numbered] = defaultdict(list)
    of_lot: defaultdict[str, _Numbered] = defaultdict(list)
    for position, activity in enumerate(instance.fixed):
        if problems := list(checks.alone(activity)):
            yield from ((("fixed", position, name), message) for name, message in problems)
            continue
        on_tool[activity.tool].append((position, activity))
        if activity.lot is not None:
            of_lot[activity.lot].append((position, activity))
            yield from checks.in_one_setup(position, activity)
    yield from _batch_findings(instance.fixed)
    for activities in on_tool.values():
        yield from _overlap_findings(activities)
    for lot_id, operations in of_lot.items():
        yield from checks.in_order(lot_id, operations)


class _FixedChecks:
    def __init__(self, instance: InstanceParts) -> None:
        self.start = instance.start
        self.tools = {
            tool.id: (station, tool) for station in instance.stations for tool in station.tools
        }
        self.routes = {route.id: route for route in instance.routes}
        self.lots = {lot.id: lot for lot in instance.lots}
        self.taken_steps = {
            route.id: [number for number, step in enumerate(route.steps) if step.duration]
            for route in instance.routes
        }
        self.qualified = {
            id(step): {tool.id for tool in step.tools}
            for route in instance.routes
            for step in route.steps
            if step.tools is not None
        }
        self.batch_setups: dict[int, str | None] = {}

    def alone(self, activity: Activity) -> Iterator[tuple[str, str]]:
        """The faults of one activity, each with the field that holds it."""
        if activity.start < 0:
            message = f"is minute {activity.start:g}, but fixed activities run from minute 0 on"
            yield "start", message
        if activity.fixed is False:
            yield "fixed", "is false, but the activity is listed as fixed"
        for name in ("start", "end"):
            if (moment := getattr(activity, f"{name}_time")) is None:
                continue
            if self.start is None:
                yield f"{name}_time", "is a timestamp, which needs a `start` on the instance"
            elif abs(minutes_between(self.start, moment) - getattr(activity, name)) > ONE_SECOND:
                yield f"{name}_time", f"disagrees with `{name}`; correct one or leave this out"
        if activity.tool not in self.tools:
            yield "tool", f"names tool {activity.tool!r}, which does not exist"
            return
        station, tool = self.tools[activity.tool]
        if activity.station not in (None, station.id):
            yield "station", f"is {activity.station!r}, but the tool is in {station.id!r}"
        if activity.plan and all(plan.id != activity.plan for plan in tool.maintenance):
            yield "plan", f"names plan {activity.plan!r}, which tool {tool.id!r} does not have"
        if activity.lot is not None and activity.step is not None:
            yield from self._operation(activity.lot, activity.step, tool.id, station.id)

    def _operation(
        self, lot_id: str, number: int, tool_id: str, station_id: str
    ) -> Iterator[tuple[str, str]]:
        if (lot := self.lots.get(lot_id)) is None:
            yield "lot", f"names lot {lot_id!r}, which does not exist"
        elif number not in lot.planned_steps:
            yield "step", f"is {number}, outside `next_step` to `last_step` of lot {lot_id!r}"
        elif not (step := self.routes[lot.route].steps[number]).duration:
            yield "step", f"is {number}, which lot {lot_id!r} skips: its duration is 0"
        elif step.station != station_id or (
            step.tools is not None and tool_id not in self.qualified[id(step)]
        ):
            yield "tool", f"is {tool_id!r}, which is not qualified for step {number} of {lot_id!r}"

    def in_one_setup(self, position: int, operation: Activity) -> Iterator[Finding]:
        if operation.batch is None or operation.lot is None or operation.step is None:
            return
        setup = self.routes[self.lots[operation.lot].route].steps[operation.step].setup
        if self.batch_setups.setdefault(operation.batch, setup) != setup:
            yield ("fixed", position, "batch"), "joins steps that need different setups"

    def in_order(self, lot_id: str, operations: _Numbered) -> Iterator[Finding]:
        """A lot's fixed operations are its first ones, each once, one after another."""
        lot = self.lots[lot_id]
        taken = self.taken_steps[lot.route]
        expected = (taken[at] for at in range(bisect_left(taken, lot.next_step), len(taken)))
        previous: Activity | None = None
        for position, operation in sorted(operations, key=lambda each: each[1].step or 0):
            if previous and operation.step == previous.step:
                yield ("fixed", position, "step"), f"repeats step {operation.step} of {lot_id!r}"
                continue
            if operation.step != (number := next(expected)):
                message = f"is {operation.step}, but step {number} of lot {lot_id!r} is not fixed"
                yield ("fixed", position, "step"), message
                return
            if previous and operation.start < previous.end - TOLERANCE:
                message = f"is before step {previous.step} of lot {lot_id!r} ends"
                yield ("fixed", position, "start"), f"{message}, at minute {previous.end:g}"
            previous = operation


def _batch_findings(fixed: list[Activity]) -> Iterator[Finding]:
    first: dict[int, tuple[int, Activity]] = {}
    for position, activity in enumerate(fixed):
        if activity.batch is None:
            continue
        earlier, other = first.setdefault(activity.batch, (position, activity))
        apart = max(abs(other.start - activity.start), abs(other.end - activity.end))
        if other.tool != activity.tool or apart > TOLERANCE:
            message = f"is also the batch of fixed activity {earlier}, on another tool or time"
            yield ("fixed", position, "batch"), message


def _overlap_findings(numbered: _Numbered) -> Iterator[Finding]:
    positions, activities = zip(
        *sorted(numbered, key=lambda n: (n[1].start, n[1].end)), strict=True
    )
    for later, earlier in overlaps(activities):
        yield (
            ("fixed", positions[later], "start"),
            f"overlaps fixed activity {positions[earlier]} on tool {activities[later].tool!r}, and"
            " they share no `batch` number",
        )
