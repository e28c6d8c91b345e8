"""Rules 1, 2 and 9: follows each lot along its route, and measures how late it is."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.report import Report, number
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import Step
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
        if entry.step and not activity.history:
            first = operations[activity.lot].setdefault(activity.step, activity)
            if first is not activity:
                predicate = f"already runs at minute {number(first.start)} on tool {first.tool!r}"
                report.blame("extra_operation", activity, predicate)
    has_downs = any(tool.down for tool in fab.tools.values())
    return [_follow(fab, lot, operations[lot.id], has_downs, report) for lot in fab.lots.values()]


def _follow(
    fab: Fab, lot: Lot, operations: Mapping[int | None, Activity], has_downs: bool, report: Report
) -> LotOutcome:
    steps, stop, blocked_at = fab.steps[lot.route], lot.planned_steps.stop, None
    choices: dict[int, set[str]] = {}
    fixed = {number or 0: each.tool for number, each in operations.items() if each.fixed}
    if lot.on_hold:
        stop = max(fixed, default=lot.next_step - 1) + 1
    elif has_downs:
        choices = _choices_of_tools(fab, lot, fixed)
        blocked_at = next((index for index, tools in choices.items() if not tools), None)
        stop = stop if blocked_at is None else blocked_at
    ready = lot.first_ready
    visits: dict[int, _Visit] = {}
    for index in range(lot.next_step, stop):
        step = steps[index]
        if index in fab.skips[lot.id]:
            continue
        if operation := operations.get(index):
            _check_ready(lot, operation, ready, report)
            visits[index] = _Visit(operation.start, operation.end, operation.tool)
        else:
            if not step.is_skipped:
                sentence = f"step {index} of lot {lot.id!r} has no operation."
                report.add("missing_operation", sentence, lot.id, index, None)
            minutes = step.duration + step.per_wafer * lot.wafers
            visits[index] = _Visit(ready, ready + minutes, None)
        ready = visits[index].end + step.delay
    for operation in (each for each in operations.values() if (each.step or 0) >= stop):
        cause = "the lot is `on_hold`" if lot.on_hold else f"the tools for step {stop} are `down`"
        report.blame("extra_operation", operation, f"is not to be planned, since {cause}")
    for operation, predicate in on_wrong_tools(fab, lot, operations):
        report.blame("dedication", operation, predicate)
    for later in (index for index in choices if index >= stop):
        earlier = operations.get(steps[later].same_tool_as)
        if (
            earlier
            and choices[later] is choices.get(earlier.step or 0)
            and earlier.tool not in choices[later]
        ):
            report.blame("dedication", earlier, f"leaves step {later} no tool that it may use")

    is_judged = lot.due is not None and not lot.on_hold
    route_end = ready + fab.minutes_left(lot, stop)
    summary = LotSummary(
        id=lot.id,
        completion=ready,
        completion_time=fab.timestamp(ready),
        tardiness=max(0.0, route_end - (lot.due or 0.0)) if is_judged else 0.0,
        held=lot.on_hold or None,
        blocked_at=blocked_at,
        metadata=lot.metadata,
    )
    total, overruns = 0.0, []
    for from_step, index, latest in _latest_starts(lot, steps, {} if lot.on_hold else visits):
        minutes = max(0.0, visits[index].start - latest)
        total += minutes
        if minutes > TOLERANCE:
            overruns.append(_overrun(lot, from_step, index, visits[index].tool, minutes))
    return LotOutcome(lot, summary, total, overruns)


def _choices_of_tools(fab: Fab, lot: Lot, fixed: Mapping[int, str]) -> dict[int, set[str]]:
    """For each step that is not fixed. Steps that must use the same tool share one set."""
    steps, settled = fab.steps[lot.route], {each.step: each.tool for each in lot.tools}
    choices: dict[int, set[str]] = {}
    for index in (n for n in lot.planned_steps if fab.visits(lot, n) and n not in fixed):
        step = steps[index]
        usable = {
            tool.id
            for tool in fab.tools_at[step.station]
            if not tool.down
            and fab.is_qualified(tool.id, step)
            and fab.is_large_enough(tool.id, lot.wafers)
        }
        other = index if step.same_tool_as is None else step.same_tool_as
        tool_id = settled.get(index) or fixed.get(other)
        choices[index] = {tool_id} if tool_id else choices.get(other, usable)
        choices[index] &= usable
    return choices


def on_wrong_tools(
    fab: Fab, lot: Lot, operations: Mapping[int | None, Activity]
) -> Iterator[tuple[Activity, str]]:
    """Rule 9: each of a lot's operations that is not on its dedicated tool, with a predicate."""
    settled = {each.step: each.tool for each in lot.tools}
    for index, operation in operations.items():
        if operation.fixed or index is None:
            continue
        earlier = operations.get(fab.steps[lot.route][index].same_tool_as)
        if index in settled:
            if operation.tool != settled[index]:
                yield operation, f"belongs on tool {settled[index]!r}, by the lot's `tools`"
        elif earlier and operation.tool != earlier.tool:
            yield operation, f"belongs on tool {earlier.tool!r}, which ran step {earlier.step}"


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
