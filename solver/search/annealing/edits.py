"""Changing the chains. Each change is saved so that it can be undone, and queued to be timed."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import inlined, lean, shared
from fabsched.solver.jit.primitives import push
from fabsched.solver.jit.records import Table
from fabsched.solver.rules.loads import empty_load, fits, minutes_on, with_operation
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import Chains, Node

ROOM_TO_FINISH = 16  # nodes that a move may touch after its last look at `has_room`
_JUST_BEFORE = 1e-4  # minutes


@inlined
def touch(chains: Chains, index: int) -> None:
    """Call before changing a node, having checked `has_room`."""
    state, plans = chains.state[0], chains.state[0].plans
    if chains.nodes[index].stamp != state.stamp:
        chains.touched[state.touched] = index
        chains.saved_nodes[state.touched] = chains.nodes[index]
        for plan in range(plans):
            chains.saved_ages[state.touched * plans + plan] = chains.ages[index * plans + plan]
        chains.nodes[index].stamp = state.stamp
        state.touched += 1


@inlined
def has_room(chains: Chains, nodes: int) -> bool:
    # A node that is timed with its batch leaves its entry behind, so it may be queued twice.
    room, state = len(chains.touched), chains.state[0]
    can_queue = state.queued + nodes <= len(chains.queue)
    return can_queue and (room > len(chains.nodes) or state.touched + nodes <= room)


@inlined
def disturb(chains: Chains, index: int) -> None:
    """Have an operation, if there is one, timed again once the move has made all its edits."""
    if index != NONE:
        touch(chains, index)
        chains.nodes[index].is_queued = True


@lean
def enqueue(chains: Chains, index: int) -> None:
    """The same, while the move is being timed."""
    if index != NONE and not chains.nodes[index].is_queued:
        state = chains.state[0]
        disturb(chains, index)
        push(chains.queue, 0, state.queued, chains.nodes[index].key, index)
        state.queued += 1


@inlined
def undo(chains: Chains) -> None:
    plans = chains.state[0].plans
    for row in range(chains.state[0].touched):
        index = chains.touched[row]
        chains.nodes[index] = chains.saved_nodes[row]
        for plan in range(plans):
            chains.ages[index * plans + plan] = chains.saved_ages[row * plans + plan]


@inlined
def end_of_load(nodes: Table[Node], index: int) -> int:
    while nodes[index].next != NONE and nodes[nodes[index].next].leader == nodes[index].leader:
        index = nodes[index].next
    return index


@shared
def link(chains: Chains, first: int, second: int) -> None:
    touch(chains, first)
    chains.nodes[first].next = second
    if second != NONE:
        disturb(chains, second)
        chains.nodes[second].previous = first


@shared
def unlink(chains: Chains, index: int) -> bool:
    """Its batch stays behind, under a new leader if need be."""
    nodes, node = chains.nodes, chains.nodes[index]
    following, heir = nodes[end_of_load(nodes, index)].next, node.next
    touch(chains, index)
    if node.leader != index:
        disturb(chains, node.leader)
    elif heir != following:
        member = heir
        while member != following:
            if not has_room(chains, ROOM_TO_FINISH):
                return False
            touch(chains, member)
            nodes[member].leader = heir
            member = nodes[member].next
        nodes[heir].not_before, nodes[heir].early_pms = node.not_before, node.early_pms
    disturb(chains, following)
    link(chains, node.previous, heir)
    node.not_before, node.early_pms = 0.0, 0
    return True


@inlined
def insert(fab: Fab, chains: Chains, index: int, after: int, joins: bool) -> bool:
    """Put a loose operation behind a node's load, or into it. False if it cannot go there."""
    return insert_at(fab, chains, index, after, joins, ready_time(fab, chains.nodes, index))


