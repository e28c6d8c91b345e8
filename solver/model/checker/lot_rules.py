"""Rules 1 and 2: follows each lot along its route, and measures how late it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.report import Report, number
from fabsched.solver.model.routes import Lot, Step
from fabsched.solver.model.schedule import LotSummary, Violation


@dataclass(frozen=True)
class LotOutcome:
    lot: Lot
    summary: LotSummary
    overrun_minutes: float
    overruns: list[Violation]


class _Visit(NamedTuple):
    start: float
    end: float
    tool: str | None


def follow_lots(fab: Fab, entries: Sequence[Entry], report: Report) -> list[LotOutcome]:
    operations: dict[str | None, dict[int | None, Activity]] = {name: {} for name in fab.lots}
    for entry in entries:
        activity = entry.activity
        if entry.step:
            first = operations[activity.lot].setdefault(activity.step, activity)
            if first is not activity:
                predicate = f"already runs at minute {number(first.start)} on tool {first.tool!r}"
                report.blame("extra_operation", activity, predicate)
    return [_follow(fab, lot, operations[lot.id], report) for lot in fab.lots.values()]


def _follow(
    fab: Fab, lot: Lot, operations: Mapping[int | None, Activity], report: Report
) -> LotOutcome:
    steps = fab.steps[lot.route]
    ready = max(0.0, lot.release)
    visits: dict[int, _Visit] = {}
    for index in lot.planned_steps:
        step = steps[index]
        if operation := operations.get(index):
            _check_ready(lot, operation, ready, report)
            visits[index] = _Visit(operation.start, operation.end, operation.tool)
        else:
            if step.duration:
                sentence = f"step {index} of lot {lot.id!r} has no operation."
                report.add("missing_operation", sentence, lot.id, index, None)
            visits[index] = _Visit(ready, ready + step.duration, None)
        ready = visits[index].end + step.delay

    route_end = ready + fab.minutes_left[lot.route][lot.planned_steps.stop]
    summary = LotSummary(
        id=lot.id,
        completion=ready,
        completion_time=fab.timestamp(ready),
        tardiness=0.0 if lot.due is None else max(0.0, route_end - lot.due),
        metadata=lot.metadata,
    )
    total, overruns = 0.0, []
    for from_step, index, latest in _latest_starts(lot, steps, visits):
        minutes = max(0.0, visits[index].start - latest)
        total += minutes
        if minutes > TOLERANCE:
            overruns.append(_overrun(lot, from_step, index, visits[index].tool, minutes))
    return LotOutcome(lot, summary, total, overruns)


def _check_ready(lot: Lot, operation: Activity, ready: float, report: Report) -> None:
    earliest = ready if lot.ready_at is None else max(ready, lot.ready_at)
    if not operation.fixed and operation.start < earliest - TOLERANCE:
        cause = "the lot is ready" if earliest == ready else "the lot's `ready_at`"
        predicate = f"starts at minute {number(operation.start)}, before {cause}"
        report.blame("lot_not_ready", operation, f"{predicate} at {number(earliest)}")


def _latest_starts(
    lot: Lot, steps: Sequence[Step], visits: Mapping[int, _Visit]
) -> Iterator[tuple[int | None, int, float]]:
    """For each limit within the planned steps: where its clock starts, where it stops, and when."""
    for deadline in lot.deadlines:
        if deadline.step in visits:
            yield None, deadline.step, deadline.start_by
    for index, visit in visits.items():
        for limit in steps[index].queue_limits:
            if limit.until_step in visits:
                yield index, limit.until_step, visit.end + limit.minutes


def _overrun(
    lot: Lot, from_step: int | None, index: int, tool: str | None, minutes: float
) -> Violation:
    limit = "its deadline" if from_step is None else f"the queue limit from step {from_step}"
    return Violation(
        rule="deadline" if from_step is None else "queue_limit",
        detail=f"Lot {lot.id!r} starts step {index} {minutes:.6g} minutes past {limit}.",
        lot=lot.id,
        step=index,
        tool=tool,
        minutes=minutes,
    )
