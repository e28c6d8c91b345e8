"""From the schedules that a search has kept to the front that a user gets."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fabsched.solver.decoding.arrays import QUEUE_OVERRUN, Floats
from fabsched.solver.model.objectives import OBJECTIVES, Objective
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.search.ranking import with_rounding


@dataclass(frozen=True)
class Candidate:
    id: str
    scores: Floats
    build: Callable[[], ScheduleTable]


def name_of(scores: Floats, decisions: bytes) -> str:
    """An id that follows from the schedule, so it is the same in every run and means no other."""
    return hashlib.sha256(scores.tobytes() + decisions).hexdigest()[:12]


def best_compromise(scores: Floats, weights: dict[Objective, float]) -> int:
    """The row with the least weighted sum, each objective scaled to 0-1 over all rows.

    Queue limits come first: only rows with the least overrun are considered.
    """
    least, most = scores.min(axis=0), scores.max(axis=0)
    spans = np.where(most > [with_rounding(value) for value in least], most - least, np.inf)
    sums = ((scores - least) / spans * [weights.get(name, 0.0) for name in OBJECTIVES]).sum(axis=1)
    overruns = scores[:, QUEUE_OVERRUN]
    return int(np.where(overruns <= with_rounding(overruns.min()), sums, np.inf).argmin())
