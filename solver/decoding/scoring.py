"""The six objectives of a finished draft."""

import numpy as np

from fabsched.solver.compiling import inlined, kernel, lean
from fabsched.solver.decoding.arrays import (
    CARBON,
    CYCLE_TIME,
    MAKESPAN,
    NONE,
    OBJECTIVE_COUNT,
    PM_COST,
    QUEUE_OVERRUN,
    TARDINESS,
    Draft,
    Fab,
    Floats,
    Record,
    Table,
)
from fabsched.solver.decoding.carbon import tool_carbon

# Stands for a value that overflowed, so that ranking never meets infinity or NaN.
OVERFLOW = 1e200


@lean
def score(fab: Fab, draft: Draft, scores: Floats) -> None:
    makespan = tardiness = cycle_time = weight = 0.0
    for index in range(len(fab.lots)):
        lot = fab.lots[index]
        completion = completion_of(fab, draft.placed, lot)
        makespan = max(makespan, completion)
        tardiness += lot.weight * minutes_late(lot, completion)
        cycle_time += lot.weight * (completion - lot.release)
        weight += lot.weight
    carbon = pm_cost = overrun = 0.0
    for index in range(len(fab.tools)):
        clock = draft.clocks[index]
        processing, idle, lubricant = tool_carbon(fab.grid, fab.tools[index], clock, makespan)
        carbon += processing + idle + lubricant
        pm_cost += clock.pm_cost
    for index in range(len(fab.limits)):
        overrun += overrun_of(fab.limits[index], draft.placed)

    scores[MAKESPAN], scores[CARBON], scores[PM_COST] = makespan, carbon, pm_cost
    scores[TARDINESS], scores[QUEUE_OVERRUN] = tardiness, overrun
    scores[CYCLE_TIME] = cycle_time / weight if weight > 0 else 0.0
    if not makespan + carbon + tardiness + cycle_time + overrun < OVERFLOW:
        for objective in range(OBJECTIVE_COUNT):
            scores[objective] = OVERFLOW


@inlined
def completion_of(fab: Fab, placed: Table, lot: Record) -> float:
    last = lot.end_operation - 1
    if last < lot.first_operation:
        return float(lot.ready)
    return float(placed[last].end + fab.operations[last].delay)


@inlined
def minutes_late(lot: Record, completion: float) -> float:
    return float(max(0.0, completion - lot.due))


@inlined
def overrun_of(limit: Record, placed: Table) -> float:
    waited = 0.0
    if limit.until_operation != NONE:
        until = placed[limit.until_operation]
        waited = until.end if limit.until_end else until.start
    if limit.from_operation != NONE:
        waited -= placed[limit.from_operation].end
    return float(max(0.0, waited - limit.allowance))


@kernel
def itemise(fab: Fab, draft: Draft) -> tuple[Floats, Floats, Floats, Floats]:
    """The scores, then their parts: by lot, by tool and by queue limit."""
    scores = np.empty(OBJECTIVE_COUNT)
    score(fab, draft, scores)
    lots, tools = np.empty((len(fab.lots), 2)), np.empty((len(fab.tools), 3))
    overruns = np.empty(len(fab.limits))
    for index in range(len(fab.lots)):
        lots[index, 0] = completion_of(fab, draft.placed, fab.lots[index])
        lots[index, 1] = minutes_late(fab.lots[index], lots[index, 0])
    for index in range(len(fab.tools)):
        carbon = tool_carbon(fab.grid, fab.tools[index], draft.clocks[index], scores[MAKESPAN])
        tools[index, 0], tools[index, 1], tools[index, 2] = carbon
    for index in range(len(fab.limits)):
        overruns[index] = overrun_of(fab.limits[index], draft.placed)
    return scores, lots, tools, overruns
