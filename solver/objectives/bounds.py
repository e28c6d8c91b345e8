"""Lower bounds: no valid schedule, from any solver, is below them."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Placement, new_schedule
from fabsched.solver.jit import kernel
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.objectives.definition import Relaxation
from fabsched.solver.objectives.scoring import DEFINITIONS, MAKESPAN, scores_of
from fabsched.solver.rules.downtime import first_start
from fabsched.solver.rules.loads import minutes_in
from fabsched.solver.rules.lots import ready_time


def lower_bounds(fab: Fab) -> Floats:
    """A row of scores."""
    # Loads may run in the time that a tool is on for its calendar, so that time cannot count.
    states = fab.first_states.copy()
    states["next_pm"] = fab.tools["end_pm"]
    fab = fab._replace(first_states=states)
    schedule = new_schedule(fab)
    earliest = schedule.placements
    earliest["leader"] = NONE  # so that no load is scored
    # The fixed scores are added afterwards: those of a tool's `earlier` figures may be below 0.
    bare = fab._replace(lots=fab.lots[:0], limits=fab.limits[:0], fixed_scores=0 * fab.fixed_scores)
    fixed = scores_of(bare, schedule)[: len(DEFINITIONS)] + fab.fixed_scores

    # A state may be reached by way of another, so only its quickest change is certain.
    quickest = np.minimum.reduceat(fab.changes["minutes"], fab.setups["first_change"])
    _run_alone(fab, earliest, quickest)
    # A later start can shorten a wait, unless its clock is running already.
    running = fab.limits[fab.limits["from_operation"] == NONE]
    alone = scores_of(fab._replace(limits=running), schedule)

    def bound_of(column: int, makespan: float) -> float:
        relaxation = Relaxation(fixed[column], alone[column], earliest, makespan)
        return max(0.0, DEFINITIONS[column].bound(fab, relaxation))

    least = bound_of(MAKESPAN, 0.0)
    columns = range(len(DEFINITIONS))
    return np.array(
        [*(least if each == MAKESPAN else bound_of(each, least) for each in columns), 0]
    )


@kernel
def _run_alone(fab: Fab, earliest: Table[Placement], quickest_setups: Floats) -> None:
    """Each lot has the fab to itself, and no rule holds but a first setup and downtime."""
    for index in range(len(fab.operations)):
        operation, placement = fab.operations[index], earliest[index]
        ready = ready_time(fab, earliest, index)
        placement.start = placement.end = np.inf
        for row in range(operation.first_mode, operation.end_mode):
            mode = fab.modes[row]
            state, minutes = fab.first_states[mode.tool], minutes_in(mode, operation)
            needs_setup = operation.setup != NONE and operation.setup != state.setup
            setup = quickest_setups[operation.setup] if needs_setup else 0.0
            start, tool = max(ready, state.free_at + setup), fab.tools[mode.tool]
            if start + minutes > state.next_stop:
                start = first_start(fab.windows, tool, start, minutes)
            placement.start = min(placement.start, start)
            placement.end = min(placement.end, start + minutes)
