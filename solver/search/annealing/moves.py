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
from fabsched.solver.rules.loads import minutes_in
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.needs import open_modes
from fabsched.solver.rules.setups import change_minutes, is_change, setup_minutes
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.edits import (
    ROOM_TO_FINISH,
    can_join,
    cut,
    disturb,
    has_room,
    insert_at,
    move_loads,
    paste,
    end_of_load,
    hold_back,
    insert,
    link,
    move_tail,
    unlink,
)
from fabsched.solver.search.annealing.pressure import cost_of_ending, cost_of_entering, cost_of_leaving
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
_MOST_OVERTAKEN, _KIN_REACH = 64, 24
_LONGEST_RUN, _MOST_REROUTED = 8, 8

_IDLE_TRIES, _BEFORE_IDLE_CHANCE = 12, 0.4
_LOTS_COMPARED, _LONGEST_PATH = 64, 200
# Steps along a chain that take as long as timing one operation.
_SCANS_PER_WORK, _FITS_PER_WORK, _PATH_STEPS_PER_WORK = 16, 12, 8


@inlined
def relocate(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """To another place, on any qualified tool."""
    after = _draw_place(fab, chains, index, False, random)
    return _reinsert(fab, chains, index, after, False, random)


@inlined
def join_batch(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Into another batch of its family. Lots from later batches may move up into its place."""
    nodes = chains.nodes
    for _ in range(chains.state[0].screened):
        kin = _draw_kin(fab, chains, index, random)
        if kin != NONE and can_join(fab, chains, index, end_of_load(nodes, kin)):
            cost = cost_of_entering(fab, chains, index, kin, NONE) + cost_of_leaving(fab, chains, index)
            if cost <= chains.state[0].allowed:
                return _reinsert(fab, chains, index, kin, True, random)
        index = below(random, len(fab.operations))
    return False


@inlined
def swap_kin(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """With an operation of its family or setup state."""
    for _ in range(chains.state[0].screened):
        kin = _draw_kin(fab, chains, index, random)
        if kin != NONE:
            cost = cost_of_entering(fab, chains, index, kin, kin)
            cost += cost_of_entering(fab, chains, kin, index, index)
            if cost <= chains.state[0].allowed:
                return _exchange(fab, chains, index, kin)
        index = below(random, len(fab.operations))
    return False


@inlined
def move_run(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Its whole batch, or several loads in a row, to another place."""
    first, last = _draw_run(fab, chains, index, random)
    nodes, after = chains.nodes, _draw_place(fab, chains, index, False, random)
    if _lies_in(chains, after, first, last):
        after = nodes[last].next
    return after != NONE and move_loads(fab, chains, first, last, after)


@inlined
def swap_runs(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Two of those take each other's place."""
    nodes, other = chains.nodes, _draw_place(fab, chains, index, False, random)
    if other >= len(fab.operations):
        return False
    first, last = _draw_run(fab, chains, index, random)
    other, other_last = _draw_run(fab, chains, other, random)
    if _lies_in(chains, other, first, last) or _lies_in(chains, first, other, other_last):
        return False
    place, other_place = nodes[first].previous, nodes[other].previous
    if other_place == last or place == other_last:
        return move_loads(fab, chains, first, last, other_last if other_place == last else other_place)
    cut(chains, first, last)
    cut(chains, other, other_last)
    return paste(fab, chains, first, last, other_place) and paste(fab, chains, other, other_last, place)


@inlined
def reroute(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Take some steps of a lot out, and put each in turn where it promises to cost least."""
    nodes, lot = chains.nodes, fab.lots[fab.operations[index].lot]
    first = max(lot.first_operation, index - below(random, _MOST_REROUTED))
    end = min(lot.end_operation, index + 1 + below(random, _MOST_REROUTED))
    if uniform(random) < 0.3:
        first, end = index, index + 1
    mate, is_shared, _, _ = _place_of(chains, first)
    for index in range(first, end):
        if not (has_room(chains, ROOM_TO_FINISH) and unlink(chains, index)):
            return False
        nodes[index].key = np.inf
    haste = chains.pressures[lot.end_operation - 1].own + 0.1 * chains.state[0].temperature / chains.state[0].minutes
    haste *= _log_uniform((-1.5, 1.5), random)
    ready = ready_time(fab, nodes, first)
    for index in range(first, end):
        after, joins, done = _cheapest_place(fab, chains, index, ready, haste, random)
        if after == NONE or not has_room(chains, ROOM_TO_FINISH):
            return False
        if not insert_at(fab, chains, index, after, joins, ready):
            return False
        ready = done + fab.operations[index].delay
    if end == first + 1 and nodes[first].start != np.inf:
        if nodes[first].leader == nodes[mate].leader if is_shared else (nodes[first].previous == mate and nodes[first].leader == first):
            return False
    return True


@inlined
def overtake(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Its lot passes the one right ahead, here and as far on, or back, as it follows that lot."""
    nodes, ahead, count = chains.nodes, chains.nodes[index].previous, 1
    if ahead >= len(fab.operations) or fab.operations[ahead].lot == fab.operations[index].lot:
        return False
    step, most = 2 * below(random, 2) - 1, _MOST_OVERTAKEN if below(random, 4) else 2 + below(random, 8)
    while count < most and _goes_on(fab, index, step) and _goes_on(fab, ahead, step):
        if nodes[index + step].previous != ahead + step:
            break
        index, ahead, count = index + step, ahead + step, count + 1
    first, other = (ahead - count + 1, index - count + 1) if step > 0 else (index + count - 1, ahead + count - 1)
    for turn in range(count):
        if not (has_room(chains, ROOM_TO_FINISH) and unlink(chains, first + step * turn)):
            return False
        nodes[first + step * turn].key = np.inf if step > 0 else -1.0
    for turn in range(count):
        passed = nodes[nodes[other + step * turn].leader]
        after, time = (passed.leader, -1.0) if step > 0 else (passed.previous, np.inf)
        if not (has_room(chains, ROOM_TO_FINISH) and insert_at(fab, chains, first + step * turn, after, False, time)):
            return False
    return True


@inlined
def _goes_on(fab: Fab, index: int, step: int) -> bool:
    return not (fab.operations[index].is_last if step > 0 else fab.operations[index].is_first)


@inlined
def _cheapest_place(
    fab: Fab, chains: Chains, index: int, ready: float, haste: float, random: Draws
) -> tuple[int, bool, float]:
    nodes, operation, state = chains.nodes, fab.operations[index], chains.state[0]
    low = -1.0 if operation.is_first else nodes[index - 1].key
    high = np.inf if operation.is_last else nodes[index + 1].key
    first_mode, end_mode = open_modes(fab, nodes, operation)
    best, least, modes, steps = (NONE, False, 0.0), np.inf, end_mode - first_mode, 0
    first = below(random, modes)
    for turn in range(min(modes, _TOOLS_FITTED)):
        mode = fab.modes[first_mode + (first + turn) % modes]
        after, minutes = len(fab.operations) + mode.tool, minutes_in(mode, operation)
        while nodes[after].next != NONE and nodes[nodes[after].next].end <= ready:
            after, steps = nodes[after].next, steps + 1
        while after != NONE and nodes[after].key < high:
            after = end_of_load(nodes, after)
            node, following = nodes[after], nodes[after].next
            if haste * (max(node.start, ready) + minutes) > least:
                break
            steps += 8
            if after < len(fab.operations) and node.key > low and can_join(fab, chains, index, after):
                done = max(node.start, ready) + max(minutes, node.end - node.start)
                cost = haste * done + chains.pressures[node.leader].per_minute * (done - node.end)
                cost += state.temperature * uniform(random)
                if cost < least:
                    best, least = (after, True, done), cost
            if following == NONE or nodes[following].key > low:
                setup = setup_minutes(fab, node.after, operation.setup, operation.setup_always)
                done = max(ready, node.after.free_at + setup) + minutes
                cost = haste * done + state.temperature * uniform(random)
                if following != NONE:
                    wanted, free_at = fab.operations[following].setup, done
                    if is_change(operation.setup, wanted):
                        free_at += change_minutes(fab, operation.setup, wanted)
                    push = max(0.0, free_at - nodes[following].start)
                    cost += push * (chains.pressures[following].per_minute + state.tune * haste)
                if cost < least:
                    best, least = (after, False, done), cost
            after = following
    state.work += steps // _SCANS_PER_WORK
    return best


@inlined
def _lies_in(chains: Chains, index: int, first: int, last: int) -> bool:
    node, nodes = chains.nodes[index], chains.nodes
    return node.tool == nodes[first].tool and nodes[first].key <= node.key <= nodes[last].key


@lean
def _draw_run(fab: Fab, chains: Chains, index: int, random: Draws) -> tuple[int, int]:
    """The first and last node of its load; of its run in one setup state; or of a few loads."""
    nodes, setup, how = chains.nodes, fab.operations[index].setup, uniform(random)
    first, last = nodes[index].leader, end_of_load(nodes, index)
    if how < 0.3 and setup != NONE:
        for _ in range(_LONGEST_RUN):
            before, following = nodes[first].previous, nodes[last].next
            if before < len(fab.operations) and fab.operations[before].setup == setup:
                first = nodes[before].leader
            if following != NONE and fab.operations[following].setup == setup:
                last = end_of_load(nodes, following)
    elif how > 0.7 or first == last:
        while nodes[last].next != NONE:
            last = end_of_load(nodes, nodes[last].next)
            if uniform(random) < 0.5:
                break
    return first, last


@inlined
def _draw_kin(fab: Fab, chains: Chains, index: int, random: Draws) -> int:
    """An operation of another load with its family and setup, at about its time; or NONE."""
    rank = chains.kin_ranks[index] + int(_KIN_REACH * (uniform(random) - uniform(random)))
    kin = chains.kin[max(0, min(len(chains.kin) - 1, rank))]
    one, other = fab.operations[index], fab.operations[kin]
    chains.state[0].work += 1
    is_kin = one.family == other.family and one.setup == other.setup and one.station == other.station
    return kin if is_kin and chains.nodes[kin].leader != chains.nodes[index].leader else NONE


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
    other = _draw_place(fab, chains, index, False, random)
    return other < len(fab.operations) and _exchange(fab, chains, index, other)


@lean
def _exchange(fab: Fab, chains: Chains, index: int, other: int) -> bool:
    nodes = chains.nodes
    if nodes[other].leader == nodes[index].leader:
        return False
    if nodes[other].next == index:
        index, other = other, index
    one, two = nodes[index], nodes[other]
    first_place, second_place = _place_of(chains, index), _place_of(chains, other)
    if not (unlink(chains, index) and unlink(chains, other)):
        return False
    if not insert(fab, chains, other, first_place[0], first_place[1]):
        return False
    after = other if second_place[0] == index else second_place[0]
    two.not_before, two.early_pms = first_place[2], first_place[3]
    one.not_before, one.early_pms = second_place[2], second_place[3]
    return insert(fab, chains, index, after, second_place[1])


@inlined
def _place_of(chains: Chains, index: int) -> tuple[int, bool, float, int]:
    """A mate of its batch and True, or else the node before it; then its wait and early PMs."""
    node = chains.nodes[index]
    if node.leader != index:
        return node.leader, True, 0.0, 0
    if node.next != NONE and chains.nodes[node.next].leader == index:
        return node.next, True, 0.0, 0
    return node.previous, False, node.not_before, node.early_pms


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
            hold_back(chains, tail, nodes[tail].start if before >= len(fab.operations) else 0.0)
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
        start = start * below(random, 2) if first == NONE else nodes[first].start - node.minutes
        hold_back(chains, index, start)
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
        if fab.lots[number].end_operation > fab.lots[number].first_operation:
            pressure += state.minutes * chains.pressures[fab.lots[number].end_operation - 1].own
        pressure *= uniform(random)
        if pressure > best:
            chosen, best = number, pressure
    state.work += count // _SCANS_PER_WORK
    return chosen


class Move(NamedTuple):
    make: Callable[[Fab, Chains, int, Draws], bool]
    can_apply: Callable[[Fab, Chains], bool] = lambda _fab, _chains: True  # or it is never tried


def _has_kin(fab: Fab, _: Chains) -> bool:
    setups = fab.operations["setup"]
    shares_a_state = np.bincount(setups[setups != NONE]).max(initial=0) > 1
    return bool(shares_a_state or (fab.operations["family"] != NONE).any())


MOVES = (
    Move(relocate),
    Move(best_fit),
    Move(join_batch, lambda fab, _: bool((fab.operations["family"] != NONE).any())),
    Move(swap_kin, _has_kin),
    Move(move_run),
    Move(swap_runs),
    Move(reroute, lambda _, chains: bool(chains.state[0].has_pressure)),
    Move(overtake, lambda fab, _: len(fab.operations) > len(fab.lots)),
    Move(swap),
    Move(swap_tails),
    Move(shift, lambda _, chains: bool(chains.state[0].may_wait)),
    Move(toggle_pm, lambda fab, _: len(fab.plans) + len(fab.calendar) > 0),
    Move(wait_for_rate, lambda _, chains: len(chains.rate_changes) > 0),
    Move(go_home, lambda _, chains: len(chains.homes) > 0),
)
SELECTORS = (at_random, beside_waste, on_critical_path)

make_move = switch("make_move", [move.make for move in MOVES])
select = switch("select", SELECTORS)
