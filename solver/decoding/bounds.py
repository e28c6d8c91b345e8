"""Lower bounds: no valid schedule, from any solver, is below them."""

import numpy as np

from fabsched.solver.compiling import kernel
from fabsched.solver.decoding.arrays import (
    CARBON,
    NONE,
    OBJECTIVE_COUNT,
    QUEUE_OVERRUN,
    Draft,
    Fab,
    Floats,
    new_draft,
)
from fabsched.solver.decoding.drafting import minutes_on, ready_time
from fabsched.solver.decoding.scoring import itemise


def lower_bounds(fab: Fab) -> Floats:
    """Each lot alone on free tools, with no PM, setup or slowdown."""
    alone = new_draft(fab)
    least_carbon = _run_alone(fab, alone, fab.grid["intensity"].min())
    bounds = np.zeros(OBJECTIVE_COUNT)
    bounds[:], _, _, overruns = itemise(fab, alone)
    bounds[CARBON] = least_carbon
    bounds[QUEUE_OVERRUN] = overruns[fab.limits["from_operation"] == NONE].sum()
    return bounds


@kernel
def _run_alone(fab: Fab, alone: Draft, intensity: float) -> float:
    carbon = 0.0
    for index in range(len(fab.operations)):
        operation, placement = fab.operations[index], alone.placed[index]
        ready, cleanest = ready_time(fab, alone.placed, index), np.inf
        placement.start = placement.end = np.inf
        for row in range(operation.first_choice, operation.end_choice):
            choice = fab.choices[row]
            tool, minutes = fab.tools[choice.tool], minutes_on(choice, operation)
            start = max(ready, fab.first_clocks[choice.tool].free_at)
            placement.start = min(placement.start, start)
            placement.end = min(placement.end, start + minutes)
            rate = tool.processing_kw * intensity / 60 + tool.lubricant_per_minute
            cleanest = min(cleanest, rate * minutes)
        carbon += cleanest * (
            operation.wafers / operation.max_wafers if operation.max_wafers else 1
        )
    return carbon
