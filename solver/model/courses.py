"""How far each lot can be planned, and which of its steps are tied to certain tools."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.equipment import Station
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import Route, Step


@dataclass
class Group:
    """Steps of a lot, in order, that run on one and the same of these tools."""

    steps: list[int]
    tools: frozenset[str]
    conflict: int | None = None  # if there are none, the step that ruled the last one out


@dataclass
class Course:
    stop: int  # the first step that is not planned
    is_dead_end: bool = False  # no tool can run that step
    groups: list[Group] = field(default_factory=list)  # their later steps may lie past `stop`
    conflict: int | None = None  # of a group that has no tool


class Courses:
    """Without `counts_down` tools, a dead end is a wait; with them, it is a contradiction."""

    def __init__(
        self,
        stations: Iterable[Station],
        routes: Iterable[Route],
        fixed: Iterable[Activity],
        counts_down: bool,
    ) -> None:
        self._sizes_at = {
            station.id: {
                tool.id: tool.max_wafers or math.inf
                for tool in station.tools
                if counts_down or not tool.down
            }
            for station in stations
        }
        self._largest_at = {at: max(of.values(), default=0) for at, of in self._sizes_at.items()}
        self._routes = {route.id: route for route in routes}
        self.fixed_tools: dict[str, dict[int, str]] = {}
        for activity in fixed:
            if activity.lot is not None and activity.step is not None and not activity.history:
                self.fixed_tools.setdefault(activity.lot, {})[activity.step] = activity.tool
        self._index, self._at_station = cache(self._new_index), cache(self._fitting_at_station)
        self._listed: dict[tuple[int, int], frozenset[str]] = {}

    def of(self, lot: Lot) -> Course:
        fixed = self.fixed_tools.get(lot.id, {})
        first = max(fixed, default=lot.next_step - 1) + 1
        stop = first if lot.on_hold else max(first, lot.planned_steps.stop)
        sizes, dedicated = self._index(lot.route)
        course = Course(sizes.first_below(lot.wafers, first, stop, lot.skip))
        dedicated = dedicated[bisect_left(dedicated, first) : bisect_left(dedicated, stop)]
        if dedicated or lot.tools:
            groups = self._groups(lot, range(first, stop), dedicated, fixed)
            # The first step of a group settles the tool of all, so it waits for one that suits all.
            course.stop = min([course.stop, *(each.steps[0] for each in groups if not each.tools)])
            course.groups = [each for each in groups if each.steps[0] < course.stop]
            course.conflict = next((each.conflict for each in groups if not each.tools), None)
        course.is_dead_end = course.stop < stop
        return course

    def tools_for(self, step: Step, wafers: int) -> frozenset[str]:
        """Those that are qualified, and large enough."""
        if step.tools is None:
            return self._at_station(step.station, wafers)
        if (key := (id(step), wafers)) not in self._listed:
            fitting = self._at_station(step.station, wafers)
            self._listed[key] = fitting.intersection(tool.id for tool in step.tools)
        return self._listed[key]

    def largest_tool(self, step: Step) -> float:
        """In wafers; 0 if no tool is qualified."""
        if step.tools is None:
            return self._largest_at[step.station]
        return max((self._sizes_at[step.station].get(tool.id, 0) for tool in step.tools), default=0)

    def _groups(
        self, lot: Lot, planned: range, dedicated: list[int], fixed: Mapping[int, str]
    ) -> list[Group]:
        steps, skipped = self._routes[lot.route].steps, set(lot.skip)
        settled = {each.step: each.tool for each in lot.tools if each.step in planned}
        group_of: dict[int, Group] = {}

        def is_visited(number: int) -> bool:
            return not (number < lot.next_step or number in skipped or steps[number].is_skipped)

        for number in filter(is_visited, sorted({*dedicated, *settled})):
            other = steps[number].same_tool_as or 0
            if number in settled or other in fixed:
                group = Group([], frozenset([settled.get(number) or fixed[other]]))
            elif is_visited(other):
                group = group_of.get(other) or Group(
                    [other], self.tools_for(steps[other], lot.wafers)
                )
            else:
                continue
            own = self.tools_for(steps[number], lot.wafers)
            if group.tools and own is not group.tools:
                group.tools, group.conflict = own & group.tools, number
            group.steps.append(number)
            group_of[group.steps[0]] = group_of[number] = group
        return [group for number, group in group_of.items() if number == group.steps[0]]

    def _fitting_at_station(self, station: str, wafers: int) -> frozenset[str]:
        return frozenset(tool for tool, size in self._sizes_at[station].items() if wafers <= size)

    def _new_index(self, route_id: str) -> tuple["_Sizes", list[int]]:
        """No loop may go over a lot's steps: many lots may share a very long route."""
        steps = self._routes[route_id].steps
        sizes = {
            number: min(self.largest_tool(step), step.batch.max_wafers if step.batch else math.inf)
            for number, step in enumerate(steps)
            if not step.is_skipped
        }
        dedicated = [number for number, step in enumerate(steps) if step.same_tool_as is not None]
        return _Sizes(sizes), dedicated


class _Sizes:
    """The largest lot that each step takes. Entry i of row k is the least of 2**k from the i-th."""

    def __init__(self, sizes: Mapping[int, float]) -> None:
        self._numbers = [number for number, size in sizes.items() if size < math.inf]
        self._rows = [[sizes[number] for number in self._numbers]]
        for k in range(len(self._numbers).bit_length() - 1):
            self._rows.append(list(map(min, self._rows[k], self._rows[k][2**k :])))

    def first_below(self, wafers: int, first: int, stop: int, skip: Iterable[int]) -> int:
        """The first step of a range that is too small and not skipped, or else `stop`."""
        at, skipped = bisect_left(self._numbers, first), None
        while True:
            for k, row in reversed(list(enumerate(self._rows))):
                if at < len(row) and row[at] >= wafers:
                    at += 2**k
            if at >= bisect_right(self._numbers, stop - 1):
                return stop
            skipped = set(skip) if skipped is None else skipped
            if self._numbers[at] not in skipped:
                return self._numbers[at]
            at += 1
