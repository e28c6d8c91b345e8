"""Rule 5: service ages, and the PMs that bring them down."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from fabsched.solver.model.checker.batch_rules import Turn
from fabsched.solver.model.checker.report import TOLERANCE, Report, number
from fabsched.solver.model.equipment import MaintenancePlan, Tool


@dataclass(frozen=True)
class Upkeep:
    ages: dict[str, float]
    pms: int
    cost: float


def follow_ages(tool: Tool, turns: Sequence[Turn], report: Report) -> Upkeep:
    ages, pms, cost = {}, 0, 0.0
    for plan in tool.maintenance:
        ages[plan.id or ""], count = _follow_plan(plan, turns, report)
        pms += count
        cost += count * (plan.fixed_cost + plan.cost_per_minute * plan.duration)
    return Upkeep(ages, pms, cost)


def _follow_plan(plan: MaintenancePlan, turns: Sequence[Turn], report: Report) -> tuple[float, int]:
    """The plan's final age, and the number of its PMs."""
    limit = _age_limit(plan)
    age, pms, just_maintained = plan.age, 0, False
    for turn in turns:
        activity = turn[0].activity
        if activity.plan == plan.id:
            age, pms, just_maintained = age * (1 - plan.age_regression), pms + 1, True
        elif activity.kind == "operation":
            excused = activity.fixed or just_maintained or age <= TOLERANCE
            if plan.counts == "wafers":
                age += sum(entry.wafers for entry in turn)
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
    return age, pms


def _age_limit(plan: MaintenancePlan) -> float:
    if plan.reliability_threshold and plan.weibull_shape and plan.weibull_scale:
        # Reliability at age t is exp(-(t / scale)^shape); solve for the threshold.
        exponent = math.log(-math.log(plan.reliability_threshold)) / plan.weibull_shape
        return plan.weibull_scale * math.exp(exponent)
    return plan.max_age or math.inf
