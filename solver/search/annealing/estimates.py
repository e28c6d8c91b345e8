"""What a change to a load would cost, by the pressures. It takes a twentieth of trying it."""

import numpy as np

from fabsched.solver.data.records import NONE, TIE, Fab
from fabsched.solver.jit import inlined, shared
from fabsched.solver.objectives.scoring import weigh_lot
from fabsched.solver.rules.loads import minutes_on
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import Chains


@inlined
def _cost_of_ending(fab: Fab, chains: Chains, index: int, end: float) -> float:
    """For its own lot, if an operation ended then instead."""
    operation, nodes = fab.operations[index], chains.nodes
    if operation.is_last:
        lot = fab.lots[operation.lot]
        now = weigh_lot(chains.weights, fab, lot, nodes[index].end + operation.delay)
        return float(weigh_lot(chains.weights, fab, lot, end + operation.delay) - now)
    following = nodes[index + 1]
    delay, pressure = end + operation.delay - following.start, chains.pressures[following.leader]
    return pressure.per_minute * delay if delay > 0 or pressure.cause == index else 0.0


@shared
def cost_of_entering(fab: Fab, chains: Chains, index: int, mate: int, leaving: int) -> float:
    """If an operation came into another's load, perhaps in place of a member."""
    nodes, own = chains.nodes, chains.nodes[mate]
    minutes = minutes_on(fab.modes, fab.operations[index], own.tool)
    if minutes == np.inf:
        return np.inf
    start, pressure = own.start, chains.pressures[own.leader].per_minute
    if leaving != NONE:
        start, pressure = (
            _start_without(fab, chains, leaving),
            pressure - _of_its_lot(fab, chains, leaving),
        )
    end = max(start, ready_time(fab, nodes, index)) + minutes
    return _cost_of_ending(fab, chains, index, end) + pressure * (end - own.end)


@inlined
def cost_of_leaving(fab: Fab, chains: Chains, index: int) -> float:
    """For all else that waits for an operation's load."""
    nodes, own = chains.nodes, chains.nodes[index]
    pressure = chains.pressures[own.leader].per_minute - _of_its_lot(fab, chains, index)
    is_alone = own.leader == index and (own.next == NONE or nodes[own.next].leader != index)
    if is_alone:
        return pressure * (nodes[own.previous].after.free_at - own.end)
    return pressure * (_start_without(fab, chains, index) - own.start)


@inlined
def _of_its_lot(fab: Fab, chains: Chains, index: int) -> float:
    if fab.operations[index].is_last:
        return chains.pressures[index].own
    following = chains.pressures[chains.nodes[index + 1].leader]
    return following.per_minute if following.cause == index else 0.0


@shared
def _start_without(fab: Fab, chains: Chains, index: int) -> float:
    nodes, own = chains.nodes, chains.nodes[index]
    if ready_time(fab, nodes, index) < own.start - TIE:
        return own.start
    start, member = nodes[nodes[own.leader].previous].after.free_at + own.setup_minutes, own.leader
    while member != NONE and nodes[member].leader == own.leader:
        start = start if member == index else max(start, ready_time(fab, nodes, member))
        member = nodes[member].next
    return start
