"""What an operation needs besides a qualified tool: its dedicated tool, and resources."""

import numpy as np

from fabsched.solver.data.records import NONE, TIE, Copy, Fab, Operation, Placement, Use
from fabsched.solver.jit import inlined, outlined
from fabsched.solver.jit.records import Table
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.rules.loads import minutes_on, mode_on


@inlined
def dedicated_tool(fab: Fab, placements: Table[Placement], operation: Operation) -> int:
    """Once its lot's earlier operations are placed. NONE if any qualified tool will do."""
    if operation.needs == NONE or fab.needs[operation.needs].anchor == NONE:
        return NONE
    return placements[fab.needs[operation.needs].anchor].tool


@inlined
def open_modes(fab: Fab, placements: Table[Placement], operation: Operation) -> tuple[int, int]:
    """The range of its modes that a dedication leaves."""
    tool = dedicated_tool(fab, placements, operation)
    if tool == NONE:
        return operation.first_mode, operation.end_mode
    row = mode_on(fab.modes, operation, tool)
    return row, row + 1


@inlined
def minutes_if_open(
    fab: Fab, placements: Table[Placement], operation: Operation, tool: int
) -> float:
    """Infinite if the tool is not qualified, or the operation is dedicated to another."""
    dedicated = dedicated_tool(fab, placements, operation)
    is_elsewhere = (dedicated != NONE) & (dedicated != tool)
    return np.inf if is_elsewhere else minutes_on(fab.modes, operation, tool)


@inlined
def copy_arrival(use: Use, free_at: float, place: int, tool: int) -> float:
    return free_at if (place == NONE) | (place == tool) else free_at + use.transfer


@inlined
def ready_on(fab: Fab, copies: Table[Copy], operation: Operation, tool: int, ready: float) -> float:
    """When a lot that is ready at this time, and each of its resources, can be at a tool."""
    if operation.needs == NONE:
        return ready
    return max(ready, _resources_arrival(fab, copies, operation, tool))


@outlined
def _resources_arrival(fab: Fab, copies: Table[Copy], operation: Operation, tool: int) -> float:
    needs, latest = fab.needs[operation.needs], 0.0
    for row in range(needs.first_use, needs.end_use):
        use, first = fab.uses[row], np.inf
        for copy in range(use.first_copy, use.end_copy):
            first = min(first, copy_arrival(use, copies[copy].free_at, copies[copy].tool, tool))
        latest = max(latest, first)
    return latest


@outlined
def hold_resources(
    fab: Fab, copies: Table[Copy], operation: Operation, placement: Placement
) -> None:
    needs = fab.needs[operation.needs]
    for row in range(needs.first_use, needs.end_use):
        take_copy(copies, fab.uses[row], placement.tool, placement.start, placement.end)


@inlined
def take_copy(copies: Table[Copy], use: Use, tool: int, start: float, end: float) -> int:
    """Of the copies that can be there, the one freed last: any other serves later loads as well.

    A batch holds one copy for all its operations. A fact that finds none takes the first to come.
    """
    chosen, least_wait = NONE, np.inf
    for row in range(use.first_copy, use.end_copy):
        copy = copies[row]
        if copy.tool == tool and abs(copy.free_at - end) <= TOLERANCE:
            chosen = row
            break
        wait = max(TIE, copy_arrival(use, copy.free_at, copy.tool, tool) - start)
        if (
            chosen == NONE
            or wait < least_wait
            or (wait == least_wait and copy.free_at > copies[chosen].free_at)
        ):
            chosen, least_wait = row, wait
    copies[chosen].tool, copies[chosen].free_at = tool, max(end, copies[chosen].free_at)
    return chosen
