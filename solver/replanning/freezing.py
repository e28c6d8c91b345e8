"""Which of the assumed and the frozen activities cannot be as planned, after the events."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lookup import Fab
from fabsched.solver.model.checker.lot_rules import on_wrong_tools
from fabsched.solver.model.checker.report import Rule, describe
from fabsched.solver.model.checker.tool_rules import Calendar
from fabsched.solver.model.equipment import Tool, Window
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item
from fabsched.solver.replanning.notices import first_few
from fabsched.solver.replanning.rule_checks import Inquiry

_BEARS_ON_READINESS = {
    *("route", "next_step", "last_step", "skip"),
    *("release", "arrived_at", "ready_at", "on_hold"),
}


def free_what_cannot_stay(draft: Draft) -> set[Item]:
    """Returns those that downtime interrupts."""
    window = draft.window
    interrupted = [item for item in _in_new_downtime(draft) if _can_be_interrupted(draft, item)]
    for item in (*interrupted, *_under_facts(draft)):
        window.evict(item)
    for item in draft.vacated:
        window.free_tool_after(item)
    _withdraw_removed_lots(draft)
    window.free(list(_out_of_turn(draft)))
    window.free(list(_off_their_tools(draft)))
    _free_against_rules(draft)
    if draft.events.actuals and draft.instance.resources:
        inquiry = Inquiry(draft.fab, window.items, _is_frozen(draft), {"batch", "fixed"})
        inquiry.about_resources(draft.instance.resources)
        window.free(item for item, _, _ in inquiry.found)
    return set(interrupted)


def mention_undone_work(draft: Draft, interrupted: set[Item]) -> None:
    undone = [
        item
        for item in draft.window.items
        if item.is_freed and item.activity.start < draft.at and item.activity.kind != "setup"
        if not (item.is_withdrawn or item.is_passed)
        and item.activity.lot not in draft.history.removed_lots
    ]
    for each in (
        item.activity for item in undone if item in interrupted and not item.activity.route
    ):
        sentence = f"Downtime of tool {each.tool!r} interrupts {describe(each)}"
        draft.notices.add("interrupted", f"{sentence}, which runs again in full.")
    for each in (item.activity for item in draft.window.items if item in interrupted):
        if each.route:
            sentence = f"Downtime of tool {each.tool!r} interrupts {describe(each)}"
            draft.notices.add(
                "interrupted", f"{sentence}. The lot has left that route, and goes on without it."
            )
    if others := [describe(item.activity) for item in undone if item not in interrupted]:
        draft.notices.add(
            "undone",
            "Work that was to start before `at` cannot have run as planned, and is planned again:"
            f" {first_few(others)}. Send actuals for any of it that did run.",
        )


def calendar_of(spans: Iterable[tuple[float, float]]) -> Calendar:
    return Calendar(Window.model_construct(start=start, end=end) for start, end in spans)


def _in_new_downtime(draft: Draft) -> Iterator[Item]:
    for tool_id, spans in draft.edits.new_downtime.items():
        calendar = calendar_of(spans)
        for item in draft.window.on_tool[tool_id]:
            if calendar.window_met(item.activity.start, item.activity.end):
                yield item


def _can_be_interrupted(draft: Draft, item: Item) -> bool:
    """Of what is reported, only what still ran when it was last heard of."""
    activity = item.activity
    if activity.reported:
        is_open = activity.reported != "end" and activity.end > draft.parent.now
        return is_open and not (item.report or item.is_passed)
    return not item.is_passed


def _under_facts(draft: Draft) -> list[Item]:
    found = []
    for tool_id in {item.activity.tool: None for item in draft.window.items if item.report}:
        items = [item for item in draft.window.on_tool[tool_id] if not item.is_freed]
        facts = [item.activity for item in items if item.activity.reported]
        busy, batches = (
            calendar_of((e.start, max(e.end, e.start + TOLERANCE / 10)) for e in facts),
            {e.batch for e in facts},
        )
        for item in (each for each in items if not each.activity.reported):
            planned = item.activity
            is_mate = planned.batch is not None and planned.batch in batches
            if not is_mate and busy.window_met(planned.start, planned.end):
                found.append(item)
    return found


def _withdraw_removed_lots(draft: Draft) -> None:
    """What was frozen for them goes, with its setup and its PMs. Other frozen work stays."""
    window, tools = draft.window, set()
    for lot_id in draft.history.removed_lots:
        for item in (each for each in window.steps_of(lot_id) if not each.has_begun(draft.at)):
            window.withdraw(item)
            tools.add(item.activity.tool)
    draft.disturbed_tools |= tools
    for tool_id in draft.disturbed_tools:
        for earlier, item in pairwise(window.on_tool[tool_id]):
            is_for_nothing = item.is_withdrawn and item.activity.lot and not window.mates_of(item)
            if is_for_nothing and not (earlier.activity.lot or earlier.has_begun(draft.at)):
                window.free([earlier])


def _out_of_turn(draft: Draft) -> Iterator[Item]:
    """Operations that their lot is not there for, or no longer has."""
    fab, touched = draft.fab, set(draft.edits.lot_fields)
    touched |= {
        item.activity.lot or "" for item in draft.window.items if item.report or item.before
    }
    for lot_id in (each for each in draft.window.lots if each in touched):
        lot, changed, previous = fab.lots[lot_id], draft.edits.lot_fields.get(lot_id, set()), None
        items = draft.window.steps_of(lot_id)
        for earlier, item in pairwise(each for each in items if each.activity.route):
            if (
                item.activity.start < earlier.activity.end - TOLERANCE
            ):  # on the route that it leaves
                yield item
        for item in (each for each in items if not each.activity.route):
            start, first = item.activity.start, previous.step + 1 if previous else lot.next_step
            is_changed = start >= draft.at and bool(changed & _BEARS_ON_READINESS)
            is_out_of_plan = is_changed and (
                not fab.visits(lot, item.step)
                or lot.on_hold
                or draft.has_visits(lot, first, item.step)
                or start < (lot.ready_at or 0.0) - TOLERANCE
            )
            follows_news = previous is not None and bool(previous.report or previous.before)
            is_late = (is_changed or follows_news) and start < draft.ready_for(
                lot, item.step, previous
            ) - TOLERANCE
            if (
                is_out_of_plan
                or is_late
                or ("release" in changed and start < lot.release - TOLERANCE)
            ):
                yield item
            previous = item


def _off_their_tools(draft: Draft) -> Iterator[Item]:
    """Operations that an actual, or a lot's new `tools`, dedicates to another tool."""
    lots = {lot for lot, fields in draft.edits.lot_fields.items() if "tools" in fields}
    for lot_id in (lots | {each.lot for each in draft.events.actuals}) & draft.fab.lots.keys():
        items = {e.activity.step: e for e in draft.window.steps_of(lot_id) if not e.activity.route}
        operations = {step: item.activity for step, item in items.items()}
        for operation, _ in on_wrong_tools(draft.fab, draft.fab.lots[lot_id], operations):
            if operation.start >= draft.at:
                yield items[operation.step]


