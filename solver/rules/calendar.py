"""PM windows. A tool does them in one order, each by its `start_by`.

So no load can make one late. One that is late is so in every schedule of a search.
"""

from fabsched.solver.data.records import TIE, Fab, Tool
from fabsched.solver.jit import inlined, kernel, lean, outlined
from fabsched.solver.jit.records import Floats
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.rules.downtime import first_start, last_start

_FURTHEST_MOVE = 6  # places in a tool's order
_MOST_ORDERS = 2000  # that are tried for one tool
_MOST_PERMUTED = 6  # windows of one tool, if all their orders are to be tried


@inlined
def first_pm_start(fab: Fab, tool: Tool, row: int, free_at: float) -> float:
    pm = fab.calendar[row]
    return first_start(fab.windows, tool, max(free_at, pm.earliest), pm.duration)


@inlined
def last_pm_start(fab: Fab, tool: Tool, row: int, until: float) -> float:
    pm = fab.calendar[row]
    return last_start(fab.windows, tool, min(until - pm.duration, pm.start_by), pm.duration)


@outlined
def lay_back(fab: Fab, tool: Tool, first: int, end: int, until: float, starts: Floats) -> float:
    """Put these PMs as late as they can be. Returns the first start; `starts` may be empty."""
    for row in range(end - 1, first - 1, -1):
        until = last_pm_start(fab, tool, row, until)
        if len(starts):
            starts[row] = until
    return until


@outlined
def end_of_calendar(fab: Fab, tool: Tool, first: int, free_at: float) -> float:
    """When a tool that has no more loads is through with its PMs, from this one on."""
    for row in range(first, tool.end_pm):
        start = first_pm_start(fab, tool, row, free_at)
        if start <= fab.calendar[row].soonest:  # the tool's work no longer matters
            return fab.calendar[tool.end_pm - 1].soonest + fab.calendar[tool.end_pm - 1].duration
        free_at = start + fab.calendar[row].duration
    return free_at


@kernel
def order_calendar(fab: Fab) -> None:
    """Once the fixed work is known."""
    for number in range(len(fab.tools)):
        tool, state = fab.tools[number], fab.first_states[number]
        if state.next_pm < tool.end_pm:
            _improve_order(fab, tool, state.next_pm, state.free_at)
            if tool.end_pm - state.next_pm <= _MOST_PERMUTED:
                _take_best_order(fab, tool, state.next_pm, state.free_at)
            _settle(fab, number)


@kernel
def move_pm(fab: Fab, row: int, place: int) -> tuple[int, float]:
    """Within its tool's order. Returns how many of those are then late, and by how much."""
    _move(fab, row, place)
    return _settle(fab, int(fab.calendar[row].tool))


@outlined
def _settle(fab: Fab, number: int) -> tuple[int, float]:
    """Set `soonest`, `start_by` and `next_stop` by a tool's order."""
    tool, state, until = fab.tools[number], fab.first_states[number], float("inf")
    lateness = _lateness(fab, tool, state.next_pm, state.free_at)
    for row in range(tool.end_pm - 1, state.next_pm - 1, -1):
        pm = fab.calendar[row]
        pm.start_by = max(pm.latest, pm.soonest)
        pm.start_by = until = max(pm.soonest, last_pm_start(fab, tool, row, until))
    state.next_stop = min(state.next_stop, fab.calendar[state.next_pm].earliest)
    return lateness


@lean
def _take_best_order(fab: Fab, tool: Tool, first: int, free_at: float) -> None:
    """Of all orders. Each is a number whose digits say how far each PM moves forward."""
    (late, minutes), count, orders, best = _lateness(fab, tool, first, free_at), 0, 1, 0
    while late and first + count < tool.end_pm:
        count += 1
        orders *= count
    for order in range(1, orders + 1):
        digits, base = order if order < orders else best, 1
        for place in range(count):
            _move(fab, first + place, first + place - digits // base % (place + 1))
            base *= place + 1
        if order < orders:
            now_late, now_minutes = _lateness(fab, tool, first, free_at)
            if now_late < late or (now_late == late and now_minutes < minutes - TIE):
                late, minutes, best = now_late, now_minutes, order
            for place in range(count - 1, -1, -1):
                base //= place + 1
                _move(fab, first + place - digits // base % (place + 1), first + place)


@lean
def _improve_order(fab: Fab, tool: Tool, first: int, free_at: float) -> None:
    """Move one PM at a time, while that makes fewer late, or as many by less."""
    (late, minutes), tried, row = _lateness(fab, tool, first, free_at), 0, first
    while late and row < tool.end_pm and tried < _MOST_ORDERS:
        following = row + 1
        for place in range(
            max(first, row - _FURTHEST_MOVE), min(tool.end_pm, row + _FURTHEST_MOVE)
        ):
            _move(fab, row, place)
            (now_late, now_minutes), tried = _lateness(fab, tool, first, free_at), tried + 1
            if now_late < late or (now_late == late and now_minutes < minutes - TIE):
                late, minutes, following = now_late, now_minutes, first
                break
            _move(fab, place, row)
        row = following


@outlined
def _lateness(fab: Fab, tool: Tool, first: int, free_at: float) -> tuple[int, float]:
    late, minutes = 0, 0.0
    for row in range(first, tool.end_pm):
        pm = fab.calendar[row]
        pm.soonest = first_pm_start(fab, tool, row, free_at)
        free_at = pm.soonest + pm.duration
        late += pm.soonest > pm.latest + TOLERANCE
        minutes += max(0.0, pm.soonest - pm.latest)
    return late, minutes


@outlined
def _move(fab: Fab, row: int, place: int) -> None:
    step = 1 if place > row else -1
    while row != place:
        one, other, row = fab.calendar[row], fab.calendar[row + step], row + step
        one.earliest, other.earliest = other.earliest, one.earliest
        one.latest, other.latest = other.latest, one.latest
        one.duration, other.duration = other.duration, one.duration
        one.cost, other.cost = other.cost, one.cost
        one.place, other.place = other.place, one.place
