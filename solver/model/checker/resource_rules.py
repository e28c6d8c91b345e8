"""Rule 10: each operation or batch holds a copy of its resources. A schedule does not say which."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.report import Report, number
from fabsched.solver.model.checker.tool_rules import Task
from fabsched.solver.model.equipment import Resource


def check_resources(resources: Iterable[Resource], tasks: Iterable[Task], report: Report) -> None:
    holders: defaultdict[str, list[Activity]] = defaultdict(list)
    for task in sorted(tasks, key=lambda task: (task[0].activity.start, task[0].activity.end)):
        needs = {name: each for each in task if each.step for name in each.step.resources}
        for name, entry in needs.items():
            holders[name].append(entry.activity)
    for resource in resources:
        in_order = holders[resource.id]
        if next(_shortages(resource, in_order), None):
            # Facts are not to blame, so they choose their copies first.
            facts_first = sorted(in_order, key=lambda each: not each.fixed)
            for holder, ready in _shortages(resource, facts_first):
                if not holder.fixed:
                    predicate = f"starts at minute {number(holder.start)}, but no copy of"
                    predicate += f" {resource.id!r} can be there before {number(ready)}"
                    report.blame("resource", holder, predicate)


def _shortages(resource: Resource, holders: list[Activity]) -> Iterator[tuple[Activity, float]]:
    """Each holder that finds no copy, with the time at which the first would come.

    In order of start, it is best to take the copy that was freed last. Any other that could be
    there is at least as good for each later holder.
    """
    copies: list[tuple[float, str | None]] = []  # those that have been used: free when, and where
    for holder in holders:
        if len(copies) < resource.count and (0.0, resource.at) not in copies:
            copies.append((0.0, resource.at))
        arrivals = [
            free_at + (0.0 if tool in (None, holder.tool) else resource.transfer)
            for free_at, tool in copies
        ]
        rounding = TOLERANCE + 2 * math.ulp(holder.start)
        in_time = [at for at, time in enumerate(arrivals) if time <= holder.start + rounding]
        if not in_time:
            yield holder, min(arrivals)
            in_time = [arrivals.index(min(arrivals))]
        chosen = max(in_time, key=lambda at: copies[at][0])
        copies[chosen] = max(holder.end, copies[chosen][0]), holder.tool
