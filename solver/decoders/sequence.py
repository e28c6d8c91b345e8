"""The decoder of local search: every choice is given, and each load starts when it can."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, PackedSchedule, new_schedule
from fabsched.solver.jit import kernel
from fabsched.solver.jit.records import Int32, Record, Table
from fabsched.solver.rules.booking import assign, book, joined, next_slot
from fabsched.solver.rules.loads import empty_load, fits
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.needs import dedicated_tool


class Decision(Record):
    """A batch's operations are consecutive. Its leader is the first, and speaks for all."""

    not_before: float
    early_pms: int
    operation: Int32
    tool: Int32
    leader: Int32


def decode_sequence(fab: Fab, decisions: Table[Decision]) -> PackedSchedule | None:
    """None if the decisions break a rule: a lot's order, a qualification or a batch's size.

    A dedication overrules a decision's tool, for the searches that know of none.
    """
    schedule = new_schedule(fab)
    schedule.placements["tool"] = NONE
    return schedule if _place_all(fab, schedule, decisions) else None


@kernel
def _place_all(fab: Fab, schedule: PackedSchedule, decisions: Table[Decision]) -> bool:
    placements, first = schedule.placements, 0
    while first < len(decisions):
        head, end = decisions[first], first
        tool = dedicated_tool(fab, placements, fab.operations[head.operation])
        load = empty_load(fab, head.tool if tool == NONE else tool, head.not_before, head.early_pms)
        while end < len(decisions) and decisions[end].leader == head.leader:
            index = decisions[end].operation
            operation = fab.operations[index]
            is_in_order = operation.is_first or placements[index - 1].tool != NONE
            if not (is_in_order and (end == first or fits(load, operation))):
                return False
            load = joined(fab, schedule, load, operation, ready_time(fab, placements, index))
            end += 1
        if load.minutes == np.inf:
            return False
        slot = next_slot(fab, schedule, load, False)
        book(fab, schedule, load, slot)
        for member in range(first, end):
            assign(fab, schedule, decisions[member].operation, load.tool, head.leader, slot)
        first = end
    return True
