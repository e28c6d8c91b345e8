"""A test mode, in which the cost of every move is held against a full scoring.

FABSCHED_SELF_CHECK=1 turns it on. The search is then some hundred times slower.
"""

import math
import os

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM, Fab, Placement, new_sweep
from fabsched.solver.decoders.sequence import decode_sequence
from fabsched.solver.jit.draws import Draws
from fabsched.solver.jit.records import Floats, Ints, Table
from fabsched.solver.objectives.scoring import (
    MAKESPAN,
    OVERFLOW,
    SHORTFALLS,
    scores_of,
    standby_cost,
    term_weights,
)
from fabsched.solver.problem import itemise
from fabsched.solver.rules.minimums import sweep_shortfalls
from fabsched.solver.search.annealing.annealer import KINDS, anneal
from fabsched.solver.search.annealing.chains import Chains, decisions_of, in_order_of_start
from fabsched.solver.search.disruption import disruption
from fabsched.solver.search.tally import MoveTally

_TOLERANCE = 1e-6


class SelfCheckError(AssertionError):
    """Annealing's incremental timing or cost is not what the full rules give."""


def is_on() -> bool:
    return os.environ.get("FABSCHED_SELF_CHECK") == "1"


def anneal_checked(
    fab: Fab,
    chains: Chains,
    unsettled: Ints,
    chances: Floats,
    tally: Table[MoveTally],
    work: int,
    draws: Table[Draws],
) -> None:
    """As `anneal`. It checks the moves that are undone too, and that nothing is left of them."""
    state = chains.state[0]

    def go_on(until: int) -> None:
        anneal(fab, chains, unsettled[:0], chances, tally, until, draws)

    anneal(fab, chains, unsettled, chances, tally, 0, draws)
    state.pauses, cost = True, full_cost(fab, chains, "the first schedule")
    go_on(work)
    while state.is_undecided:
        move, change, is_accepted = (
            f"`{KINDS[state.kind]}`",
            state.change,
            state.change <= state.allowed,
        )
        if change < math.inf:
            after = full_cost(fab, chains, move)
            if abs(cost + change - after) > _TOLERANCE * (1e-3 + abs(after) + abs(cost)):
                raise SelfCheckError(
                    f"{move} costs {after - cost:.9g}, and was priced at {change:.9g}"
                )
            cost = after if is_accepted else cost
        go_on(work)


def full_cost(fab: Fab, chains: Chains, cause: str) -> float:
    """The sum that annealing lowers, from the decisions alone. NaN if the times overflow."""
    if (schedule := decode_sequence(fab, decisions_of(fab, chains))) is None:
        raise SelfCheckError(f"after {cause}, the decisions break a rule")
    state, placements, scores = chains.state[0], schedule.placements, scores_of(fab, schedule)
    if scores[MAKESPAN] >= OVERFLOW:
        return math.nan
    for name in Placement.dtype.names or ():
        own = chains.nodes[name][: len(placements)]
        if len(wrong := np.flatnonzero(~np.isclose(own, placements[name], 1e-9, _TOLERANCE))):
            found, right = own[wrong[0]], placements[name][wrong[0]]
            raise SelfCheckError(
                f"after {cause}, operation {wrong[0]} has `{name}` {found}, not {right}"
            )

    # The soft makespan's weight stands for the makespan and for the standby that it causes.
    weights = chains.weights / term_weights(fab, np.ones(len(scores)))
    makespan, scores[[MAKESPAN, SHORTFALLS]] = scores[MAKESPAN], 0.0
    completions, _, _ = itemise(fab, placements)
    softening = np.log(np.exp(state.sharpness * (completions - makespan)).sum()) / state.sharpness
    states = np.where(fab.tools["always_on"], schedule.states, fab.first_states)
    standby = standby_cost(
        fab._replace(first_states=states.view(schedule.states.dtype)), weights, makespan
    )
    cost = weights @ scores - standby + _shortfall_cost(fab, chains, placements)
    if len(chains.homes):
        cost += state.disruption_weight * disruption(chains.homes, placements)
    return float(
        cost + state.makespan_weight * (makespan + softening) + _guidance(chains, placements)
    )


def _shortfall_cost(fab: Fab, chains: Chains, placements: Table[Placement]) -> float:
    order, sweep = in_order_of_start(placements), new_sweep(fab)
    order = order[np.argsort(placements["tool"][order], kind="stable")]
    order = order[fab.tools["has_minimums"][placements["tool"][order]]]
    sweep.operations[: len(order)] = order
    missed = sweep_shortfalls(fab, placements, sweep, len(order), np.zeros(0))
    return chains.state[0].shortfall_weight * sum(missed)


def _guidance(chains: Chains, placements: Table[Placement]) -> float:
    state, cost, serviced = chains.state[0], 0.0, set()
    for index in in_order_of_start(placements).tolist():
        if (load := placements[index]).leader == index:
            if load.pms & ~CALENDAR_PM:
                serviced.add(load.tool)
            wear = (load.end - load.start) * (load.tool in serviced)
            cost += state.haste_weight * load.end + state.wear_weight * wear
    return cost