@shared
def insert_at(fab: Fab, chains: Chains, index: int, after: int, joins: bool, ready: float) -> bool:
    """The same, if its lot is expected at this time. An infinite one goes for the key alone."""
    if not has_room(chains, ROOM_TO_FINISH):
        return False
    nodes, operation, node = chains.nodes, fab.operations[index], chains.nodes[index]
    after = end_of_load(nodes, after)
    other, following = nodes[after], nodes[after].next
    minutes = minutes_on(fab.modes, operation, other.tool)
    # Keys must still rise along its lot, or the schedule could wait for itself.
    low = -1.0 if operation.is_first else nodes[index - 1].key
    high = np.inf if operation.is_last else nodes[index + 1].key
    if joins:
        key = other.key
        if not can_join(fab, chains, index, after):
            return False
    else:
        low = max(low, other.key)
        high = high if following == NONE else min(high, nodes[following].key)
        key = _key_between(low, high, ready if ready == -np.inf else max(other.end, ready))
    if minutes == np.inf or not low < key < high:
        return False
    node.key, node.tool, node.leader = key, other.tool, other.leader if joins else index
    node.minutes = minutes
    link(chains, after, index)
    link(chains, index, following)
    return True


@inlined
def can_join(fab: Fab, chains: Chains, index: int, last: int) -> bool:
    """Whether an operation fits into the load that ends with this node."""
    nodes, operation = chains.nodes, fab.operations[index]
    if last >= len(fab.operations) or fab.operations[last].family != operation.family:
        return False
    load, member = empty_load(fab, nodes[last].tool, 0.0, 0), nodes[last].leader
    while member != nodes[last].next:
        load, member = with_operation(load, fab.operations[member], 0.0, 0.0), nodes[member].next
    return fits(load, operation)


@inlined
def _key_between(low: float, high: float, start: float) -> float:
    """Near the start that is expected, since turns on resources go by keys."""
    start, margin = start - _JUST_BEFORE, min(1.0, (high - low) / 8)
    return start if low < start < high else low + margin if start < high else high - margin


@shared
def move_loads(fab: Fab, chains: Chains, first: int, last: int, after: int) -> bool:
    """Put whole loads, from one node to another of a chain, behind a load that is none of them."""
    nodes, after = chains.nodes, end_of_load(chains.nodes, after)
    if after == nodes[first].previous or not has_room(chains, ROOM_TO_FINISH):
        return False
    cut(chains, first, last)
    return paste(fab, chains, first, last, after)


@inlined
def cut(chains: Chains, first: int, last: int) -> None:
    link(chains, chains.nodes[first].previous, chains.nodes[last].next)


@shared
def paste(fab: Fab, chains: Chains, first: int, last: int, after: int) -> bool:
    """Put loads that were cut out behind the last node of a load."""
    nodes = chains.nodes
    tool, following, ends = nodes[after].tool, nodes[after].next, nodes[after].end
    link(chains, after, first)
    link(chains, last, following)
    while first != following:
        end, low = nodes[end_of_load(nodes, first)].next, nodes[nodes[first].previous].key
        high, member, start = np.inf if following == NONE else nodes[following].key, first, ends
        while member != end:
            operation, node = fab.operations[member], nodes[member]
            minutes = minutes_on(fab.modes, operation, tool)
            if minutes == np.inf or not has_room(chains, ROOM_TO_FINISH):
                return False
            disturb(chains, member)
            node.tool, node.minutes, node.not_before = tool, minutes, 0.0
            low = max(low, -1.0 if operation.is_first else nodes[member - 1].key)
            high = min(high, np.inf if operation.is_last else nodes[member + 1].key)
            start, member = max(start, ready_time(fab, nodes, member)), node.next
        key, ends = _key_between(low, high, start), start + nodes[first].minutes
        if not low < key < high:
            return False
        while first != end:
            nodes[first].key, first = key, nodes[first].next
    return True


@shared
def hold_back(chains: Chains, index: int, time: float) -> None:
    if index != NONE and chains.state[0].may_wait:
        disturb(chains, index)
        chains.nodes[index].not_before = time


@shared
def move_tail(fab: Fab, chains: Chains, first: int, tool: int) -> bool:
    """Give a tool these operations, to the end of their chain. False if it is not qualified."""
    while first != NONE:
        minutes = minutes_on(fab.modes, fab.operations[first], tool)
        if minutes == np.inf or not has_room(chains, ROOM_TO_FINISH):
            return False
        disturb(chains, first)
        node = chains.nodes[first]
        node.tool, node.minutes = tool, minutes
        first = node.next
    return True
