"""Giving a load its place in a whole schedule.

A decoder builds a load with `joined`, asks for its `next_slot`, `book`s that, and then calls
`assign` for each of the load's operations.
"""

from fabsched.solver.data.records import (
    NONE,
    SET_UP,
    Fab,
    FixedLoad,
    FixedUse,
    Operation,
    PackedSchedule,
)
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.records import Table
from fabsched.solver.rules.calendar import lay_back
from fabsched.solver.rules.loads import Load, fixed_load, with_operation
from fabsched.solver.rules.needs import hold_resources, minutes_if_open, ready_on, take_copy
from fabsched.solver.rules.setups import run_left_after
from fabsched.solver.rules.tools import Slot, earliest_slot, first_preparation, occupy, place


@lean
def reset(fab: Fab, schedule: PackedSchedule) -> None:
    """Take all operations off the tools."""
    for tool in range(len(schedule.states)):
        schedule.states[tool] = fab.first_states[tool]
    for plan in range(len(schedule.ages)):
        schedule.ages[plan] = fab.first_ages[plan]
    for copy in range(len(schedule.copies)):
        schedule.copies[copy] = fab.first_copies[copy]


@inlined
def joined(
    fab: Fab, schedule: PackedSchedule, load: Load, operation: Operation, ready: float
) -> Load:
    """With an operation whose lot is ready then. Its minutes are infinite on a wrong tool."""
    minutes = minutes_if_open(fab, schedule.placements, operation, load.tool)
    ready = ready_on(fab, schedule.copies, operation, load.tool, ready)
    return with_operation(load, operation, minutes, ready)


@inlined
def next_slot(fab: Fab, schedule: PackedSchedule, load: Load, in_one_block: bool) -> Slot:
    """The earliest slot after all that the load's tool has in a schedule."""
    state, first_age = schedule.states[load.tool], fab.tools[load.tool].first_plan
    return earliest_slot(fab, state, schedule.ages, first_age, load, state.free_at, in_one_block)


@inlined
def book(fab: Fab, schedule: PackedSchedule, load: Load, slot: Slot) -> None:
    tool, state = fab.tools[load.tool], schedule.states[load.tool]
    if slot.calendar_pms:
        until = first_preparation(fab, tool, slot.start, slot.pms, slot.setup_minutes)
        end = state.next_pm + slot.calendar_pms
        lay_back(fab, tool, state.next_pm, end, until, schedule.pm_starts)
    occupy(fab, state, schedule.ages, tool.first_plan, load, slot)


@inlined
def assign(
    fab: Fab, schedule: PackedSchedule, index: int, tool: int, leader: int, slot: Slot
) -> None:
    place(schedule.placements[index], tool, leader, slot)
    if fab.operations[index].needs != NONE:
        hold_resources(fab, schedule.copies, fab.operations[index], schedule.placements[index])


@kernel
def replay_fixed(fab: Fab, loads: Table[FixedLoad], uses: Table[FixedUse]) -> None:
    """Bring the fab's first states, ages, runs and copies up to date.

    It leaves each plan as it was at its last PM, so give the fab a copy of `plans`.
    """
    for index in range(len(loads)):
        fact = loads[index]
        tool, state = fab.tools[fact.tool], fab.first_states[fact.tool]
        tool.run_left = run_left_after(fab, state.setup, tool.run_left, fact.setup, fact.lots)
        load, length = fixed_load(fact.tool, fact.wafers, fact.setup), fact.end - fact.start
        slot = Slot(fact.begin, fact.start, length, fact.pms, fact.setup_minutes, 0.0, 0)
        for position in range(tool.end_plan - tool.first_plan):
            if fact.pms >> position & 1:
                fab.plans[tool.first_plan + position].kept_share = fact.kept_share
        occupy(fab, state, fab.first_ages, tool.first_plan, load, slot)
        state.serviced |= SET_UP if fact.setup != NONE and not fact.lots else 0
        # The start and the length may not add up to the end.
        state.free_at, state.last_end = max(state.free_at, fact.end), max(state.last_end, fact.end)
    for index in range(len(uses)):
        take_copy(
            fab.first_copies, uses[index], uses[index].tool, uses[index].start, uses[index].end
        )
