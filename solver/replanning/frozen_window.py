"""The planned activities that may become fixed, with actuals put in their place."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fabsched.solver.model.activity import TOLERANCE, Activity, overlaps, unchecked_activity
from fabsched.solver.model.checker.lookup import Fab
from fabsched.solver.model.checker.report import describe, same_times
from fabsched.solver.model.validation import Finding
from fabsched.solver.replanning.events import Actual
from fabsched.solver.replanning.parent import Operation


@dataclass(eq=False, slots=True)
class Item:
    activity: Activity
    actual: int | None = None  # its position, if it is one of the new actuals
    is_fact: bool = False  # it is known to have run, so nothing frees it
    is_freed: bool = False


class FrozenWindow:
    """The activities that may become fixed, and what follows when one is planned again."""

    def __init__(self, items: Iterable[Item]) -> None:
        self.items = sorted(items, key=lambda item: (item.activity.start, item.activity.end))
        self.on_tool: dict[str, list[Item]] = defaultdict(list)
        self.of_lot: dict[str, list[Item]] = defaultdict(list)
        self._in_batch: dict[int, list[Item]] = defaultdict(list)
        for item in self.items:
            self.on_tool[item.activity.tool].append(item)
            if item.activity.lot is not None:
                self.of_lot[item.activity.lot].append(item)
            if item.activity.batch is not None:
                self._in_batch[item.activity.batch].append(item)
        for operations in self.of_lot.values():
            operations.sort(key=lambda item: item.activity.step or 0)
        tools = dict.fromkeys(item.activity.tool for item in self.items if item.actual is not None)
        self.on_tools_with_actuals = [self.on_tool[tool] for tool in tools]
        self._next_on_tool = _successors(self.on_tool.values())
        self._next_of_lot = _successors(self.of_lot.values())

    def kept(self) -> list[Item]:
        return [item for item in self.items if not item.is_freed]

    def free(self, items: Iterable[Item]) -> None:
        """With each goes its batch, those lots' later steps and that tool's later activities."""
        pending = list(items)
        while pending:
            item = pending.pop()
            if item.is_freed or item.is_fact:
                continue
            item.is_freed = True
            if item.activity.batch is not None:
                pending += self._in_batch.pop(item.activity.batch, [])
            for successors in (self._next_on_tool, self._next_of_lot):
                following = successors.get(item)
                while following and following.is_fact:
                    following = successors.get(following)
                pending += [following] if following else []


def _successors(chains: Iterable[list[Item]]) -> dict[Item, Item]:
    return {item: later for chain in chains for item, later in pairwise(chain)}


def place_steps(actuals: Sequence[Actual], fab: Fab) -> Iterator[Finding]:
    """Replace each id of a step by its place."""
    for position, actual in enumerate(actuals):
        if lot := fab.lots.get(actual.lot):
            yield from fab.step_names[lot.route].place(actual, "step", ("actuals", position))


def actual_findings(actuals: Sequence[Actual], fab: Fab) -> Iterator[Finding]:
    """Each has its `tool` by now, if it was planned on one."""
    first: dict[Operation, int] = {}
    for position, actual in enumerate(actuals):
        for field, predicate in _faults_of(actual, fab):
            yield ("actuals", position, field), predicate
        if (earlier := first.setdefault((actual.lot, actual.step), position)) != position:
            repeated = f"repeats step {actual.step} of lot {actual.lot!r} from entry {earlier}"
            yield ("actuals", position), repeated


def _faults_of(actual: Actual, fab: Fab) -> Iterator[tuple[str, str]]:
    subject = f"step {actual.step} of lot {actual.lot!r}"
    if actual.start < 0:
        yield "start", f"is minute {actual.start:g}, before the instance's `start`"
    if (lot := fab.lots.get(actual.lot)) is None:
        yield "lot", f"names lot {actual.lot!r}, which does not exist"
    elif actual.step not in lot.planned_steps:
        yield "step", f"is {actual.step}, outside `next_step` to `last_step` of lot {lot.id!r}"
    elif not fab.visits(lot, actual.step):
        cause = "it is in its `skip`" if actual.step in lot.skip else "its duration is 0"
        yield "step", f"is {actual.step}, which lot {lot.id!r} skips: {cause}"
    elif actual.tool is None:
        yield "tool", f"is required, since {subject} was not planned on one"
    elif actual.tool not in fab.station_of:
        yield "tool", f"names tool {actual.tool!r}, which does not exist"
    elif not fab.is_qualified(actual.tool, fab.steps[lot.route][actual.step]):
        yield "tool", f"is {actual.tool!r}, which is not qualified for {subject}"


def with_actuals(items: list[Item], actuals: Sequence[Actual], free_batch: int) -> list[Item]:
    """Operations that share an actual's tool, start and end are its batch, reported or not."""
    if not actuals:
        return items
    replaced = {(actual.lot, actual.step) for actual in actuals}
    numbers = {(item.activity.lot, item.activity.step): item.activity.batch for item in items}
    items = [item for item in items if (item.activity.lot, item.activity.step) not in replaced]
    for position, actual in enumerate(actuals):
        activity = unchecked_activity({"kind": "operation", **actual.model_dump()})
        items.append(Item(activity, position, is_fact=True))

    runs: dict[str, list[list[Item]]] = defaultdict(list)
    for item in sorted(items, key=lambda item: (item.activity.start, item.activity.end)):
        if item.activity.kind == "operation":
            on_tool = runs[item.activity.tool]
            if not on_tool or not same_times(on_tool[-1][0].activity, item.activity):
                on_tool.append([])
            on_tool[-1].append(item)
    in_use = {item.activity.batch for item in items}
    for run in (run for on_tool in runs.values() for run in on_tool):
        if len(run) > 1 and any(item.actual is not None for item in run):
            number = next((i.activity.batch for i in run if i.activity.batch is not None), None)
            if number is None:
                number = numbers.get((run[0].activity.lot, run[0].activity.step))
                if number is None or number in in_use:
                    number, free_batch = free_batch, free_batch + 1
            in_use.add(number)
            for item in run:
                item.activity.batch = number
    unnumber_lone_operations(items)
    return items


