"""The names of the rules, and the list in which their violations collect."""

from typing import Literal

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.schedule import Violation

# Clients match on these names; docs/model.md says what each means.
Rule = Literal[
    "unknown_id",
    "contradiction",
    "missing_operation",
    "extra_operation",
    "qualification",
    "dedication",
    "resource",
    "lot_not_ready",
    "tool_not_available",
    "overlap",
    "downtime",
    "duration",
    "age_limit",
    "maintenance",
    "setup",
    "batch",
    "fixed",
]


class Report:
    """Broken rules, which make a schedule invalid."""

    def __init__(self) -> None:
        self.violations: list[Violation] = []

    def blame(self, rule: Rule, activity: Activity, predicate: str) -> None:
        """Add a sentence whose subject is the activity."""
        sentence = f"{describe(activity)} on tool {activity.tool!r} {predicate}."
        step = None if isinstance(activity.step, str) else activity.step  # an unknown id
        self.add(rule, sentence, activity.lot, step, activity.tool)

    def add(
        self, rule: Rule, sentence: str, lot: str | None, step: int | None, tool: str | None
    ) -> None:
        detail = sentence[0].upper() + sentence[1:]
        self.violations.append(Violation(rule=rule, detail=detail, lot=lot, step=step, tool=tool))


def describe(activity: Activity) -> str:
    if activity.kind == "operation":
        return f"step {activity.step!r:.200} of lot {activity.lot!r}"
    if activity.kind == "pm":
        return f"the PM of plan {activity.plan!r} at minute {number(activity.start)}"
    return f"the setup to {activity.setup!r} at minute {number(activity.start)}"


def number(value: float) -> str:
    """Enough digits to tell apart two values that differ by more than the tolerance."""
    return f"{round(value, 7):.15g}"


def same_times(one: Activity, other: Activity) -> bool:
    return abs(one.start - other.start) <= TOLERANCE and abs(one.end - other.end) <= TOLERANCE
