"""What the lots add to the sum: tardiness, cycle time, overrun, and the makespan."""

import numpy as np
from numpy.random import Generator

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import Fab
from fabsched.solver.decoding.drafting import ready_time
from fabsched.solver.decoding.scoring import completion_of, minutes_late, overrun_of
from fabsched.solver.search.annealing.chains import Chains


@inlined
def _appraise(fab: Fab, chains: Chains, number: int) -> None:
    state, lot, terms = chains.state[0], fab.lots[number], chains.lots[number]
    completion = completion_of(fab, chains.nodes, lot)
    cost = state.tardiness_weight * minutes_late(lot, completion) + state.cycle_weight * completion
    terms.new_cost = cost * lot.weight
    for row in range(terms.first_limit, terms.end_limit):
        terms.new_cost += state.overrun_weight * overrun_of(fab.limits[row], chains.nodes)
    terms.new_crowd = np.exp(
        min(600.0, max(-600.0, state.sharpness * (completion - state.reference)))
    )


@lean
def appraise_all(fab: Fab, chains: Chains) -> None:
    state = chains.state[0]
    state.reference = state.crowd = 0.0
    for number in range(len(fab.lots)):
        state.reference = max(state.reference, completion_of(fab, chains.nodes, fab.lots[number]))
    for number in range(len(fab.lots)):
        _appraise(fab, chains, number)
        terms = chains.lots[number]
        terms.cost, terms.crowd = terms.new_cost, terms.new_crowd
        state.crowd += terms.crowd
    state.work += len(fab.lots) // 4


@inlined
def change_in_lots(fab: Fab, chains: Chains) -> tuple[float, float]:
    """What the move adds to the sum through its lots, and the crowd after it."""
    state = chains.state[0]
    change, crowd = 0.0, state.crowd
    for row in range(state.touched):
        if chains.touched[row] < len(fab.operations):
            operation = fab.operations[chains.touched[row]]
            terms = chains.lots[operation.lot]
            if (
                operation.is_last or terms.end_limit > terms.first_limit
            ) and terms.stamp != state.stamp:
                terms.stamp = state.stamp
                _appraise(fab, chains, operation.lot + 0)
                change += terms.new_cost - terms.cost
                crowd += terms.new_crowd - terms.crowd
    if crowd != state.crowd:
        crowd = max(crowd, 1e-12 * state.crowd)
        change += state.makespan_weight * np.log(crowd / state.crowd) / state.sharpness
    return change, crowd


@inlined
def keep(fab: Fab, chains: Chains, crowd: float) -> None:
    """Accept the move."""
    state = chains.state[0]
    for row in range(state.touched):
        if chains.touched[row] < len(fab.operations):
            node = chains.nodes[chains.touched[row]]
            node.key = node.start
            ready = ready_time(fab, chains.nodes, chains.touched[row])
            # A hold that binds no more would only stand in the way later.
            if (
                node.hold < max(ready, chains.nodes[node.previous].free_at)
                or node.leader != chains.touched[row]
            ):
                node.hold = 0.0
            terms = chains.lots[fab.operations[chains.touched[row]].lot]
            if terms.stamp == state.stamp:
                terms.cost, terms.crowd = terms.new_cost, terms.new_crowd
    state.crowd = crowd
    if not 1e-3 < crowd < 1e6:  # far from the reference, the running sum loses its digits
        appraise_all(fab, chains)


@inlined
def draw_pressing_lot(fab: Fab, chains: Chains, random: Generator) -> int:
    """A lot, as likely as an earlier completion of it would gain."""
    state, chosen, best = chains.state[0], 0, -1.0
    count = min(len(fab.lots), 64)
    first = int(random.random() * (len(fab.lots) - count + 1))
    for number in range(first, first + count):
        terms = chains.lots[number]
        pressure = state.makespan_weight * state.minutes * terms.crowd / state.crowd + terms.cost
        pressure *= random.random()
        if pressure > best:
            chosen, best = number, pressure
    state.work += count // 16
    return chosen
