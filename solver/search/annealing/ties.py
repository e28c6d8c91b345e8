"""What ties operations on different tools together: dedications, and the copies of resources.

A move knows of neither. `mend` follows it up, so that the chains keep both.
"""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Use
from fabsched.solver.jit import inlined, outlined
from fabsched.solver.rules.needs import copy_arrival, take_copy
from fabsched.solver.search.annealing.chains import SCANS_PER_WORK, Chains
from fabsched.solver.search.annealing.edits import (
    ROOM_TO_FINISH,
    disturb,
    enqueue,
    has_room,
    insert,
    touch,
    unlink,
)


@outlined
def mend(fab: Fab, chains: Chains) -> bool:
    """False if the move turns out to be impossible."""
    nodes, state = chains.nodes, chains.state[0]
    for row in range(state.touched):
        index = chains.touched[row]
        has_moved = _has_needs(fab, index) and nodes[index].tool != chains.saved_nodes[row].tool
        if has_moved and not _bring_mates(fab, chains, index):
            return False
    # Every use that moves leaves its chain before any enters one, so that chains stay in order.
    touched = state.touched
    for is_entering in False, True:
        for row in range(touched):
            index, saved = chains.touched[row], chains.saved_nodes[row]
            if not _has_needs(fab, index):
                continue
            needs, has_new_turn = (
                fab.needs[fab.operations[index].needs],
                nodes[index].key != saved.key,
            )
            is_carried = is_entering and nodes[index].tool != saved.tool and not has_new_turn
            if is_carried and not disturb_next_holders(fab, chains, index, False):
                return False
            for use in range(needs.first_use, needs.end_use if has_new_turn else 0):
                if not has_room(chains, ROOM_TO_FINISH):
                    return False
                if not is_entering:
                    own = nodes[_node_of(fab, use)]
                    _link(chains, own.previous, own.next)
                elif not _enter(fab, chains, use):
                    return False
    return True


@inlined
def _has_needs(fab: Fab, index: int) -> bool:
    return index < len(fab.operations) and fab.operations[index].needs != NONE


@inlined
def _bring_mates(fab: Fab, chains: Chains, index: int) -> bool:
    """Move the operations that share its tool there too, each to about the same time."""
    nodes, mate = chains.nodes, fab.needs[fab.operations[index].needs].next_mate
    while mate != NONE and mate != index:
        if nodes[mate].tool != nodes[index].tool:
            after, steps = len(fab.operations) + nodes[index].tool, 0
            while nodes[after].next != NONE and nodes[nodes[after].next].key < nodes[mate].key:
                after, steps = nodes[after].next, steps + 1
            chains.state[0].work += steps // SCANS_PER_WORK
            if not (has_room(chains, ROOM_TO_FINISH) and unlink(chains, mate)):
                return False
            if not insert(fab, chains, mate, after, False):
                return False
        mate = fab.needs[fab.operations[mate].needs].next_mate
    return True


@inlined
def _node_of(fab: Fab, use: int) -> int:
    return len(fab.operations) + len(fab.tools) + use


@inlined
def _link(chains: Chains, first: int, second: int) -> None:
    touch(chains, first)
    chains.nodes[first].next = second
    if second != NONE:
        touch(chains, second)
        chains.nodes[second].previous = first
        disturb(chains, chains.nodes[second].leader)


@inlined
def _enter(fab: Fab, chains: Chains, row: int) -> bool:
    """Give a use its turn on the copy that its batch holds, or else on the one it fits best."""
    nodes, use, steps = chains.nodes, fab.uses[row], 0
    own, best, least = nodes[use.operation], NONE, np.inf
    for copy in range(use.first_copy, use.end_copy):
        after = _node_of(fab, len(fab.uses) + copy)
        while nodes[after].next != NONE and nodes[nodes[nodes[after].next].leader].key < own.key:
            after, steps = nodes[after].next, steps + 1
        misfit = _misfit(chains, use, after)
        if misfit < least:
            best, least = after, misfit
    chains.state[0].work += steps // SCANS_PER_WORK
    if best != NONE:
        following = nodes[best].next
        _link(chains, best, _node_of(fab, row))
        _link(chains, _node_of(fab, row), following)
    return best != NONE


@inlined
def _misfit(chains: Chains, use: Use, after: int) -> float:
    """The minutes by which it would wait for a copy there, and hold up the copy's next use."""
    nodes, own = chains.nodes, chains.nodes[use.operation]
    before = nodes[nodes[after].leader]
    start = max(own.key, copy_arrival(use, before.end, before.tool, own.tool))
    if nodes[after].next == NONE:
        return start - own.key
    later = nodes[nodes[nodes[after].next].leader]
    if later.key == own.key:  # between the members of another batch, it would wait for itself
        return -1.0 if later.leader == own.leader else np.inf
    back_at = copy_arrival(use, start + own.minutes, own.tool, later.tool)
    return start - own.key + max(0.0, back_at - later.key)


@outlined
def resources_arrival(fab: Fab, chains: Chains, index: int) -> float:
    """When the last of an operation's copies can be at its tool."""
    nodes, needs, latest = chains.nodes, fab.needs[fab.operations[index].needs], 0.0
    for row in range(needs.first_use, needs.end_use):
        before = nodes[_node_of(fab, row)].previous
        while nodes[nodes[before].leader].leader == nodes[index].leader:
            before = nodes[before].previous
        holder = nodes[nodes[before].leader]
        latest = max(
            latest, copy_arrival(fab.uses[row], holder.end, holder.tool, nodes[index].tool)
        )
    return latest


@outlined
def disturb_next_holders(fab: Fab, chains: Chains, index: int, is_timing: bool) -> bool:
    nodes, needs = chains.nodes, fab.needs[fab.operations[index].needs]
    if not has_room(chains, needs.end_use - needs.first_use):
        return False
    for row in range(needs.first_use, needs.end_use):
        following = nodes[_node_of(fab, row)].next
        if following != NONE and nodes[nodes[following].leader].leader != nodes[index].leader:
            if is_timing:
                enqueue(chains, nodes[following].leader)
            else:
                disturb(chains, nodes[following].leader)
    return True


@outlined
def give_copies(fab: Fab, chains: Chains, index: int) -> None:
    """To each operation of new chains in turn. Meanwhile a head's `previous` is its tail."""
    nodes, needs, own = chains.nodes, fab.needs[fab.operations[index].needs], chains.nodes[index]
    for row in range(needs.first_use, needs.end_use):
        copy = take_copy(chains.copies, fab.uses[row], own.tool, own.start, own.end)
        head, node = nodes[_node_of(fab, len(fab.uses) + copy)], _node_of(fab, row)
        nodes[node].previous, nodes[head.previous].next = head.previous, node
        head.previous = node
