"""Placing a load on a tool: setups, slowdown, ages and PMs, and downtime.

`earliest_slot` is the one routine that times a load, and `occupy` the one that changes a tool.
A tool is a `ToolState` and the ages of its plans, which begin at `ages[first_age]`.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import (
    CALENDAR_PM,
    NONE,
    TIE,
    Fab,
    Placement,
    Plan,
    Tool,
    ToolState,
)
from fabsched.solver.jit import inlined, outlined
from fabsched.solver.jit.records import Floats
from fabsched.solver.rules.calendar import end_of_calendar, first_pm_start, last_pm_start, lay_back
from fabsched.solver.rules.downtime import (
    end_of_downtime,
    first_start,
    last_recovery,
    last_start,
    next_downtime,
)
from fabsched.solver.rules.loads import Load
from fabsched.solver.rules.setups import setup_minutes

# Transcendental, so that changes in whole minutes or states do not cancel in a fingerprint.
_MIXER = np.pi / 4


class Slot(NamedTuple):
    """When a tool runs a load. From `begin`, its calendar's PMs, its plans' PMs and its setup lead
    up to `start`, each as late as it can be.
    """

    begin: float
    start: float
    length: float
    pms: int
    setup_minutes: float
    lead: float  # the minutes of its plans' PMs and its setup
    calendar_pms: int  # how many


class Span(NamedTuple):
    start: float
    end: float


@inlined
def earliest_slot(
    fab: Fab,
    state: ToolState,
    ages: Floats,
    first_age: int,
    load: Load,
    free_at: float,
    in_one_block: bool,
) -> Slot:
    """The first from `free_at` on. Only a tool that `fills_gaps` may be asked before it is free.

    Unless they are to be `in_one_block`, PMs and a setup may run before a downtime that the load
    has to wait out.
    """
    setup = setup_minutes(fab, state, load.setup, load.setup_always)
    slot = _unhindered(fab, state, ages, first_age, load, free_at, setup, state.last_end)
    next_stop = (state if free_at >= state.free_at else fab.first_states[load.tool]).next_stop
    if slot.start + slot.length > next_stop:
        return _around_stops(fab, state, ages, first_age, load, free_at, setup, in_one_block)
    return slot


@inlined
def _unhindered(
    fab: Fab,
    state: ToolState,
    ages: Floats,
    first_age: int,
    load: Load,
    free_at: float,
    setup: float,
    idle_since: float,
) -> Slot:
    """As if the tool had neither downtime nor a calendar."""
    tool = fab.tools[load.tool]
    plans = int(tool.end_plan - tool.first_plan)
    early_pms = load.early_pms & ((1 << plans) - 1)  # they may have been meant for another tool
    start, length = max(load.ready, free_at + setup), load.minutes
    if tool.degradation > 0 and setup == 0 and not early_pms:
        length += tool.degradation * max(0.0, start - idle_since)
    pms, lead = 0, setup
    for position in range(plans):
        plan = fab.plans[tool.first_plan + position]
        is_due = would_pass_limit(plan, ages[first_age + position], load.wafers, length)
        if (is_due and not state.serviced >> position & 1) or early_pms >> position & 1:
            pms |= 1 << position
            lead += plan.duration
    if pms:
        start, length = max(load.ready, free_at + lead), load.minutes
    return Slot(start - lead, start, length, pms, setup, lead, 0)


@inlined
def would_pass_limit(plan: Plan, age: float, wafers: int, minutes: float) -> bool:
    return age + (wafers if plan.counts_wafers else minutes) > plan.limit + TIE and age > 0


@outlined
def _around_stops(
    fab: Fab,
    state: ToolState,
    ages: Floats,
    first_age: int,
    load: Load,
    free_at: float,
    setup: float,
    in_one_block: bool,
) -> Slot:
    """The calendar's next PM goes first if it must, if it delays nothing, or if that is asked."""
    tool, row, is_asked = fab.tools[load.tool], state.next_pm, load.early_pms & CALENDAR_PM != 0
    while True:
        up_from = free_at
        while True:
            start, idle_since = max(load.ready, up_from), state.last_end
            if tool.degradation > 0:
                if row > state.next_pm:
                    pm_start = last_pm_start(fab, tool, row - 1, start)
                    idle_since = pm_start + fab.calendar[row - 1].duration
                idle_since = max(idle_since, last_recovery(fab.windows, tool, start))
            slot = _unhindered(fab, state, ages, first_age, load, up_from, setup, idle_since)
            # Rounding must not move the block back into a window that it has just left.
            begin, end = max(up_from, slot.begin), slot.start + slot.length
            back_at = end_of_downtime(fab.windows, tool, begin, end)
            if back_at == NONE:
                break
            up_from = back_at
        if up_from > free_at and slot.lead > 0 and not in_one_block:
            slot = _prepared_ahead(fab, load, free_at, slot)
        # Past it, if annealing tries a load after one that still has the state of its last tool.
        if row >= tool.end_pm:
            break
        pm, end = fab.calendar[row], slot.start + slot.length
        pm_end = first_pm_start(fab, tool, row, free_at) + pm.duration
        if not (end > pm.start_by + TIE or pm_end <= slot.begin + TIE):
            if not (is_asked and pm.earliest < end):
                break
            is_asked = False
        row, free_at = row + 1, pm_end
    if row == state.next_pm:
        return slot
    begin = lay_back(fab, tool, state.next_pm, row, slot.begin, ages[:0])
    pms, count = slot.pms | CALENDAR_PM, row - state.next_pm
    return Slot(begin, slot.start, slot.length, pms, setup, slot.lead, count)


