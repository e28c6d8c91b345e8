"""Multi-objective particle swarm optimisation (Coello, Pulido and Lechuga 2004)."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fabsched.solver.jit import kernel, routine
from fabsched.solver.jit.primitives import below, copy_row
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.pareto.ranking import Goals, covers
from fabsched.solver.search.population.interface import PopulationAlgorithm
from fabsched.solver.search.population.operators import clipped, positions_of, spin_roulette


class Swarm(NamedTuple):
    keys: Floats
    velocities: Floats
    best_keys: Floats  # each particle's own
    best_scores: Floats


class Mopso(PopulationAlgorithm):
    """A grid over the leaders' objectives keeps them spread."""

    def _first_generation(self) -> Floats:
        keys, parameters = super()._first_generation(), self._parameters
        self._capacity, self._divisions = (
            parameters.archive_size or 0,
            parameters.grid_divisions or 0,
        )
        self.leaders = KeyedArchive(self._goals, self._capacity + len(keys), keys.shape[1])
        unscored = np.full((len(keys), SCORE_COUNT), np.inf)
        self._swarm = Swarm(keys, np.zeros_like(keys), keys.copy(), unscored)
        return keys

    def tell(self, scores: Floats) -> None:
        leaders, random = self.leaders, self._random
        remember_bests(self._swarm, self._goals, scores, random)
        leaders.admit(self._keys, scores)
        if (surplus := len(leaders.slots) - self._capacity) > 0:
            leaders.drop(draw_from_fullest(positions_of(leaders), self._divisions, surplus, random))

    def _next_generation(self, progress: float) -> Floats:
        leaders, random, rate = self.leaders, self._random, self._parameters.mutation_rate
        drawn = draw_from_sparse(positions_of(leaders), self._divisions, len(self._keys), random)
        inertia, mutation = (
            self._parameters.inertia or 0.0,
            (1 - progress) ** (5 / rate) if rate else 0.0,
        )
        fly(self._swarm, leaders.keys, leaders.slots[drawn], inertia, mutation, random)
        return self._keys


@kernel
def remember_bests(swarm: Swarm, goals: Goals, scores: Floats, random: Generator) -> None:
    """Where neither a particle's place nor its best dominates the other, a coin decides."""
    for row in range(len(scores)):
        wins = covers(goals, scores, row, swarm.best_scores, row)
        loses = covers(goals, swarm.best_scores, row, scores, row)
        if wins if wins != loses else random.random() < 0.5:
            copy_row(swarm.keys, row, swarm.best_keys, row)
            copy_row(scores, row, swarm.best_scores, row)


@kernel
def fly(
    swarm: Swarm,
    leader_keys: Floats,
    leaders: Ints,
    inertia: float,
    mutation: float,
    random: Generator,
) -> None:
    """`mutation` is both the chance that one key of a particle mutates, and how far."""
    keys, width = swarm.keys, swarm.keys.shape[1]
    for row in range(len(keys)):
        for key in range(width):
            here = keys[row, key]
            velocity = inertia * swarm.velocities[row, key]
            velocity += random.random() * (swarm.best_keys[row, key] - here)
            velocity += random.random() * (leader_keys[leaders[row], key] - here)
            keys[row, key] = clipped(here + velocity)
            swarm.velocities[row, key] = velocity if 0 <= here + velocity <= 1 else -velocity
        if width and random.random() < mutation:
            key = below(random, width)
            low, high = clipped(keys[row, key] - mutation), clipped(keys[row, key] + mutation)
            keys[row, key] = low + (high - low) * random.random()


@kernel
def draw_from_fullest(positions: Floats, divisions: int, count: int, random: Generator) -> Ints:
    """So many members, each from a cube that is the fullest once those before it have left."""
    cubes, counts = _cubes_and_counts(positions, divisions)
    shares, drawn = np.empty(len(positions)), np.empty(count, np.int64)
    for draw in range(count):
        most = 0
        for each in counts:
            most = max(most, each)
        for member in range(len(positions)):
            shares[member] = counts[member] == most
        drawn[draw] = leaver = spin_roulette(shares, random)
        for member in range(len(positions)):
            counts[member] -= cubes[member] == cubes[leaver]
        counts[leaver] = 0
    return drawn


@kernel
def draw_from_sparse(positions: Floats, divisions: int, count: int, random: Generator) -> Ints:
    """So many times: a cube, by a roulette on one over its count, and then any of its members."""
    _, counts = _cubes_and_counts(positions, divisions)
    shares, drawn = np.empty(len(positions)), np.empty(count, np.int64)
    for member in range(len(positions)):
        shares[member] = 1 / (counts[member] * counts[member])
    for draw in range(count):
        drawn[draw] = spin_roulette(shares, random)
    return drawn


@routine
def _cubes_and_counts(positions: Floats, divisions: int) -> tuple[Ints, Ints]:
    """For each member, the number of its cube and how many are in that."""
    cubes, counts = np.empty(len(positions), np.int64), np.empty(len(positions), np.int64)
    for member in range(len(positions)):
        cube = 0  # past 64 bits it wraps round, and is then a hash
        for axis in range(positions.shape[1]):
            cube = cube * divisions + min(int(positions[member, axis] * divisions), divisions - 1)
        cubes[member], counts[member] = cube, 1
        for earlier in range(member):
            if cubes[earlier] == cube:
                counts[member] += 1
                counts[earlier] += 1
    return cubes, counts
