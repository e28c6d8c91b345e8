"""What the public sets' peers share: an instance's operations, and the way to the checker."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

from fabsched.solver import Instance
from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker import check
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.routes import Step
from fabsched.solver.model.schedule import Schedule


class Visit(NamedTuple):
    lot: Lot
    number: int
    step: Step
    minutes: dict[str, int]  # by qualified tool


class Booking(NamedTuple):
    visit: Visit
    tool: str
    start: int

    @property
    def end(self) -> int:
        return self.start + self.visit.minutes[self.tool]


class Setups:
    def __init__(self, instance: Instance) -> None:
        self._stations = {tool.id: each.id for each in instance.stations for tool in each.tools}
        self._minutes: dict[tuple[str, str | None, str | None], int] = {
            (station.id, change.from_, change.to): int(change.duration)
            for station in instance.stations
            for change in station.setups
        }

    def minutes(self, tool: str, before: str | None, after: str | None) -> int:
        return 0 if before == after else self._minutes.get((self._stations[tool], before, after), 0)


def visits_of(instance: Instance) -> list[Visit]:
    """Lot by lot."""
    tools = {station.id: [tool.id for tool in station.tools] for station in instance.stations}
    steps = {route.id: route.steps for route in instance.routes}

    def minutes(step: Step) -> dict[str, int]:
        own = {each.id: int(each.duration or step.duration) for each in step.tools or ()}
        return own or dict.fromkeys(tools[step.station], int(step.duration))

    return [
        Visit(lot, number, step, minutes(step))
        for lot in instance.lots
        for number, step in enumerate(steps[lot.route])
        if step.duration
    ]


def bookings_of(visits: Iterable[Visit], schedule: Schedule) -> list[Booking]:
    done = {(each.lot, each.step): each for each in schedule.activities}
    activities = ((visit, done[visit.lot.id, visit.number]) for visit in visits)
    return [Booking(visit, each.tool, round(each.start)) for visit, each in activities]


def checked(instance: Instance, bookings: Iterable[Booking]) -> Objectives:
    """Operations that start together on a tool are a batch. Each setup ends as its load starts."""
    activities = [Activity.model_validate(each) for each in _activities(instance, bookings)]
    if not (judged := check(instance, activities)).valid:
        raise SystemExit(f"CP-SAT's schedule breaks the rules: {judged.violations[:3]}")
    return judged.objectives


def _activities(instance: Instance, bookings: Iterable[Booking]) -> Iterator[dict[str, Any]]:
    states, setups = {tool.id: tool.setup for tool in instance.tools}, Setups(instance)
    loads = groupby(sorted(bookings, key=lambda each: each[1:]), key=lambda each: each[1:])
    for number, ((tool, start), group) in enumerate(loads):
        load = list(group)
        wanted, end = load[0].visit.step.setup, max(each.end for each in load)
        if minutes := setups.minutes(tool, states[tool], wanted):
            times = {"start": start - minutes, "end": start}
            yield {"kind": "setup", "tool": tool, "setup": wanted, **times}
        states[tool] = wanted or states[tool]
        for visit, _, _ in load:
            own = {"lot": visit.lot.id, "step": visit.number, "batch": number if load[1:] else None}
            yield {"kind": "operation", "tool": tool, "start": start, "end": end, **own}