def unnumber_lone_operations(items: list[Item]) -> None:
    sizes = Counter(item.activity.batch for item in items)
    for item in items:
        if sizes[item.activity.batch] == 1:
            item.activity.batch = None


def order_findings(window: FrozenWindow, fab: Fab) -> Iterator[Finding]:
    """Once all that must be is freed: each actual follows on from what is fixed."""
    for lot_id, items in window.of_lot.items():
        if all(item.actual is None for item in items):
            continue
        lot, kept = fab.lots[lot_id], {i.activity.step: i for i in items if not i.is_freed}
        previous, missing = None, None
        last = max(item.activity.step or 0 for item in items if item.actual is not None) + 1
        for number in (n for n in lot.planned_steps if fab.visits(lot, n)):
            item = kept.get(number)
            if item and item.actual is not None and missing is not None:
                yield (
                    ("actuals", item.actual, "step"),
                    f"is {number}, but step {missing} of lot {lot_id!r} is not fixed: it was not"
                    " planned to have started, or has to be planned again. Send its actual too",
                )
                break
            if item and previous and item.activity.start < previous.activity.end - TOLERANCE:
                yield from _clash(item, previous, "is out of order with")
            missing = number if item is None and missing is None else missing
            previous = item
            if number >= last:
                break
    for items in window.on_tools_with_actuals:
        left = [item for item in items if not item.is_freed]
        for later, earlier in overlaps([item.activity for item in left]):
            relation = f"overlaps, on tool {left[later].activity.tool!r},"
            yield from _clash(left[later], left[earlier], relation)


def _clash(one: Item, other: Item, relation: str) -> Iterator[Finding]:
    one, other = (one, other) if one.actual is not None else (other, one)
    if one.actual is not None:
        times = f"from minute {other.activity.start:g} to {other.activity.end:g}"
        advice = "Correct one of them" if other.actual is not None else "Send its actual too"
        clash = f"{relation} {describe(other.activity)}, which ran {times}. {advice}"
        yield ("actuals", one.actual), clash
