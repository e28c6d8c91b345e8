"""Queue overrun: the minutes by which queue limits and deadlines are missed."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, QueueLimit, typical_minutes
from fabsched.solver.jit import inlined
from fabsched.solver.objectives.definition import Objective, Relaxation, Scale

_ROUNDING = 1e-7
_MOVES_THAT_OVERRUN = 0.1


@inlined
def _of_limit(fab: Fab, limit: QueueLimit, overrun: float) -> float:
    return overrun


def _bound(fab: Fab, relaxed: Relaxation) -> float:
    """A clock that is running is bound by the earliest start; another by the steps between."""
    limits = fab.limits[fab.limits["from_operation"] != NONE]
    tails, shortest = fab.operations["tail"], fab.operations["shortest"]
    first, last = limits["from_operation"], limits["until_operation"]
    between = tails[first] - tails[last] - np.where(limits["until_end"], 0.0, shortest[last])
    missed = between - limits["allowance"]
    return float(relaxed.alone + missed[missed > _ROUNDING].sum())


def _scale(fab: Fab) -> Scale:
    minutes = typical_minutes(fab) * bool(len(fab.limits))
    return Scale(minutes, _MOVES_THAT_OVERRUN * minutes)


OBJECTIVE = Objective(_bound, _scale, of_limit=_of_limit)
