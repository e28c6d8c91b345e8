"""What a move costs. Only what it disturbs is timed again, and only as far as that changes."""

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM, NONE, TIE, Fab
from fabsched.solver.jit import inlined, lean, outlined
from fabsched.solver.jit.primitives import pop, push
from fabsched.solver.jit.records import Ints
from fabsched.solver.objectives.scoring import added_cost, weigh_limit, weigh_lot
from fabsched.solver.rules.loads import empty_load, fits, minutes_on, with_operation
from fabsched.solver.rules.lots import completion_of, overrun_of, ready_time
from fabsched.solver.rules.tools import earliest_slot, fingerprint, occupy, place
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.edits import enqueue, has_room, touch
from fabsched.solver.search.annealing.minimums import accept_minimums
from fabsched.solver.search.annealing.pressure import note_delay
from fabsched.solver.search.annealing.ties import (
    disturb_next_holders,
    give_copies,
    resources_arrival,
)
from fabsched.solver.search.disruption import disruption_of

# A move is given up once it has timed more loads than this, and is so many temperatures too dear.
_LEAST_TIMED, _PATIENCE = 2, 2.0
_MOST_TIMINGS_PER_NODE = 4  # operations of no measurable length can wait for each other in a circle
# Outside this range a running sum of exponentials loses its digits, and it is added up afresh.
_LEAST_EXP_SUM, _MOST_EXP_SUM = 1e-3, 1e6
_MOST_LOSS, _MOST_GROWTH = 1e-6, 1e200
_MOST_EXPONENT = 600.0
_LOTS_PER_WORK = 4


@inlined
def price_loads(fab: Fab, chains: Chains) -> float:
    """The change in the costs of loads and lots; infinite if the move is impossible or given up."""
    state, nodes = chains.state[0], chains.nodes
    change, overshoot, timed = 0.0, 0.0, 0
    hopeless = state.allowed + _PATIENCE * state.temperature if state.may_give_up else np.inf
    last_edit, state.expected = _queue_edits(chains), 0.0
    while state.queued:
        index = pop(chains.queue, 0, state.queued)
        state.queued -= 1
        if not nodes[index].is_queued:  # timed with its batch
            continue
        change += _time_load(fab, chains, nodes[index].leader, True)
        timed += 1
        overshoot = max(overshoot, nodes[index].end + fab.operations[index].tail - state.makespan)
        # Until all that the move has edited is timed, its gain may be yet to come.
        is_known = timed > _LEAST_TIMED and state.queued and chains.queue[0].key > last_edit
        to_come = max(state.expected, min(0.0, state.expected) + state.makespan_weight * overshoot)
        is_hopeless = is_known and not change + to_come < hopeless
        if is_hopeless or change == np.inf or timed > _MOST_TIMINGS_PER_NODE * len(chains.touched):
            change = np.inf
            break
    state.work += timed
    return change


@inlined
def _queue_edits(chains: Chains) -> float:
    """Queue the loads that a move has disturbed. Where lots have costs, returns the last key."""
    state, nodes, last_key = chains.state[0], chains.nodes, -np.inf
    for row in range(state.touched):
        index = chains.touched[row]
        node = nodes[index]
        if node.is_queued and (node.leader == index or not nodes[node.leader].is_queued):
            push(chains.queue, 0, state.queued, node.key, index)
            state.queued, last_key = state.queued + 1, max(last_key, node.key)
    return last_key if state.has_pressure else -np.inf


