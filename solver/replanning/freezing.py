"""Deciding what is fixed in the new instance: the frozen window, less what the events break."""

from collections.abc import Iterator

from fabsched.solver.model import Instance, ScheduleTable
from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.lot_rules import on_wrong_tools
from fabsched.solver.model.checker.maintenance_rules import follow_ages
from fabsched.solver.model.checker.report import Report, Rule, describe
from fabsched.solver.model.checker.resource_rules import check_resources
from fabsched.solver.model.checker.tool_rules import (
    Calendar,
    check_setups,
    check_timing,
    tasks_by_tool,
)
from fabsched.solver.model.equipment import Tool, Window
from fabsched.solver.model.validation import refuse
from fabsched.solver.replanning.events import Edits, Events
from fabsched.solver.replanning.frozen_window import (
    FrozenWindow,
    Item,
    actual_findings,
    order_findings,
    place_steps,
    unnumber_lone_operations,
    with_actuals,
)
from fabsched.solver.replanning.parent import History, ParentReader

_MOST_NAMED = 20

_BEARS_ON_READINESS = {"route", "next_step", "last_step", "release", "ready_at", "skip", "on_hold"}


def freeze(
    child: Instance,
    reader: ParentReader,
    schedule: ScheduleTable,
    events: Events,
    edits: Edits,
    history: History,
) -> tuple[list[Item], list[str]]:
    """What stays, and warnings of begun work that does not. `events` get their planned tools."""
    fab = Fab(child)
    refuse(events, place_steps(events.actuals, fab))
    planned = reader.planned_tools(schedule, {actual.lot for actual in events.actuals})
    for actual in events.actuals:
        actual.tool = actual.tool or planned.get((actual.lot, actual.step))
    refuse(events, actual_findings(events.actuals, fab))

    items = [Item(activity) for activity in reader.frozen(schedule)]
    free_batch = int(schedule.activities["batch"].max(initial=0)) + 1
    window = FrozenWindow(with_actuals(items, events.actuals, free_batch))
    in_downtime = set(_in_new_downtime(window, edits))
    _mark_facts(window, history, in_downtime)
    window.free(in_downtime)
    window.free(_under_actuals(window))
    window.free(_out_of_turn(window, edits, fab, events.at))

    window.free(_off_their_tools(window, edits, events, fab))

    resized = [
        item.activity
        for lot, fields in edits.lot_fields.items()
        for item in (window.of_lot.get(lot, []) if "wafers" in fields else ())
    ]
    retimed = {each.tool for each in resized if _goes_by_wafers(each, fab)}
    touched = {
        *edits.tool_fields,
        *(actual.tool for actual in events.actuals),
        *(planned.get((actual.lot, actual.step)) for actual in events.actuals),
        *(each.tool for each in resized),
    }
    for tool in (tool for tool in child.tools if tool.id in touched):
        changed, on_tool = edits.tool_fields.get(tool.id, set()), window.on_tool.get(tool.id, [])
        changed = changed | {"per_wafer"} if tool.id in retimed else changed
        window.free(_against_rules(on_tool, tool, changed, fab, events.at))
    if events.actuals and child.resources:
        window.free(_without_resources(window, child, fab, events.at))

    refuse(events, order_findings(window, fab))
    kept = window.kept()
    unnumber_lone_operations(kept)
    removed = history.removed_lots | set(events.remove_lots)
    begun = [
        item
        for item in window.items
        if item.is_freed and item.activity.start < events.at and item.activity.lot not in removed
    ]
    return kept, _warnings([item for item in begun if item.activity.kind != "setup"], in_downtime)


def _mark_facts(window: FrozenWindow, history: History, in_downtime: set[Item]) -> None:
    """Earlier actuals, and the steps before them. Downtime can cut short one that still ran."""
    for lot_id, items in window.of_lot.items():
        has_run = False
        for item in reversed(items):
            if item.actual is None:
                had_ended = history.reported.get((lot_id, item.activity.step or 0))
                is_sure = had_ended or (had_ended is not None and item not in in_downtime)
                item.is_fact = has_run or is_sure
                has_run |= had_ended is not None


def _warnings(begun: list[Item], in_downtime: set[Item]) -> list[str]:
    interrupted = [item.activity for item in begun if item in in_downtime]
    warnings = [
        f"Downtime of tool {each.tool!r} interrupts {describe(each)}, which runs again in full."
        for each in interrupted[:_MOST_NAMED]
    ]
    if len(interrupted) > _MOST_NAMED:
        warnings.append(f"Downtime interrupts {len(interrupted) - _MOST_NAMED:,} more.")
    if others := [item.activity for item in begun if item not in in_downtime]:
        named = ", ".join(describe(each) for each in others[:_MOST_NAMED])
        more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
        warnings.append(
            f"Work that was to start before `at` cannot have run as planned, and is planned again:"
            f" {named}{more}. Send actuals for any of it that did run."
        )
    return warnings


def _in_new_downtime(window: FrozenWindow, edits: Edits) -> Iterator[Item]:
    for tool_id, spans in edits.new_downtime.items():
        calendar = Calendar(Window.model_construct(start=start, end=end) for start, end in spans)
        for item in window.on_tool.get(tool_id, []):
            if calendar.window_met(item.activity.start, item.activity.end):
                yield item


