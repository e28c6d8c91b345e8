"""Changing a tool's setup state, and the minimum run that a change begins."""

from fabsched.solver.data.records import NONE, SET_UP, Change, Fab, Setup, ToolState
from fabsched.solver.jit import inlined, lean
from fabsched.solver.jit.records import Table


@inlined
def setup_minutes(fab: Fab, state: ToolState, wanted: int, always: bool) -> float:
    if wanted == NONE or (wanted == state.setup and (not always or state.serviced & SET_UP != 0)):
        return 0.0
    return fab.changes[_change_row(fab.setups[wanted], fab.changes, state.setup)].minutes


@inlined
def is_change(setup: int, wanted: int) -> bool:
    return wanted != NONE and wanted != setup


@inlined
def run_left_after(fab: Fab, setup: int, run_left: int, wanted: int, lots: int) -> int:
    """Of a tool in this state, once it has run so many more lots that need the wanted one."""
    if is_change(setup, wanted):
        run_left = fab.changes[_change_row(fab.setups[wanted], fab.changes, setup)].min_run
    return max(0, run_left - lots)


@lean
def _change_row(target: Setup, changes: Table[Change], origin: int) -> int:
    low, high = target.first_change, target.default_change
    # Where every origin is listed, or all but the target itself, no search is needed.
    row = max(low, min(high - 1, low + origin - changes[low].origin))
    row -= (changes[row].origin > origin) & (row > low)
    if changes[row].origin == origin:
        return int(row)
    while low < high:
        middle = (low + high) >> 1
        if changes[middle].origin == origin:
            return middle
        if changes[middle].origin < origin:
            low = middle + 1
        else:
            high = middle
    return target.default_change
