"""Rule 12: batches and runs that are smaller than they should be. The schedule stays valid."""

import math
from collections.abc import Iterable, Iterator, Sequence

from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.tool_rules import CutRun, Task
from fabsched.solver.model.schedule import Violation

_Family = tuple[str | None, str, str | None]


def missed_minimums(
    fab: Fab, entries: Sequence[Entry], tasks: Iterable[Task], cut_runs: Iterable[CutRun]
) -> Iterator[Violation]:
    """`entries` are in order of start."""
    last_batch = {key: each.activity.start for each in entries if (key := _family_of(each))}
    last_need = {
        (each.activity.station, each.step.setup): each.activity.start
        for each in entries
        if each.step and each.step.setup
    }
    places = {lot: place for place, lot in enumerate(fab.lots)}

    def violation(rule: str, task: Task, predicate: str) -> Violation:
        first = min((each.activity for each in task), key=lambda each: places[each.lot or ""])
        detail = f"Tool {first.tool!r} starts step {first.step} of lot {first.lot!r} {predicate}."
        return Violation(rule=rule, detail=detail, lot=first.lot, step=first.step, tool=first.tool)

    for task in tasks:
        activity, family = task[0].activity, _family_of(task[0])
        if family and not activity.fixed and last_batch[family] > activity.start + TOLERANCE:
            least = max(e.step.batch.min_wafers for e in task if e.step and e.step.batch)
            if (missing := least - sum(each.wafers for each in task)) > 0:
                yield violation(
                    "min_batch", task, f"in a batch that is {missing} short of `min_wafers`"
                )
    for state, at, lots_left, task in cut_runs:
        station = fab.station_of[task[0].activity.tool]
        if state and last_need.get((station, state), -math.inf) > at + TOLERANCE:
            yield violation("min_run", task, f"after a run that is {lots_left} short of `min_run`")


def _family_of(entry: Entry) -> _Family | None:
    step, station = entry.step, entry.activity.station  # a fact may have run at another station
    return (station, step.batch.family, step.setup) if step and step.batch else None
