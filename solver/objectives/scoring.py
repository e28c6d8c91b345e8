"""Every objective of a schedule, and the weighted cost of its parts."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np

from fabsched.solver.data.records import Fab, Lot, PackedSchedule, Tool, ToolState, new_schedule
from fabsched.solver.jit import inlined, kernel, lean, outlined
from fabsched.solver.jit.records import Floats
from fabsched.solver.jit.unrolling import adding, weighing
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.objectives.definition import Objective, Work
from fabsched.solver.rules.lots import completion_of, overrun_of
from fabsched.solver.rules.minimums import count_shortfalls
from fabsched.solver.rules.tools import Slot, added_on_time, closing_time, on_time

# A row of scores has a column for each objective, in this order.
DEFINITIONS: tuple[Objective, ...] = tuple(
    import_module(f"{__package__}.{name}").OBJECTIVE for name in OBJECTIVES
)
OBJECTIVE_COUNT = len(OBJECTIVES)
# One more counts the minimums of batches and runs that are missed. The search lowers it first.
SHORTFALLS, SCORE_COUNT = OBJECTIVE_COUNT, OBJECTIVE_COUNT + 1
# The makespan is a maximum and no sum, and the search puts queue limits before all else.
MAKESPAN, QUEUE_OVERRUN = OBJECTIVES.index("makespan"), OBJECTIVES.index("queue_overrun")
CYCLE_TIME = OBJECTIVES.index("cycle_time")  # it decides between schedules that tie
# Stands for a value that overflowed, so that ranking never meets infinity or NaN.
OVERFLOW = 1e200
_ZEROS = (0.0,) * OBJECTIVE_COUNT
_IS_MEAN = tuple(each.is_mean for each in DEFINITIONS)


def _terms(kind: str) -> dict[int, Callable[..., Any]]:
    terms = [getattr(each, kind) for each in DEFINITIONS]
    return {column: term for column, term in enumerate(terms) if term}


LOT_SUMS = tuple(_terms("of_lot"))  # the objectives that add up over the lots

_add_lot = adding("add_lot", _terms("of_lot"), OBJECTIVE_COUNT)
_add_load = adding("add_load", _terms("of_load"), OBJECTIVE_COUNT)
_add_on_time = adding("add_on_time", _terms("of_on_time"), OBJECTIVE_COUNT)
_add_limit = adding("add_limit", _terms("of_limit"), OBJECTIVE_COUNT)
# Each takes weights by objective, and then the arguments of its term.
weigh_lot = weighing("weigh_lot", _terms("of_lot"))
weigh_load = weighing("weigh_load", _terms("of_load"))
weigh_on_time = weighing("weigh_on_time", _terms("of_on_time"))
weigh_limit = weighing("weigh_limit", _terms("of_limit"))


@lean
def score(fab: Fab, schedule: PackedSchedule, scores: Floats) -> None:
    placements, sums, makespan, lots_weight = schedule.placements, _ZEROS, 0.0, 0.0
    for index in range(len(fab.lots)):
        completion = completion_of(fab.operations, placements, fab.lots[index])
        makespan, lots_weight = max(makespan, completion), lots_weight + fab.lots[index].weight
        sums = _add_lot(sums, fab, fab.lots[index], completion)
    for index in range(len(placements)):
        load = placements[index]
        if load.leader == index:
            work = Work(load.start, load.end, load.pms, load.setup_minutes)
            sums = _add_load(sums, fab, fab.tools[load.tool], work)
    for index in range(len(schedule.states)):
        tool = fab.tools[index]
        sums = _add_on_time(sums, fab, tool, on_time(fab, tool, schedule.states[index], makespan))
    for index in range(len(fab.limits)):
        sums = _add_limit(sums, fab, fab.limits[index], overrun_of(fab.limits[index], placements))

    total = 0.0
    for column in range(OBJECTIVE_COUNT):
        scores[column] = makespan if column == MAKESPAN else sums[column] + fab.fixed_scores[column]
        if _IS_MEAN[column] and lots_weight > 0:
            scores[column] /= lots_weight
        total += abs(scores[column])
    scores[SHORTFALLS] = 0.0
    if len(schedule.sweep.operations) and total < OVERFLOW:
        missing = schedule.sweep.keys[:0]
        scores[SHORTFALLS] = count_shortfalls(fab, placements, schedule.sweep, makespan, missing)
    for column in range(SCORE_COUNT):
        if not total < OVERFLOW:
            scores[column] = OVERFLOW
        elif len(schedule.states):  # without them the sum is not whole, and may be below 0
            scores[column] = max(0.0, scores[column])


@kernel
def scores_of(fab: Fab, schedule: PackedSchedule) -> Floats:
    scores = np.empty(SCORE_COUNT)
    score(fab, schedule, scores)
    return scores


@inlined
def added_cost(weights: Floats, fab: Fab, tool: Tool, state: ToolState, slot: Slot) -> float:
    """What one more load on a tool adds to a weighted sum, were the makespan to stay."""
    work = Work(slot.start, slot.start + slot.length, slot.pms, slot.setup_minutes)
    cost: float = weigh_load(weights, fab, tool, work)
    if state.next_pm < tool.end_pm and not tool.always_on:
        cost += _added_closing_cost(weights, fab, tool, state, slot)
    return cost + float(weigh_on_time(weights, fab, tool, added_on_time(tool, state, slot)))


@outlined
def _added_closing_cost(
    weights: Floats, fab: Fab, tool: Tool, state: ToolState, slot: Slot
) -> float:
    end = slot.start + slot.length
    before = closing_time(fab, tool, state.next_pm, state.free_at, state.last_end)
    after = closing_time(fab, tool, state.next_pm + slot.calendar_pms, end, end)
    return float(
        weigh_on_time(weights, fab, tool, after) - weigh_on_time(weights, fab, tool, before)
    )


def term_weights(fab: Fab, weights: Floats) -> Floats:
    """From weights of the objectives to those of their terms."""
    return np.asarray(weights / np.where([*_IS_MEAN, False], fab.lots["weight"].sum() or 1.0, 1.0))


def standby_cost(fab: Fab, weights: Floats, makespan: float) -> float:
    """What the fixed work and the tools that are always on add to a weighted sum by this time."""
    lots = Lot.table(ready=[makespan], due=np.inf)
    empty = fab._replace(operations=fab.operations[:0], lots=lots, limits=fab.limits[:0])
    scores = scores_of(empty, new_schedule(empty))
    scores[MAKESPAN] = 0.0
    return float(weights @ scores)


def scales_of(fab: Fab) -> tuple[Floats, Floats]:
    """Each score's `Scale.step`, and its `Scale.move`."""
    steps, moves = np.array([*(each.scale(fab) for each in DEFINITIONS), (0.0, 0.0)]).T
    return steps, moves
