"""An edit to a lot or a tool holds from `at` on. This keeps it from changing what has run."""

from collections.abc import Collection, Iterator

from fabsched.solver.model import Json
from fabsched.solver.model.checker.report import describe
from fabsched.solver.model.equipment import EarlierTool, MaintenancePlan, Tool
from fabsched.solver.model.lots import Deadline, Dedication, Lot
from fabsched.solver.model.validation import Finding, refuse
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item

_POWER = ("processing_kw", "idle_kw", "lubricant", "always_on")
_OF_A_PM = {"duration", "fixed_cost", "cost_per_minute", "age_regression"}


def keep_tools_past(draft: Draft, items: list[Item]) -> None:
    """A tool whose power or PMs change gets an entry in `earlier`."""
    edits, at = draft.edits, draft.at
    with_past = {item.activity.tool for item in items if item.has_begun(at)}
    with_past |= {each.tool or "" for each in draft.events.actuals}
    with_past |= {each.tool for each in draft.events.pm_actuals}
    pms = {(item.activity.tool, item.activity.plan) for item in items if item.has_begun(at)}
    pms |= {(each.tool, each.plan) for each in draft.events.pm_actuals}
    for new_tool in (each for each in draft.events.add_tools if each.always_on and at > 0):
        draft.fab.tools[new_tool.id].earlier.append(EarlierTool.model_construct(until=at))
    for tool_id, fields in edits.tool_fields.items():
        tool, old = draft.fab.tools[tool_id], edits.old_tools.get(tool_id)
        if old is None or at <= 0:
            continue
        was = Tool.model_validate(old, context={"max_minutes": float("inf")})
        plans = [plan for plan in was.maintenance if (tool_id, plan.id) in pms]
        has_past = tool_id in with_past or tool.idle_since is not None
        has_drawn = has_past or was.always_on or tool.always_on
        if (has_drawn and fields.intersection(_POWER)) or any(_differs(p, tool) for p in plans):
            power = {name: getattr(was, name) for name in _POWER}
            tool.earlier.append(EarlierTool.model_construct(until=at, maintenance=plans, **power))
            refuse(draft.events, _reused_ids(draft, tool, plans))
        if has_past:
            _mention_minute_zero(draft, was, tool)


def _differs(plan: MaintenancePlan, tool: Tool) -> bool:
    now = next((each for each in tool.maintenance if each.id == plan.id), None)
    return now is None or now.model_dump(include=_OF_A_PM) != plan.model_dump(include=_OF_A_PM)


def _reused_ids(draft: Draft, tool: Tool, plans: list[MaintenancePlan]) -> Iterator[Finding]:
    position = next(at for at, each in enumerate(draft.events.update_tools) if each.id == tool.id)
    for index, window in enumerate(tool.pm_windows):
        if any(plan.id == window.id for plan in plans):
            message = "is that of a plan whose PM has run; give the window another"
            yield ("update_tools", position, "pm_windows", index, "id"), message


def _mention_minute_zero(draft: Draft, was: Tool, tool: Tool) -> None:
    ages = {plan.id: plan.age for plan in was.maintenance}
    if any(plan.age != ages.get(plan.id, plan.age) for plan in tool.maintenance):
        draft.notices.add(
            "age",
            f"The new `age` of tool {tool.id!r} is that before its fixed work, which adds to it. To"
            " report a PM, send it in `pm_actuals`.",
        )


def keep_lots_past(draft: Draft, new_routes: Collection[str]) -> None:
    """Operations keep their wafers, and a list that is replaced keeps its part that is past."""
    for lot_id, fields in draft.edits.lot_fields.items():
        if (old := draft.edits.old_lots.get(lot_id)) is None:
            continue
        lot = draft.fab.lots[lot_id]
        if "wafers" in fields:  # for the actuals that are reported late
            draft.history.earlier_wafers.setdefault(lot_id, []).append((draft.at, old["wafers"]))
        for item in draft.window.all_of(lot_id) if "wafers" in fields else ():
            if item.activity.start < draft.at:
                wafers = item.activity.wafers or old["wafers"]
                item.activity.wafers = None if wafers == lot.wafers else wafers
        if lot_id in new_routes:
            continue
        if "skip" in fields:
            last = max((item.step for item in draft.begun_steps(lot_id)), default=lot.next_step)
            passed = {step for step in old.get("skip", ()) if step < last}
            draft.set_skip(lot, [*lot.skip, *sorted(passed.difference(lot.skip))])
        if fields & {"route", "tools", "deadlines"}:
            _keep_carried(draft, lot, old.get("tools", []), old["deadlines"])


def _keep_carried(draft: Draft, lot: Lot, tools: list[Json], deadlines: list[Json]) -> None:
    """What earlier replans have carried over, as far as the lot's route still has its cause."""
    steps, settled = draft.fab.steps[lot.route], {each.step for each in lot.tools}
    for entry in (Dedication.model_validate(each) for each in tools if "from_step" in each):
        for step in steps[entry.step : entry.step + 1] if entry.step not in settled else ():
            if step.same_tool_as == entry.from_step and draft.fab.is_qualified(entry.tool, step):
                lot.tools.append(entry)
    running = {(each.from_step, each.step) for each in lot.deadlines}
    for deadline in (Deadline.model_construct(None, **e) for e in deadlines if "from_step" in e):
        origin = steps[deadline.from_step or 0 :][:1]
        has_cause = any(each.until_step == deadline.step for s in origin for each in s.queue_limits)
        if has_cause and (deadline.from_step, deadline.step) not in running:
            lot.deadlines.append(deadline)


def overrule_lot_edits(draft: Draft) -> None:
    """Once it is settled what has begun: an edit that would undo it does not apply to that."""
    reported = {each.lot for each in draft.events.actuals}
    for lot_id in dict.fromkeys(
        [*draft.edits.lot_fields, *sorted(reported & draft.fab.lots.keys())]
    ):
        lot, begun = draft.fab.lots[lot_id], draft.begun_steps(lot_id)
        fields, settled = (
            draft.edits.lot_fields.get(lot_id, ()),
            {e.step: e.tool for e in lot.tools},
        )
        for item in begun:
            subject = f"{describe(item.activity)} has begun"
            if item.step in draft.fab.skips[lot_id]:
                draft.set_skip(lot, [step for step in lot.skip if step != item.step])
                advice = "If it did not start, say so in `positions`"
                draft.notices.add("skip", f"{subject}, so it is left out of `skip`. {advice}.")
            if (
                "tools" in fields
                and settled.get(item.step, item.activity.tool) != item.activity.tool
            ):
                advice = f"If it ran on {settled[item.step]!r}, as `tools` has it, send its actual"
                draft.notices.add("tools", f"{subject} on tool {item.activity.tool!r}. {advice}.")
        if (end := draft.step_after_begun(lot)) > lot.planned_steps.stop:
            lot.last_step = end - 1
            draft.notices.add(
                "last_step",
                f"Lot {lot_id!r} has come to step {end}, so its `last_step` is {end - 1}.",
            )
        starts = [each.activity.start for each in draft.window.all_of(lot_id) if each.is_sure]
        if (start := min(starts, default=lot.release)) < lot.release:
            draft.notices.add(
                "release",
                f"Lot {lot_id!r} was at work at minute {start:g}, before its `release` at"
                f" {lot.release:g}. Its `release` is now {start:g}, and its cycle time counts from"
                " there.",
            )
            lot.release = start
