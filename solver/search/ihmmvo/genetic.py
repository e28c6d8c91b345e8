"""The genetic half: linear order crossover (LOX) and swap mutation on lot orders."""

import numpy as np
from numpy.random import Generator

from fabsched.solver.compiling import inlined, lean, routine
from fabsched.solver.decoding.arrays import Ints
from fabsched.solver.decoding.sorting import rank_keys
from fabsched.solver.search.chance import another_below, below
from fabsched.solver.search.ihmmvo.population import Population

_DRIFT = 0.1


@routine
def breed(population: Population, count: int, random: Generator) -> None:
    """Make the offspring of the first `count` universes, which stand best first."""
    keys, state = population.keys, population.state[0]
    orders = np.empty((count, state.lots), np.int64)
    child, scratch = np.empty(state.lots, np.int64), np.empty(state.lots, np.int64)
    for row in range(count):
        rank_keys(keys[row], orders[row], scratch)

    for row in range(state.universes, state.universes + count):
        mother, father = draw_parent(count, random), draw_parent(count, random)
        first, end = 0, state.lots
        is_crossed = random.random() < state.crossover_probability
        if is_crossed:
            one, other = below(random, state.lots), below(random, state.lots)
            first, end = min(one, other), max(one, other) + 1
        cross_orders(orders[mother], orders[father], first, end, child, scratch)
        if random.random() < state.mutation_probability:
            swap_two(child, random)
        for position in range(state.lots):
            keys[row, child[position]] = (position + 0.5) / state.lots
        # Genes have no order: each comes from either parent, and drifts now and then.
        for gene in range(state.lots, keys.shape[1]):
            keys[row, gene] = keys[father if is_crossed and random.random() < 0.5 else mother, gene]
            if random.random() < state.mutation_probability:
                keys[row, gene] += _DRIFT * random.standard_normal()


@inlined
def draw_parent(count: int, random: Generator) -> int:
    """A tournament of two."""
    return min(below(random, count), below(random, count))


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


@inlined
def swap_two(order: Ints, random: Generator) -> None:
    if len(order) > 1:
        one = below(random, len(order))
        other = another_below(random, len(order), one)
        order[one], order[other] = order[other], order[one]
