"""The rules that hold on one tool: batches, timing and setups."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.report import Report, describe, number, same_times
from fabsched.solver.model.equipment import Tool, Window

# What a tool does in one go: a PM, a setup, an operation, or the operations of a batch.
Task = list[Entry]


def tasks_by_tool(entries: Sequence[Entry], report: Report) -> dict[str, list[Task]]:
    """Rule 7: each tool's tasks in order, with the operations of a batch gathered into one."""
    tasks: list[Task] = []
    batches: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.activity.batch is None:
            tasks.append([entry])
        else:
            batches[entry.activity.batch].append(entry)
    for members in batches.values():
        tasks += _gather(members, report)

    on_tool: defaultdict[str, list[Task]] = defaultdict(list)
    for task in sorted(tasks, key=_order):
        on_tool[task[0].activity.tool].append(task)
    return on_tool


def _order(task: Task) -> tuple[float, bool, int]:
    # By midpoint, a PM of no length precedes the operation that starts with it, within tolerance.
    activity, place = task[0].activity, task[0].place_in_fixed
    return activity.start + activity.end, place is None, place or 0


def _gather(members: list[Entry], report: Report) -> list[Task]:
    """The batch, and a task of its own for each operation that only carries its number."""
    members.sort(key=lambda entry: (entry.place_in_fixed is None, entry.place_in_fixed or 0))
    first = members[0].activity
    batch, strays = [], []
    for entry in members:
        activity = entry.activity
        if activity.tool != first.tool or not same_times(activity, first):
            predicate = f"has the batch number of {describe(first)}, but another tool or time"
            report.blame("batch", activity, predicate)
            strays.append([entry])
            continue
        if first.fixed and not activity.fixed:
            report.blame("fixed", activity, f"joins batch {first.batch}, which is fixed")
        batch.append(entry)

    if first.fixed:
        return [batch, *strays]
    if len(members) == 1:
        report.blame("batch", first, "is alone in its batch, so it takes no `batch` number")
    elif len(batch) > 1:
        _check_sharing(batch, report)
    return [batch, *strays]


def _check_sharing(batch: Task, report: Report) -> None:
    recipes, capacities = [], []
    for entry in batch:
        if entry.step and entry.step.batch:
            recipes.append((entry.activity, (entry.step.batch.family, entry.step.setup)))
            capacities.append(entry.step.batch.max_wafers)
        else:
            report.blame("batch", entry.activity, "is in a batch, but the step has no `batch`")
    for activity, recipe in recipes:
        if recipe != recipes[0][1]:
            predicate = f"differs in family or setup from {describe(recipes[0][0])} in its batch"
            report.blame("batch", activity, predicate)

    wafers = sum(entry.wafers for entry in batch)
    if capacities and wafers > min(capacities):
        predicate = f"is in a batch of {wafers} wafers, which holds at most {min(capacities)}"
        report.blame("batch", batch[0].activity, predicate)


class Calendar:
    """When a tool is down."""

    def __init__(self, downtime: Iterable[Window]) -> None:
        windows = sorted((w for w in downtime if w.end > w.start), key=lambda w: w.start)
        self._starts = [window.start for window in windows]
        self._ends = sorted(window.end for window in windows)
        # Windows may overlap: entry i is the one that ends last among the first i + 1.
        self._ending_last = list(accumulate(windows, _ending_later))

    def window_met(self, start: float, end: float) -> Window | None:
        begun = bisect_left(self._starts, end - TOLERANCE)
        if begun and (window := self._ending_last[begun - 1]).end > start + TOLERANCE:
            return window
        return None

    def idle_before(self, start: float, previous_end: float) -> float:
        """Minutes since the previous activity or the last downtime, whichever ended later."""
        over = bisect_right(self._ends, start + TOLERANCE)
        since = max(previous_end, self._ends[over - 1]) if over else previous_end
        return max(0.0, start - since)


def _ending_later(one: Window, other: Window) -> Window:
    return one if one.end >= other.end else other


