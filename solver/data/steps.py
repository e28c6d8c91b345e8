"""All routes as one table of steps, each lot's stretch of it, and the queue limits in that."""

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, QueueLimit
from fabsched.solver.jit.records import Floats, Ints, Table, offsets_of, spread
from fabsched.solver.model.instance import Instance


class Steps:
    """A *visit* is a planned step that is not skipped. A lot's first visits may be fixed."""

    def __init__(self, instance: Instance) -> None:
        self.all = [step for route in instance.routes for step in route.steps]
        self.duration = np.array([step.duration for step in self.all], float)
        self.delay = np.array([step.delay for step in self.all], float)
        self._delay_before = np.concatenate([[0.0], np.cumsum(self.delay)])
        self._taken = np.flatnonzero(self.duration > 0)
        self._taken_before = offsets_of(self.duration > 0)

        route_firsts = offsets_of([len(route.steps) for route in instance.routes])
        route_number = {route.id: number for number, route in enumerate(instance.routes)}
        routes = np.array([route_number[lot.route] for lot in instance.lots], np.int64)
        self.route_first, self.route_end = route_firsts[routes], route_firsts[routes + 1]
        self.first = self.route_first + np.array([lot.next_step for lot in instance.lots], np.int64)
        self.end = self.first + np.array(
            [len(lot.planned_steps) for lot in instance.lots], np.int64
        )
        self.entry = np.array([max(0.0, lot.release) for lot in instance.lots], float)

        taken = self._taken_before[self.first], self._taken_before[self.end]
        self.visit_lot, numbers = spread(*taken)
        self.visit_step = self._taken[numbers]
        self.first_visit = offsets_of(taken[1] - taken[0])

    def last_visit(self, lots: Ints, steps: Ints) -> Ints:
        """Each lot's last visit up to this step; one before its first visit if there is none."""
        made = self._taken_before[steps + 1] - self._taken_before[self.first[lots]]
        return np.asarray(self.first_visit[lots] + made - 1)

    def delays(self, first: Ints, end: Ints) -> Floats:
        """The sum of the delays from step `first` up to `end`; exact where that is one step."""
        summed = self._delay_before[end] - self._delay_before[first]
        return np.where(end == first + 1, np.append(self.delay, 0.0)[first], summed)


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
        known = np.where(steps.duration[numbers] > 0, facts[edge][visits], facts["end"][visits])
        offsets = np.where(is_entry, steps.entry[lots], known) + steps.delays(anchors, numbers)
        return operation_of[visits], offsets, visits

    from_operations, from_offsets, _ = moments(np.where(is_deadline, targets, origins), "end")
    until_operations, until_offsets, until_visits = moments(targets, "start")
    is_skipped = steps.duration[targets] == 0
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
    planned = (steps.first[lots] <= targets) & (targets < steps.end[lots])
    return lots[planned], origins[planned], targets[planned], both[planned, 3]
