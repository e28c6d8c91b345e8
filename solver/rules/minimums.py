"""Batches and runs that are smaller than they should be. They leave a schedule valid.

Neither counts if nothing that could have made it larger starts later. So they are found in a sweep
over a finished schedule, and not as each load is placed.
"""

from fabsched.solver.data.records import NONE, Fab, Operation, Placement, Sweep
from fabsched.solver.jit import inlined, outlined
from fabsched.solver.jit.primitives import argsort
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.schedule_table import MIN_BATCH, MIN_RUN
from fabsched.solver.rules.downtime import last_start
from fabsched.solver.rules.setups import is_change, run_left_after


@inlined
def family_row(fab: Fab, operation: Operation) -> int:
    """In a table that goes by setup state, and then by family."""
    return len(fab.setups) + operation.family


@outlined
def count_shortfalls(
    fab: Fab, placements: Table[Placement], sweep: Sweep, makespan: float, missing: Floats
) -> int:
    """In a whole schedule. See `sweep_shortfalls` for `missing`."""
    count = 0
    for index in range(len(fab.operations)):
        load = placements[index]
        if load.leader != NONE and fab.tools[load.tool].has_minimums:
            sweep.sorting[count], sweep.keys[count] = index, load.tool + load.start / (makespan + 1)
            count += 1
    argsort(sweep.keys, sweep.order[:count], sweep.operations)
    for position in range(count):
        sweep.operations[position] = sweep.sorting[sweep.order[position]]
    return sweep_shortfalls(fab, placements, sweep, count, missing)[0]


@outlined
def sweep_shortfalls(
    fab: Fab, placements: Table[Placement], sweep: Sweep, count: int, missing: Floats
) -> tuple[int, float]:
    """Among the sweep's first operations, which are all of some stations: how many loads miss a
    minimum, and the sum of the shares by which they do.

    `missing`, unless it is empty, gets the wafers or lots that lack, two cells for each operation.
    """
    last_starts, operations = sweep.last_starts, sweep.operations
    _find_last_starts(fab, placements, sweep, count)
    found, shares, first, number, setup, run_left, run = 0, 0.0, 0, NONE, NONE, 0, 0
    while first < count:
        head, load = fab.operations[operations[first]], placements[operations[first]]
        tool, end, wafers, least = fab.tools[load.tool], first, 0, 0
        while end < count and placements[operations[end]].leader == load.leader:
            member = fab.operations[operations[end]]
            wafers, least = wafers + member.wafers, max(least, fab.needs[member.needs].min_wafers)
            end += 1
        if wafers < least and last_starts[family_row(fab, head)] > load.start + TOLERANCE:
            found, shares = found + 1, shares + 1 - wafers / least
            if len(missing):
                missing[2 * operations[first] + MIN_BATCH] = least - wafers

        if load.tool != number:
            number, setup, run_left = load.tool, fab.first_states[load.tool].setup, tool.run_left
            run = 0
        if is_change(setup, head.setup):
            if run_left and setup != NONE:
                minutes = load.setup_minutes
                changed_at = last_start(fab.windows, tool, load.start - minutes, minutes)
                if last_starts[setup] > changed_at + TOLERANCE:
                    found, shares = found + 1, shares + run_left / (run + run_left)
                    if len(missing):
                        missing[2 * operations[first] + MIN_RUN] = run_left
            run = 0
        run_left = run_left_after(fab, setup, run_left, head.setup, end - first)
        setup, run, first = setup if head.setup == NONE else head.setup, run + end - first, end
    return found, shares


@inlined
def _find_last_starts(fab: Fab, placements: Table[Placement], sweep: Sweep, count: int) -> None:
    last_starts = sweep.last_starts
    for is_second_pass in False, True:
        for position in range(count):
            index = sweep.operations[position]
            operation, start = fab.operations[index], placements[index].start
            for row in (
                operation.setup,
                NONE if operation.family == NONE else family_row(fab, operation),
            ):
                if row != NONE:
                    so_far = last_starts[row] if is_second_pass else fab.last_fixed_starts[row]
                    last_starts[row] = max(so_far, start)
