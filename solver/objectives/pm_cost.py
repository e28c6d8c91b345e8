"""The cost of all PMs."""

import math

import numpy as np

from fabsched.solver.data.records import (
    CALENDAR_PM,
    TIE,
    Fab,
    Operation,
    Tool,
    typical,
    visits_by_station,
)
from fabsched.solver.jit import inlined
from fabsched.solver.jit.records import Ints, Table
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.objectives.definition import Objective, Relaxation, Scale, Work
from fabsched.solver.rules.loads import batch_shares

_A_FEW_PMS = 3
_MOVES_THAT_CHANGE_A_PM = 0.02


@inlined
def _of_load(fab: Fab, tool: Tool, work: Work) -> float:
    cost, pms, plan = 0.0, work.pms & ~CALENDAR_PM, tool.first_plan
    while pms:
        cost += fab.plans[plan].cost * (pms & 1)
        pms, plan = pms >> 1, plan + 1
    return cost


def _scale(fab: Fab) -> Scale:
    cost = typical(fab.plans["cost"])
    return Scale(_A_FEW_PMS * cost, _MOVES_THAT_CHANGE_A_PM * cost)


def _bound(fab: Fab, relaxed: Relaxation) -> float:
    stations = visits_by_station(fab) if len(fab.plans) else ()
    costs = (_least_at_station(fab, visits, tools) for _, visits, tools in stations)
    return relaxed.fixed + sum(costs)


def _least_at_station(fab: Fab, visits: Table[Operation], tools: Ints) -> float:
    """The wear that does not fit before the first PMs, at the most that one PM allows."""
    firsts, ends = fab.tools["first_plan"][tools], fab.tools["end_plan"][tools]
    cost = 0.0
    for position in range((ends - firsts).min()):
        plans, ages = fab.plans[firsts + position], fab.first_ages[firsts + position]
        if plans["counts_wafers"].all():
            wear = visits["wafers"].sum()
            largest = max(visits["wafers"].max(), visits["max_wafers"].max())
        elif not plans["counts_wafers"].any():
            wear = (visits["shortest"] * batch_shares(visits)).sum()
            largest = visits["shortest"].max()
        else:
            continue
        # One load may pass the limit, if its tool is new or has just been serviced.
        is_fresh = (ages <= TOLERANCE) | (fab.first_states["serviced"][tools] >> position & 1 == 1)
        room = np.maximum(plans["limit"] + TOLERANCE - ages, np.where(is_fresh, largest, 0))
        needed = (wear - room.sum()) / max(plans["limit"].max() + TOLERANCE, largest)
        cost += max(0, math.ceil(needed - TIE)) * plans["cost"].min()
    return cost


def _by_calendar(fab: Fab) -> float:
    return float(fab.calendar["cost"].sum())


OBJECTIVE = Objective(_bound, _scale, of_load=_of_load, constant=_by_calendar)
