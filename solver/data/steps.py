"""All routes as one table of steps, each lot's stretch of it, and the queue limits in that."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, QueueLimit
from fabsched.solver.jit.records import Floats, Ints, Table, offsets_of, spread
from fabsched.solver.model.courses import Course
from fabsched.solver.model.instance import Instance


class Steps:
    """A *visit* is a planned step that is not skipped. A lot's first visits may be fixed."""

    def __init__(self, instance: Instance, courses: Sequence[Course]) -> None:
        self.all = [step for route in instance.routes for step in route.steps]
        self.duration = np.array([step.duration for step in self.all], float)
        self.per_wafer = np.array([step.per_wafer for step in self.all], float)
        self.delay = np.array([step.delay for step in self.all], float)
        self.is_taken = (self.duration > 0) | (self.per_wafer > 0)
        self._taken_before = offsets_of(self.is_taken)

        self.firsts = route_firsts = offsets_of([len(route.steps) for route in instance.routes])
        route_number = {route.id: number for number, route in enumerate(instance.routes)}
        routes = np.array([route_number[lot.route] for lot in instance.lots], np.int64)
        self.route_first, self.route_end = route_firsts[routes], route_firsts[routes + 1]
        self.first = self.route_first + np.array([lot.next_step for lot in instance.lots], np.int64)
        self.end = self.route_first + np.array([course.stop for course in courses], np.int64)
        self.entry = np.array([lot.first_ready for lot in instance.lots], float)
        self.wafers = np.array([lot.wafers for lot in instance.lots], np.int64)
        self.is_held = np.array([lot.on_hold for lot in instance.lots], bool)

        lots = np.repeat(np.arange(len(routes)), [len(lot.skip) for lot in instance.lots])
        skips = np.fromiter(chain.from_iterable(lot.skip for lot in instance.lots), np.int64)
        self._skips = np.unique(self._keys(lots, self.route_first[lots] + skips))
        lots, self._skipped = np.divmod(self._skips, len(self.all) + 1)
        is_planned = (self.first[lots] <= self._skipped) & (self._skipped < self.end[lots])
        self._missed_visits = self._skips[is_planned & self.is_taken[self._skipped]]

        taken = self._taken_before[self.first], self._taken_before[self.end]
        self._first_unskipped = offsets_of(taken[1] - taken[0])
        self.visit_lot, numbers = spread(*taken)
        self.visit_step = np.flatnonzero(self.is_taken)[numbers]
        if len(self._missed_visits):
            missed = self._last_taken(*np.divmod(self._missed_visits, len(self.all) + 1))
            self.visit_lot = np.delete(self.visit_lot, missed)
            self.visit_step = np.delete(self.visit_step, missed)
        self.first_visit = offsets_of(np.bincount(self.visit_lot, minlength=len(routes)))

    def last_visit(self, lots: Ints, steps: Ints) -> Ints:
        """Each lot's last visit up to this step; one before its first visit if there is none."""
        missed = np.searchsorted(self._missed_visits, self._keys(lots, steps), "right")
        return np.asarray(self._last_taken(lots, steps) - missed)

    def is_in_skip(self, lots: Ints, steps: Ints) -> NDArray[np.bool_]:
        return np.isin(self._keys(lots, steps), self._skips)

    def delays(self, lots: Ints, first: Ints, end: Ints) -> Floats:
        return self._sums(self.delay, lots, first, end)

    def least_minutes(self, first: Ints, end: Ints) -> Floats:
        """What a range of steps takes each lot if nothing waits."""
        lots = np.arange(len(first))
        per_wafer = self._sums(self.per_wafer, lots, first, end)
        return self._sums(self.duration + self.delay, lots, first, end) + self.wafers * per_wafer

    def _sums(self, values: Floats, lots: Ints, first: Ints, end: Ints) -> Floats:
        """From step `first` up to `end`, less each lot's `skip`. Exact where that is one step."""
        before = np.concatenate([[0.0], np.cumsum(values)])
        sums = np.where(
            end == first + 1, np.append(values, 0.0)[first], before[end] - before[first]
        )
        if len(self._skips):
            skipped = np.concatenate([[0.0], np.cumsum(values[self._skipped], dtype=np.longdouble)])
            low, high = (np.searchsorted(self._skips, self._keys(lots, at)) for at in (first, end))
            sums = np.maximum(0.0, sums - (skipped[high] - skipped[low]).astype(float))
        return sums

    def _last_taken(self, lots: Ints, steps: Ints) -> Ints:
        """As `last_visit`, were no lot to have a `skip`."""
        made = self._taken_before[steps + 1] - self._taken_before[self.first[lots]]
        return np.asarray(self._first_unskipped[lots] + made - 1)

    def _keys(self, lots: Ints, steps: Ints) -> Ints:
        return np.asarray(lots * (len(self.all) + 1) + steps)