@inlined
def _time_load(fab: Fab, chains: Chains, leader: int, spreads: bool) -> float:
    """Time an operation or a batch, and if it `spreads`, disturb what depends on it."""
    state, nodes, head = chains.state[0], chains.nodes, chains.nodes[leader]
    load, old_cost = empty_load(fab, head.tool, head.not_before, head.early_pms), 0.0
    last, member = leader, leader
    while member != NONE and nodes[member].leader == leader:
        operation, node = fab.operations[member], nodes[member]
        if spreads:
            if not has_room(chains, 1) or not (member == leader or fits(load, operation)):
                return np.inf
            touch(chains, member)
        ready = ready_time(fab, nodes, member)
        if operation.needs != NONE:
            ready = max(ready, resources_arrival(fab, chains, member))
        load = with_operation(load, operation, node.minutes, ready)
        old_cost, node.cost, node.is_queued = old_cost + node.cost, 0.0, False
        last, member = member, node.next

    tool, before, closing = fab.tools[head.tool], nodes[head.previous], nodes[last]
    ages, first_age, followed_pm = chains.ages, last * state.plans, closing.follows_pm
    old_fingerprint = fingerprint(tool, closing.after, ages, first_age)
    closing.after = before.after
    for plan in range(tool.end_plan - tool.first_plan):
        ages[first_age + plan] = ages[head.previous * state.plans + plan]
    slot = earliest_slot(fab, before.after, ages, first_age, load, before.after.free_at, False)
    occupy(fab, closing.after, ages, first_age, load, slot)

    end = slot.start + slot.length
    closing.follows_pm = before.follows_pm or slot.pms & ~CALENDAR_PM != 0
    head.cost = added_cost(chains.weights, fab, tool, before.after, slot)
    head.cost += state.haste_weight * end + state.wear_weight * slot.length * closing.follows_pm
    if len(chains.homes):
        head.cost += state.disruption_weight * _disruption(chains, leader, member)

    following, member = member, leader
    while member != following:
        operation, node = fab.operations[member], nodes[member]
        if state.has_pressure:
            if operation.is_last:
                lot = fab.lots[operation.lot]
                head.cost += weigh_lot(chains.weights, fab, lot, end + operation.delay)
            if spreads:
                note_delay(chains, member, end - node.end)
        if spreads and abs(node.end - end) > TIE:
            if operation.needs != NONE and not disturb_next_holders(fab, chains, member, True):
                return np.inf
            if not operation.is_last:
                if not has_room(chains, 1):
                    return np.inf
                enqueue(chains, member + 1)
        place(node, head.tool, leader, slot)
        member = node.next
    drift = abs(old_fingerprint - fingerprint(tool, closing.after, ages, first_age))
    if spreads and (not drift <= TIE or followed_pm != closing.follows_pm):
        if not has_room(chains, 1):
            return np.inf
        enqueue(chains, following)
    return head.cost - old_cost


@outlined
def _disruption(chains: Chains, leader: int, following: int) -> float:
    nodes, head, member, total = chains.nodes, chains.nodes[leader], leader, 0.0
    while member != following:
        total += disruption_of(chains.homes, member, head.tool, leader, nodes[head.previous].leader)
        member = nodes[member].next
    return total


@inlined
def price_lots(fab: Fab, chains: Chains) -> float:
    """The change in the cost of the queue limits and of the makespan."""
    state = chains.state[0]
    change, exp_sum = 0.0, state.exp_sum
    for row in range(state.touched if state.makespan_weight or len(fab.limits) else 0):
        if chains.touched[row] < len(fab.operations):
            operation = fab.operations[chains.touched[row]]
            costs = chains.lots[operation.lot]
            matters = operation.is_last or costs.end_limit > costs.first_limit
            if matters and costs.stamp != state.stamp:
                costs.stamp = state.stamp
                _price_lot(fab, chains, operation.lot)
                change += costs.new_cost - costs.cost
                exp_sum += costs.new_exp - costs.exp
    state.new_exp_sum = exp_sum
    if exp_sum == state.exp_sum or not state.makespan_weight:
        return change
    if _MOST_LOSS * state.exp_sum < exp_sum < _MOST_GROWTH:
        reference = state.reference
    else:
        reference, exp_sum = _soft_maximum(fab, chains)
    growth: float = reference - state.reference + np.log(exp_sum / state.exp_sum) / state.sharpness
    return change + state.makespan_weight * growth


