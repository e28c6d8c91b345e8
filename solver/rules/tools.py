"""Placing a load on a tool: setups, slowdown, ages and PMs, and downtime.

`earliest_slot` is the one routine that times a load, and `occupy` the one that changes a tool.
A tool is a `ToolState` and the ages of its plans, which begin at `ages[first_age]`.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import (
    NONE,
    TIE,
    Change,
    Fab,
    FixedLoad,
    PackedSchedule,
    Placement,
    Setup,
    Tool,
    ToolState,
    Window,
)
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.rules.loads import Load, fixed_load

# Transcendental, so that changes in whole minutes or states do not cancel in a fingerprint.
_MIXER = np.pi / 4


class Slot(NamedTuple):
    """When a tool runs a load. From `begin`, its PMs and then its setup lead up to `start`."""

    begin: float
    start: float
    length: float
    pms: int
    setup_minutes: float


class Span(NamedTuple):
    start: float
    end: float


@inlined
def earliest_slot(
    fab: Fab, state: ToolState, ages: Floats, first_age: int, load: Load, free_at: float
) -> Slot:
    """The first from `free_at` on. Only a tool that `fills_gaps` may be asked before it is free."""
    tool, setup = fab.tools[load.tool], setup_minutes(fab.setups, fab.changes, state, load.setup)
    plans = tool.end_plan - tool.first_plan
    early_pms = load.early_pms & ((1 << plans) - 1)  # they may have been meant for another tool
    next_down = state.next_down if free_at >= state.free_at else 0.0
    while True:
        start, length = max(load.ready, free_at + setup), load.minutes
        if tool.degradation > 0 and setup == 0 and not early_pms:
            idle_since = state.last_end
            if start > next_down:
                idle_since = max(idle_since, _last_recovery(fab.windows, tool, start))
            length += tool.degradation * max(0.0, start - idle_since)

        pms, lead = 0, setup
        for position in range(plans):
            plan, age = fab.plans[tool.first_plan + position], ages[first_age + position]
            wear = load.wafers if plan.counts_wafers else length
            is_due = age + wear > plan.limit + TIE and age > 0
            if (is_due and not state.serviced >> position & 1) or early_pms >> position & 1:
                pms |= 1 << position
                lead += plan.duration
        if pms:
            start, length = max(load.ready, free_at + lead), load.minutes

        if start + length > next_down:
            # Rounding must not move the block back into a window that it has just left.
            back_at = end_of_downtime(fab.windows, tool, max(free_at, start - lead), start + length)
            if back_at != NONE:
                free_at = back_at
                continue
        return Slot(start - lead, start, length, pms, setup)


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
    if end > state.next_down:
        window = _first_window_after(fab.windows, tool, state.last_end)
        state.next_down = fab.windows[window].start if window < tool.end_window else np.inf


@inlined
def fingerprint(tool: Tool, state: ToolState, ages: Floats, first_age: int) -> float:
    """A number that changes with anything that `earliest_slot` reads of a tool that has worked."""
    total = 0.0
    for position in range(tool.end_plan - tool.first_plan):
        total += (position + _MIXER) * ages[first_age + position]
    return state.last_end + _MIXER * (state.setup + _MIXER * total)


@inlined
def ideal_slot(state: ToolState, load: Load) -> Slot:
    """As if no rule stood in the way. It is quick to find, and no real slot is better."""
    start = max(load.ready, state.free_at)
    return Slot(start, start, load.minutes, 0, 0.0)


@inlined
def setup_minutes(
    setups: Table[Setup], changes: Table[Change], state: ToolState, wanted: int
) -> float:
    if wanted == NONE or wanted == state.setup:
        return 0.0
    return _change_minutes(setups[wanted], changes, state.setup)


@lean
def _change_minutes(target: Setup, changes: Table[Change], origin: int) -> float:
    low, high = target.first_change, target.end_change
    while low < high:
        middle = (low + high) >> 1
        if changes[middle].origin == origin:
            return changes[middle].minutes
        if changes[middle].origin < origin:
            low = middle + 1
        else:
            high = middle
    return target.default_minutes


@inlined
def end_of_downtime(windows: Table[Window], tool: Tool, start: float, end: float) -> float:
    """Of the tool's first downtime that overlaps this time; NONE if it is up throughout."""
    window = _first_window_after(windows, tool, start + TIE)
    if window < tool.end_window and windows[window].start < end - TIE:
        return windows[window].end
    return NONE


@lean
def _first_window_after(windows: Table[Window], tool: Tool, time: float) -> int:
    """The tool's first downtime that ends after this time, or `end_window`."""
    low, high = tool.first_window, tool.end_window
    while low < high:
        middle = (low + high) >> 1
        if windows[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@lean
def _last_recovery(windows: Table[Window], tool: Tool, time: float) -> float:
    """The end of the tool's last downtime that is over by this time."""
    window = _first_window_after(windows, tool, time + TIE)
    return windows[window - 1].end if window > tool.first_window else -np.inf


@inlined
def on_time(tool: Tool, state: ToolState, makespan: float) -> Span:
    """When a tool draws power."""
    was_used = state.on_since < np.inf
    if tool.always_on:
        return Span(0.0, max(makespan, state.last_end) if was_used else makespan)
    return Span(state.on_since, state.last_end) if was_used else Span(0.0, 0.0)


@inlined
def added_on_time(tool: Tool, state: ToolState, slot: Slot) -> Span:
    """What `on_time` gains by one more load at the end, were the makespan to stay."""
    if tool.always_on:
        return Span(0.0, 0.0)
    return Span(min(state.last_end, slot.begin), slot.start + slot.length)


@lean
def reset(fab: Fab, schedule: PackedSchedule) -> None:
    """Take all operations off the tools."""
    for tool in range(len(schedule.states)):
        schedule.states[tool] = fab.first_states[tool]
    for plan in range(len(schedule.ages)):
        schedule.ages[plan] = fab.first_ages[plan]


@inlined
def next_slot(fab: Fab, schedule: PackedSchedule, load: Load) -> Slot:
    """The earliest slot after all that the load's tool has in a schedule."""
    state, first_age = schedule.states[load.tool], fab.tools[load.tool].first_plan
    return earliest_slot(fab, state, schedule.ages, first_age, load, state.free_at)


@inlined
def book(fab: Fab, schedule: PackedSchedule, load: Load, slot: Slot) -> None:
    """Give a load its slot in a schedule. `place` then does so for each of its operations."""
    first_age = fab.tools[load.tool].first_plan
    occupy(fab, schedule.states[load.tool], schedule.ages, first_age, load, slot)


@inlined
def place(placement: Placement, tool: int, leader: int, slot: Slot) -> None:
    placement.tool, placement.leader = tool, leader
    placement.start, placement.end = slot.start, slot.start + slot.length
    placement.pms, placement.setup_minutes = slot.pms, slot.setup_minutes


@kernel
def replay_fixed(fab: Fab, loads: Table[FixedLoad]) -> None:
    """Bring `first_states` and `first_ages` up to date."""
    for index in range(len(loads)):
        fact = loads[index]
        load = fixed_load(fact.tool, fact.wafers, fact.setup)
        slot = Slot(fact.begin, fact.start, fact.end - fact.start, fact.pms, fact.setup_minutes)
        first_age = fab.tools[fact.tool].first_plan
        occupy(fab, fab.first_states[fact.tool], fab.first_ages, first_age, load, slot)
        state = fab.first_states[fact.tool]  # the start and the length may not add up to the end
        state.free_at, state.last_end = max(state.free_at, fact.end), max(state.last_end, fact.end)
