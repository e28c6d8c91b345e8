"""Which of two schedules is better, and a set of them in order of merit (Deb and others 2002)."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.compiling import inlined, routine
from fabsched.solver.decoding.arrays import QUEUE_OVERRUN, Floats, Ints
from fabsched.solver.decoding.sorting import sort_by

EXTREME = 1e30  # the crowding distance of a front's ends


class Goals(NamedTuple):
    objectives: Ints  # columns of the scores, the overrun among them where there are queue limits
    least_overrun: float


@inlined
def with_rounding(value: float) -> float:
    """The most that differs from a value by rounding alone."""
    return value + 1e-7 + 1e-11 * abs(value)


@inlined
def meets_limits(goals: Goals, scores: Floats, row: int) -> bool:
    return bool(scores[row, QUEUE_OVERRUN] <= with_rounding(goals.least_overrun))


@inlined
def covers(goals: Goals, scores: Floats, row: int, others: Floats, other: int) -> bool:
    """Whether a row is at least as good as another in every goal. Queue limits come first."""
    meets = meets_limits(goals, scores, row)
    if meets != meets_limits(goals, others, other):
        return meets
    return no_worse(goals, scores, row, others, other)


@inlined
def no_worse(goals: Goals, scores: Floats, row: int, others: Floats, other: int) -> bool:
    is_no_worse = True
    for objective in goals.objectives:
        is_no_worse &= scores[row, objective] <= with_rounding(others[other, objective])
    return is_no_worse


@routine
def pareto_ranks(goals: Goals, scores: Floats, rows: Ints) -> Ints:
    """For each of these rows, 0 if none of them dominates it, 1 if only those do, and so on.

    A repeat ranks behind the row that it repeats, so copies cannot crowd out a population.
    """
    count = len(rows)
    sums, order, ranks = np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64)
    for member in range(count):
        order[member], sums[member] = member, 0.0
        for objective in goals.objectives:
            sums[member] += scores[rows[member], objective]
        if meets_limits(goals, scores, rows[member]):
            sums[member] = -1 / (1 + sums[member])  # below all others, and in the same order
    # In this order, whatever dominates a row comes before it.
    sort_by(sums, order, count, ranks)
    for position in range(count):
        member, rank = order[position], 0
        for earlier in range(position - 1, -1, -1):
            rival = order[earlier]
            if ranks[rival] >= rank and covers(goals, scores, rows[rival], scores, rows[member]):
                rank = ranks[rival] + 1
        ranks[member] = rank
    return ranks


@routine
def crowding_distances(goals: Goals, scores: Floats, rows: Ints) -> Floats:
    """For each row of one front, the sides of the box to its neighbours, over the front's."""
    count = len(rows)
    distances, values = np.empty(count), np.empty(count)
    order, scratch = np.empty(count, np.int64), np.empty(count, np.int64)
    for member in range(count):
        distances[member] = 0.0
    for objective in goals.objectives:
        for member in range(count):
            order[member], values[member] = member, scores[rows[member], objective]
        sort_by(values, order, count, scratch)
        least, most = values[order[0]], values[order[count - 1]]
        if most <= with_rounding(least):
            continue
        # The best in an objective outweighs the worst, so it is the last to be thinned out.
        distances[order[0]] += 8 * EXTREME
        distances[order[count - 1]] += EXTREME
        for position in range(1, count - 1):
            side = values[order[position + 1]] - values[order[position - 1]]
            distances[order[position]] += side / (most - least)
    if count == 1:
        distances[0] = EXTREME
    return distances


@routine
def best_first(goals: Goals, scores: Floats, rows: Ints) -> Ints:
    """These rows by rank, and within a rank the loneliest first."""
    count = len(rows)
    ranks = pareto_ranks(goals, scores, rows)
    keys, order = np.empty(count), np.empty(count, np.int64)
    by_rank, ordered = np.empty(count, np.int64), np.empty(count, np.int64)
    for member in range(count):
        order[member], keys[member] = member, ranks[member]
    sort_by(keys, order, count, ordered)
    for position in range(count):
        by_rank[position] = rows[order[position]]

    first = 0
    for end in range(1, count + 1):
        if end == count or ranks[order[end]] != ranks[order[first]]:
            front = by_rank[first:end]
            distances = crowding_distances(goals, scores, front)
            places = np.empty(len(front), np.int64)
            for member in range(len(front)):
                places[member], distances[member] = member, -distances[member]
            sort_by(distances, places, len(front), np.empty(len(front), np.int64))
            for member in range(len(front)):
                ordered[first + member] = front[places[member]]
            first = end
    return ordered
