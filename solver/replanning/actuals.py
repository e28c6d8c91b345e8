"""Putting the operations and PMs that the floor reports in the place of the planned ones."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from fabsched.solver.model.activity import TOLERANCE, Activity, Reported, unchecked_activity
from fabsched.solver.model.checker.report import describe
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.validation import Finding, Location, refuse
from fabsched.solver.replanning import events
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item

# What still runs past its planned length is expected to end so many minutes after `at`.
_OVERDUE_MINUTES = 1.0


class Actuals:
    """`items` are the parent's frozen activities. A report takes one over, or adds one."""

    def __init__(self, draft: Draft, items: list[Item]) -> None:
        self._items, self._draft = items, draft
        self.unplanned_pms: list[tuple[str, str]] = []  # by tool and plan
        self._of_lot: defaultdict[str | None, list[Item]] = defaultdict(list)
        self._of_plan: defaultdict[tuple[str, str], list[Item]] = defaultdict(list)
        for item in items if draft.events.actuals or draft.events.pm_actuals else ():
            if item.activity.plan:
                self._of_plan[item.activity.tool, item.activity.plan].append(item)
            else:
                self._of_lot[item.activity.lot].append(item)
        refuse(draft.events, [*self._take_operations(), *self._take_pms()])

    def _take_operations(self) -> Iterator[Finding]:
        draft = self._draft
        for position, actual in sorted(enumerate(draft.events.actuals), key=lambda e: e[1].start):
            place: Location = ("actuals", position)
            if (lot := draft.fab.lots.get(actual.lot)) is None:
                yield from draft.unknown_lot(actual.lot, place)
            elif actual.tool is not None and actual.tool not in draft.fab.tools:
                yield (*place, "tool"), f"names tool {actual.tool!r}, which does not exist"
            else:
                try:
                    route, step = self._step_of(lot, actual)
                except ValueError as error:
                    yield (*place, "step"), str(error)
                else:
                    yield from self._take_operation(actual, lot, route, step, place)

    def _step_of(self, lot: Lot, actual: events.Actual) -> tuple[str | None, int]:
        """Its route, unless that is the lot's own, and its place. New routes hold from `at`."""
        fab = self._draft.fab
        # The routes that it has left, each with the one step that may be meant, if there is one.
        left: list[tuple[str, int | None]] = [
            (each.activity.route, each.step)
            for each in self._of_lot[lot.id]
            if each.activity.route and actual.start < (each.activity.start + each.activity.end) / 2
            if each.activity.history and each.activity.start < _end_of(actual)
        ]
        was_on = self._draft.edits.old_lots.get(lot.id, {}).get("route", lot.route)
        if was_on != lot.route and actual.start < self._draft.at:
            left.append((was_on, None))
        for route, meant in left:
            with suppress(ValueError, IndexError):
                step = fab.steps[route][number := fab.step_names[route].place_of(actual.step)]
                station = fab.station_of.get(actual.tool or "", step.station)
                is_meant = meant == number or (
                    meant is None and self._is_on(route, lot, actual, number)
                )
                if is_meant and station == step.station:
                    return route, number
        number = fab.step_names[lot.route].place_of(actual.step)
        if number >= (count := len(fab.steps[lot.route])):
            raise ValueError(f"is {number}, but the route of lot {lot.id!r} has {count} steps")
        return None, number

    def _is_on(self, old_route: str, lot: Lot, actual: events.Actual, number: int) -> bool:
        """For an actual that comes with a new route, and names a step of the old one."""
        fab = self._draft.fab
        twins = [] if isinstance(actual.step, str) else fab.steps[lot.route][number : number + 1]
        if not any(each.station == fab.steps[old_route][number].station for each in twins):
            return True
        if any(
            each.step >= number and each.activity.reported and each.activity.end <= actual.start
            for each in self._of_lot[lot.id]
            if each.activity.route == old_route and not each.activity.history
        ):
            return False
        self._draft.notices.add(
            "which route",
            f"The actual of step {number} of lot {lot.id!r} is read as one of its old route. If the"
            " lot had changed route by then, send the route first, and the actual afterwards.",
        )
        return True

    def _take_operation(
        self, actual: events.Actual, lot: Lot, route: str | None, number: int, place: Location
    ) -> Iterator[Finding]:
        draft, fab, own = self._draft, self._draft.fab, self._of_lot[lot.id]
        step, subject = fab.steps[route or lot.route][number], f"step {number} of lot {lot.id!r}"
        same = [each for each in own if (each.activity.route, each.step) == (route, number)]
        item = next((each for each in same if _is_report_of(actual, each.activity)), None)
        if item and item.report:
            yield place, f"repeats {subject} from entry {item.report[1]}"
            return
        is_history = (
            item.activity.history if item else self._lies_behind(actual, lot, route, number)
        )
        item = item or self._replaced(actual, lot, same, bool(is_history))
        planned = draft.parent.operations_of(lot.id).get(number)
        planned = planned if planned and fab.station_of[planned.tool] == step.station else None
        qualified = [tool.id for tool in step.tools or fab.tools_at[step.station]]
        known = item.activity if item else planned
        tool = actual.tool or (
            known.tool if known else qualified[0] if len(qualified) == 1 else None
        )
        if tool is None:
            yield (*place, "tool"), f"is required, since {subject} was not planned on one"
            return
        if is_history and not item and _end_of(actual) <= (fab.tools[tool].idle_since or -math.inf):
            self._ignore(subject)
            return
        wafers = draft.edits.old_lots.get(lot.id, {}).get("wafers", lot.wafers)
        minutes = fab.duration_on(tool, step, wafers)
        is_on_new_route = not (route or item) and "route" in draft.edits.lot_fields.get(lot.id, ())
        if (
            known
            and known.tool == tool
            and not is_on_new_route
            and not (item and item.activity.reported == "start")
        ):
            minutes = known.end - known.start
        fields = {"lot": lot.id, "step": number, "route": route, "history": is_history or None}
        edits = draft.history.earlier_wafers.get(lot.id, ())
        had = next((count for until, count in edits if actual.start < until), None)
        fields["wafers"] = (item and item.activity.wafers) if had is None else had
        self._put(actual, item, own, place, minutes, kind="operation", tool=tool, **fields)

    def _lies_behind(self, actual: events.Actual, lot: Lot, route: str | None, step: int) -> bool:
        """Whether it ended before its lot came to where it is now, and so does not move the lot."""
        own, end = self._of_lot[lot.id], _end_of(actual)
        if route:
            return bool(route != self._draft.edits.old_lots[lot.id]["route"])
        seen_step, seen_at = self._draft.history.positions.get(lot.id, (0, -math.inf))
        if step >= seen_step and end <= seen_at:
            return True
        if lot.arrived_at is None:
            return step < lot.next_step and end <= self._draft.at
        went_back = any(e.activity.history and not e.activity.route and e.step >= step for e in own)
        arrived_at = min(lot.arrived_at, self._draft.parent.now)
        return (step < lot.next_step or went_back) and end <= arrived_at + TOLERANCE

    def _replaced(
        self, actual: events.Actual, lot: Lot, same: list[Item], is_history: bool
    ) -> Item | None:
        """Of the lot's operations of that step, the one that it stands for. None after rework."""
        rivals = [e for e in same if bool(e.activity.history) == is_history and not e.report]
        assumed = [each for each in rivals if not each.activity.reported]
        if assumed or is_history or not rivals:
            return min(assumed, key=lambda e: abs(e.activity.start - actual.start), default=None)
        earlier = rivals[0].activity
        if any(
            each.activity.reported and earlier.start <= each.activity.start < actual.start
            for each in self._of_lot[lot.id]
            if each is not rivals[0] or each.report
        ):
            return None
        if earlier.reported == "end":
            self._draft.notices.add(
                "corrected",
                f"The actual of {describe(earlier)} replaces that from minute {earlier.start:g} to"
                f" {earlier.end:g}. If the step was done twice, send both in one request.",
            )
        return rivals[0]

    def _take_pms(self) -> Iterator[Finding]:
        draft, coming = self._draft, defaultdict(list)
        for pm in draft.parent.pms() if draft.events.pm_actuals else ():
            if pm.start >= draft.at:
                coming[pm.tool, pm.plan].append(pm.start)
        for position, actual in enumerate(draft.events.pm_actuals):
            place: Location = ("pm_actuals", position)
            if (tool := draft.fab.tools.get(actual.tool)) is None:
                yield (*place, "tool"), f"names tool {actual.tool!r}, which does not exist"
                continue
            own = self._of_plan[tool.id, actual.plan]
            window = next((each for each in tool.pm_windows if each.id == actual.plan), None)
            plan = window or tool.plan_at(actual.plan, actual.start)
            item = next((e for e in own if window or _is_report_of(actual, e.activity)), None)
            is_dropped = actual.plan in draft.history.dropped_windows.get(tool.id, ())
            if not (item or window) and (
                is_dropped or _end_of(actual) <= (tool.idle_since or -math.inf)
            ):
                self._ignore(f"PM {actual.plan!r} of tool {tool.id!r}")
            elif plan is None:
                message = f"names plan {actual.plan!r}, which tool {tool.id!r} does not have"
                yield (*place, "plan"), message
            elif item and item.report:
                yield (
                    place,
                    f"repeats PM {actual.plan!r} of tool {tool.id!r} from entry {item.report[1]}",
                )
            else:
                item = item or self._nearest_pm(actual, own, coming[tool.id, actual.plan])
                if item is None or item.activity.start >= draft.at:
                    self.unplanned_pms.append((tool.id, actual.plan))
                fields = {"kind": "pm", "tool": tool.id, "plan": actual.plan}
                self._put(actual, item, own, place, plan.duration, **fields)

    def _nearest_pm(
        self, actual: events.PmActual, own: list[Item], coming: list[float]
    ) -> Item | None:
        """The assumed PM that it stands for, unless it is nearer to one that is still to plan."""
        since = min(actual.start, self._draft.parent.now)
        assumed = [e for e in own if not e.activity.reported and _is_recent(e.activity, since)]
        item = min(assumed, key=lambda e: abs(e.activity.start - actual.start), default=None)
        least = min((abs(start - actual.start) for start in coming), default=math.inf)
        return item if item and abs(item.activity.start - actual.start) <= least else None

    def _put(
        self,
        actual: events.Reported,
        item: Item | None,
        own: list[Item],
        place: Location,
        minutes: float,
        **fields: object,
    ) -> None:
        at, notices = self._draft.at, self._draft.notices
        end = actual.start + minutes if actual.end is None else actual.end
        reported: Reported = (
            "start" if actual.end is None else "expected_end" if end > at else "end"
        )
        activity = unchecked_activity(
            fields | {"start": max(0.0, actual.start), "end": max(0.0, end), "reported": reported}
        )
        if actual.end is None and end <= at:
            activity.end = at + _OVERDUE_MINUTES
            notices.add(
                "overdue",
                f"{describe(activity)} still runs, although it should have ended at minute {end:g}."
                " It is taken to end within a minute; send an expected `end` if you know better.",
            )
        if actual.start < 0:
            sentence = f"{describe(activity)} began before the instance's `start`"
            notices.add("before the start", f"{sentence}, and counts from minute 0.")
        if item is None:
            item = Item(activity, was_history=bool(activity.history))
            own.append(item)
            self._items.append(item)
        else:
            item.before, item.activity = item.activity, activity
        item.report = place
        self._draft.disturbed_tools |= {activity.tool, item.was.tool}

    def _ignore(self, subject: str) -> None:
        self._draft.notices.add(
            "dropped",
            f"The actual of {subject} is not used: it lies in the past that `drop_before` has left"
            " out. Keep more of the past if reports come this late.",
        )


def _is_recent(pm: Activity, time: float) -> bool:
    """An assumed PM that was long over by then is not the one that is reported."""
    return pm.end + 2 * (pm.end - pm.start) >= time


def _end_of(actual: events.Reported) -> float:
    return math.inf if actual.end is None else actual.end


def _is_report_of(actual: events.Reported, earlier: Activity) -> bool:
    """Whether it says again what was reported before, perhaps with other times."""
    meets = actual.start < earlier.end - TOLERANCE and earlier.start < _end_of(actual) - TOLERANCE
    return earlier.reported is not None and (
        meets or abs(actual.start - earlier.start) <= TOLERANCE
    )
