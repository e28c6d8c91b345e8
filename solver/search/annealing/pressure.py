"""What a delay costs the lots that lie behind it.

Each load waits for one thing: its tool's last load, or one of its lots. So the loads form trees,
and an operation's pressure is what a minute costs all the lots that end in its branch. These are
the dual prices of the schedule's timing. A delay costs at least its minutes times the pressure, and
an earlier end gains at most that. So most bad moves can be given up long before they are timed.
"""

from fabsched.solver.data.records import NONE, TIE, Fab
from fabsched.solver.jit import inlined, lean
from fabsched.solver.objectives.scoring import weigh_limit, weigh_lot
from fabsched.solver.rules.lots import overrun_of, ready_time
from fabsched.solver.search.annealing.chains import Chains, Pressure

_NUDGE = 1e-3  # of a typical operation
_ADDED_PER_WORK = 3


@lean
def add_up_pressures(fab: Fab, chains: Chains) -> None:
    nodes, pressures, state = chains.nodes, chains.pressures, chains.state[0]
    for index in range(len(pressures)):
        operation, node, pressure = fab.operations[index], nodes[index], pressures[index]
        pressure.own, pressure.dependants, pressure.cause = 0.0, 0, node.leader
        if operation.is_last:
            lot, nudge = fab.lots[operation.lot], _NUDGE * state.minutes
            later = weigh_lot(chains.weights, fab, lot, node.end + operation.delay + nudge)
            now = weigh_lot(chains.weights, fab, lot, node.end + operation.delay)
            pressure.own = (later - now) / nudge
        pressure.per_minute = pressure.own
        if operation.is_last:
            pressure.per_minute += (
                state.makespan_weight * chains.lots[operation.lot].exp / state.exp_sum
            )
        if node.leader == index:
            pressure.cause = _cause_of(fab, chains, index)
    for row in range(len(fab.limits)):
        limit = fab.limits[row]
        overrun = overrun_of(limit, nodes)
        if limit.until_operation != NONE and overrun > TIE:
            per_minute = weigh_limit(chains.weights, fab, limit, overrun) / overrun
            pressures[limit.until_operation].per_minute += per_minute
            if limit.from_operation != NONE:
                pressures[limit.from_operation].per_minute -= per_minute
    for index in range(len(pressures)):
        if pressures[index].cause != NONE:
            pressures[pressures[index].cause].dependants += 1
    for leaf in range(len(pressures)):
        pressure = pressures[leaf]
        while pressure.dependants == 0 and pressure.cause != NONE:
            cause = pressures[pressure.cause]
            cause.per_minute, pressure.dependants = cause.per_minute + pressure.per_minute, NONE
            cause.dependants, pressure = cause.dependants - 1, cause
    state.staleness, state.work = 0, state.work + len(pressures) // _ADDED_PER_WORK


@inlined
def _cause_of(fab: Fab, chains: Chains, leader: int) -> int:
    nodes, head, member = chains.nodes, chains.nodes[leader], leader
    is_behind = head.start - head.setup_minutes <= nodes[head.previous].end + TIE
    while not is_behind and member != NONE and nodes[member].leader == leader:
        if ready_time(fab, nodes, member) >= head.start - TIE:
            return NONE if fab.operations[member].is_first else member - 1
        member = nodes[member].next
    is_held = head.not_before >= head.start or head.previous >= len(fab.operations)
    return NONE if is_held else head.previous


@inlined
def note_delay(chains: Chains, index: int, minutes: float) -> None:
    """Keep the move's `expected` cost up to date, as an operation is timed."""
    state, pressure = chains.state[0], _in_this_move(chains, index)
    if not pressure.is_timed and pressure.cause != NONE:
        cause = _in_this_move(chains, pressure.cause)
        cause.unmet -= pressure.per_minute
        state.expected -= pressure.per_minute * cause.delay
    pressure.is_timed, pressure.delay = True, pressure.delay + minutes
    state.expected += pressure.unmet * minutes


@inlined
def _in_this_move(chains: Chains, index: int) -> Pressure:
    pressure = chains.pressures[index]
    if pressure.stamp != chains.state[0].stamp:
        pressure.stamp, pressure.is_timed = chains.state[0].stamp, False
        pressure.delay, pressure.unmet = 0.0, pressure.per_minute - pressure.own
    return pressure
