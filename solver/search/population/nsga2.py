"""The non-dominated sorting genetic algorithm II (Deb and others 2002), on real keys."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.primitives import argsort, below, copy_row
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.ranking import Goals, covers, crowding_distances, pareto_ranks
from fabsched.solver.search.population.interface import PopulationAlgorithm
from fabsched.solver.search.population.operators import clipped, rows_best_first

# A few lots have fewer orders than a population has members, so the retries must end.
_RETRIES_PER_CHILD = 4
_LEAST_GAP = 1e-14


class Breeding(NamedTuple):
    crossover_probability: float
    crossover_index: float
    mutation_chance: float
    mutation_index: float
    lots: int
    salts: Floats  # a random weight for each key, which makes fingerprints differ


class Nsga2(PopulationAlgorithm):
    def _first_generation(self) -> Floats:
        keys, parameters, width = super()._first_generation(), self._parameters, self._shape[1]
        self._breeding = Breeding(
            crossover_probability=parameters.crossover_probability,
            crossover_index=parameters.crossover_index or 0.0,
            mutation_chance=(parameters.mutated_keys or 0.0) / max(1, width),
            mutation_index=parameters.mutation_index or 0.0,
            lots=self._lots,
            salts=self._random.random((width,)),
        )
        self.parents, self.parent_scores = np.empty((0, width)), np.empty((0, SCORE_COUNT))
        return keys

    def tell(self, scores: Floats) -> None:
        # Children come first, so one that ties with a parent replaces it and plateaus are crossed.
        scores = np.concatenate([scores, self.parent_scores])
        survivors = rows_best_first(self._goals, scores)[: len(self._keys)]
        self.parents = np.concatenate([self._keys, self.parents])[survivors]
        self.parent_scores = scores[survivors]

    def _next_generation(self, progress: float) -> Floats:
        tries = (1 + _RETRIES_PER_CHILD) * len(self.parents) + 1
        mates = tournament_winners(self._goals, self.parent_scores, tries, self._random)
        make_children(self.parents, mates, self._keys, self._breeding, self._random)
        return self._keys


@kernel
def tournament_winners(goals: Goals, scores: Floats, count: int, random: Generator) -> Ints:
    """Of two rows, the one that dominates, or else the less crowded in its own front.

    The rows stand best first. Each meets one rival in every round.
    """
    size = len(scores)
    rows, distances = np.empty(size, np.int64), np.empty(size)
    for row in range(size):
        rows[row] = row
    ranks, first = pareto_ranks(goals, scores, rows), 0
    for end in range(1, size + 1):
        if end == size or ranks[end] != ranks[first]:
            for member, distance in enumerate(crowding_distances(goals, scores, rows[first:end])):
                distances[first + member] = distance
            first = end

    winners, waiting = np.empty(count, np.int64), 0
    for tournament in range(count):
        if waiting < 2:
            waiting = size
        for _ in range(2):
            drawn, waiting = below(random, waiting), waiting - 1
            rows[drawn], rows[waiting] = rows[waiting], rows[drawn]
        one, other = rows[waiting], rows[waiting + 1]
        wins = covers(goals, scores, one, scores, other)
        if wins == covers(goals, scores, other, scores, one):
            wins = distances[one] > distances[other]
        winners[tournament] = one if wins else other
    return winners


@kernel
def make_children(
    parents: Floats, mates: Ints, children: Floats, breeding: Breeding, random: Generator
) -> None:
    """Mates pair off in turn. A child that repeats a parent or a sibling is drawn again."""
    size, width = parents.shape
    pair, seen = np.empty((2, width)), np.empty(2 * size)
    order, scratch = np.empty(breeding.lots, np.int64), np.empty(breeding.lots, np.int64)
    for row in range(size):
        seen[row] = _fingerprint(parents[row], breeding.salts, order, scratch)
    born, mated, retries = 0, 0, _RETRIES_PER_CHILD * size
    while born < size:
        for child in range(2):
            copy_row(parents, mates[mated % len(mates)], pair, child)
            mated += 1
        if random.random() < breeding.crossover_probability:
            cross(pair[0], pair[1], breeding.crossover_index, random)
        for child in range(min(2, size - born)):
            mutate(pair[child], breeding.mutation_chance, breeding.mutation_index, random)
            fingerprint = _fingerprint(pair[child], breeding.salts, order, scratch)
            is_repeat = False
            for earlier in range(size + born):
                is_repeat |= seen[earlier] == fingerprint
            if is_repeat and retries:
                retries -= 1
            else:
                copy_row(pair, child, children, born)
                seen[size + born] = fingerprint
                born += 1


@lean
def _fingerprint(keys: Floats, salts: Floats, order: Ints, scratch: Ints) -> float:
    """A number that is the same for the same lot order and the same genes."""
    argsort(keys, order, scratch)
    total = 0.0
    for key in range(len(keys)):
        total += salts[key] * (order[key] if key < len(order) else keys[key])
    return total


@lean
def cross(one: Floats, other: Floats, index: float, random: Generator) -> None:
    """Simulated binary crossover of about half of the keys, in place."""
    for key in range(len(one)):
        low, high = min(one[key], other[key]), max(one[key], other[key])
        if random.random() < 0.5 and high - low > _LEAST_GAP:
            middle, half_gap, draw = (low + high) / 2, (high - low) / 2, random.random()
            lower = clipped(middle - half_gap * _spread(middle / half_gap, index, draw))
            upper = clipped(middle + half_gap * _spread((1 - middle) / half_gap, index, draw))
            one[key], other[key] = (lower, upper) if random.random() < 0.5 else (upper, lower)


@inlined
def _spread(most: float, index: float, draw: float) -> float:
    """The children's gap over the parents', from a distribution that is cut off at `most`."""
    area = draw * (2 - max(most, 1.0) ** -(index + 1))
    return float((area if area <= 1 else 1 / (2 - area)) ** (1 / (index + 1)))


@lean
def mutate(keys: Floats, chance: float, index: float, random: Generator) -> None:
    """Polynomial mutation of each key with this chance, in place."""
    for key in range(len(keys)):
        if random.random() < chance:
            falls, draw = random.random() < 0.5, random.random()
            room = keys[key] if falls else 1 - keys[key]
            step = 1 - (draw + (1 - draw) * (1 - room) ** (index + 1)) ** (1 / (index + 1))
            keys[key] = clipped(keys[key] - step if falls else keys[key] + step)
