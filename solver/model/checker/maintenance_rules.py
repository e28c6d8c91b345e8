"""The rules of preventive maintenance: by service age, and by the calendar."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.report import Report, number
from fabsched.solver.model.checker.tool_rules import Task
from fabsched.solver.model.equipment import MaintenancePlan, PmWindow, Tool
from fabsched.solver.model.schedule import Violation


class PlanOutcome(NamedTuple):
    plan: MaintenancePlan
    final_age: float


def follow_ages(tool: Tool, tasks: Sequence[Task], report: Report) -> list[PlanOutcome]:
    """Rule 5: service ages, and the PMs that bring them down."""
    return [_follow_plan(tool, plan, tasks, report) for plan in tool.maintenance]


def _follow_plan(
    tool: Tool, plan: MaintenancePlan, tasks: Sequence[Task], report: Report
) -> PlanOutcome:
    limit = _age_limit(plan)
    age, just_maintained = plan.age, False
    for task in tasks:
        activity = task[0].activity
        if activity.plan == plan.id:
            as_it_was = (tool.plan_at(plan.id, activity.start) if activity.fixed else None) or plan
            age, just_maintained = age * (1 - as_it_was.age_regression), True
        elif activity.kind == "operation":
            excused = activity.fixed or just_maintained or age <= TOLERANCE
            if plan.counts == "wafers":
                age += sum(entry.wafers for entry in task)
            else:
                age += activity.end - activity.start
            if age > limit + TOLERANCE and not excused:
                report.blame(
                    "age_limit",
                    activity,
                    f"ends at an age of {number(age)} {plan.counts}, past the limit of"
                    f" {number(limit)} of plan {plan.id!r}, with no PM before it",
                )
            just_maintained = False
    return PlanOutcome(plan, age)


def _age_limit(plan: MaintenancePlan) -> float:
    if plan.reliability_threshold and plan.weibull_shape and plan.weibull_scale:
        # Reliability at age t is exp(-(t / scale)^shape); solve for the threshold.
        exponent = math.log(-math.log(plan.reliability_threshold)) / plan.weibull_shape
        return plan.weibull_scale * math.exp(exponent)
    return plan.max_age or math.inf


class WindowOutcome(NamedTuple):
    window: PmWindow
    pm: Activity


def follow_windows(tool: Tool, tasks: Sequence[Task], report: Report) -> list[WindowOutcome]:
    """Rule 11: the PMs of a tool's windows. It is not blamed here if one is missing."""
    windows, done = {window.id: window for window in tool.pm_windows}, dict[str, WindowOutcome]()
    for pm in (task[0].activity for task in tasks):
        if window := windows.get(pm.plan or ""):
            first = done.setdefault(window.id, WindowOutcome(window, pm)).pm
            if first is not pm:
                report.blame("maintenance", pm, f"repeats the one at minute {number(first.start)}")
            elif pm.start < window.earliest - TOLERANCE and not pm.fixed:
                predicate = f"starts before its window opens at {number(window.earliest)}"
                report.blame("maintenance", pm, predicate)
    return list(done.values())


def check_none_is_missing(tool: Tool, outcomes: Sequence[WindowOutcome], report: Report) -> None:
    done = {each.window.id for each in outcomes}
    for window in (each for each in tool.pm_windows if each.id not in done and not tool.down):
        sentence = f"window {window.id!r} of tool {tool.id!r} has no PM."
        report.add("maintenance", sentence, None, None, tool.id)


def late_pms(outcomes: Sequence[WindowOutcome]) -> Iterator[Violation]:
    for window, pm in outcomes:
        if (minutes := pm.start - window.latest) > TOLERANCE and not pm.fixed:
            detail = (
                f"Tool {pm.tool!r} starts PM {window.id!r} {minutes:.6g} minutes past `latest`."
            )
            yield Violation(
                rule="pm_window", detail=detail, tool=pm.tool, plan=window.id, minutes=minutes
            )
