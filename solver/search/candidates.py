"""From the schedules that a search has kept to the front that a user gets."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fabsched.solver.compiling import kernel
from fabsched.solver.decoding.arrays import NONE, QUEUE_OVERRUN, Floats, Ints
from fabsched.solver.model.objectives import OBJECTIVES, Objective
from fabsched.solver.model.timetable import Timetable
from fabsched.solver.search.ranking import Goals, crowding_distances, with_rounding


@dataclass(frozen=True)
class Candidate:
    id: str
    scores: Floats
    build: Callable[[], Timetable]


def name_of(scores: Floats, decisions: bytes) -> str:
    """An id that follows from the schedule, so it is the same in every run and means no other."""
    return hashlib.sha256(scores.tobytes() + decisions).hexdigest()[:12]


@kernel
def thin(goals: Goals, scores: Floats, limit: int, protected: int) -> Ints:
    """The rows that are left when the most crowded is dropped, again and again."""
    count = len(scores)
    rows = np.empty(count, np.int64)
    for row in range(count):
        rows[row] = row
    while count > limit:
        distances, dropped = crowding_distances(goals, scores, rows[:count]), NONE
        for position in range(count):
            if rows[position] != protected and (
                dropped == NONE or distances[position] <= distances[dropped]
            ):
                dropped = position
        count -= 1
        for position in range(dropped, count):
            rows[position] = rows[position + 1]
    return rows[:count]


def best_compromise(scores: Floats, weights: dict[Objective, float]) -> int:
    """The row with the least weighted sum, each objective scaled to 0-1 over all rows.

    Queue limits come first: only rows with the least overrun are considered.
    """
    least, most = scores.min(axis=0), scores.max(axis=0)
    spans = np.where(most > [with_rounding(value) for value in least], most - least, np.inf)
    sums = ((scores - least) / spans * [weights.get(name, 0.0) for name in OBJECTIVES]).sum(axis=1)
    overruns = scores[:, QUEUE_OVERRUN]
    return int(np.where(overruns <= with_rounding(overruns.min()), sums, np.inf).argmin())