def limit_table(
    instance: Instance, steps: Steps, operation_of: Ints, facts: NDArray[np.void]
) -> Table[QueueLimit]:
    """`operation_of` and `facts` go by visit: its operation or NONE, and its fixed activity."""
    lots, origins, targets, allowed = _planned_limits(instance, steps)
    is_deadline = origins == NONE

    def moments(numbers: Ints, edge: str) -> tuple[Ints, Floats, Ints]:
        """An edge of these steps as an operation's time plus an offset; and the visits used."""
        visits = steps.last_visit(lots, numbers)
        is_entry = visits < steps.first_visit[lots]
        visits[is_entry] = NONE  # the tables that go by visit have a last row for this
        anchors = np.where(is_entry, steps.first[lots], np.append(steps.visit_step, 0)[visits])
        known = np.where(steps.is_taken[numbers], facts[edge][visits], facts["end"][visits])
        offsets = np.where(is_entry, steps.entry[lots], known) + steps.delays(
            lots, anchors, numbers
        )
        return operation_of[visits], offsets, visits

    from_operations, from_offsets, _ = moments(np.where(is_deadline, targets, origins), "end")
    until_operations, until_offsets, until_visits = moments(targets, "start")
    is_skipped = ~steps.is_taken[targets]
    limits = QueueLimit.table(
        lot=lots,
        from_step=np.where(is_deadline, NONE, origins - steps.route_first[lots]),
        until_step=targets - steps.route_first[lots],
        from_operation=np.where(is_deadline, NONE, from_operations),
        until_operation=until_operations,
        until_end=is_skipped,
        fixed_tool=np.where(is_skipped, NONE, facts["tool"][until_visits]),
        allowance=allowed + np.where(is_deadline, 0.0, from_offsets) - until_offsets,
    )
    return limits[np.argsort(limits["until_operation"], kind="stable")]


def _planned_limits(instance: Instance, steps: Steps) -> tuple[Ints, Ints, Ints, Floats]:
    """Lot, first step (NONE for a deadline), later step and minutes, where both are planned."""
    listed = np.array(
        [
            (index, limit.until_step, limit.minutes)
            for index, step in enumerate(steps.all)
            for limit in step.queue_limits
        ]
    ).reshape(-1, 3)
    lots, rows = spread(*(np.searchsorted(listed[:, 0], at) for at in (steps.first, steps.end)))
    deadlines = np.array(
        [
            (number, NONE, deadline.step, deadline.start_by)
            for number, lot in enumerate(instance.lots)
            for deadline in lot.deadlines
        ]
    ).reshape(-1, 4)
    both = np.vstack([np.column_stack([lots, listed[rows]]), deadlines])
    lots, origins, targets = both[:, :3].T.astype(np.int64)
    targets = targets + steps.route_first[lots]
    planned = (steps.first[lots] <= targets) & (targets < steps.end[lots]) & ~steps.is_held[lots]
    planned &= ~steps.is_in_skip(lots, targets)
    planned &= (origins == NONE) | ~steps.is_in_skip(lots, origins)
    return lots[planned], origins[planned], targets[planned], both[planned, 3]