@inlined
def _prepared_ahead(fab: Fab, load: Load, free_at: float, block: Slot) -> Slot:
    """The block taken apart, each piece in the first gap between downtimes that it fits."""
    tool, last_piece = fab.tools[load.tool], block.setup_minutes
    for position in range(tool.end_plan - tool.first_plan):
        if block.pms >> position & 1:
            minutes = fab.plans[tool.first_plan + position].duration
            free_at = first_start(fab.windows, tool, free_at, minutes) + minutes
            last_piece = block.setup_minutes or minutes
    if block.setup_minutes > 0:
        free_at = first_start(fab.windows, tool, free_at, last_piece) + last_piece
    start = first_start(fab.windows, tool, max(free_at, load.ready), load.minutes)
    idle = start - last_recovery(fab.windows, tool, start)
    if start > block.start - TIE or (tool.degradation > 0 and 0 < idle < last_piece):
        return block  # with a slowdown, other PMs might be due
    begin = first_preparation(fab, tool, start, block.pms, block.setup_minutes)
    return Slot(begin, start, load.minutes, block.pms, block.setup_minutes, block.lead, 0)


@outlined
def first_preparation(fab: Fab, tool: Tool, start: float, pms: int, setup: float) -> float:
    """When the first of its plans' PMs and its setup starts, before a load that starts then."""
    if setup > 0:
        start = last_start(fab.windows, tool, start - setup, setup)
    for position in range(tool.end_plan - tool.first_plan - 1, -1, -1):
        if pms >> position & 1:
            minutes = fab.plans[tool.first_plan + position].duration
            start = last_start(fab.windows, tool, start - minutes, minutes)
    return start


@inlined
def occupy(
    fab: Fab, state: ToolState, ages: Floats, first_age: int, load: Load, slot: Slot
) -> None:
    """Run a load in its slot, with the PMs and the setup before it."""
    tool, end = fab.tools[load.tool], slot.start + slot.length
    for position in range(tool.end_plan - tool.first_plan):
        plan = fab.plans[tool.first_plan + position]
        if slot.pms >> position & 1:
            ages[first_age + position] *= plan.kept_share
        ages[first_age + position] += load.wafers if plan.counts_wafers else slot.length
    state.serviced = 0 if load.wafers else state.serviced | slot.pms
    if load.setup != NONE:
        state.setup = load.setup
    state.on_since = min(state.on_since, slot.begin)
    state.last_end = end if state.last_end == np.inf else max(state.last_end, end)
    state.free_at = max(state.free_at, end)
    if end > state.next_stop or slot.calendar_pms:
        state.next_pm += slot.calendar_pms
        state.next_stop = _next_stop(fab, tool, state)


@outlined
def _next_stop(fab: Fab, tool: Tool, state: ToolState) -> float:
    opens = fab.calendar[state.next_pm].earliest if state.next_pm < tool.end_pm else np.inf
    return min(opens, next_downtime(fab.windows, tool, state.last_end))


@inlined
def fingerprint(tool: Tool, state: ToolState, ages: Floats, first_age: int) -> float:
    """A number that changes with anything that `earliest_slot` reads of a tool that has worked."""
    total = 0.0
    for position in range(tool.end_plan - tool.first_plan):
        total += (position + _MIXER) * ages[first_age + position]
    return state.last_end + _MIXER * (
        state.setup + _MIXER * (total + _MIXER * _MIXER * state.next_pm)
    )


@inlined
def ideal_slot(state: ToolState, load: Load) -> Slot:
    """As if no rule stood in the way. It is quick to find, and no real slot is better."""
    start = max(load.ready, state.free_at)
    return Slot(start, start, load.minutes, 0, 0.0, 0.0, 0)


@inlined
def on_time(fab: Fab, tool: Tool, state: ToolState, makespan: float) -> Span:
    """When a tool that has no more loads draws power."""
    span = Span(state.on_since, state.last_end) if state.on_since < np.inf else Span(0.0, 0.0)
    if state.next_pm < tool.end_pm:
        closing = closing_time(fab, tool, state.next_pm, state.free_at, state.last_end)
        span = Span(min(state.on_since, closing.start), closing.end)
    return Span(0.0, max(makespan, span.end)) if tool.always_on else span


@outlined
def closing_time(fab: Fab, tool: Tool, next_pm: int, free_at: float, last_end: float) -> Span:
    """How long a tool stays on, or is switched on, for the PMs that no load follows."""
    if next_pm >= tool.end_pm:
        return Span(0.0, 0.0)
    end = end_of_calendar(fab, tool, next_pm, free_at)
    if last_end < np.inf:
        return Span(last_end, end)
    return Span(lay_back(fab, tool, next_pm, tool.end_pm, end, fab.first_ages[:0]), end)


@inlined
def added_on_time(tool: Tool, state: ToolState, slot: Slot) -> Span:
    """What `on_time` gains by one more load at the end, apart from `closing_time` and makespan."""
    if tool.always_on:
        return Span(0.0, 0.0)
    return Span(min(state.last_end, slot.begin), slot.start + slot.length)


@inlined
def place(placement: Placement, tool: int, leader: int, slot: Slot) -> None:
    placement.tool, placement.leader = tool, leader
    placement.start, placement.end = slot.start, slot.start + slot.length
    placement.pms, placement.setup_minutes = slot.pms, slot.setup_minutes
