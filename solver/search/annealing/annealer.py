"""The annealing loop: propose a move, price it, and accept or undo it."""

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.jit import inlined, kernel, lean
from fabsched.solver.jit.draws import Draws, below, exponential, uniform
from fabsched.solver.jit.primitives import cycles
from fabsched.solver.jit.records import Floats, Ints, Table
from fabsched.solver.objectives.scoring import LOT_SUMS
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.costs import (
    accept,
    price_all_lots,
    price_loads,
    price_lots,
    settle,
)
from fabsched.solver.search.annealing.edits import undo
from fabsched.solver.search.annealing.minimums import accept_minimums, price_minimums
from fabsched.solver.search.annealing.moves import MOVES, make_move
from fabsched.solver.search.annealing.pressure import add_up_pressures
from fabsched.solver.search.annealing.selectors import SELECTORS, select
from fabsched.solver.search.annealing.ties import mend
from fabsched.solver.search.tally import MoveTally, count_acceptance

# A kind is a move with a selector.
KINDS = tuple(f"{move.make.__name__} {each.__name__}" for move in MOVES for each in SELECTORS)
_SELECTOR_COUNT = len(SELECTORS)
_WORK_PER_MOVE, _NODES_SAVED_PER_WORK = 2, 4
_STALE = 0.5  # changes for each operation, after which the pressures are added up again
_CLOCKED_EVERY = 16  # moves, since reading the clock takes a tenth of a short one


@kernel
def anneal(
    fab: Fab,
    chains: Chains,
    unsettled: Ints,
    chances: Floats,
    tally: Table[MoveTally],
    work: int,
    draws: Table[Draws],
) -> None:
    """Move until so many operations have been timed.

    New chains bring their order of start as `unsettled`. `chances` are cumulative, by kind.
    """
    for column in LOT_SUMS:
        chains.state[0].has_pressure |= chains.weights[column] != 0
    settle(fab, chains, unsettled)
    if not chains.state[0].is_undecided:
        chains.state[0].work = 0
        price_all_lots(fab, chains)
        if len(chains.sweep.operations):
            accept_minimums(fab, chains, True)
        if len(unsettled) and chains.state[0].has_pressure:
            add_up_pressures(fab, chains)
    _anneal(fab, chains, chances, tally, work, draws[0])


@lean
def _anneal(
    fab: Fab, chains: Chains, chances: Floats, tally: Table[MoveTally], work: int, random: Draws
) -> None:
    state = chains.state[0]
    while state.is_undecided or state.work < work:
        began, is_clocked = state.work, state.stamp % _CLOCKED_EVERY == 0
        clock = cycles() if is_clocked else 0
        if not state.is_undecided:
            if state.has_pressure and state.staleness >= _STALE * len(fab.operations):
                add_up_pressures(fab, chains)
                began, is_clocked = state.work, False
            _propose(fab, chains, chances, random)
            state.work = max(state.work, began + state.touched // _NODES_SAVED_PER_WORK)
            if state.pauses:
                state.is_undecided = True
                return
        counts, state.is_undecided = tally[state.kind], False
        if state.change <= state.allowed:
            accept(fab, chains)
            count_acceptance(counts, -state.change)
        else:
            undo(chains)
        counts.tries, counts.work = counts.tries + 1, counts.work + state.work - began
        counts.cycles += max(0, cycles() - clock) if is_clocked else 0


@inlined
def _propose(fab: Fab, chains: Chains, chances: Floats, random: Draws) -> None:
    state, kind, drawn = chains.state[0], 0, uniform(random)
    for rival in range(len(chances) - 1):
        kind += chances[rival] <= drawn
    state.stamp, state.kind, state.work = state.stamp + 1, kind, state.work + _WORK_PER_MOVE
    state.touched = state.queued = 0
    state.change, state.may_give_up = np.inf, not state.shortfalls
    # Metropolis's rule, drawn first so that a move can be given up as soon as it is too dear.
    state.allowed = state.temperature * exponential(random)
    index = select(kind % _SELECTOR_COUNT, fab, chains, below(random, len(fab.operations)), random)
    is_made = make_move(kind // _SELECTOR_COUNT, fab, chains, index, random)
    if is_made and (not len(fab.needs) or mend(fab, chains)):
        state.change = price_loads(fab, chains)
    if state.change < np.inf:
        state.change += price_lots(fab, chains)
        # A move that is too dear already can only lose by this, unless a minimum is missed now.
        may_matter = state.change <= state.allowed or state.shortfalls or state.pauses
        if len(chains.sweep.operations) and may_matter:
            state.change += price_minimums(fab, chains)
