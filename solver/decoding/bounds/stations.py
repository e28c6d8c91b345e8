"""Bounds from the work that a group of tools must share."""

import math
from collections.abc import Iterator

import numpy as np

from fabsched.solver.decoding.arrays import Fab, Floats, Ints, Table, offsets_of, shares_of

# Past this many, a station's sets of qualified tools are not tried one by one.
_MOST_SETS = 100
_MOST_OPERATIONS_TO_SIFT = 5000


def station_bounds(fab: Fab, heads: Floats) -> tuple[float, float]:
    """The least makespan, and the least cost of the PMs to come. `heads` are earliest starts."""
    operations = fab.operations
    by_station = np.argsort(operations["station"], kind="stable")
    firsts = offsets_of(np.bincount(operations["station"]))
    makespan = pm_cost = 0.0
    for station in np.flatnonzero(np.diff(firsts)).tolist():
        rows = by_station[firsts[station] : firsts[station + 1]]
        visits, tools = operations.take(rows), np.flatnonzero(fab.tools["station"] == station)
        work = visits["shortest"] * shares_of(visits)
        pm_cost += _least_pm_cost(fab, visits, tools, work.sum())
        figures = np.array([heads[rows], work, visits["tail"]])
        for chosen, width in _tool_groups(fab, visits, len(tools)):
            most = _MOST_OPERATIONS_TO_SIFT // (1 if width == len(tools) else 10)
            for subset in _subsets(figures[:, chosen], len(operations) <= most):
                makespan = max(makespan, _least_span(subset, width))
    return makespan, pm_cost


def _tool_groups(fab: Fab, visits: Table, width: int) -> Iterator[tuple[Ints | slice, int]]:
    """The visits that can run only within a group of tools, and the group's size."""
    yield slice(None), width
    _, firsts, kinds = np.unique(visits["first_choice"], return_index=True, return_inverse=True)
    sets = [
        frozenset(fab.choices["tool"][first:end].tolist())
        for first, end in visits[["first_choice", "end_choice"]][firsts].tolist()
    ]
    for group in sorted(set(sets), key=lambda each: (len(each), sorted(each)))[:_MOST_SETS]:
        if len(group) < width:
            yield np.flatnonzero(np.array([each <= group for each in sets])[kinds]), len(group)


def _subsets(figures: Floats, is_thorough: bool) -> Iterator[Floats]:
    """All the visits; then those that cannot start early, and those with long to go."""
    yield figures
    for row in (0, 2) if is_thorough else ():
        for least in np.unique(np.quantile(figures[row], [0.1, 0.25, 0.5, 0.75, 0.9])):
            yield figures[:, figures[row] >= least]


def _least_span(figures: Floats, width: int) -> float:
    """Each tool that is used waits for a first operation, and sends a last one on its way."""
    heads, work, tails = figures
    used = min(width, len(work))
    ends = sum(np.sort(np.partition(each, used - 1)[:used]).cumsum() for each in (heads, tails))
    return float(((ends + work.sum()) / np.arange(1, used + 1)).min())


def _least_pm_cost(fab: Fab, visits: Table, tools: Ints, minutes: float) -> float:
    """The wear that does not fit before the first PMs, at the most that one PM allows."""
    firsts, ends = fab.tools["first_plan"][tools], fab.tools["end_plan"][tools]
    cost = 0.0
    for position in range((ends - firsts).min()):
        plans, ages = fab.plans[firsts + position], fab.first_ages[firsts + position]
        if plans["counts_wafers"].all():
            wear, largest = (
                visits["wafers"].sum(),
                max(visits["wafers"].max(), visits["max_wafers"].max()),
            )
        elif not plans["counts_wafers"].any():
            wear, largest = minutes, visits["shortest"].max()
        else:
            continue
        # One load may pass the limit, if its tool is new or has just been serviced.
        is_fresh = (ages <= 1e-6) | (fab.first_clocks["serviced"][tools] >> position & 1 == 1)
        room = np.maximum(plans["limit"] + 1e-6 - ages, np.where(is_fresh, largest, 0))
        needed = (wear - room.sum()) / max(plans["limit"].max() + 1e-6, largest)
        cost += max(0, math.ceil(needed - 1e-9)) * plans["cost"].min()
    return cost
