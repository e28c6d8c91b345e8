"""Rules 3 and 4, and the order of rule 8: when a tool may work, and how long each turn takes."""

import math
from collections.abc import Sequence

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.batch_rules import Turn
from fabsched.solver.model.checker.downtime import Calendar
from fabsched.solver.model.checker.fab import Fab
from fabsched.solver.model.checker.report import TOLERANCE, Report, describe, number
from fabsched.solver.model.equipment import Tool


def check_timing(fab: Fab, tool: Tool, now: float, turns: Sequence[Turn], report: Report) -> None:
    calendar = Calendar(tool.downtime)
    opens = max(0.0, now, tool.available_at)
    pm_minutes = {plan.id: plan.duration for plan in tool.maintenance}
    last_fixed = max((at for at, turn in enumerate(turns) if turn[0].activity.fixed), default=-1)
    previous: Activity | None = None
    for position, turn in enumerate(turns):
        activity = turn[0].activity
        if not activity.fixed:
            if position < last_fixed:
                fact = describe(turns[last_fixed][0].activity)
                report.blame("fixed", activity, f"comes before {fact}, which is fixed")
            _check_free(activity, opens, calendar, previous, report)
            if activity.kind == "pm":
                check_length(activity, pm_minutes[activity.plan], report)
            elif activity.kind == "operation":
                idle = calendar.idle_before(activity.start, previous.end) if previous else 0.0
                _check_processing(fab, tool, turn, idle, report)
        if previous is None or activity.end > previous.end:
            previous = activity


def check_length(
    activity: Activity, minutes: float, report: Report, slowdown: float = 0.0, gain: float = 0.0
) -> None:
    # Far out, doubles are coarser than the tolerance; degradation multiplies that by `gain`.
    rounding = 2 * math.ulp(activity.end) * (1 + gain)
    length = activity.end - activity.start
    if abs(length - minutes - slowdown) > TOLERANCE + rounding:
        predicate = f"lasts {number(length)} minutes, but takes {number(minutes + slowdown)}"
        because = f", of which {number(slowdown)} for the idle time before it" if slowdown else ""
        report.blame("duration", activity, predicate + because)


def _check_free(
    activity: Activity, opens: float, calendar: Calendar, previous: Activity | None, report: Report
) -> None:
    if activity.start < opens - TOLERANCE:
        predicate = f"starts at minute {number(activity.start)}, but nothing may start there"
        report.blame("tool_not_available", activity, f"{predicate} before {number(opens)}")
    if previous and activity.start < previous.end - TOLERANCE:
        predicate = f"overlaps {describe(previous)}, which ends at minute {number(previous.end)}"
        report.blame("overlap", activity, predicate)
    if window := calendar.window_met(activity.start, activity.end):
        predicate = f"meets the downtime from minute {number(window.start)} to {number(window.end)}"
        report.blame("downtime", activity, predicate)


def _check_processing(fab: Fab, tool: Tool, turn: Turn, idle: float, report: Report) -> None:
    longest = max(
        fab.duration_on(tool.id, entry.step) or entry.step.duration for entry in turn if entry.step
    )
    gain = tool.degradation if idle else 0.0
    check_length(turn[0].activity, longest, report, tool.degradation * idle, gain)
