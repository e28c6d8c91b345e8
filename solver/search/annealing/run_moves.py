"""Moves that mind batches and setups: between loads of one kind, and of whole loads in a row."""

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import inlined, shared
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.edits import (
    can_join,
    cut,
    end_of_load,
    hold_back,
    link,
    move_loads,
    move_tail,
    paste,
)
from fabsched.solver.search.annealing.estimates import cost_of_entering, cost_of_leaving
from fabsched.solver.search.annealing.places import (
    draw_place,
    exchange,
    reinsert,
)

# Moves between loads of one kind are drawn up to so often, until an estimate says that one may do.
_SCREENED = 8
_KIN_REACH = 24  # places in `kin`
_LONGEST_RUN = 8  # loads, either way
_AS_LONG_CHANCE = 0.7
_SAME_SETUP_CHANCE = _SEVERAL_LOADS_CHANCE = 0.3


@inlined
def join_batch(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Into another batch of its family."""
    nodes = chains.nodes
    for _ in range(_SCREENED):
        kin = _draw_kin(fab, chains, index, random)
        if kin != NONE and can_join(fab, chains, index, end_of_load(nodes, kin)):
            cost = cost_of_entering(fab, chains, index, kin, NONE)
            if cost + cost_of_leaving(fab, chains, index) <= chains.state[0].allowed:
                return reinsert(fab, chains, index, kin, True, random)
        index = below(random, len(fab.operations))
    return False


@inlined
def swap_kin(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """With an operation of its family or setup state."""
    for _ in range(_SCREENED):
        kin = _draw_kin(fab, chains, index, random)
        if kin != NONE:
            cost = cost_of_entering(fab, chains, index, kin, kin)
            cost += cost_of_entering(fab, chains, kin, index, index)
            if cost <= chains.state[0].allowed:
                return exchange(fab, chains, index, kin)
        index = below(random, len(fab.operations))
    return False


@inlined
def move_run(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Its whole batch, or several loads in a row, to another place."""
    first, last = _draw_run(fab, chains, index, random)
    nodes, index = chains.nodes, _last_to_come(fab, chains, first)
    after = draw_place(fab, chains, index, False, random)
    if _lies_in(chains, after, first, last):
        after = nodes[last].next
    return after != NONE and move_loads(fab, chains, first, last, after)


@inlined
def swap_runs(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Two of those take each other's place."""
    nodes, index = chains.nodes, _last_to_come(fab, chains, chains.nodes[index].leader)
    other = draw_place(fab, chains, index, False, random)
    if other >= len(fab.operations):
        return False
    first, last = _draw_run(fab, chains, index, random)
    if nodes[other].tool != nodes[first].tool and uniform(random) < _AS_LONG_CHANCE:
        other, other_last = _run_as_long(chains, other, nodes[last].end - nodes[first].start)
    else:
        other, other_last = _draw_run(fab, chains, other, random)
    if _lies_in(chains, other, first, last) or _lies_in(chains, first, other, other_last):
        return False
    place, other_place = nodes[first].previous, nodes[other].previous
    if other_place == last or place == other_last:
        after = other_last if other_place == last else other_place
        return move_loads(fab, chains, first, last, after)
    cut(chains, first, last)
    cut(chains, other, other_last)
    is_half_done = paste(fab, chains, first, last, other_place)
    return is_half_done and paste(fab, chains, other, other_last, place)


@inlined
def swap_tails(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Two tools exchange all their work from about this time on."""
    nodes, first = chains.nodes, chains.nodes[index].leader
    after = end_of_load(nodes, draw_place(fab, chains, index, True, random))
    previous, other = nodes[first].previous, nodes[after].next
    tool, other_tool = nodes[first].tool, nodes[after].tool
    if tool == other_tool or not nodes[after].key < nodes[first].key:
        return False
    if other != NONE and not nodes[previous].key < nodes[other].key:
        return False
    if not (move_tail(fab, chains, first, other_tool) and move_tail(fab, chains, other, tool)):
        return False
    for before, tail in (after, first), (previous, other):
        link(chains, before, tail)
        if tail != NONE:
            hold_back(chains, tail, nodes[tail].start if before >= len(fab.operations) else 0.0)
    return True


@inlined
def _draw_kin(fab: Fab, chains: Chains, index: int, random: Draws) -> int:
    """An operation of another load with its family and setup, at about its time; or NONE."""
    rank = chains.kin_ranks[index] + int(_KIN_REACH * (uniform(random) - uniform(random)))
    kin = chains.kin[max(0, min(len(chains.kin) - 1, rank))]
    one, other = fab.operations[index], fab.operations[kin]
    chains.state[0].work += 1
    is_kin = (one.station, one.family, one.setup) == (other.station, other.family, other.setup)
    return kin if is_kin and chains.nodes[kin].leader != chains.nodes[index].leader else NONE


@shared
def _draw_run(fab: Fab, chains: Chains, index: int, random: Draws) -> tuple[int, int]:
    """The first and last node of its load; of its run in one setup state; or of a few loads."""
    nodes, setup, how = chains.nodes, fab.operations[index].setup, uniform(random)
    first, last = nodes[index].leader, end_of_load(nodes, index)
    if how < _SAME_SETUP_CHANCE and setup != NONE:
        for _ in range(_LONGEST_RUN):
            before, following = nodes[first].previous, nodes[last].next
            if before < len(fab.operations) and fab.operations[before].setup == setup:
                first = nodes[before].leader
            if following != NONE and fab.operations[following].setup == setup:
                last = end_of_load(nodes, following)
    elif how > 1 - _SEVERAL_LOADS_CHANCE or first == last:
        while nodes[last].next != NONE:
            last = end_of_load(nodes, nodes[last].next)
            if uniform(random) < 0.5:
                break
    return first, last


@shared
def _last_to_come(fab: Fab, chains: Chains, leader: int) -> int:
    """The member of a load that says how early it can be."""
    nodes, last, member = chains.nodes, leader, chains.nodes[leader].next
    while member != NONE and nodes[member].leader == leader:
        last = member if ready_time(fab, nodes, member) > ready_time(fab, nodes, last) else last
        member = nodes[member].next
    return last


@inlined
def _run_as_long(chains: Chains, index: int, minutes: float) -> tuple[int, int]:
    """From its load on, those that come nearest to this time. Then little else has to shift."""
    nodes, first, last = chains.nodes, chains.nodes[index].leader, end_of_load(chains.nodes, index)
    until = nodes[first].start + minutes
    while (
        nodes[last].next != NONE and nodes[nodes[last].next].end - until < until - nodes[last].end
    ):
        last = end_of_load(nodes, nodes[last].next)
    return first, last


@inlined
def _lies_in(chains: Chains, index: int, first: int, last: int) -> bool:
    while first != index and first != last:
        first = chains.nodes[first].next
    return first == index
