"""The checks that each lot fits its route: its steps exist, and some tool can run each of them."""

from collections.abc import Iterator
from datetime import datetime
from typing import Protocol

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.courses import Courses
from fabsched.solver.model.equipment import Station
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import Route
from fabsched.solver.model.validation.fields import Finding, Location


class InstanceParts(Protocol):
    """What the checks read of an instance whose fields are valid one by one."""

    stations: list[Station]
    routes: list[Route]
    lots: list[Lot]
    start: datetime | None
    now: float
    fixed: list[Activity]


def lot_findings(instance: InstanceParts) -> Iterator[Finding]:
    """On the way, steps are given by their places, and each lot gets its `last_step`."""
    routes = {route.id: (route, route.step_names()) for route in instance.routes}
    station_of = {tool.id: station.id for station in instance.stations for tool in station.tools}
    for position, lot in enumerate(instance.lots):
        if lot.route in routes:
            route, names = routes[lot.route]
            findings = (
                list(lot.place_steps(names))
                or list(_step_number_findings(lot, route))
                or list(_tool_findings(lot, route, station_of))
            )
            yield from ((("lots", position, *place), message) for place, message in findings)
            if lot.last_step is None and route.steps:
                lot.last_step = len(route.steps) - 1


def course_findings(instance: InstanceParts) -> Iterator[Finding]:
    """Once all else is valid: some tool can run each step that follows the fixed work."""
    courses = Courses(instance.stations, instance.routes, instance.fixed, counts_down=True)
    routes = {route.id: (position, route) for position, route in enumerate(instance.routes)}
    without_tools: set[tuple[int, int]] = set()
    for position, lot in enumerate(instance.lots):
        if (course := courses.of(lot)).is_dead_end:
            route_position, route = routes[lot.route]
            number = course.stop if course.conflict is None else course.conflict
            if not courses.tools_for(route.steps[course.stop], lot.wafers):
                number = course.stop
            if courses.largest_tool(route.steps[number]):
                place, message = _dead_end(lot, route, number, courses)
                yield ("lots", position, *place), message
            elif (route_position, number) not in without_tools:
                without_tools.add((route_position, number))
                yield _without_tools(route_position, route, number)


def _step_number_findings(lot: Lot, route: Route) -> Iterator[Finding]:
    count = len(route.steps)
    extent = f"route {route.id!r} has {count} steps, numbered from 0"
    if lot.last_step is not None and lot.last_step >= count:
        yield ("last_step",), f"is {lot.last_step}, but {extent}"
    if lot.next_step > count:
        yield ("next_step",), f"is {lot.next_step}, but {extent}"
    elif lot.last_step is not None and lot.next_step > lot.last_step + 1:
        message = f"is {lot.next_step}, more than one past `last_step` {lot.last_step}"
        yield ("next_step",), message
    named: list[tuple[Location, int]] = [
        *((("deadlines", index, "step"), each.step) for index, each in enumerate(lot.deadlines)),
        *((("tools", index, "step"), each.step) for index, each in enumerate(lot.tools)),
    ]
    if max(lot.skip, default=0) >= count:
        named += [(("skip", index), number) for index, number in enumerate(lot.skip)]
    yield from ((place, f"is {number}, but {extent}") for place, number in named if number >= count)


def _tool_findings(lot: Lot, route: Route, station_of: dict[str, str]) -> Iterator[Finding]:
    first: dict[int, int] = {}
    for index, entry in enumerate(lot.tools):
        step, place = route.steps[entry.step], ("tools", index, "tool")
        is_listed = step.tools is None or any(tool.id == entry.tool for tool in step.tools)
        if (earlier := first.setdefault(entry.step, index)) != index:
            yield ("tools", index, "step"), f"repeats {route.label(entry.step)} of entry {earlier}"
        elif entry.tool not in station_of:
            yield place, f"names tool {entry.tool!r}, which does not exist"
        elif station_of[entry.tool] != step.station or not is_listed:
            subject = f"{route.label(entry.step)} of route {route.id!r}"
            yield place, f"names tool {entry.tool!r}, which is not qualified for {subject}"


def _without_tools(position: int, route: Route, number: int) -> Finding:
    step, place = route.steps[number], ("routes", position, "steps", number)
    if step.tools == []:
        return (*place, "tools"), "is empty, so no tool is qualified to run the step"
    return (*place, "station"), f"names station {step.station!r}, which has no tools"


def _dead_end(lot: Lot, route: Route, number: int, courses: Courses) -> Finding:
    """Why no tool can run this step of a lot, at a place within the lot."""
    step, subject = route.steps[number], f"{route.label(number)} of route {route.id!r}"
    if step.batch and lot.wafers > step.batch.max_wafers:
        holds = f"a batch at {subject} holds at most {step.batch.max_wafers}"
        return ("wafers",), f"is {lot.wafers}, but {holds}"
    if lot.wafers > (largest := courses.largest_tool(step)):
        holds = f"the largest tool for {subject} holds at most {largest}"
        return ("wafers",), f"is {lot.wafers}, but {holds}"
    for index, entry in enumerate(lot.tools):
        if entry.step == number:
            too_small = f"whose `max_wafers` is below the lot's {lot.wafers}"
            return ("tools", index, "tool"), f"names tool {entry.tool!r} for {subject}, {too_small}"
    other = step.same_tool_as or 0
    dedicated = f"{subject} must use the tool of {route.label(other)}"
    settled = {each.step: each.tool for each in lot.tools} | courses.fixed_tools.get(lot.id, {})
    if other in settled:
        problem = f"{dedicated}, which is {settled[other]!r} and is not qualified for it"
    else:
        problem = f"{dedicated}, but no tool that may run that step is qualified for both"
    return (), f"cannot be planned: {problem}. An entry in the lot's `tools` can overrule that"
