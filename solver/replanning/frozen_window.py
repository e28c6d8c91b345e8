"""The activities that may become fixed, and what follows when one of them is planned again."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.validation import Location


@dataclass(eq=False, slots=True)
class Item:
    """An activity that is *reported* is a fact. Any other is *assumed* to run as planned."""

    activity: Activity
    report: Location | None = None  # its place in this request, if that reports it
    before: Activity | None = None  # what it was in the parent, if a report has changed it
    was_history: bool = False
    is_passed: bool = False  # its lot is known to be beyond it
    is_freed: bool = False
    is_withdrawn: bool = False  # it is freed because the request says so, which needs no warning

    @property
    def step(self) -> int:
        return self.activity.step or 0

    @property
    def is_sure(self) -> bool:
        """It is not planned again for the sake of something else that is."""
        return self.is_passed or bool(self.activity.reported or self.activity.history)

    @property
    def was(self) -> Activity:
        return self.before or self.activity

    def move(self, start: float, end: float) -> None:
        """Along with a report about another lot."""
        if (start, end) != (self.activity.start, self.activity.end):
            self.before = self.before or self.activity.model_copy()
            self.activity.start, self.activity.end = start, end

    def has_begun(self, at: float) -> bool:
        return self.activity.start < at or self.activity.reported is not None


class FrozenWindow:
    def __init__(self, items: Iterable[Item]) -> None:
        self.items = sorted(items, key=lambda item: (item.activity.start, item.activity.end))
        self.on_tool: defaultdict[str, list[Item]] = defaultdict(list)
        self._of_lot: defaultdict[str, list[Item]] = defaultdict(list)
        self._in_batch: defaultdict[int, list[Item]] = defaultdict(list)
        for item in self.items:
            self.on_tool[item.activity.tool].append(item)
            if item.activity.lot is not None:
                self._of_lot[item.activity.lot].append(item)
            if item.activity.batch is not None:
                self._in_batch[item.activity.batch].append(item)
        for operations in self._of_lot.values():
            operations.sort(key=lambda item: (not item.activity.history, item.step))
        self.lots = list(self._of_lot)
        self._next_on_tool = _successors(self.on_tool.values())
        self._next_of_lot = _successors(self._of_lot.values())

    def kept(self) -> list[Item]:
        return [item for item in self.items if not item.is_freed]

    def all_of(self, lot_id: str) -> list[Item]:
        """A lot's operations that stay, with its history."""
        return [item for item in self._of_lot.get(lot_id, ()) if not item.is_freed]

    def steps_of(self, lot_id: str) -> list[Item]:
        """Those that count as its planned steps, in order."""
        return [item for item in self.all_of(lot_id) if not item.activity.history]

    def mates_of(self, item: Item) -> list[Item]:
        batch = [] if item.activity.batch is None else self._in_batch[item.activity.batch]
        return [each for each in batch if not (each is item or each.is_freed)]

    def free(self, items: Iterable[Item]) -> None:
        """With each goes its batch, those lots' later steps and that tool's later activities."""
        pending = list(items)
        while pending:
            item = pending.pop()
            if not (item.is_freed or item.is_sure):
                item.is_freed = True
                pending += self.mates_of(item)
                pending += _next_unsure(item, self._next_on_tool)
                pending += _next_unsure(item, self._next_of_lot)

    def evict(self, item: Item) -> None:
        """As `free`, even for one that is sure. A lot that is beyond it keeps its later steps."""
        if not item.is_freed:
            item.is_freed = True
            item.is_withdrawn |= bool(item.activity.history) and not item.activity.reported
            self.free([*self.mates_of(item), *_next_unsure(item, self._next_on_tool)])
            if not (item.is_passed or item.activity.history):
                self.free(_next_unsure(item, self._next_of_lot))

    def withdraw(self, item: Item) -> None:
        """The lot is not there. Its batch goes on without it, and so does its tool."""
        item.is_freed = item.is_withdrawn = True

    def free_tool_after(self, item: Item) -> None:
        """Unless its batch goes on."""
        if not self.mates_of(item):
            self.free(_next_unsure(item, self._next_on_tool))


def _successors(chains: Iterable[list[Item]]) -> dict[Item, Item]:
    return {item: later for chain in chains for item, later in pairwise(chain)}


def _next_unsure(item: Item, successors: dict[Item, Item]) -> list[Item]:
    following = successors.get(item)
    while following and (following.is_sure or following.is_withdrawn):
        following = successors.get(following)
    return [following] if following else []


def unnumber_lone_operations(items: list[Item]) -> None:
    sizes = Counter(item.activity.batch for item in items)
    for item in items:
        if sizes[item.activity.batch] == 1:
            item.activity.batch = None
