"""What may keep a waiting lot from a free tool: a minimum batch, a minimum run, or a resource.

Lots wait for a minimum as long as anything else can move. Then one is pressed, and need not.
"""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Operation, PackedSchedule
from fabsched.solver.decoders.dispatching.floor import Floor, decide_at
from fabsched.solver.jit import inlined, outlined
from fabsched.solver.rules.loads import Load, minutes_on
from fabsched.solver.rules.minimums import family_row
from fabsched.solver.rules.needs import ready_on
from fabsched.solver.rules.setups import is_change, run_left_after, setup_minutes


@inlined
def wafers_wanted(fab: Fab, floor: Floor, operation: Operation) -> int:
    """The least size of its batch, or as near to that as its family's lots can come."""
    if operation.family == NONE or floor.lots[operation.lot].is_pressed:
        return 0
    most = operation.max_wafers - operation.max_wafers % floor.wafer_steps[operation.family]
    to_come = floor.demands[family_row(fab, operation)].to_come
    return int(min(fab.needs[operation.needs].min_wafers, most, to_come))


@outlined
def free_from(fab: Fab, schedule: PackedSchedule, floor: Floor, index: int, number: int) -> float:
    """When an operation with needs may start on a qualified tool; infinite if not as things are."""
    operation, tool, state = fab.operations[index], fab.tools[number], schedule.states[number]
    time = ready_on(fab, schedule.copies, operation, number, 0.0)
    if not tool.has_minimums or floor.lots[operation.lot].is_pressed:
        return time
    if tool.max_wafers < wafers_wanted(fab, floor, operation):
        return np.inf
    if is_change(state.setup, operation.setup):
        if floor.tools[number].run_left and state.setup != NONE:
            if floor.demands[state.setup].to_come:
                return np.inf
            setup = setup_minutes(fab, state, operation.setup, False)
            time = max(time, floor.demands[state.setup].last_start + setup)
        begins_run = run_left_after(fab, state.setup, 0, operation.setup, 1) > 0
        if begins_run and _leaves_a_state_no_tool(fab, schedule, floor, operation):
            return np.inf
    return time


@inlined
def _leaves_a_state_no_tool(
    fab: Fab, schedule: PackedSchedule, floor: Floor, operation: Operation
) -> bool:
    """Whether one more tool in a run of this state could leave another state none to change.

    Lots would then wait for each other, until a run was cut short.
    """
    station, spare, is_served = floor.stations[operation.station], 0, False
    first, end = (
        floor.states_by_station[operation.station],
        floor.states_by_station[operation.station + 1],
    )
    for position in range(first, end):
        demand = floor.demands[floor.states[position]]
        spare, demand.mark = spare - (demand.to_come > 0), 0
    for tool in range(station.first_tool, station.end_tool):
        setup = schedule.states[tool].setup
        is_bound = floor.tools[tool].run_left and setup != NONE and floor.demands[setup].to_come
        spare += not (is_bound and floor.demands[setup].mark)
        if is_bound:
            floor.demands[setup].mark = 1
            is_served |= (
                setup == operation.setup and minutes_on(fab.modes, operation, tool) < np.inf
            )
    return is_served and spare <= 0


@inlined
def count_run(fab: Fab, schedule: PackedSchedule, floor: Floor, load: Load, lots: int) -> None:
    """Before the load is booked."""
    own, setup = floor.tools[load.tool], schedule.states[load.tool].setup
    own.run_left = run_left_after(fab, setup, own.run_left, load.setup, lots)


@outlined
def note_start(fab: Fab, schedule: PackedSchedule, floor: Floor, index: int) -> None:
    """Of an operation with needs."""
    operation, placement = fab.operations[index], schedule.placements[index]
    floor.lots[operation.lot].is_pressed = False
    for row in operation.setup, NONE if operation.family == NONE else family_row(fab, operation):
        if row != NONE:
            demand = floor.demands[row]
            demand.to_come -= operation.wafers
            demand.last_start = max(demand.last_start, placement.start)
    needs, tool = fab.needs[operation.needs], floor.tools[placement.tool]
    if needs.anchor != NONE:
        tool.dedicated -= floor.lookahead[index].workload
    else:
        mate = needs.next_mate
        while mate != NONE and mate != index:
            tool.dedicated += floor.lookahead[mate].workload
            mate = fab.needs[fab.operations[mate].needs].next_mate


@outlined
def press_a_lot(fab: Fab, floor: Floor, now: float) -> bool:
    """When nothing can move: the one with the most work left, which the others may be waiting for.

    False if no lot waits, or if pressing does not help.
    """
    chosen, most = NONE, -1.0
    for number in range(len(floor.stations)):
        station = floor.stations[number]
        for position in range(station.first_queue, station.first_queue + station.active_queues):
            index = floor.entries[floor.queues[floor.active_queues[position]].first_entry].row
            if fab.operations[index].tail > most:
                chosen, most = index, fab.operations[index].tail
    if chosen == NONE or floor.lots[fab.operations[chosen].lot].is_pressed:
        return False
    floor.lots[fab.operations[chosen].lot].is_pressed = True
    decide_at(floor.decisions, fab.operations[chosen].station, now)
    return True
