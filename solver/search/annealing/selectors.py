"""The ways to select the operation that a move works on.

A selector is `(fab, chains, index, random) -> int`. It starts from a random operation, and returns
its choice. To add one, list it in `SELECTORS`.
"""

from fabsched.solver.data.records import TIE, Fab
from fabsched.solver.jit import inlined
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.jit.unrolling import switch
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.search.annealing.chains import SCANS_PER_WORK, Chains

_IDLE_TRIES, _BEFORE_IDLE_CHANCE = 12, 0.4
_LOTS_COMPARED, _LONGEST_PATH = 64, 200
_PATH_STEPS_PER_WORK = 8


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
    state.work += count // SCANS_PER_WORK
    return chosen


SELECTORS = (at_random, beside_waste, on_critical_path)

select = switch("select", SELECTORS)
