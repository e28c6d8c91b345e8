"""The moves. Each edits the chains around one operation, or says that it cannot."""

import numpy as np
from numpy.random import Generator

from fabsched.solver.compiling import inlined
from fabsched.solver.decoding.arrays import NONE, TIE, Fab
from fabsched.solver.decoding.drafting import ready_time
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.edits import (
    end_of_run,
    insert,
    last_before,
    link,
    move_tail,
    set_hold,
    unlink,
)
from fabsched.solver.search.annealing.journal import disturb
from fabsched.solver.search.chance import below

RELOCATE, FIT, JOIN, SWAP, SWAP_TAILS, SHIFT, TOGGLE_PM = MOVES = range(7)
MOVE_COUNT = len(MOVES)


@inlined
def make_move(fab: Fab, chains: Chains, move: int, index: int, random: Generator) -> bool:
    nodes, operation, node = chains.nodes, fab.operations[index], chains.nodes[index]
    if move == SHIFT:
        return _shift(fab, chains, node.leader + 0, random)
    if move == TOGGLE_PM:
        return _toggle_pm(fab, chains, node.leader + 0, random)
    if move == JOIN and operation.family == NONE:
        return False

    # A time at which it could run without holding up its lot, or not much.
    minutes, ready = chains.state[0].minutes, ready_time(fab, nodes, index)
    latest = (
        node.start + 4 * minutes if operation.is_last else nodes[index + 1].start - node.duration
    )
    earliest = max(ready, node.start - 30 * minutes * random.random())
    time = earliest + (latest - earliest) * random.random() + minutes * (random.random() - 0.5)
    if move == SWAP_TAILS or random.random() < 0.3:
        time = node.start + minutes * (random.random() - 0.5)
    choices = operation.end_choice - operation.first_choice
    tool = fab.choices[operation.first_choice + below(random, choices)].tool + 0
    after = last_before(chains, len(fab.operations) + tool, time)
    if move == FIT:
        after = _best_fit(fab, chains, index, ready, latest, random)
    if move == SWAP_TAILS:
        return _swap_tails(fab, chains, node.leader + 0, after)
    if move == SWAP:
        return _swap(fab, chains, index, after)
    return _relocate(fab, chains, index, after, move == JOIN, random)


@inlined
def _best_fit(
    fab: Fab, chains: Chains, index: int, ready: float, latest: float, random: Generator
) -> int:
    """The place, on a few tools, that leaves the least idle time and pushes the least aside."""
    nodes, operation, duration = chains.nodes, fab.operations[index], chains.nodes[index].duration
    best, best_misfit, choices = index, np.inf, operation.end_choice - operation.first_choice
    first, steps = below(random, choices), 0
    for turn in range(min(choices, 6)):
        row = operation.first_choice + (first + turn) % choices
        after = len(fab.operations) + fab.choices[row].tool
        while after != NONE and nodes[after].end < latest + duration:
            following = nodes[after].next + 0
            opens = nodes[after].end
            closes = np.inf if following == NONE else nodes[following].start
            if after >= len(fab.operations):
                opens = ready if following == NONE else closes - duration
            start = max(opens, ready)
            misfit = start - opens + max(0.0, start - latest) + max(0.0, start + duration - closes)
            if misfit < best_misfit and index not in (after, following):
                misfit += chains.state[0].minutes * random.random()
                if misfit < best_misfit:
                    best, best_misfit = after, misfit
            after, steps = following, steps + 1
    chains.state[0].work += steps // 12
    return best