def _under_actuals(window: FrozenWindow) -> Iterator[Item]:
    for items in window.on_tools_with_actuals:
        actuals = [item.activity for item in items if item.actual is not None]
        busy = Calendar(Window.model_construct(start=each.start, end=each.end) for each in actuals)
        batches = {each.batch for each in actuals} - {None}
        for item in items:
            planned = item.activity
            if planned.batch not in batches and busy.window_met(planned.start, planned.end):
                yield item


def _out_of_turn(window: FrozenWindow, edits: Edits, fab: Fab, at: float) -> Iterator[Item]:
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
                or lot.on_hold
                or number in fab.skips[lot_id]
                or any(fab.visits(lot, each) for each in range(first + bool(previous), number))
                or start < (lot.ready_at or 0.0) - TOLERANCE
            )
            if is_out_of_plan or ("release" in changed and start < lot.release - TOLERANCE):
                yield item
            elif is_changed or (previous and previous.actual is not None):
                ready = since + sum(
                    step.delay
                    for place, step in enumerate(steps[first:number], first)
                    if place not in fab.skips[lot_id]
                )
                if start < ready - TOLERANCE:
                    yield item
            previous = item


def _off_their_tools(
    window: FrozenWindow, edits: Edits, events: Events, fab: Fab
) -> Iterator[Item]:
    """Operations that an actual, or a lot's new `tools`, dedicates to another tool."""
    lots = {lot for lot, fields in edits.lot_fields.items() if "tools" in fields}
    for lot_id in lots | {actual.lot for actual in events.actuals}:
        items = {
            item.activity.step: item
            for item in window.of_lot.get(lot_id, [])
            if not item.is_freed and item.activity.step in fab.lots[lot_id].planned_steps
        }
        operations = {step: item.activity for step, item in items.items()}
        for operation, _ in on_wrong_tools(fab, fab.lots[lot_id], operations):
            if operation.start >= events.at:
                yield items[operation.step]


def _without_resources(
    window: FrozenWindow, child: Instance, fab: Fab, at: float
) -> Iterator[Item]:
    entries, item_of = _entries(window.items, fab, at)
    report = _Blame(excused={"batch", "fixed"})
    tasks = [task for tasks in tasks_by_tool(entries, report).values() for task in tasks]
    check_resources(child.resources, tasks, report)
    yield from (item_of[id(each)] for each in report.activities)


def _goes_by_wafers(operation: Activity, fab: Fab) -> bool:
    steps, number = fab.steps[fab.lots[operation.lot or ""].route], operation.step or 0
    return any(
        step.per_wafer or any(tool.per_wafer for tool in step.tools or ())
        for step in steps[number : number + 1]
    )


def _against_rules(
    items: list[Item], tool: Tool, changed: set[str], fab: Fab, at: float
) -> Iterator[Item]:
    """Of a tool's activities from `at` on, those that its rules no longer allow."""
    # A window that has changed is placed afresh.
    plans = {None, *tool.pm_ids[: len(tool.maintenance) if "pm_windows" in changed else None]}
    yield from (
        item for item in items if item.activity.plan not in plans and item.activity.start >= at
    )
    entries, item_of = _entries([item for item in items if item.activity.plan in plans], fab, at)
    # Overlaps and downtime are seen to above. An actual's few minutes more or less change the
    # slowdown after it, which is no cause to unfreeze unless the tool itself has changed.
    excused: set[Rule] = {"overlap", "downtime", "fixed"}
    excused |= set() if changed & {"available_at", "down"} else {"tool_not_available"}
    excused |= set() if changed & {"degradation", "maintenance", "per_wafer"} else {"duration"}
    report = _Blame(excused)
    tasks = tasks_by_tool(entries, report).get(tool.id, [])
    check_timing(fab, tool, at, tasks, report)
    check_setups(fab, tool, tasks, report)
    follow_ages(tool, tasks, report)
    yield from (item_of[id(each)] for each in report.activities if not each.fixed)


def _entries(items: list[Item], fab: Fab, at: float) -> tuple[list[Entry], dict[int, Item]]:
    """For the checker, to which what is over is fixed; and the item of each entry's activity."""
    entries, item_of = [], {}
    for place, item in enumerate(items):
        is_over = item.is_fact or item.activity.start < at
        activity = item.activity.model_copy(update={"fixed": is_over})
        if not item.is_freed and (entry := _entry(activity, place, fab)):
            entries.append(entry)
            item_of[id(activity)] = item
    return entries, item_of


def _entry(activity: Activity, place: int, fab: Fab) -> Entry | None:
    place_in_fixed = place if activity.fixed else None
    if activity.lot is None or activity.step is None:
        return Entry(activity, None, 0, place_in_fixed)
    lot = fab.lots[activity.lot]
    if activity.step not in lot.planned_steps:  # an input error, which comes later
        return None
    return Entry(activity, fab.steps[lot.route][activity.step], lot.wafers, place_in_fixed)


class _Blame(Report):
    def __init__(self, excused: set[Rule]) -> None:
        self.activities: list[Activity] = []
        self._excused = excused

    def blame(self, rule: Rule, activity: Activity, predicate: str) -> None:
        # The window may end between a setup and its operation.
        if rule not in self._excused and (rule, activity.kind) != ("setup", "setup"):
            self.activities.append(activity)
