"""Which planned activities the events break."""

from collections.abc import Iterator

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.report import Report, Rule
from fabsched.solver.model.checker.tool_rules import (
    Calendar,
    check_setups,
    check_timing,
    follow_ages,
    tasks_by_tool,
)
from fabsched.solver.model.equipment import Tool, Window
from fabsched.solver.replanning.editing import Edits
from fabsched.solver.replanning.window import TOLERANCE, FrozenWindow, Item

_BEARS_ON_READINESS = {"route", "next_step", "last_step", "release", "ready_at"}


def in_new_downtime(window: FrozenWindow, edits: Edits) -> Iterator[Item]:
    for tool_id, spans in edits.new_downtime.items():
        calendar = Calendar(Window.model_construct(start=start, end=end) for start, end in spans)
        for item in window.on_tool.get(tool_id, []):
            if calendar.window_met(item.activity.start, item.activity.end):
                yield item


def under_actuals(window: FrozenWindow) -> Iterator[Item]:
    for items in window.on_tools_with_actuals:
        actuals = [item.activity for item in items if item.actual is not None]
        busy = Calendar(Window.model_construct(start=each.start, end=each.end) for each in actuals)
        batches = {each.batch for each in actuals} - {None}
        for item in items:
            planned = item.activity
            if planned.batch not in batches and busy.window_met(planned.start, planned.end):
                yield item


def out_of_turn(window: FrozenWindow, edits: Edits, fab: Fab, at: float) -> Iterator[Item]:
    """Operations that their lot is not there for, or no longer has."""
    for lot_id, items in window.of_lot.items():
        lot, changed = fab.lots[lot_id], edits.lot_fields.get(lot_id, set())
        steps, previous = fab.steps[lot.route], None
        for item in items:
            number, start = item.activity.step or 0, item.activity.start
            first = (previous.activity.step or 0) if previous else lot.next_step
            since = previous.activity.end if previous else max(0.0, lot.release)
            is_changed = start >= at and bool(changed & _BEARS_ON_READINESS)
            is_out_of_plan = is_changed and (
                "route" in changed
                or number not in lot.planned_steps
                or any(step.duration for step in steps[first + bool(previous) : number])
                or start < (lot.ready_at or 0.0) - TOLERANCE
            )
            if is_out_of_plan or ("release" in changed and start < lot.release - TOLERANCE):
                yield item
            elif is_changed or (previous and previous.actual is not None):
                ready = since + sum(step.delay for step in steps[first:number])
                if start < ready - TOLERANCE:
                    yield item
            previous = item


def against_rules(
    items: list[Item], tool: Tool, changed: set[str], fab: Fab, at: float
) -> Iterator[Item]:
    """Of a tool's activities from `at` on, those that its rules no longer allow."""
    plans = {None, *(plan.id for plan in tool.maintenance)}
    entries, item_of = [], {}
    for place, item in enumerate(items):
        is_over = item.is_fact or item.activity.start < at
        activity = item.activity.model_copy(update={"fixed": is_over})
        if activity.plan not in plans:
            yield from [] if is_over else [item]
        elif not item.is_freed and (entry := _entry(activity, place, fab)):
            entries.append(entry)
            item_of[id(activity)] = item

    # An actual's few minutes more or less change the slowdown after it. That is no cause to
    # unfreeze, unless the tool itself has changed.
    rules: set[Rule] = {"age_limit", "setup", "batch"}
    rules |= {"tool_not_available"} if "available_at" in changed else set()
    rules |= {"duration"} if changed & {"degradation", "maintenance"} else set()
    report = _Blame(rules)
    tasks = tasks_by_tool(entries, report).get(tool.id, [])
    check_timing(fab, tool, at, tasks, report)
    check_setups(fab, tool, tasks, report)
    follow_ages(tool, tasks, report)
    yield from (item_of[id(each)] for each in report.activities if not each.fixed)


def _entry(activity: Activity, place: int, fab: Fab) -> Entry | None:
    place_in_fixed = place if activity.fixed else None
    if activity.lot is None or activity.step is None:
        return Entry(activity, None, 0, place_in_fixed)
    lot = fab.lots[activity.lot]
    if activity.step not in lot.planned_steps:  # an input error, which comes later
        return None
    return Entry(activity, fab.steps[lot.route][activity.step], lot.wafers, place_in_fixed)


class _Blame(Report):
    def __init__(self, rules: set[Rule]) -> None:
        self.activities: list[Activity] = []
        self._rules = rules

    def blame(self, rule: Rule, activity: Activity, predicate: str) -> None:
        # The window may end between a setup and its operation.
        if rule in self._rules and (rule, activity.kind) != ("setup", "setup"):
            self.activities.append(activity)
