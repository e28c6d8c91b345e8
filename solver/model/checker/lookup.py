"""Looks up what each activity names, fills in what follows, and finds the fixed ones."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import accumulate
from typing import Any

from fabsched.solver.model.activity import ONE_SECOND, TOLERANCE, Activity
from fabsched.solver.model.checker.report import Report, number, same_times
from fabsched.solver.model.equipment import SetupChange
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import QualifiedTool, Step
from fabsched.solver.model.validation import minutes_between

_Identity = tuple[str | int | None, ...]
_OF_FACTS = ("reported", "history", "route", "wafers")
_NO_FACT = dict.fromkeys(("fixed", *_OF_FACTS))
_NOT_LISTED = SetupChange.model_construct(to="", duration=0.0)


class Fab:
    """An instance, indexed by id."""

    def __init__(self, instance: Instance) -> None:
        self.lots = {lot.id: lot for lot in instance.lots}
        self.steps = {route.id: route.steps for route in instance.routes}
        self.station_of = {
            tool.id: station.id for station in instance.stations for tool in station.tools
        }
        self.tools = {tool.id: tool for tool in instance.tools}
        self.tools_at = {station.id: station.tools for station in instance.stations}
        self.plans = {(tool.id, name) for tool in instance.tools for name in tool.pm_ids}
        self.skips = {lot.id: set(lot.skip) for lot in instance.lots}
        self.step_names = {route.id: route.step_names() for route in instance.routes}
        self._changes = {
            (station.id, change.from_, change.to): change
            for station in instance.stations
            for change in station.setups
        }
        # Entry i is what steps i and later take when nothing waits: in all, and for each wafer.
        self._left = {
            route.id: (
                _sums_from(step.duration + step.delay for step in route.steps),
                _sums_from(step.per_wafer for step in route.steps),
            )
            for route in instance.routes
        }
        self._qualified = {
            id(step): {tool.id: tool for tool in step.tools}
            for route in instance.routes
            for step in route.steps
            if step.tools is not None
        }
        start = instance.start
        # A fixed offset makes adding minutes count elapsed time, also across a change of clocks.
        self.start = start and start.replace(tzinfo=timezone(start.utcoffset() or timedelta()))

    def visits(self, lot: Lot, number: int) -> bool:
        """Whether a step is within the lot's plan, and needs an operation."""
        return (
            number in lot.planned_steps
            and number not in self.skips[lot.id]
            and not self.steps[lot.route][number].is_skipped
        )

    def step_of(self, operation: Activity) -> Step:
        """For an operation that is known to name one."""
        route = operation.route or self.lots[operation.lot or ""].route
        return self.steps[route][operation.step or 0]

    def is_qualified(self, tool_id: str, step: Step) -> bool:
        if self.station_of.get(tool_id) != step.station:
            return False
        return step.tools is None or tool_id in self._qualified[id(step)]

    def is_large_enough(self, tool_id: str, wafers: int) -> bool:
        return wafers <= (self.tools[tool_id].max_wafers or wafers)

    def duration_on(self, tool_id: str, step: Step, wafers: int) -> float:
        own: QualifiedTool | None = self._qualified.get(id(step), {}).get(tool_id)
        duration = own.duration if own and own.duration is not None else step.duration
        per_wafer = own.per_wafer if own and own.per_wafer is not None else step.per_wafer
        return duration + per_wafer * wafers

    def minutes_left(self, lot: Lot, first: int) -> float:
        """What a lot's route takes from this step on, when nothing waits."""
        steps, (in_all, per_wafer) = self.steps[lot.route], self._left[lot.route]
        skipped = (steps[number] for number in self.skips[lot.id] if number >= first)
        saved = sum(step.duration + step.per_wafer * lot.wafers + step.delay for step in skipped)
        return in_all[first] + per_wafer[first] * lot.wafers - saved

    def change(self, tool_id: str, state: str | None, wanted: str) -> SetupChange:
        """The entry of `setups` that takes a tool from `state` to `wanted`."""
        station = self.station_of[tool_id]
        listed = self._changes.get((station, state, wanted))
        return listed or self._changes.get((station, None, wanted), _NOT_LISTED)

    def timestamp(self, minutes: float) -> datetime | None:
        try:
            return self.start and self.start + timedelta(seconds=minutes * 60)
        except OverflowError:  # outside the years 1 to 9999
            return None


def _sums_from(values: Iterable[float]) -> list[float]:
    return list(accumulate(reversed(list(values)), initial=0.0))[::-1]


@dataclass(slots=True)
class Entry:
    """An activity that the rules can be applied to."""

    activity: Activity
    step: Step | None
    wafers: int
    place_in_fixed: int | None


def look_up(
    fab: Fab, fixed: Sequence[Activity], activities: Sequence[Activity], report: Report
) -> tuple[list[Activity], list[Entry]]:
    """All activities filled in, and an entry for each that makes sense. Both in order of start."""
    in_order = sorted(activities, key=lambda activity: (activity.start, activity.end))
    in_order = [_with_place(fab, activity) for activity in in_order]
    places = _match_fixed(fixed, in_order, report)
    filled, entries = [], []
    for position, given in enumerate(in_order):
        derived = _where_and_when(fab, given, report)
        fact, step, wafers = fixed[places[position]] if position in places else None, None, 0
        derived |= _marks_of(fact) if fact else _NO_FACT
        if given.lot is not None and (step := _step_of(fab, given, fact, report)):
            derived |= {"step_id": step.id, "layer": step.layer, "name": step.name}
            wafers = derived["wafers"] or fab.lots[given.lot].wafers
        elif isinstance(given.step, str):
            derived["step"] = None
        activity = given.model_copy(update=derived)
        filled.append(activity)
        if step or activity.kind == "setup" or _is_known_pm(fab, activity, report):
            entries.append(Entry(activity, step, wafers, places.get(position)))
    return filled, entries


