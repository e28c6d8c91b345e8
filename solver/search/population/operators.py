"""What several population algorithms share."""

import numpy as np
from numpy.random import Generator

from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.primitives import below
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.pareto.ranking import Goals, best_first, with_rounding

_LEAST_WORMHOLE_CHANCE = 0.2
_EXPLOITATION = 6


@kernel
def rows_best_first(goals: Goals, scores: Floats) -> Ints:
    rows = np.empty(len(scores), np.int64)
    for row in range(len(rows)):
        rows[row] = row
    return best_first(goals, scores, rows)


def positions_of(leaders: KeyedArchive) -> Floats:
    """The members' objectives, each scaled to 0-1."""
    return _scaled(leaders.archive.scores, leaders.slots, leaders.goals.objectives)


@kernel
def _scaled(scores: Floats, rows: Ints, objectives: Ints) -> Floats:
    positions = np.empty((len(rows), len(objectives)))
    for axis, objective in enumerate(objectives):
        least, most = np.inf, -np.inf
        for row in rows:
            least, most = min(least, scores[row, objective]), max(most, scores[row, objective])
        varies = with_rounding(least) < most < np.inf
        for member, row in enumerate(rows):
            positions[member, axis] = (
                (scores[row, objective] - least) / (most - least) if varies else 0
            )
    return positions


@lean
def spin_roulette(shares: Floats, random: Generator) -> int:
    total = 0.0
    for share in shares:
        total += share
    left, chosen = random.random() * total, 0
    for position in range(len(shares)):
        if shares[position] > 0 and left >= 0:
            left, chosen = left - shares[position], position
    return chosen


@inlined
def clipped(key: float) -> float:
    return min(1.0, max(0.0, key))


@inlined
def draw_by_rank(count: int, random: Generator) -> int:
    """A tournament of two among rows that stand best first, so that chances fall linearly."""
    return min(below(random, count), below(random, count))


@inlined
def wormhole_schedule(progress: float) -> tuple[float, float]:
    """In a multiverse: the chance that a key takes a wormhole, and how far from the leader's."""
    chance = _LEAST_WORMHOLE_CHANCE + (1 - _LEAST_WORMHOLE_CHANCE) * progress
    return chance, 1 - progress ** (1 / _EXPLOITATION)
