"""Queue limits and deadlines, tied to the operations whose times decide them."""

import numpy as np

from fabsched.solver.decoding.arrays import LIMIT, NONE, Floats, Ints, Table, spread, table_of
from fabsched.solver.decoding.packing.steps import Steps
from fabsched.solver.model.instance import Instance


def limit_table(instance: Instance, steps: Steps, operation_of: Ints, facts: Table) -> Table:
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
    limits = table_of(
        LIMIT,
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