def _marks_of(fact: Activity) -> dict[str, Any]:
    return {"fixed": True, **{name: getattr(fact, name) or None for name in _OF_FACTS}}


def _with_place(fab: Fab, activity: Activity) -> Activity:
    """With its step as a number, unless the text names none."""
    if isinstance(activity.step, str) and (lot := fab.lots.get(activity.lot or "")):
        with suppress(ValueError, KeyError):
            place = fab.step_names[activity.route or lot.route].place_of(activity.step)
            return activity.model_copy(update={"step": place})
    return activity


def _where_and_when(fab: Fab, activity: Activity, report: Report) -> dict[str, Any]:
    station = fab.station_of.get(activity.tool)
    if station is None:
        report.blame("unknown_id", activity, "names a tool that does not exist")
    elif activity.station not in (None, station):
        predicate = f"names station {activity.station!r}, but the tool is in {station!r}"
        report.blame("contradiction", activity, predicate)

    derived: dict[str, Any] = {"station": station or activity.station}
    for name, moment, minute in (
        ("start_time", activity.start_time, activity.start),
        ("end_time", activity.end_time, activity.end),
    ):
        derived[name] = fab.timestamp(minute)
        if moment is None:
            continue
        if fab.start is None:
            report.blame("contradiction", activity, f"has `{name}`, but the instance no `start`")
        elif abs((stated := minutes_between(fab.start, moment)) - minute) > ONE_SECOND:
            predicate = f"has `{name}` at minute {number(stated)}, not {number(minute)}"
            report.blame("contradiction", activity, predicate)
    return derived


def _step_of(fab: Fab, operation: Activity, fact: Activity | None, report: Report) -> Step | None:
    if fact and fact.history:
        return fab.step_of(fact)
    if (lot := fab.lots.get(operation.lot or "")) is None:
        report.blame("unknown_id", operation, "names a lot that does not exist")
    elif isinstance(operation.step, str):
        report.blame("unknown_id", operation, f"names no step of route {lot.route!r}")
    elif operation.step is None or operation.step >= len(fab.steps[lot.route]):
        report.blame("unknown_id", operation, f"is past the end of route {lot.route!r}")
    elif operation.step not in lot.planned_steps:
        report.blame("extra_operation", operation, "is outside `next_step` to `last_step`")
    elif not fab.visits(lot, operation.step):
        report.blame("extra_operation", operation, "is a skipped step, which takes no tool")
    else:
        step = fab.steps[lot.route][operation.step]
        if operation.step_id not in (None, step.id):
            report.blame("contradiction", operation, f"has the `step_id` {operation.step_id!r}")
        if not fact and operation.tool in fab.tools and not fab.is_qualified(operation.tool, step):
            predicate = f"needs a qualified tool of station {step.station!r}, which this is not"
            report.blame("qualification", operation, predicate)
        return step
    return None


def _is_known_pm(fab: Fab, activity: Activity, report: Report) -> bool:
    if activity.kind != "pm" or activity.tool not in fab.station_of:
        return False
    if (activity.tool, activity.plan) not in fab.plans:
        report.blame("unknown_id", activity, "names a plan that the tool does not have")
        return False
    return True


def _match_fixed(
    fixed: Sequence[Activity], in_order: Sequence[Activity], report: Report
) -> dict[int, int]:
    """Rule 8: for each fixed activity of `in_order`, sorted by start, its place in `fixed`."""
    waiting: defaultdict[_Identity, deque[int]] = defaultdict(deque)
    for place in sorted(range(len(fixed)), key=lambda each: (fixed[each].start, fixed[each].end)):
        waiting[_identity(fixed[place])].append(place)

    matches: dict[int, int] = {}
    for position, activity in enumerate(in_order):
        queue = waiting.get(_identity(activity))
        while queue and fixed[queue[0]].start < activity.start - TOLERANCE:
            queue.popleft()
        if queue and same_times(fixed[queue[0]], activity):
            matches[position] = queue.popleft()
            if activity.batch != fixed[matches[position]].batch:
                report.blame("fixed", activity, "is fixed, but its `batch` number has changed")
            if activity.fixed is False:
                report.blame("fixed", activity, "is fixed, but is marked `fixed: false`")
        elif activity.fixed:
            report.blame("fixed", activity, "is marked fixed, but the instance does not fix it so")

    found = set(matches.values())
    for place, fact in enumerate(fixed):
        if place not in found:
            times = f"from minute {number(fact.start)} to {number(fact.end)}"
            report.blame("fixed", fact, f"is fixed {times}, but is missing or has changed")
    return matches


def _identity(activity: Activity) -> _Identity:
    return activity.kind, activity.tool, activity.lot, activity.step, activity.plan, activity.setup
