"""Moving a lot along its route."""

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.jit import inlined
from fabsched.solver.jit.draws import Draws, below, uniform
from fabsched.solver.search.annealing.chains import Chains
from fabsched.solver.search.annealing.edits import (
    ROOM_TO_FINISH,
    has_room,
    insert_at,
    unlink,
)

_FEW_STEPS, _FEW_CHANCE = 8, 0.25
_MOST_OVERTAKEN = 64


@inlined
def overtake(fab: Fab, chains: Chains, index: int, random: Draws) -> bool:
    """Its lot passes the one right ahead: here, and on or back as far as it follows that lot."""
    nodes, ahead = chains.nodes, chains.nodes[index].previous
    if ahead >= len(fab.operations) or fab.operations[ahead].lot == fab.operations[index].lot:
        return False
    step, count = 2 * below(random, 2) - 1, 1
    most = 2 + below(random, _FEW_STEPS) if uniform(random) < _FEW_CHANCE else _MOST_OVERTAKEN
    while count < most and _follows(fab, chains, index, ahead, step * count):
        count += 1
    # Going on, the other lot falls behind; going back, this one goes ahead. So keys stay in order.
    moved, other, loose = (ahead, index, np.inf) if step > 0 else (index, ahead, -1.0)
    for turn in range(count):
        if not (has_room(chains, ROOM_TO_FINISH) and unlink(chains, moved + step * turn)):
            return False
        nodes[moved + step * turn].key = loose
    for turn in range(count):
        passed = nodes[other + step * turn].leader
        after, ready = (passed, -np.inf) if step > 0 else (nodes[passed].previous, np.inf)
        if not insert_at(fab, chains, moved + step * turn, after, False, ready):
            return False
    return True


@inlined
def _follows(fab: Fab, chains: Chains, index: int, ahead: int, steps: int) -> bool:
    """Whether, so many steps on, both lots have an operation, and are next to each other."""
    for each in index, ahead:
        lot = fab.lots[fab.operations[each].lot]
        if not lot.first_operation <= each + steps < lot.end_operation:
            return False
    return chains.nodes[index + steps].previous == ahead + steps
