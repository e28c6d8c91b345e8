"""The improved hybrid multi-objective multiverse optimiser of Dong and Ye (2020).

A universe is a row of keys. The better half of a generation breeds as in a genetic algorithm, and
the other half travels through white holes, wormholes and Lévy flights.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.primitives import another_below, argsort, below
from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.pareto.ranking import Goals, crowding_distances
from fabsched.solver.search.population.interface import PopulationAlgorithm
from fabsched.solver.search.population.operators import (
    draw_by_rank,
    rows_best_first,
    wormhole_schedule,
)

_GENE_DRIFT = 0.1
_BETA = 1.5
_MANTEGNA_SIGMA = (
    math.gamma(1 + _BETA)
    * math.sin(math.pi * _BETA / 2)
    / (math.gamma((1 + _BETA) / 2) * _BETA * 2 ** ((_BETA - 1) / 2))
) ** (1 / _BETA)


class Flight(NamedTuple):
    """A Lévy flight takes a key to `weight` times itself, plus a step times `scale`."""

    is_on: bool
    weight: float
    scale: float


class Ihmmvo(PopulationAlgorithm):
    """Its leaders are the members of `found`."""

    universes: Floats  # the population, best first
    _scores: Floats | None = None

    def tell(self, scores: Floats) -> None:
        keys, half = self._keys, self._genetic_half()
        if self._scores is not None:
            # The genetic half and its children compete; the multiverse half's offspring replace it.
            rivals = np.concatenate([self._scores[:half], scores[:half]])
            winners = rows_best_first(self._goals, rivals)[:half]
            keys[:half] = np.concatenate([self.universes[:half], keys[:half]])[winners]
            scores = np.concatenate([rivals[winners], scores[half:]])
        survivors = rows_best_first(self._goals, scores)[: self._shape[0]]
        self.universes, self._scores = keys[survivors], scores[survivors]

    def _first_generation(self) -> Floats:
        size, parameters = self._shape[0], self._parameters
        keys = np.concatenate([self._random.random(self._shape), np.empty(self._shape)])
        fuse(keys, parameters.fusion_factor, self._random)
        return keys if parameters.fusion else keys[:size]

    def _next_generation(self, progress: float) -> Floats:
        parameters, half, found = self._parameters, self._genetic_half(), self._found
        parents, children = self.universes, np.empty(self._shape)
        chances = parameters.crossover_probability, parameters.mutation_probability
        breed(parents[:half], children[:half], self._lots, *chances, self._random)
        weight = parameters.weight_max - (parameters.weight_max - parameters.weight_min) * progress
        flight = Flight(parameters.levy_flights, weight, parameters.levy_scale)
        leaders = Leaders(found.goals, found.archive.scores, found.keys, found.slots)
        travel(parents[half:], children[half:], leaders, flight, progress, self._random)
        return children

    def _genetic_half(self) -> int:
        return self._shape[0] // 2 if self._parameters.genetic_half else 0


class Leaders(NamedTuple):
    goals: Goals
    scores: Floats  # by slot
    keys: Floats
    slots: Ints


@kernel
def fuse(keys: Floats, factor: float, random: Generator) -> None:
    """Fill the second half of the rows with a + F(b - c), from three distinct rows of the first."""
    size = len(keys) // 2
    for row in range(size, 2 * size):
        base = minus = below(random, size)
        plus = another_below(random, size, base)
        while minus in (base, plus):
            minus = below(random, size)
        for key in range(keys.shape[1]):
            keys[row, key] = keys[base, key] + factor * (keys[plus, key] - keys[minus, key])


@kernel
def breed(
    parents: Floats,
    children: Floats,
    lots: int,
    crossover: float,
    mutation: float,
    random: Generator,
) -> None:
    """Linear order crossover (LOX) and a swap of two lots, each with its chance."""
    orders = np.empty((len(parents), lots), np.int64)
    child, scratch = np.empty(lots, np.int64), np.empty(lots, np.int64)
    for row in range(len(parents)):
        argsort(parents[row], orders[row], scratch)

    for row in range(len(parents)):
        mother, father = draw_by_rank(len(parents), random), draw_by_rank(len(parents), random)
        first, end = 0, lots
        is_crossed = random.random() < crossover
        if is_crossed:
            one, other = below(random, lots), below(random, lots)
            first, end = min(one, other), max(one, other) + 1
        cross_orders(orders[mother], orders[father], first, end, child, scratch)
        if random.random() < mutation and lots > 1:
            one = below(random, lots)
            other = another_below(random, lots, one)
            child[one], child[other] = child[other], child[one]
        for position in range(lots):
            children[row, child[position]] = (position + 0.5) / lots
        # Genes have no order: each comes from either parent, and drifts now and then.
        for gene in range(lots, parents.shape[1]):
            donor = father if is_crossed and random.random() < 0.5 else mother
            children[row, gene] = parents[donor, gene]
            if random.random() < mutation:
                children[row, gene] += _GENE_DRIFT * random.standard_normal()


@lean
def cross_orders(mother: Ints, father: Ints, first: int, end: int, child: Ints, kept: Ints) -> None:
    """The mother's lots from `first` to `end` stay in place; the rest go in the father's order."""
    for position in range(len(mother)):
        child[position] = mother[position]
        kept[mother[position]] = first <= position < end
    position = 0
    for lot in father:
        if not kept[lot]:
            if position == first:
                position = end
            child[position] = lot
            position += 1


@kernel
def travel(
    parents: Floats,
    children: Floats,
    leaders: Leaders,
    flight: Flight,
    progress: float,
    random: Generator,
) -> None:
    """Each universe follows the less crowded of two leaders."""
    wormhole_chance, distance_rate = wormhole_schedule(progress)
    distances = crowding_distances(leaders.goals, leaders.scores, leaders.slots)
    for row in range(len(parents)):
        inflation_rate = row / len(parents)
        one, other = below(random, len(distances)), below(random, len(distances))
        leader = leaders.slots[one if distances[one] >= distances[other] else other]
        for key in range(parents.shape[1]):
            value = parents[row, key]
            if random.random() < inflation_rate:  # a white hole
                value = parents[draw_by_rank(len(parents), random), key]
            if random.random() < wormhole_chance:
                value = leaders.keys[leader, key] + distance_rate * (2 * random.random() - 1)
            elif flight.is_on:
                value = flight.weight * value + flight.scale * levy_step(random)
            children[row, key] = value


@inlined
def levy_step(random: Generator) -> float:
    """Mantegna's algorithm. The floor keeps a draw of 0 from giving an infinite key."""
    numerator = _MANTEGNA_SIGMA * random.standard_normal()
    return float(numerator / max(abs(random.standard_normal()), 1e-30) ** (1 / _BETA))
