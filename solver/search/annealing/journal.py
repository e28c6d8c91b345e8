"""A move's changes: saved so that they can be undone, and queued to be timed."""

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import NONE
from fabsched.solver.decoding.heap import push
from fabsched.solver.search.annealing.chains import Chains


@inlined
def touch(chains: Chains, index: int) -> None:
    """Call before changing a node, having checked `has_room`."""
    state = chains.state[0]
    if chains.nodes[index].stamp != state.stamp:
        chains.touched[state.touched] = index
        chains.saved_nodes[state.touched] = chains.nodes[index]
        for plan in range(state.plans):
            chains.saved_ages[state.touched * state.plans + plan] = chains.ages[
                index * state.plans + plan
            ]
        chains.nodes[index].stamp = state.stamp
        state.touched += 1


@inlined
def has_room(chains: Chains, nodes: int) -> bool:
    room = len(chains.touched)
    return bool(room > len(chains.nodes) or chains.state[0].touched + nodes <= room)


@lean
def disturb(chains: Chains, index: int) -> None:
    """Have an operation, if there is one, timed again."""
    if index != NONE and not chains.nodes[index].is_queued:
        state = chains.state[0]
        touch(chains, index)
        chains.nodes[index].is_queued = True
        push(chains.queue, 0, state.queued, chains.nodes[index].key, index)
        state.queued += 1


@inlined
def undo(chains: Chains) -> None:
    state = chains.state[0]
    for row in range(state.touched):
        index = chains.touched[row]
        chains.nodes[index] = chains.saved_nodes[row]
        for plan in range(state.plans):
            chains.ages[index * state.plans + plan] = chains.saved_ages[row * state.plans + plan]
