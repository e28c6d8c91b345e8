"""Bounds from each lot alone in the fab, with no PM and no slowdown."""

import numpy as np

from fabsched.solver.compiling import kernel
from fabsched.solver.decoding.arrays import NONE, Draft, Fab, Floats, new_draft, shares_of
from fabsched.solver.decoding.drafting import minutes_on, ready_time
from fabsched.solver.decoding.scoring import itemise
from fabsched.solver.decoding.tool_rules import first_fit


def run_alone(fab: Fab) -> tuple[Draft, Floats]:
    """Each operation's earliest start and end; and the least carbon that running it can add."""
    tools, setups = fab.tools, fab.setups
    added_kw = np.maximum(0.0, tools["processing_kw"] - tools["idle_kw"] * tools["always_on"])
    rates = added_kw * fab.grid["intensity"].min() / 60 + tools["lubricant_per_minute"]
    # A state may be reached by way of another, so only its quickest change is certain.
    quickest = setups["default_minutes"].copy()
    targets = np.repeat(np.arange(len(setups)), setups["end_change"] - setups["first_change"])
    np.minimum.at(quickest, targets, fab.changes["minutes"])
    alone, cleanest = new_draft(fab), np.empty(len(fab.operations))
    _run_alone(fab, alone, quickest, rates, cleanest)
    return alone, cleanest


@kernel
def _run_alone(fab: Fab, alone: Draft, quickest: Floats, rates: Floats, cleanest: Floats) -> None:
    for index in range(len(fab.operations)):
        operation, placement = fab.operations[index], alone.placed[index]
        ready = ready_time(fab, alone.placed, index)
        placement.start = placement.end = cleanest[index] = np.inf
        for row in range(operation.first_choice, operation.end_choice):
            choice = fab.choices[row]
            clock, minutes = fab.first_clocks[choice.tool], minutes_on(choice, operation)
            free_at = clock.free_at
            if operation.setup != NONE and operation.setup != clock.setup:
                free_at += quickest[operation.setup]
            start = first_fit(fab.windows, fab.tools[choice.tool], max(ready, free_at), minutes)
            placement.start = min(placement.start, start)
            placement.end = min(placement.end, start + minutes)
            cleanest[index] = min(cleanest[index], rates[choice.tool] * minutes)


def least_carbon(fab: Fab, cleanest: Floats, makespan: float) -> float:
    """Fixed work, idling until the least makespan, and full batches on their cleanest tools."""
    tools, lots = fab.tools.copy(), np.zeros(1, fab.lots.dtype)
    # Where processing draws less than idling, work lowers a tool's carbon.
    tools["idle_kw"][:-1] = np.minimum(tools["idle_kw"], tools["processing_kw"])[:-1]
    lots["ready"] = makespan
    idle = fab._replace(
        tools=tools, lots=lots, limits=fab.limits[:0], operations=fab.operations[:0]
    )
    _, _, by_tool, _ = itemise(idle, new_draft(idle))
    return float(by_tool.sum() + (cleanest * shares_of(fab.operations)).sum())


def least_overrun(fab: Fab, overruns_alone: Floats) -> float:
    """A clock that is running is bound by the earliest start; another by the steps between."""
    is_running = fab.limits["from_operation"] == NONE
    limits = fab.limits[~is_running]
    tails, shortest = fab.operations["tail"], fab.operations["shortest"]
    first, last = limits["from_operation"], limits["until_operation"]
    between = tails[first] - tails[last] - np.where(limits["until_end"], 0.0, shortest[last])
    missed = between - limits["allowance"]
    return float(overruns_alone[is_running].sum() + missed[missed > 1e-7].sum())
