"""Rule 8: finds the instance's `fixed` activities in a schedule."""

from collections import defaultdict, deque
from collections.abc import Sequence

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.report import TOLERANCE, Report, number, same_times

_Identity = tuple[str | int | None, ...]


def match_fixed(
    fixed: Sequence[Activity], in_order: Sequence[Activity], report: Report
) -> dict[int, int]:
    """For each fixed activity of `in_order`, which is sorted by start, its place in `fixed`."""
    waiting: defaultdict[_Identity, deque[int]] = defaultdict(deque)
    for place in sorted(range(len(fixed)), key=lambda each: (fixed[each].start, fixed[each].end)):
        waiting[_identity(fixed[place])].append(place)

    matches: dict[int, int] = {}
    for position, activity in enumerate(in_order):
        queue = waiting.get(_identity(activity))
        while queue and fixed[queue[0]].start < activity.start - TOLERANCE:
            queue.popleft()
        if queue and same_times(fixed[queue[0]], activity):
            matches[position] = queue.popleft()
            if activity.batch != fixed[matches[position]].batch:
                report.blame("fixed", activity, "is fixed, but its `batch` number has changed")
            if activity.fixed is False:
                report.blame("fixed", activity, "is fixed, but is marked `fixed: false`")
        elif activity.fixed:
            report.blame("fixed", activity, "is marked fixed, but the instance does not fix it so")

    found = set(matches.values())
    for place, fact in enumerate(fixed):
        if place not in found:
            times = f"from minute {number(fact.start)} to {number(fact.end)}"
            report.blame("fixed", fact, f"is fixed {times}, but is missing or has changed")
    return matches


def _identity(activity: Activity) -> _Identity:
    return activity.kind, activity.tool, activity.lot, activity.step, activity.plan, activity.setup
