"""Leaving finished work out of an instance, so that a long chain of replans does not grow.

What that work means for the future moves into the fields that describe the beginning: a tool's
ages, setup, run and idle time, and a lot's next step, arrival, queue limits and dedications.
"""

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.maintenance_rules import follow_ages
from fabsched.solver.model.checker.tool_rules import check_setups
from fabsched.solver.model.equipment import Tool
from fabsched.solver.model.lots import Lot
from fabsched.solver.replanning.carrying import restart
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item
from fabsched.solver.replanning.rule_checks import Inquiry


def drop_finished_work(draft: Draft, before: float) -> set[Item]:
    """Returns what is dropped. Lots that are finished leave the instance too."""
    # Once every copy has had time to reach any tool, it no longer matters where it was used.
    transfer = max((each.transfer for each in draft.instance.resources), default=0.0)
    cut = min(before, draft.at - transfer)
    for item in draft.window.kept():  # one that was running has a replan's time to be sent again
        is_unsure = item.activity.reported == "start" and not item.is_passed
        if is_unsure and draft.parent.now < item.activity.end <= cut:
            cut = item.activity.start
    draft.history.dropped_before = max(cut, draft.history.dropped_before or cut)
    dropped: set[Item] = set()
    for tool in draft.instance.tools:
        items = [item for item in draft.window.on_tool.get(tool.id, ()) if not item.is_freed]
        over = [
            each for each in items if each.activity.end <= cut and each.activity.start < draft.at
        ]
        over = _without_preparations(tool, over)
        _fold_into(draft, tool, over)
        dropped.update(over)
        _forget_past_entries(draft, tool, [e.activity for e in items if e not in dropped], cut)
    draft.instance.lots = [lot for lot in draft.instance.lots if _goes_on(draft, lot, dropped, cut)]
    return dropped


def _without_preparations(tool: Tool, over: list[Item]) -> list[Item]:
    """A PM or a setup that no operation follows yet may spare the next operation its own."""
    partial = {plan.id for plan in tool.maintenance if plan.age_regression < 1}
    staying: dict[str | None, Item] = {}
    for item in reversed(over):
        if item.activity.lot:
            break
        if item.activity.setup or item.activity.plan in partial:
            staying.setdefault(item.activity.plan, item)
    return [item for item in over if item not in staying.values()]


def _fold_into(draft: Draft, tool: Tool, over: list[Item]) -> None:
    if not over:
        return
    inquiry = Inquiry(draft.fab, over, lambda _: False, ())
    tasks = inquiry.tasks[tool.id]
    for plan, age in follow_ages(tool, tasks, inquiry):
        plan.age = age
    tool.setup, tool.run_left, _ = check_setups(draft.fab, tool, tasks, inquiry)
    tool.idle_since = max(tool.idle_since or 0.0, *(item.activity.end for item in over))
    plans = {item.activity.plan for item in over}
    if done := {each.id: each for each in tool.pm_windows if each.id in plans}:
        tool.pm_windows = [each for each in tool.pm_windows if each.id not in done]
        draft.history.dropped_windows.setdefault(tool.id, {}).update(done)


def _forget_past_entries(draft: Draft, tool: Tool, kept: list[Activity], cut: float) -> None:
    first = min((each.start for each in kept), default=cut)
    tool.earlier = [each for each in tool.earlier if each.until > min(first, cut)]
    # Idle time counts from the end of the last downtime.
    past = [each for each in tool.downtime if each.start < each.end <= cut]
    last = max(past, key=lambda each: each.end, default=None)
    tool.downtime = [each for each in tool.downtime if each.end > cut or each is last]


def _goes_on(draft: Draft, lot: Lot, dropped: set[Item], cut: float) -> bool:
    """Move a lot past its dropped steps. False if nothing is left of it."""
    steps = draft.fab.steps[lot.route]
    if done := [item.activity for item in draft.window.steps_of(lot.id) if item in dropped]:
        last = done[-1].step or 0
        restart(draft, lot, last + 1, done[-1].end + steps[last].delay, done)
        lot.deadlines = [each for each in lot.deadlines if each.step > last]
    if not dropped.issuperset(draft.window.all_of(lot.id)):
        return True
    if lot.id in draft.history.removed_lots:
        return False
    is_through = not (lot.on_hold or draft.has_visits(lot, lot.next_step, len(steps)))
    return not (is_through and draft.ready_for(lot, len(steps), None) <= cut)
