"""The moves of one operation, and the list of all moves.

A move is `(fab, chains, index, random) -> bool`. It edits the chains around one operation, or says
that it cannot, and leaves all timing, pricing and undoing to the annealer. To add one, list it in
`MOVES`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM, NONE, TIE, Fab
from fabsched.solver.jit import inlined, shared
from fabsched.solver.jit.draws import Draws, below, log_uniform, uniform
from fabsched.solver.jit.primitives import count_until
from fabsched.solver.jit.unrolling import switch
from fabsched.solver.objectives.definition import Work
from fabsched.solver.objectives.scoring import weigh_load
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import SCANS_PER_WORK, Chains
from fabsched.solver.search.annealing.edits import (
    disturb,
    hold_back,
)
from fabsched.solver.search.annealing.lot_moves import overtake
from fabsched.solver.search.annealing.places import (
    draw_place,
    exchange,
    latest_start,
    reinsert,
)
from fabsched.solver.search.annealing.run_moves import (
    join_batch,
    move_run,
    swap_kin,
    swap_runs,
    swap_tails,
)
from fabsched.solver.search.disruption import disruption_of

_TOOLS_FITTED, _FITS_PER_WORK = 6, 12
# Of shifts, these shares move an operation alone, close a gap wholly, and close it at all.
_ALONE, _CLOSE_WHOLLY, _CLOSE = 0.03, 0.55, 0.7
_RELEASE_CHANCE = 0.2  # that an earlier start drops the wait altogether
# The natural logarithms of a step's range, in typical operations.
_LONE_STEP, _STRETCH_STEP = (-3.0, 3.0), (-2.5, 1.5)
_RATE_CHANGES_TRIED = 4
_HOME_TRIES = 24


@inlined
def relocate(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """To another place, on any qualified tool."""
    after = draw_place(fab, chains, index, False, random)
    return reinsert(fab, chains, index, after, False, random)


@inlined
def best_fit(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """To the place, on a few tools, that leaves the least idle time and pushes the least aside."""
    nodes, operation, minutes = chains.nodes, fab.operations[index], chains.nodes[index].minutes
    ready, latest = ready_time(fab, nodes, index), latest_start(fab, chains, index)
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
    return reinsert(fab, chains, index, best, False, random)


@inlined
def swap(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Two operations take each other's place, with its wait and its early PMs."""
    other = draw_place(fab, chains, index, False, random)
    return other < len(fab.operations) and exchange(fab, chains, index, other)


@inlined
def shift(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Start a stretch of unbroken work later, so that it closes up; or earlier."""
    nodes, index, how = chains.nodes, chains.nodes[index].leader, uniform(random)
    node, minutes = nodes[index], chains.state[0].minutes
    if how < _ALONE:  # toward a lower rate, or a queue limit's end
        hold_back(chains, index, node.start + minutes * log_uniform(random, _LONE_STEP))
        return True
    gap = node.start - nodes[node.previous].end
    closes_gap = TIE < gap < np.inf and how < _CLOSE
    first = nodes[node.previous].leader if closes_gap else index
    first = _start_of_stretch(fab, chains, first, random)
    step = minutes * log_uniform(random, _STRETCH_STEP)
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
        ahead = int(log_uniform(random, (0.0, np.log(len(times) - first + 1)))) - 1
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
    steps, latest = 0, max(home.start, latest_start(fab, chains, index))
    while nodes[other].next != NONE and nodes[nodes[other].next].start < latest:
        other, steps = nodes[other].next, steps + 1
        is_earlier = (
            homes[other].turn <= home.turn
            if homes[other].tool == home.tool
            else nodes[other].start < home.start
        )
        after = other if is_earlier and other != index else after
    chains.state[0].work += steps // SCANS_PER_WORK
    joins = after < count and homes[after].tool == home.tool and homes[after].turn == home.turn
    return reinsert(fab, chains, index, after, joins, random)


@shared
def _start_of_stretch(fab: Fab, chains: Chains, first: int, random: Draws) -> int:
    """The first load of the unbroken work that ends with this one, or else of its whole tool."""
    nodes, is_whole_tool = chains.nodes, uniform(random) < 0.5
    while nodes[first].previous < len(fab.operations):
        before = nodes[nodes[first].previous]
        if nodes[first].start > before.end + TIE and not (is_whole_tool or nodes[first].pms):
            break
        first = before.leader
    return first


class Move(NamedTuple):
    make: Callable[[Fab, Chains, int, Draws], bool]
    can_apply: Callable[[Fab, Chains], bool] = lambda _fab, _chains: True  # or it is never tried


def _has_batches(fab: Fab, _: Chains) -> bool:
    return bool((fab.operations["family"] != NONE).any())


def _has_kin(fab: Fab, chains: Chains) -> bool:
    setups = fab.operations["setup"]
    return _has_batches(fab, chains) or np.bincount(setups[setups != NONE]).max(initial=0) > 1


MOVES = (
    Move(relocate),
    Move(best_fit),
    Move(swap),
    Move(join_batch, _has_batches),
    Move(swap_kin, _has_kin),
    Move(move_run, lambda fab, chains: len(fab.setups) > 0 or _has_batches(fab, chains)),
    Move(swap_runs, lambda fab, chains: len(fab.setups) > 0 or _has_batches(fab, chains)),
    Move(
        swap_tails,
        lambda fab, _: bool((fab.operations["end_mode"] - fab.operations["first_mode"] > 1).any()),
    ),
    Move(overtake, lambda fab, _: len(fab.operations) > len(fab.lots)),
    Move(shift, lambda _, chains: bool(chains.state[0].may_wait)),
    Move(toggle_pm, lambda fab, _: len(fab.plans) + len(fab.calendar) > 0),
    Move(wait_for_rate, lambda _, chains: len(chains.rate_changes) > 0),
    Move(go_home, lambda _, chains: len(chains.homes) > 0),
)

make_move = switch("make_move", [move.make for move in MOVES])
