"""The annealing loop."""

import numpy as np
from numpy.random import Generator

from fabsched.solver.compiling import inlined, kernel, lean
from fabsched.solver.decoding.arrays import TIE, Fab, Ints, Table
from fabsched.solver.decoding.drafting import ready_time
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.journal import undo
from fabsched.solver.search.annealing.lots import (
    appraise_all,
    change_in_lots,
    draw_pressing_lot,
    keep,
)
from fabsched.solver.search.annealing.moves import MOVE_COUNT, make_move
from fabsched.solver.search.annealing.timing import propagate, settle
from fabsched.solver.search.chance import below

# A kind of step is a move and a way to pick its operation.
ANY, WASTEFUL, CRITICAL = PICKS = range(3)
KIND_COUNT = MOVE_COUNT * len(PICKS)


@kernel
def anneal(
    fab: Fab, chains: Chains, unsettled: Ints, kinds: Table, work: int, random: Generator
) -> None:
    """Move until so many operations have been timed. New chains bring their order of start."""
    settle(fab, chains, unsettled)
    _walk(fab, chains, kinds, work, random)


@lean
def _walk(fab: Fab, chains: Chains, kinds: Table, work: int, random: Generator) -> None:
    state = chains.state[0]
    state.work = 0
    appraise_all(fab, chains)
    while state.work < work:
        kind, drawn, began = 0, random.random(), state.work
        for rival in range(KIND_COUNT - 1):
            kind += kinds[rival].chance < drawn
        state.stamp += 1
        state.touched = state.queued = 0
        state.work += 2
        index = _pick(fab, chains, kind // MOVE_COUNT, random)
        allowed, change, crowd = -state.temperature * np.log(1 - random.random()), np.inf, 0.0
        if make_move(fab, chains, kind % MOVE_COUNT, index, random):
            change = propagate(fab, chains, allowed)
        if change < np.inf:
            of_lots, crowd = change_in_lots(fab, chains)
            change += of_lots
        if change <= allowed:
            keep(fab, chains, crowd)
            kinds[kind].gain += max(0.0, -change)
        else:
            undo(chains)
        state.work = max(state.work, began + state.touched // 4)  # large batches, long tails
        kinds[kind].work += state.work - began


@inlined
def _pick(fab: Fab, chains: Chains, how: int, random: Generator) -> int:
    nodes, count = chains.nodes, len(fab.operations)
    index = below(random, count)
    if how == WASTEFUL:  # beside idle time or a PM
        for _ in range(12):
            if nodes[index].pms or (
                nodes[index].previous < count
                and nodes[index].start > nodes[nodes[index].previous].end + TIE
            ):
                break
            index = below(random, count)
        neighbour = nodes[index].previous + 0
        return neighbour if neighbour < count and random.random() < 0.4 else index
    if how == CRITICAL:
        lot = fab.lots[draw_pressing_lot(fab, chains, random)]
        if lot.end_operation > lot.first_operation:
            return _on_critical_path(fab, chains, lot.end_operation - 1, random)
    return index


@inlined
def _on_critical_path(fab: Fab, chains: Chains, index: int, random: Generator) -> int:
    """Walk back through what each operation waits for, and draw one that loses or costs time."""
    nodes, chosen, seen, steps = chains.nodes, index, 0, 0
    is_blocking = False
    while index < len(fab.operations) and steps < 200:
        node = nodes[index]
        waits_for_tool = node.start > ready_time(fab, nodes, index) + TIE
        if (
            waits_for_tool
            or is_blocking
            or node.end - node.start > fab.operations[index].shortest + TIE
        ):
            seen += 1
            chosen = index if random.random() * seen < 1 else chosen
        leader = nodes[node.leader]
        if (waits_for_tool and leader.hold >= node.start) or (
            not waits_for_tool and fab.operations[index].is_first
        ):
            break
        index, is_blocking = leader.previous + 0 if waits_for_tool else index - 1, waits_for_tool
        steps += 1
    chains.state[0].work += steps // 8
    return chosen