@inlined
def _price_lot(fab: Fab, chains: Chains, number: int) -> None:
    state, lot, costs = chains.state[0], fab.lots[number], chains.lots[number]
    completion = completion_of(fab.operations, chains.nodes, lot)
    costs.new_cost = 0.0
    for row in range(costs.first_limit, costs.end_limit):
        limit = fab.limits[row]
        costs.new_cost += weigh_limit(chains.weights, fab, limit, overrun_of(limit, chains.nodes))
    costs.new_exp = _exp(state.sharpness * (completion - state.reference))


@inlined
def _exp(exponent: float) -> float:
    """Short of overflow, and of the slow arithmetic of numbers that are next to 0."""
    return float(np.exp(min(_MOST_EXPONENT, max(-_MOST_EXPONENT, exponent))))


@lean
def _soft_maximum(fab: Fab, chains: Chains) -> tuple[float, float]:
    """The makespan, and the sum of the lots' exponentials with that as the reference."""
    state, reference, exp_sum = chains.state[0], 0.0, 0.0
    for number in range(len(fab.lots)):
        reference = max(reference, completion_of(fab.operations, chains.nodes, fab.lots[number]))
    for number in range(len(fab.lots)):
        completion = completion_of(fab.operations, chains.nodes, fab.lots[number])
        exp_sum += _exp(state.sharpness * (completion - reference))
    state.work += len(fab.lots) // _LOTS_PER_WORK
    return reference, exp_sum


@lean
def price_all_lots(fab: Fab, chains: Chains) -> None:
    state = chains.state[0]
    state.reference, state.exp_sum = _soft_maximum(fab, chains)
    state.makespan = state.reference + np.log(state.exp_sum) / state.sharpness
    for number in range(len(fab.lots)):
        _price_lot(fab, chains, number)
        costs = chains.lots[number]
        costs.cost, costs.exp = costs.new_cost, costs.new_exp


@inlined
def accept(fab: Fab, chains: Chains) -> None:
    state = chains.state[0]
    state.staleness += state.touched
    for row in range(state.touched):
        index = chains.touched[row]
        if index < len(fab.operations):
            node = chains.nodes[index]
            node.key = node.start
            # A wait that binds no more would only stand in the way later.
            earliest = max(
                ready_time(fab, chains.nodes, index), chains.nodes[node.previous].after.free_at
            )
            if node.not_before < earliest or node.leader != index:
                node.not_before = 0.0
            costs = chains.lots[fab.operations[index].lot]
            if costs.stamp == state.stamp:
                costs.cost, costs.exp = costs.new_cost, costs.new_exp
    if len(chains.sweep.operations):
        accept_minimums(fab, chains, False)
    is_precise = state.new_exp_sum > _MOST_LOSS * state.exp_sum
    if not (is_precise and _LEAST_EXP_SUM < state.new_exp_sum < _MOST_EXP_SUM):
        price_all_lots(fab, chains)
    elif state.new_exp_sum != state.exp_sum:
        state.exp_sum = state.new_exp_sum
        state.makespan = state.reference + np.log(state.exp_sum) / state.sharpness


@lean
def settle(fab: Fab, chains: Chains, order: Ints) -> None:
    """Time new chains, with only the early PMs and waits that keep each operation where it is."""
    nodes = chains.nodes
    for index in order:
        nodes[index].minutes = minutes_on(fab.modes, fab.operations[index], nodes[index].tool)
        if fab.operations[index].needs != NONE:
            give_copies(fab, chains, index)
    for index in order:
        node = nodes[index]
        start, pms = node.start, node.pms
        for _ in range(3 if node.leader == index else 0):  # as it is, with the PMs, with the wait
            _time_load(fab, chains, index, False)
            if pms & ~node.pms:
                node.early_pms = pms
            elif start > node.start + TIE and chains.state[0].may_wait:
                node.not_before = start
            else:
                break
    for index in order:
        nodes[index].key = nodes[index].start
