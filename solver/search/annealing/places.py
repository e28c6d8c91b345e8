"""What several moves share: drawing a place for an operation, and taking it there."""

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import inlined, shared
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import SCANS_PER_WORK, Chains
from fabsched.solver.search.annealing.edits import hold_back, insert, unlink

# Where to: how far back, and for a lot's last operation how far on, in typical operations.
_LOOK_BACK, _LOOK_AHEAD = 30, 4
_SAME_TIME_CHANCE = 0.3
# What becomes of the tools' first starts when an operation leaves or joins them.
_KEEP_START_CHANCE, _CLOSE_UP_CHANCE = 0.8, 0.3


@inlined
def latest_start(fab: Fab, chains: Chains, index: int) -> float:
    """At which it would not hold up its lot, or not much."""
    node = chains.nodes[index]
    if fab.operations[index].is_last:
        return node.start + _LOOK_AHEAD * chains.state[0].minutes
    return chains.nodes[index + 1].start - node.minutes


@shared
def draw_place(fab: Fab, chains: Chains, index: int, at_same_time: bool, random: Draws) -> int:
    """On a qualified tool, the last node that starts before a time at which it could run."""
    nodes, operation, minutes = chains.nodes, fab.operations[index], chains.state[0].minutes
    time = nodes[index].start
    if not (at_same_time or uniform(random) < _SAME_TIME_CHANCE):
        earliest = max(ready_time(fab, nodes, index), time - _LOOK_BACK * minutes * uniform(random))
        time = earliest + (latest_start(fab, chains, index) - earliest) * uniform(random)
    time += minutes * (uniform(random) - 0.5)
    mode = fab.modes[
        operation.first_mode + below(random, operation.end_mode - operation.first_mode)
    ]
    after, steps = len(fab.operations) + mode.tool, 0
    while nodes[after].next != NONE and nodes[nodes[after].next].start < time:
        after, steps = nodes[after].next, steps + 1
    chains.state[0].work += steps // SCANS_PER_WORK
    return after


@shared
def reinsert(fab: Fab, chains: Chains, index: int, after: int, joins: bool, random: Draws) -> bool:
    nodes, node = chains.nodes, chains.nodes[index]
    previous, following, start, end = node.previous, node.next, node.start, node.end
    head, new_head = len(fab.operations) + node.tool, len(fab.operations) + nodes[after].tool
    if after == index or not unlink(chains, index):
        return False
    # What it leaves closes up from behind, unless the tool is switched on later.
    if previous == head:
        if following != NONE and uniform(random) < _KEEP_START_CHANCE:
            hold_back(chains, following, nodes[following].start)
    elif following != NONE and uniform(random) < _CLOSE_UP_CHANCE:
        first = nodes[head].next
        hold_back(chains, first, nodes[first].start + end - start)

    first = nodes[new_head].next
    if not insert(fab, chains, index, after, joins):
        return False
    if after == new_head:
        start = start * below(random, 2) if first == NONE else nodes[first].start - node.minutes
        hold_back(chains, index, start)
        hold_back(chains, first, 0.0)
    elif node.next != NONE and nodes[first].not_before > 0 and uniform(random) < _CLOSE_UP_CHANCE:
        hold_back(chains, first, nodes[first].start - node.minutes)
    return True


@shared
def exchange(fab: Fab, chains: Chains, index: int, other: int) -> bool:
    nodes = chains.nodes
    if nodes[other].leader == nodes[index].leader:
        return False
    if nodes[other].next == index:
        index, other = other, index
    one, two = nodes[index], nodes[other]
    first_place, second_place = place_of(chains, index), place_of(chains, other)
    if not (unlink(chains, index) and unlink(chains, other)):
        return False
    if not insert(fab, chains, other, first_place[0], first_place[1]):
        return False
    after = other if second_place[0] == index else second_place[0]
    two.not_before, two.early_pms = first_place[2], first_place[3]
    one.not_before, one.early_pms = second_place[2], second_place[3]
    return insert(fab, chains, index, after, second_place[1])


@inlined
def place_of(chains: Chains, index: int) -> tuple[int, bool, float, int]:
    """A mate of its batch and True, or else the node before it; then its wait and early PMs."""
    node = chains.nodes[index]
    if node.leader != index:
        return node.leader, True, 0.0, 0
    if node.next != NONE and chains.nodes[node.next].leader == index:
        return node.next, True, 0.0, 0
    return node.previous, False, node.not_before, node.early_pms
