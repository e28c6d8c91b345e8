"""Incremental timing: only what a move disturbs is timed again, and only as far as it changes."""

import numpy as np

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import NONE, TIE, Fab, Ints
from fabsched.solver.decoding.carbon import added_carbon
from fabsched.solver.decoding.drafting import choice_of_tool, minutes_on, place, ready_time
from fabsched.solver.decoding.heap import drop_first
from fabsched.solver.decoding.tool_rules import Load, cost_of_pms, occupy, offer
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.journal import disturb, has_room, touch

# A move is followed this far before what it has cost so far can end it.
_LEAST_TIMED = 2
_PATIENCE = 2.0  # in temperatures


@inlined
def propagate(fab: Fab, chains: Chains, allowed: float) -> float:
    """The change in the operations' costs, or infinity once the move looks far above `allowed`."""
    state, nodes = chains.state[0], chains.nodes
    change, overshoot, timed = 0.0, 0.0, 0
    hopeless = allowed + _PATIENCE * state.temperature
    makespan = state.reference + np.log(state.crowd) / state.sharpness
    while state.queued:
        index = chains.queue[0].item
        drop_first(chains.queue, 0, state.queued)
        state.queued -= 1
        if not nodes[index].is_queued:  # timed with its batch
            continue
        leader = nodes[index].leader + 0
        change += time_run(fab, chains, leader, True)
        timed += 1
        overshoot = max(overshoot, nodes[index].end + fab.operations[index].tail - makespan)
        if timed > _LEAST_TIMED and not change + state.makespan_weight * overshoot < hopeless:
            change = np.inf
        # Operations of no measurable length can wait for each other in a circle.
        if change == np.inf or timed > 4 * len(chains.touched):
            change = np.inf
            break
    state.work += timed
    return change


@inlined
def time_run(fab: Fab, chains: Chains, leader: int, spreads: bool) -> float:
    """Time an operation or a batch, and if it `spreads`, disturb what depends on it."""
    state, nodes, head = chains.state[0], chains.nodes, chains.nodes[leader]
    ready, minutes, wafers, old_cost = head.hold, 0.0, 0, 0.0
    last, member = leader, leader
    while member != NONE and nodes[member].leader == leader:
        if spreads:
            if not has_room(chains, 1):
                return np.inf
            touch(chains, member)
        node = nodes[member]
        ready, minutes = max(ready, ready_time(fab, nodes, member)), max(minutes, node.duration)
        wafers, old_cost = wafers + fab.operations[member].wafers, old_cost + node.cost
        node.cost, node.is_queued = 0.0, False
        last, member = member, node.next + 0

    tool, before, clock = fab.tools[head.tool], nodes[head.previous], nodes[last]
    first_age, plans = last * state.plans, tool.end_plan - tool.first_plan
    was, setup_was, had_pm = clock.last_end, clock.setup, clock.pm_count > 0
    wear_was = _wear(chains, first_age, plans)
    clock.free_at, clock.last_end, clock.next_down = (
        before.free_at,
        before.last_end,
        before.next_down,
    )
    clock.serviced, clock.setup, clock.pm_count = before.serviced, before.setup, before.pm_count
    for plan in range(plans):
        chains.ages[first_age + plan] = chains.ages[head.previous * state.plans + plan]

    load = Load(ready, minutes, wafers, fab.operations[leader].setup + 0, head.early_pms)
    slot = offer(fab, tool, clock, chains.ages, first_age, load)
    end = slot.start + slot.length
    clock.last_end = min(clock.last_end, slot.start - slot.lead)  # a first PM or setup idles too
    head.cost = state.carbon_weight * added_carbon(fab.grid, tool, clock, slot.start, end)
    head.cost += state.pm_weight * cost_of_pms(fab.plans, tool, slot.pms)
    occupy(fab, tool, clock, chains.ages, first_age, load, slot)
    head.cost += state.haste * end + state.wear_weight * slot.length * (clock.pm_count > 0)

    following, member = member, leader
    while member != following:
        node = nodes[member]
        if spreads and abs(node.end - end) > TIE and not fab.operations[member].is_last:
            if not has_room(chains, 1):
                return np.inf
            disturb(chains, member + 1)
        place(node, head.tool, leader, slot)
        member = node.next + 0
    drift = abs(was - end) + abs(wear_was - _wear(chains, first_age, plans))
    if spreads and (not drift <= TIE or setup_was != clock.setup or had_pm != (clock.pm_count > 0)):
        if not has_room(chains, 1):
            return np.inf
        disturb(chains, following)
    return float(head.cost - old_cost)


@inlined
def _wear(chains: Chains, first_age: int, plans: int) -> float:
    """One number that changes when any of these ages does."""
    wear = 0.0
    for plan in range(plans):
        wear = 1.37 * wear + chains.ages[first_age + plan]
    return wear


@lean
def settle(fab: Fab, chains: Chains, order: Ints) -> None:
    """Time new chains, with only the early PMs and holds that keep each operation where it is."""
    nodes = chains.nodes
    for index in order:
        operation, node = fab.operations[index], nodes[index]
        node.duration = minutes_on(
            fab.choices[choice_of_tool(fab.choices, operation, node.tool + 0)], operation
        )
    for index in order:
        node = nodes[index]
        start, pms = node.start, node.pms
        for _ in range(3 if node.leader == index else 0):
            time_run(fab, chains, index, False)
            if pms & ~node.pms:
                node.early_pms = pms
            elif start > node.start + TIE:
                node.hold = start
            else:
                break
    for index in order:
        nodes[index].key = nodes[index].start
