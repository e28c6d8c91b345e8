"""Rule 7: gathers the operations of each batch, so that a tool sees them as one."""

from collections import defaultdict
from collections.abc import Sequence

from fabsched.solver.model.checker.entries import Entry
from fabsched.solver.model.checker.report import Report, describe, same_times

# What a tool does in one go: a PM, a setup, an operation, or the operations of a batch.
Turn = list[Entry]


def turns_by_tool(entries: Sequence[Entry], report: Report) -> dict[str, list[Turn]]:
    """Each tool's turns, in the order in which it takes them."""
    turns: list[Turn] = []
    batches: defaultdict[int, list[Entry]] = defaultdict(list)
    for entry in entries:
        if entry.activity.batch is None:
            turns.append([entry])
        else:
            batches[entry.activity.batch].append(entry)
    for members in batches.values():
        turns += _gather(members, report)

    on_tool: defaultdict[str, list[Turn]] = defaultdict(list)
    for turn in sorted(turns, key=_order):
        on_tool[turn[0].activity.tool].append(turn)
    return on_tool


def _order(turn: Turn) -> tuple[float, bool, int]:
    # By midpoint, a PM of no length precedes the operation that starts with it, within tolerance.
    activity, place = turn[0].activity, turn[0].place_in_fixed
    return activity.start + activity.end, place is None, place or 0


def _gather(members: list[Entry], report: Report) -> list[Turn]:
    """The batch, and a turn of its own for each operation that only carries its number."""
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


def _check_sharing(batch: Turn, report: Report) -> None:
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
