"""Applies every rule to a schedule, and adds up its objectives."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import get_args

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lookup import Fab, look_up
from fabsched.solver.model.checker.lot_rules import follow_lots
from fabsched.solver.model.checker.maintenance_rules import (
    check_none_is_missing,
    follow_ages,
    follow_windows,
    late_pms,
)
from fabsched.solver.model.checker.minimums import missed_minimums
from fabsched.solver.model.checker.objectives import (
    OBJECTIVE_FUNCTIONS,
    CheckedSchedule,
    ToolOutcome,
)
from fabsched.solver.model.checker.report import Report
from fabsched.solver.model.checker.resource_rules import check_resources
from fabsched.solver.model.checker.tool_rules import check_setups, check_timing, tasks_by_tool
from fabsched.solver.model.equipment import Stage
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.schedule import CarbonSplit, Evaluation, ToolSummary


def check(
    instance: Instance, activities: Sequence[Activity], *, rolling: bool = False
) -> Evaluation:
    """Check and score activities, given in any order, as a schedule of `instance`.

    Whatever is wrong with them is listed under `violations`, broken rules before missed limits.
    An invalid schedule is scored as far as it makes sense. In a `rolling` plan, a lot's window
    ends with the last operation that is planned for it.
    """
    if rolling:
        instance = cut_to_windows(instance, activities)
    fab, report = Fab(instance), Report()
    filled, entries = look_up(fab, instance.fixed, activities, report)
    lots = follow_lots(fab, entries, report)
    on_tool = tasks_by_tool(entries, report)
    tools, cut_runs = [], []
    for station in instance.stations:
        for tool in station.tools:
            tasks = on_tool.get(tool.id, [])
            check_timing(fab, tool, instance.now, tasks, report)
            cut_runs += check_setups(fab, tool, tasks, report).cut_runs
            plans, windows = follow_ages(tool, tasks, report), follow_windows(tool, tasks, report)
            check_none_is_missing(tool, windows, report)
            own = [task[0].activity for task in tasks]
            tools.append(ToolOutcome(station, tool, own, plans, windows))
    all_tasks = [task for tasks in on_tool.values() for task in tasks]
    check_resources(instance.resources, all_tasks, report)
    missed = [
        *(overrun for lot in lots for overrun in lot.overruns),
        *missed_minimums(fab, entries, all_tasks, cut_runs),
        *(late for tool in tools for late in late_pms(tool.windows)),
    ]

    schedule = CheckedSchedule(instance, lots, tools)
    values = {name: function(schedule) for name, function in OBJECTIVE_FUNCTIONS.items()}
    # Validating again would be slow, and would hold a long schedule to the limit on input times.
    return Evaluation.model_construct(
        objectives=Objectives.model_validate(values),
        activities=filled,
        lots=[lot.summary for lot in lots],
        tools=list(_tool_summaries(schedule, values["makespan"])),
        carbon=_carbon_split(schedule),
        violations=[*report.violations, *missed],
        valid=not report.violations,
    )


def cut_to_windows(instance: Instance, activities: Sequence[Activity]) -> Instance:
    fixed = {(each.lot, each.step) for each in instance.fixed if not each.history}
    history = {(each.lot, each.start) for each in instance.fixed if each.history}
    names = {route.id: route.step_names() for route in instance.routes}
    lots, last_steps = {lot.id: lot for lot in instance.lots}, dict[str, int]()
    for activity in activities:
        is_history = activity.history or (activity.lot, activity.start) in history
        if (lot := lots.get(activity.lot or "")) and activity.step is not None and not is_history:
            with suppress(ValueError):  # a step that does not exist is reported later
                step = names[lot.route].place_of(activity.step)
                if step in lot.planned_steps and (lot.id, step) not in fixed:
                    last_steps[lot.id] = max(step, last_steps.get(lot.id, step))
    for name, step in last_steps.items():
        lots[name] = lots[name].model_copy(update={"last_step": step})
    return instance.model_copy(update={"lots": list(lots.values())})


def _tool_summaries(schedule: CheckedSchedule, makespan: float) -> Iterator[ToolSummary]:
    for outcome, emissions in zip(schedule.tools, schedule.emissions, strict=True):
        available, busy = _time_ahead(outcome, max(0.0, schedule.instance.now), makespan)
        yield ToolSummary(
            id=outcome.tool.id,
            station=outcome.station.id,
            utilisation=outcome.processing_minutes / makespan if makespan > 0 else 0.0,
            available_minutes=available,
            busy_share=busy / available if available > TOLERANCE else None,
            pms=sum(each.kind == "pm" for each in outcome.activities),
            ages={each.plan.id or "": each.final_age for each in outcome.plans},
            carbon=sum(emissions),
            metadata=outcome.tool.metadata,
        )


def _time_ahead(outcome: ToolOutcome, now: float, makespan: float) -> tuple[float, float]:
    """From `now` to the makespan: the minutes that a tool is up, and that it processes in those."""
    tool, up_spans = outcome.tool, []
    since = makespan if tool.down else max(now, tool.available_at)
    for start, end in sorted((window.start, window.end) for window in tool.downtime):
        up_spans.append((since, min(start, makespan)))
        since = max(since, end, start)
    up_spans = [(start, end) for start, end in [*up_spans, (since, makespan)] if end > start]
    starts = [start for start, _ in up_spans]
    before = list(accumulate((end - start for start, end in up_spans), initial=0.0))

    def up_until(minute: float) -> float:
        if not (begun := bisect_right(starts, minute)):
            return 0.0
        return before[begun] - max(0.0, up_spans[begun - 1][1] - minute)

    loads = (each for each in outcome.activities if each.kind == "operation")
    return before[-1], sum(up_until(each.end) - up_until(each.start) for each in loads)


def _carbon_split(schedule: CheckedSchedule) -> CarbonSplit:
    by_stage = dict.fromkeys(get_args(Stage), 0.0)
    for outcome, emissions in zip(schedule.tools, schedule.emissions, strict=True):
        by_stage[outcome.station.stage] += sum(emissions)
    return CarbonSplit(
        processing=sum(each.processing for each in schedule.emissions),
        idle=sum(each.idle for each in schedule.emissions),
        lubricant=sum(each.lubricant for each in schedule.emissions),
        by_stage=by_stage,
    )
