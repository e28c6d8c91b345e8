"""Cycle time: completion minus release, averaged by weight."""

from fabsched.solver.data.records import Fab, Lot, typical_minutes
from fabsched.solver.jit import inlined
from fabsched.solver.objectives.definition import Objective, Scale


@inlined
def _of_lot(fab: Fab, lot: Lot, completion: float) -> float:
    return lot.weight * (completion - lot.release)


def _scale(fab: Fab) -> Scale:
    step = typical_minutes(fab) / max(1, len(fab.lots))
    return Scale(step, step)


OBJECTIVE = Objective(lambda _, relaxed: relaxed.alone, _scale, of_lot=_of_lot, is_mean=True)
