"""How much a schedule disturbs the plan that the floor already follows, from 0 to about 1.

An operation counts if it has another tool than in the parent's schedule, or comes after work that
it was to precede. It counts more the sooner it was to start. Annealing prices a move by the same
function that sums up a whole schedule.
"""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, Placement
from fabsched.solver.jit import inlined, kernel
from fabsched.solver.jit.records import Int32, Ints, Record, Table
from fabsched.solver.model.parent_schedule import ParentSchedule, matching

NEXT_HOURS = 480.0  # minutes, in which an operation's weight halves
_FAR_WEIGHT = 0.02  # where an operation that was to start now weighs 1
_PER_LOAD_PASSED, _MOST_LOADS_PASSED = 0.5, 4


class Home(Record):
    """An operation's place in the parent's schedule. With none, it has no weight."""

    start: float
    weight: float
    tool: Int32
    turn: Int32  # of its load, on that tool


def homes_of(fab: Fab, parent: ParentSchedule) -> Table[Home]:
    rows, operations = matching(parent, fab.operations["lot"], fab.operations["step"])
    positions = fab.tools["position"][:-1]
    row_of = np.full(max(parent["tool"].max(initial=0), positions.max(initial=0)) + 1, NONE)
    row_of[positions] = np.arange(len(positions))
    homes = Home.table(tool=np.full(len(fab.operations), NONE))
    homes["tool"][operations], homes["start"][operations] = row_of[rows["tool"]], rows["start"]
    homes["turn"][operations] = np.unique(rows["tool"] + 1j * rows["start"], return_inverse=True)[1]
    ahead = rows["start"] - rows["start"].min(initial=np.inf)
    weights = _FAR_WEIGHT + 0.5 ** (ahead / NEXT_HOURS)
    homes["weight"][operations] = weights / weights.sum()
    return homes


@inlined
def disruption_of(homes: Table[Home], index: int, tool: int, leader: int, previous: int) -> float:
    """`previous` is an operation of the load before it on its tool; past the table if none."""
    home = homes[index]
    if home.tool != tool or (homes[leader].tool == tool and homes[leader].turn != home.turn):
        return home.weight
    if previous >= len(homes) or homes[previous].tool != tool or homes[previous].turn <= home.turn:
        return 0.0
    passed = min(homes[previous].turn - home.turn, _MOST_LOADS_PASSED)
    return home.weight * (1 + _PER_LOAD_PASSED * (passed - 1))


def disruption(homes: Table[Home], placements: Table[Placement]) -> float:
    leaders = placements["leader"]
    order = np.lexsort((leaders, placements["start"], placements["tool"]))
    return _summed(homes, placements, order)


@kernel
def _summed(homes: Table[Home], placements: Table[Placement], order: Ints) -> float:
    total, previous, leader = 0.0, len(homes), len(homes)
    for index in order:
        placement = placements[index]
        if placement.leader != leader:
            is_first = leader == len(homes) or placements[leader].tool != placement.tool
            previous, leader = len(homes) if is_first else leader, placement.leader
        total += disruption_of(homes, index, placement.tool, leader, previous)
    return total
