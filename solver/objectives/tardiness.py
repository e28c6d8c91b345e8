"""Tardiness: the sum over lots of weight times minutes late."""

import numpy as np

from fabsched.solver.data.records import Fab, Lot, typical, typical_minutes
from fabsched.solver.jit import inlined
from fabsched.solver.objectives.definition import Objective, Scale


@inlined
def minutes_late(lot: Lot, completion: float) -> float:
    return max(0.0, completion - lot.due)


@inlined
def _of_lot(fab: Fab, lot: Lot, completion: float) -> float:
    return lot.weight * minutes_late(lot, completion)


def _scale(fab: Fab) -> Scale:
    minutes = typical_minutes(fab) * (fab.lots["due"] < np.inf).any()
    return Scale(minutes, minutes * typical(fab.lots["weight"]))


OBJECTIVE = Objective(lambda _, relaxed: relaxed.alone, _scale, of_lot=_of_lot)