def check_timing(fab: Fab, tool: Tool, now: float, tasks: Sequence[Task], report: Report) -> None:
    """Rules 3 and 4, and the order of rule 8: when a tool may work, and how long a task takes."""
    calendar = Calendar(tool.downtime)
    opens = max(0.0, now, tool.available_at)
    pm_minutes = {plan.id: plan.duration for plan in tool.maintenance}
    pm_minutes |= {window.id: window.duration for window in tool.pm_windows}
    last_fixed = max((at for at, task in enumerate(tasks) if task[0].activity.fixed), default=-1)
    previous: Activity | None = None
    idle_since = tool.idle_since
    for position, task in enumerate(tasks):
        activity = task[0].activity
        if not activity.fixed:
            if position < last_fixed:
                fact = describe(tasks[last_fixed][0].activity)
                report.blame("fixed", activity, f"comes before {fact}, which is fixed")
            if tool.down:
                report.blame("tool_not_available", activity, "cannot run, since the tool is `down`")
            _check_free(activity, opens, calendar, previous, report)
            if activity.kind == "pm" and activity.plan not in pm_minutes:
                report.blame("unknown_id", activity, "names a plan that the tool no longer has")
            elif activity.kind == "pm":
                _check_length(activity, pm_minutes[activity.plan], report)
            elif activity.kind == "operation":
                idle = (
                    0.0 if idle_since is None else calendar.idle_before(activity.start, idle_since)
                )
                _check_processing(fab, tool, task, idle, report)
                _check_size(fab, tool, task, report)
        if previous is None or activity.end > previous.end:
            previous, idle_since = activity, max(activity.end, idle_since or 0.0)


def _check_length(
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


def _check_processing(fab: Fab, tool: Tool, task: Task, idle: float, report: Report) -> None:
    longest = max(fab.duration_on(tool.id, each.step, each.wafers) for each in task if each.step)
    gain = tool.degradation if idle else 0.0
    _check_length(task[0].activity, longest, report, tool.degradation * idle, gain)


def _check_size(fab: Fab, tool: Tool, task: Task, report: Report) -> None:
    if not fab.is_large_enough(tool.id, wafers := sum(entry.wafers for entry in task)):
        subject = "is in a batch of" if len(task) > 1 else "has"
        predicate = f"{subject} {wafers} wafers, but the tool holds at most {tool.max_wafers}"
        report.blame("batch" if len(task) > 1 else "qualification", task[0].activity, predicate)


class CutRun(NamedTuple):
    """A tool leaves a state before its minimum run is over, and not by a fixed activity."""

    state: str | None
    at: float
    lots_left: int
    following: Task


class SetupOutcome(NamedTuple):
    final_state: str | None
    run_left: int
    cut_runs: list[CutRun]


def check_setups(fab: Fab, tool: Tool, tasks: Sequence[Task], report: Report) -> SetupOutcome:
    """Rule 6: a tool's setup state, and the setups that change it."""
    state, run_left, is_set_up = tool.setup, tool.run_left, False
    since_operation: list[Activity] = []
    cut_runs = []
    for task in tasks:
        activity = task[0].activity
        if activity.kind == "setup" and not activity.fixed:
            since_operation.append(activity)
        elif activity.kind != "pm":
            wanted = activity.setup or _wanted_state(task)
            changes = wanted not in (None, state)
            repeats = not is_set_up and any(each.step and each.step.setup_always for each in task)
            entry = fab.change(tool.id, state, wanted) if wanted and (changes or repeats) else None
            if entry and changes:
                if run_left and not activity.fixed:
                    at = (since_operation[0] if since_operation else activity).start
                    cut_runs.append(CutRun(state, at, run_left, task))
                state, run_left = wanted, entry.min_run
            if not (is_set_up := activity.kind == "setup"):
                minutes = entry.duration if entry else 0.0
                _check_change(activity, wanted, minutes, since_operation, report)
                run_left, since_operation = max(0, run_left - len(task)), []
    for setup in since_operation:
        report.blame("setup", setup, "is followed by no operation")
    return SetupOutcome(state, run_left, cut_runs)


def _wanted_state(task: Task) -> str | None:
    # The steps of a fixed batch may disagree; the one listed last then stands.
    states = (entry.step.setup for entry in reversed(task) if entry.step)
    return next(filter(None, states), None)


def _check_change(
    operation: Activity, wanted: str | None, minutes: float, setups: list[Activity], report: Report
) -> None:
    needed = minutes > 0 and not operation.fixed
    serving = next((setup for setup in setups if needed and setup.setup == wanted), None)
    if serving:
        _check_length(serving, minutes, report)
    elif needed and minutes > TOLERANCE:
        predicate = f"needs a setup to {wanted!r} of {number(minutes)} minutes before it"
        report.blame("setup", operation, predicate)
    for setup in setups:
        if setup is not serving:
            report.blame("setup", setup, "is not needed by the tool's next operation")
