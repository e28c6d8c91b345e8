"""The moves, and the ways to select the operation that a move works on.

A move is `(fab, chains, index, random) -> bool`. It edits the chains around one operation, or says
that it cannot, and leaves all timing, pricing and undoing to the annealer. To add one, list it in
`MOVES`. A selector has the same arguments, starts from a random operation, and returns its choice.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM, NONE, TIE, Fab
from fabsched.solver.jit import inlined, lean
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.jit.primitives import count_until
from fabsched.solver.jit.unrolling import switch
from fabsched.solver.objectives.definition import Work
from fabsched.solver.objectives.scoring import weigh_load
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.edits import (
    disturb,
    end_of_load,
    hold_back,
    insert,
    link,
    move_tail,
    unlink,
)
from fabsched.solver.search.disruption import disruption_of

# Where to: how far back, and for a lot's last operation how far on, in typical operations.
_LOOK_BACK, _LOOK_AHEAD = 30, 4
_SAME_TIME_CHANCE = 0.3
_TOOLS_FITTED = 6
# What becomes of the tools' first starts when an operation leaves or joins them.
_KEEP_START_CHANCE, _CLOSE_UP_CHANCE = 0.8, 0.3
# Of shifts, these shares move an operation alone, close a gap wholly, and close it at all.
_ALONE, _CLOSE_WHOLLY, _CLOSE = 0.03, 0.55, 0.7
_RELEASE_CHANCE = 0.2  # that an earlier start drops the wait altogether
# The natural logarithms of a step's range, in typical operations.
_LONE_STEP, _STRETCH_STEP = (-3.0, 3.0), (-2.5, 1.5)
_RATE_CHANGES_TRIED = 4
_HOME_TRIES = 24

_IDLE_TRIES, _BEFORE_IDLE_CHANCE = 12, 0.4
_LOTS_COMPARED, _LONGEST_PATH = 64, 200
# Steps along a chain that take as long as timing one operation.
_SCANS_PER_WORK, _FITS_PER_WORK, _PATH_STEPS_PER_WORK = 16, 12, 8


@inlined
def relocate(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """To another place, on any qualified tool."""
    return _reinsert(
        fab, chains, index, _draw_place(fab, chains, index, False, random), False, random
    )


@inlined
def join_batch(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    if fab.operations[index].family == NONE:
        return False
    return _reinsert(
        fab, chains, index, _draw_place(fab, chains, index, False, random), True, random
    )


@inlined
def best_fit(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """To the place, on a few tools, that leaves the least idle time and pushes the least aside."""
    nodes, operation, minutes = chains.nodes, fab.operations[index], chains.nodes[index].minutes
    ready, latest = ready_time(fab, nodes, index), _latest_start(fab, chains, index)
    best, best_misfit, modes = index, np.inf, operation.end_mode - operation.first_mode
    first, steps = below(random, modes), 0
    for turn in range(min(modes, _TOOLS_FITTED)):
        after = len(fab.operations) + fab.modes[operation.first_mode + (first + turn) % modes].tool
        while after != NONE and nodes[after].end < latest + minutes:
            following, opens = nodes[after].next, nodes[after].end
            closes = np.inf if following == NONE else nodes[following].start
            if after >= len(fab.operations):
                opens = ready if following == NONE else closes - minutes
            start = max(opens, ready)
            misfit = start - opens + max(0.0, start - latest) + max(0.0, start + minutes - closes)
            if misfit < best_misfit and after != index and following != index:
                misfit += chains.state[0].minutes * uniform(random)
                if misfit < best_misfit:
                    best, best_misfit = after, misfit
            after, steps = following, steps + 1
    chains.state[0].work += steps // _FITS_PER_WORK
    return _reinsert(fab, chains, index, best, False, random)


@inlined
def swap(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Two operations take each other's place, with its wait and its early PMs."""
    nodes, other = chains.nodes, _draw_place(fab, chains, index, False, random)
    if other >= len(fab.operations) or other == index:
        return False
    if nodes[other].next == index:
        index, other = other, index
    one, two = nodes[index], nodes[other]
    first_place = one.previous, one.leader != index, one.not_before, one.early_pms
    second_place = two.previous, two.leader != other, two.not_before, two.early_pms
    if not (unlink(chains, index) and unlink(chains, other)):
        return False
    if not insert(fab, chains, other, first_place[0], first_place[1]):
        return False
    after = other if second_place[0] == index else second_place[0]
    two.not_before, two.early_pms = first_place[2], first_place[3]
    one.not_before, one.early_pms = second_place[2], second_place[3]
    return insert(fab, chains, index, after, second_place[1])