def _free_against_rules(draft: Draft) -> None:
    fab, window, edits = draft.fab, draft.window, draft.edits
    resized = [
        item.activity
        for lot, fields in edits.lot_fields.items()
        for item in (window.steps_of(lot) if "wafers" in fields else ())
    ]
    retimed = {e.tool for e in resized if e.start >= draft.at and _goes_by_wafers(e, fab)}
    touched = {*edits.tool_fields, *draft.disturbed_tools, *(each.tool for each in resized)}
    for tool in (tool for tool in draft.instance.tools if tool.id in touched):
        changed = edits.tool_fields.get(tool.id, set())
        window.free(
            _against_rules(draft, tool, changed | {"per_wafer"} if tool.id in retimed else changed)
        )


def _goes_by_wafers(operation: Activity, fab: Fab) -> bool:
    step = fab.step_of(operation)
    return bool(step.per_wafer or any(tool.per_wafer for tool in step.tools or ()))


def _against_rules(draft: Draft, tool: Tool, changed: set[str]) -> list[Item]:
    """Of a tool's activities from `at` on, those that its rules no longer allow."""
    items, is_frozen = draft.window.on_tool[tool.id], _is_frozen(draft)
    # A window that has changed is placed afresh.
    windows = () if "pm_windows" in changed else tool.pm_windows
    plans = {None, *(plan.id for plan in tool.maintenance), *(window.id for window in windows)}
    draft.window.free(item for item in items if item.activity.plan not in plans and is_frozen(item))
    # Overlaps and downtime are seen to above. An actual's few minutes more or less change the
    # slowdown after it, which is no cause to unfreeze unless the tool itself has changed.
    excused: set[Rule] = {"overlap", "downtime", "fixed"}
    excused |= set() if changed & {"available_at", "down"} else {"tool_not_available"}
    excused |= set() if changed & {"degradation", "maintenance", "per_wafer"} else {"duration"}
    inquiry = Inquiry(draft.fab, items, is_frozen, excused)
    inquiry.about_tool(tool, draft.at)
    return [item for item, _, _ in inquiry.found]


def _is_frozen(draft: Draft) -> Callable[[Item], bool]:
    return lambda item: not item.has_begun(draft.at)
