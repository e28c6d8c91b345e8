"""MMVO and MSSA (both Mirjalili and others 2017), whose generations each follow one leader.

Roulettes on the number of neighbours choose that leader, and who leaves a full archive.
"""

import math

import numpy as np
from numpy.random import Generator

from fabsched.solver.jit import kernel, routine
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.search.population.interface import PopulationAlgorithm
from fabsched.solver.search.population.operators import (
    clipped,
    draw_by_rank,
    positions_of,
    rows_best_first,
    spin_roulette,
    wormhole_schedule,
)

_RADIUS = 1 / 20  # of each objective's range


class _OneLeader(PopulationAlgorithm):
    def _first_generation(self) -> Floats:
        self._capacity = self._parameters.archive_size or 0
        self.leaders = KeyedArchive(self._goals, self._capacity + self._shape[0], self._shape[1])
        return super()._first_generation()

    def tell(self, scores: Floats) -> None:
        leaders, random = self.leaders, self._random
        leaders.admit(self._keys, scores)
        if (surplus := len(leaders.slots) - self._capacity) > 0:
            leaders.drop(draw_crowded(positions_of(leaders), surplus, random))
        self.leader = leaders.keys[leaders.slots[draw_uncrowded(positions_of(leaders), random)]]


class Mmvo(_OneLeader):
    """The multi-objective multi-verse optimiser."""

    def tell(self, scores: Floats) -> None:
        super().tell(scores)
        self._ranked = self._keys[rows_best_first(self._goals, scores)]

    def _next_generation(self, progress: float) -> Floats:
        exchange(self._ranked, self.leader, self._keys, progress, self._random)
        return self._keys


class Mssa(_OneLeader):
    """The multi-objective salp swarm algorithm."""

    def _next_generation(self, progress: float) -> Floats:
        swim(self._keys, self.leader, progress, self._random)
        return self._keys


@kernel
def exchange(
    ranked: Floats, leader: Floats, moved: Floats, progress: float, random: Generator
) -> None:
    """Move universes that stand best first through white holes and wormholes. The best stays."""
    wormhole_chance, distance_rate = wormhole_schedule(progress)
    for row in range(len(ranked)):
        inflation_rate = row / len(ranked)
        for key in range(ranked.shape[1]):
            value = ranked[row, key]
            if row > 0 and random.random() < wormhole_chance:
                value = clipped(leader[key] + distance_rate * (2 * random.random() - 1))
            elif random.random() < inflation_rate:  # a wormhole would overwrite it
                value = ranked[draw_by_rank(len(ranked), random), key]
            moved[row, key] = value


@kernel
def swim(salps: Floats, food: Floats, progress: float, random: Generator) -> None:
    """The front half of the chain lands around the food; each other salp follows the one ahead."""
    reach = 2 * math.exp(-((4 * progress) ** 2))
    for row in range(len(salps)):
        for key in range(salps.shape[1]):
            if row < len(salps) // 2:
                salps[row, key] = clipped(food[key] + reach * (2 * random.random() - 1))
            else:
                salps[row, key] = (salps[row, key] + salps[row - 1, key]) / 2


@kernel
def draw_crowded(positions: Floats, count: int, random: Generator) -> Ints:
    shares, drawn = _neighbour_counts(positions), np.empty(count, np.int64)
    for draw in range(count):
        drawn[draw] = spin_roulette(shares, random)
        shares[drawn[draw]] = 0.0
    return drawn


@kernel
def draw_uncrowded(positions: Floats, random: Generator) -> int:
    shares = _neighbour_counts(positions)
    for member in range(len(shares)):
        shares[member] = 1 / shares[member]
    return spin_roulette(shares, random)


@routine
def _neighbour_counts(positions: Floats) -> Floats:
    """Each member is its own neighbour."""
    counts = np.empty(len(positions))
    for member in range(len(positions)):
        counts[member] = 1.0
        for earlier in range(member):
            is_near = True
            for axis in range(positions.shape[1]):
                is_near &= abs(positions[member, axis] - positions[earlier, axis]) < _RADIUS
            if is_near:
                counts[member] += 1
                counts[earlier] += 1
    return counts