@inlined
def swap_tails(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Two tools exchange all their work from about this time on."""
    nodes, first = chains.nodes, chains.nodes[index].leader
    after = end_of_load(nodes, _draw_place(fab, chains, index, True, random))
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
            nodes[tail].not_before = nodes[tail].start if before >= len(fab.operations) else 0.0
    return True


@inlined
def shift(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Start a stretch of unbroken work later, so that it closes up; or earlier."""
    nodes, index, how = chains.nodes, chains.nodes[index].leader, uniform(random)
    node, minutes = nodes[index], chains.state[0].minutes
    if how < _ALONE:  # toward a lower rate, or a queue limit's end
        hold_back(chains, index, node.start + minutes * _log_uniform(_LONE_STEP, random))
        return True
    gap = node.start - nodes[node.previous].end
    closes_gap = TIE < gap < np.inf and how < _CLOSE
    first = nodes[node.previous].leader if closes_gap else index
    first = _start_of_stretch(fab, chains, first, random)
    step = minutes * _log_uniform(_STRETCH_STEP, random)
    if closes_gap:
        step = gap if how < _CLOSE_WHOLLY else gap * uniform(random)
    elif uniform(random) < 0.5:
        if nodes[first].not_before <= 0:
            return False
        step = -nodes[first].start if uniform(random) < _RELEASE_CHANCE else -step
    hold_back(chains, first, max(0.0, nodes[first].start + step))
    return True


@inlined
def wait_for_rate(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Start or end a load as a rate changes: at the cheapest of a few such times, near or far.

    Half of the time the work before it moves along, so that its tool does not idle.
    """
    times, index = chains.rate_changes, chains.nodes[index].leader
    node, ready = chains.nodes[index], ready_time(fab, chains.nodes, index)
    first = count_until(times, ready - TIE)
    if first == len(times):
        return False
    best, least, length = node.start, np.inf, node.end - node.start
    for _ in range(1 + below(random, _RATE_CHANGES_TRIED)):
        ahead = int(_log_uniform((0.0, np.log(len(times) - first + 1)), random)) - 1
        start = times[min(first + ahead, len(times) - 1)] - length * below(random, 2)
        work = Work(start, start + length, 0, 0.0)
        cost = (
            weigh_load(chains.weights, fab, fab.tools[node.tool], work) if start >= ready else least
        )
        if cost < least:
            best, least = start, cost
    if uniform(random) < 0.5:
        index = _start_of_stretch(fab, chains, index, random)
    # What it saves comes load by load, and what it adds to the makespan at once.
    chains.state[0].may_give_up = False
    hold_back(chains, index, max(0.0, chains.nodes[index].start + best - node.start))
    return best != node.start


@inlined
def toggle_pm(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Have a PM before it is due, or drop such a PM."""
    leader = chains.nodes[index].leader
    node = chains.nodes[leader]
    tool = fab.tools[node.tool]
    plans = tool.end_plan - tool.first_plan
    kinds = plans + (chains.nodes[node.previous].after.next_pm < tool.end_pm)
    if kinds:
        disturb(chains, leader)
        position = below(random, kinds)
        node.early_pms ^= 1 << position if position < plans else CALENDAR_PM
    return kinds > 0


@inlined
def go_home(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """In a replan, back to its tool and its turn in the parent's schedule."""
    nodes, homes, count = chains.nodes, chains.homes, len(fab.operations)
    for _ in range(_HOME_TRIES):
        node = nodes[index]
        if disruption_of(homes, index, node.tool, node.leader, nodes[node.previous].leader):
            break
        index = below(random, count)
    if nodes[index].tool == homes[index].tool and nodes[index].previous < count:
        index = nodes[index].previous if below(random, 2) else index  # either may be out of turn
    home = homes[index]
    if home.tool == NONE:
        return False
    after = other = count + home.tool
    steps, latest = 0, max(home.start, _latest_start(fab, chains, index))
    while nodes[other].next != NONE and nodes[nodes[other].next].start < latest:
        other, steps = nodes[other].next, steps + 1
        is_earlier = (
            homes[other].turn <= home.turn
            if homes[other].tool == home.tool
            else nodes[other].start < home.start
        )
        after = other if is_earlier and other != index else after
    chains.state[0].work += steps // _SCANS_PER_WORK
    joins = after < count and homes[after].tool == home.tool and homes[after].turn == home.turn
    return _reinsert(fab, chains, index, after, joins, random)


@inlined
def _log_uniform(logarithms: tuple[float, float], random: Draws) -> float:
    return float(np.exp(logarithms[0] + (logarithms[1] - logarithms[0]) * uniform(random)))


@inlined
def _latest_start(fab: Fab, chains: Chains, index: int) -> float:
    """At which it would not hold up its lot, or not much."""
    node = chains.nodes[index]
    if fab.operations[index].is_last:
        return node.start + _LOOK_AHEAD * chains.state[0].minutes
    return chains.nodes[index + 1].start - node.minutes


@lean
def _draw_place(fab: Fab, chains: Chains, index: int, at_same_time: bool, random: Draws) -> int:
    """On a qualified tool, the last node that starts before a time at which it could run."""
    nodes, operation, minutes = chains.nodes, fab.operations[index], chains.state[0].minutes
    time = nodes[index].start
    if not (at_same_time or uniform(random) < _SAME_TIME_CHANCE):
        earliest = max(ready_time(fab, nodes, index), time - _LOOK_BACK * minutes * uniform(random))
        time = earliest + (_latest_start(fab, chains, index) - earliest) * uniform(random)
    time += minutes * (uniform(random) - 0.5)
    mode = fab.modes[
        operation.first_mode + below(random, operation.end_mode - operation.first_mode)
    ]
    after, steps = len(fab.operations) + mode.tool, 0
    while nodes[after].next != NONE and nodes[nodes[after].next].start < time:
        after, steps = nodes[after].next, steps + 1
    chains.state[0].work += steps // _SCANS_PER_WORK
    return after


@lean
def _reinsert(fab: Fab, chains: Chains, index: int, after: int, joins: bool, random: Draws) -> bool:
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
        node.not_before = (
            start * below(random, 2) if first == NONE else nodes[first].start - node.minutes
        )
        hold_back(chains, first, 0.0)
    elif node.next != NONE and nodes[first].not_before > 0 and uniform(random) < _CLOSE_UP_CHANCE:
        hold_back(chains, first, nodes[first].start - node.minutes)
    return True


@inlined
def _start_of_stretch(fab: Fab, chains: Chains, first: int, random: Draws) -> int:
    """The first load of the unbroken work that ends with this one, or else of its whole tool."""
    nodes, is_whole_tool = chains.nodes, uniform(random) < 0.5
    while nodes[first].previous < len(fab.operations):
        before = nodes[nodes[first].previous]
        if nodes[first].start > before.end + TIE and not (is_whole_tool or nodes[first].pms):
            break
        first = before.leader
    return first


@inlined
def at_random(fab: Fab, chains: Chains, index: int, random: Draws) -> int:
    return index


@inlined
def beside_waste(fab: Fab, chains: Chains, index: int, random: Draws) -> int:
    """Next to idle time or a PM."""
    nodes, count = chains.nodes, len(fab.operations)
    for _ in range(_IDLE_TRIES):
        node = nodes[index]
        if node.pms or (node.previous < count and node.start > nodes[node.previous].end + TIE):
            break
        index = below(random, count)
    before = nodes[index].previous
    return before if before < count and uniform(random) < _BEFORE_IDLE_CHANCE else index


@inlined
def on_critical_path(fab: Fab, chains: Chains, index: int, random: Draws) -> int:
    """Go back from a pressing lot through what each operation waits for, and draw one that waits,
    blocks or is slow.
    """
    nodes, lot = chains.nodes, fab.lots[_draw_pressing_lot(fab, chains, random)]
    if lot.end_operation == lot.first_operation:
        return index
    index = chosen = lot.end_operation - 1
    seen, steps, is_blocking = 0, 0, False
    while index < len(fab.operations) and steps < _LONGEST_PATH:
        node, operation = nodes[index], fab.operations[index]
        waits_for_tool = node.start > ready_time(fab, nodes, index) + TIE
        if waits_for_tool or is_blocking or node.end - node.start > operation.shortest + TIE:
            seen += 1
            chosen = index if uniform(random) * seen < 1 else chosen
        leader = nodes[node.leader]
        if leader.not_before >= node.start if waits_for_tool else operation.is_first:
            break
        index, is_blocking = leader.previous if waits_for_tool else index - 1, waits_for_tool
        steps += 1
    chains.state[0].work += steps // _PATH_STEPS_PER_WORK
    return chosen


@inlined
def _draw_pressing_lot(fab: Fab, chains: Chains, random: Draws) -> int:
    """A lot, as likely as an earlier completion of it would gain."""
    state, chosen, best = chains.state[0], 0, -1.0
    count = min(len(fab.lots), _LOTS_COMPARED)
    first = below(random, len(fab.lots) - count + 1)
    for number in range(first, first + count):
        costs = chains.lots[number]
        pressure = state.makespan_weight * state.minutes * costs.exp / state.exp_sum + costs.cost
        pressure *= uniform(random)
        if pressure > best:
            chosen, best = number, pressure
    state.work += count // _SCANS_PER_WORK
    return chosen


class Move(NamedTuple):
    make: Callable[[Fab, Chains, int, Draws], bool]
    can_apply: Callable[[Fab, Chains], bool] = lambda _fab, _chains: True  # or it is never tried


MOVES = (
    Move(relocate),
    Move(best_fit),
    Move(join_batch, lambda fab, _: bool((fab.operations["family"] != NONE).any())),
    Move(swap),
    Move(swap_tails),
    Move(shift),
    Move(toggle_pm, lambda fab, _: len(fab.plans) + len(fab.calendar) > 0),
    Move(wait_for_rate, lambda _, chains: len(chains.rate_changes) > 0),
    Move(go_home, lambda _, chains: len(chains.homes) > 0),
)
SELECTORS = (at_random, beside_waste, on_critical_path)

make_move = switch("make_move", [move.make for move in MOVES])
select = switch("select", SELECTORS)
