"""The checks that an instance's `fixed` activities name real things, and could have happened."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from fabsched.solver.model.activity import ONE_SECOND, TOLERANCE, Activity, overlaps
from fabsched.solver.model.lot_checks import InstanceParts
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.validation.fields import Finding, minutes_between

_Numbered = list[tuple[int, Activity]]


def past_findings(instance: InstanceParts) -> Iterator[Finding]:
    """What a tool says of its past does not lie ahead."""
    now = max(0.0, instance.now)
    for number, station in enumerate(instance.stations):
        for position, tool in enumerate(station.tools):
            place, message = (
                ("stations", number, "tools", position),
                f"is after minute {now:g}, `now`",
            )
            if tool.earlier and tool.earlier[-1].until > now:
                yield (*place, "earlier", len(tool.earlier) - 1, "until"), message
            if (tool.idle_since or 0) > now:
                yield (*place, "idle_since"), message


def fixed_findings(instance: InstanceParts) -> Iterator[Finding]:
    """On the way, steps are given by their places."""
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
        if activity.lot is not None and not activity.history:
            of_lot[activity.lot].append((position, activity))
            yield from checks.in_one_setup(position, activity)
    yield from _batch_findings(instance.fixed)
    for tool_id, activities in on_tool.items():
        yield from _overlap_findings(activities)
        yield from checks.each_window_once(tool_id, activities)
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
        self.names = {route.id: route.step_names() for route in instance.routes}
        self.skips = {lot.id: set(lot.skip) for lot in instance.lots}
        self.taken_steps = {
            route.id: [number for number, step in enumerate(route.steps) if not step.is_skipped]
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
        if activity.plan and not (
            tool.plan_at(activity.plan, activity.start)
            or any(window.id == activity.plan for window in tool.pm_windows)
        ):
            yield "plan", f"names plan {activity.plan!r}, which tool {tool.id!r} does not have"
        if activity.lot is not None:
            yield from self._operation(activity, activity.lot, station.id)

    def _operation(
        self, activity: Activity, lot_id: str, station_id: str
    ) -> Iterator[tuple[str, str]]:
        if (lot := self.lots.get(lot_id)) is None:
            yield "lot", f"names lot {lot_id!r}, which does not exist"
        elif (route := self.routes.get(activity.route or lot.route)) is None:
            yield "route", f"names route {activity.route!r}, which does not exist"
        elif unknown := list(self.names[route.id].place(activity, "step")):
            yield "step", unknown[0][1]
        elif not activity.history and (why := self._why_not_planned(lot, activity.step or 0)):
            yield "step", f"is {activity.step}, {why}"
        elif (number := activity.step or 0) >= len(route.steps):
            yield "step", f"is {number}, past the end of route {route.id!r}"
        elif activity.step_id not in (None, (step := route.steps[number]).id):
            yield "step_id", "disagrees with `step`; correct one or leave this out"
        elif not (activity.reported or activity.history) and (
            step.station != station_id
            or (step.tools is not None and activity.tool not in self.qualified[id(step)])
        ):
            subject = f"step {number} of {lot_id!r}"
            yield "tool", f"is {activity.tool!r}, which is not qualified for {subject}"

    def _why_not_planned(self, lot: Lot, number: int) -> str | None:
        if number not in lot.planned_steps:
            return f"outside `next_step` to `last_step` of lot {lot.id!r}"
        if self.routes[lot.route].steps[number].is_skipped:
            return f"which lot {lot.id!r} skips: its duration is 0"
        return f"which is in the `skip` of lot {lot.id!r}" if number in self.skips[lot.id] else None

    def in_one_setup(self, position: int, operation: Activity) -> Iterator[Finding]:
        if operation.batch is None or operation.reported:
            return
        setup = self.routes[self.lots[operation.lot or ""].route].steps[operation.step or 0].setup
        if self.batch_setups.setdefault(operation.batch, setup) != setup:
            yield ("fixed", position, "batch"), "joins steps that need different setups"

    def each_window_once(self, tool_id: str, activities: _Numbered) -> Iterator[Finding]:
        windows, first = {each.id for each in self.tools[tool_id][1].pm_windows}, dict[str, int]()
        for position, activity in activities if windows else ():
            if (name := activity.plan or "") in windows and first.setdefault(
                name, position
            ) != position:
                message = f"repeats PM window {name!r} of fixed activity {first[name]}"
                yield ("fixed", position, "plan"), message

    def in_order(self, lot_id: str, operations: _Numbered) -> Iterator[Finding]:
        """A lot's fixed operations are its first ones, each once, one after another."""
        lot = self.lots[lot_id]
        taken = self.taken_steps[lot.route]
        ahead = (taken[at] for at in range(bisect_left(taken, lot.next_step), len(taken)))
        expected = (number for number in ahead if number not in self.skips[lot_id])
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