@inlined
def _relocate(
    fab: Fab, chains: Chains, index: int, after: int, joins: bool, random: Generator
) -> bool:
    nodes, node = chains.nodes, chains.nodes[index]
    previous, following, start, length = (
        node.previous + 0,
        node.next + 0,
        node.start,
        node.end - node.start,
    )
    head, new_head = len(fab.operations) + node.tool, len(fab.operations) + nodes[after].tool
    if after == index or not unlink(chains, index):
        return False
    # What it leaves closes up from behind, unless the tool is switched on later.
    if previous == head:
        if following != NONE and random.random() < 0.8:
            set_hold(chains, following, nodes[following].start)
    elif following != NONE and random.random() < 0.3:
        first = nodes[head].next + 0
        set_hold(chains, first, nodes[first].start + length)

    first = nodes[new_head].next + 0
    if not insert(fab, chains, index, after, joins):
        return False
    if after == new_head:
        node.hold = (
            start * below(random, 2) if first == NONE else nodes[first].start - node.duration
        )
        set_hold(chains, first, 0.0)
    elif node.next != NONE and nodes[first].hold > 0 and random.random() < 0.3:
        set_hold(chains, first, nodes[first].start - node.duration)
    return True


@inlined
def _swap(fab: Fab, chains: Chains, index: int, other: int) -> bool:
    """Each takes the other's place, with its hold and its early PMs."""
    nodes = chains.nodes
    if other >= len(fab.operations) or other == index:
        return False
    if nodes[other].next == index:
        index, other = other, index
    one, two = nodes[index], nodes[other]
    first_place = one.previous + 0, one.leader != index, one.hold, one.early_pms
    second_place = two.previous + 0, two.leader != other, two.hold, two.early_pms
    if not (unlink(chains, index) and unlink(chains, other)):
        return False
    if not insert(fab, chains, other, first_place[0], first_place[1]):
        return False
    after = other if second_place[0] == index else second_place[0]
    two.hold, two.early_pms, one.hold, one.early_pms = first_place[2:] + second_place[2:]
    return insert(fab, chains, index, after, second_place[1])


@inlined
def _swap_tails(fab: Fab, chains: Chains, first: int, after: int) -> bool:
    nodes, after = chains.nodes, end_of_run(chains.nodes, after)
    previous, other = nodes[first].previous + 0, nodes[after].next + 0
    tool, other_tool = nodes[first].tool + 0, nodes[after].tool + 0
    if tool == other_tool or not nodes[after].key < nodes[first].key:
        return False
    if other != NONE and not nodes[previous].key < nodes[other].key:
        return False
    if not (move_tail(fab, chains, first, other_tool) and move_tail(fab, chains, other, tool)):
        return False
    for before, tail in (after, first), (previous, other):
        link(chains, before, tail)
        if tail != NONE:
            nodes[tail].hold = nodes[tail].start if before >= len(fab.operations) else 0.0
    return True


@inlined
def _shift(fab: Fab, chains: Chains, index: int, random: Generator) -> bool:
    """Start a stretch of unbroken work later, so that it closes up; or earlier."""
    nodes, node = chains.nodes, chains.nodes[index]
    minutes, how = chains.state[0].minutes, random.random()
    if how < 0.03:  # the operation alone, toward a cleaner hour or a queue limit's end
        set_hold(chains, index, node.start + minutes * np.exp(6 * random.random() - 3))
        return True
    gap = node.start - nodes[node.previous].end
    closes_gap = TIE < gap < np.inf and how < 0.7
    first = nodes[node.previous].leader + 0 if closes_gap else index
    is_whole_tool = random.random() < 0.5
    while nodes[first].previous < len(fab.operations):
        before = nodes[nodes[first].previous]
        if nodes[first].start > before.end + TIE and not (is_whole_tool or nodes[first].pms):
            break
        first = before.leader + 0
    step = minutes * np.exp(4 * random.random() - 2.5)
    if closes_gap:
        step = gap if how < 0.55 else gap * random.random()
    elif random.random() < 0.5:
        if nodes[first].hold <= 0:
            return False
        step = -step if random.random() < 0.8 else -nodes[first].start
    set_hold(chains, first, max(0.0, nodes[first].start + step))
    return True


@inlined
def _toggle_pm(fab: Fab, chains: Chains, index: int, random: Generator) -> bool:
    node = chains.nodes[index]
    plans = fab.tools[node.tool].end_plan - fab.tools[node.tool].first_plan
    if not plans:
        return False
    disturb(chains, index)
    node.early_pms ^= 1 << below(random, plans)
    return True
