"""Taking an operation out of its chain and putting it into another."""

import numpy as np

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import NONE, Fab, Table
from fabsched.solver.decoding.drafting import choice_of_tool, minutes_on
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.journal import disturb, has_room, touch


@lean
def last_before(chains: Chains, head: int, time: float) -> int:
    """The last node of a tool's chain that starts before this time; its head if there is none."""
    nodes, index, steps = chains.nodes, head, 0
    while nodes[index].next != NONE and nodes[nodes[index].next].start < time:
        index, steps = nodes[index].next + 0, steps + 1
    chains.state[0].work += steps // 16
    return index


@inlined
def end_of_run(nodes: Table, index: int) -> int:
    while nodes[index].next != NONE and nodes[nodes[index].next].leader == nodes[index].leader:
        index = nodes[index].next + 0
    return index


@lean
def link(chains: Chains, first: int, second: int) -> None:
    touch(chains, first)
    chains.nodes[first].next = second
    if second != NONE:
        disturb(chains, second)
        chains.nodes[second].previous = first


@lean
def unlink(chains: Chains, index: int) -> bool:
    """Its batch stays behind, under a new leader if need be."""
    nodes, node = chains.nodes, chains.nodes[index]
    following, heir = end_of_run(nodes, index), node.next + 0
    following = nodes[following].next + 0
    touch(chains, index)
    if node.leader != index:
        disturb(chains, node.leader + 0)
    elif heir != following:
        member = heir
        while member != following:
            if not has_room(chains, 16):
                return False
            touch(chains, member)
            nodes[member].leader = heir
            member = nodes[member].next + 0
        nodes[heir].hold, nodes[heir].early_pms = node.hold, node.early_pms
    disturb(chains, following)
    link(chains, node.previous + 0, heir)
    node.hold, node.early_pms = 0.0, 0
    return True


@lean
def insert(fab: Fab, chains: Chains, index: int, after: int, joins: bool) -> bool:
    """Put a loose operation behind a node's run, or into its batch. False if it cannot go there."""
    nodes, operation, node = chains.nodes, fab.operations[index], chains.nodes[index]
    after = end_of_run(nodes, after)
    other, following = nodes[after], nodes[after].next + 0
    choice = choice_of_tool(fab.choices, operation, other.tool + 0)
    # Keys must still rise along its lot, or the schedule could wait for itself.
    low = -1.0 if operation.is_first else nodes[index - 1].key
    high = np.inf if operation.is_last else nodes[index + 1].key
    if joins:
        key = other.key
        if not _has_space(fab, nodes, index, after):
            return False
    else:
        low = max(low, other.key)
        high = high if following == NONE else min(high, nodes[following].key)
        key = low + 1 if high == np.inf else (low + high) / 2
    if choice == NONE or not low < key < high:
        return False
    node.key, node.tool, node.leader = key, other.tool, other.leader if joins else index
    node.duration = minutes_on(fab.choices[choice], operation)
    link(chains, after, index)
    link(chains, index, following)
    return True


@inlined
def _has_space(fab: Fab, nodes: Table, index: int, last: int) -> bool:
    operation, leader = fab.operations[index], nodes[last].leader
    if last >= len(fab.operations) or operation.family == NONE:
        return False
    wafers, room = operation.wafers + 0, operation.max_wafers + 0
    while nodes[last].leader == leader:
        wafers, room = (
            wafers + fab.operations[last].wafers,
            min(room, fab.operations[last].max_wafers),
        )
        last = nodes[last].previous + 0
    return bool(fab.operations[leader].family == operation.family and wafers <= room)


@lean
def set_hold(chains: Chains, index: int, hold: float) -> None:
    if index != NONE:
        disturb(chains, index)
        chains.nodes[index].hold = hold


@lean
def move_tail(fab: Fab, chains: Chains, first: int, tool: int) -> bool:
    """Give a tool these operations, to the end of their chain. False if it is not qualified."""
    while first != NONE:
        choice = choice_of_tool(fab.choices, fab.operations[first], tool)
        if choice == NONE or not has_room(chains, 8):
            return False
        disturb(chains, first)
        node = chains.nodes[first]
        node.tool, node.duration = tool, minutes_on(fab.choices[choice], fab.operations[first])
        node.early_pms &= (1 << (fab.tools[tool].end_plan - fab.tools[tool].first_plan)) - 1
        first = node.next + 0
    return True
