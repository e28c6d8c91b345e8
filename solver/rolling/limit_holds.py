"""Holding a lot before a queue limit until there is room inside it.

Limits that follow each other without a gap form a chain, and a lot can wait freely only before
the chain's first step, its gate. Lots book the stations' time along their chains in the order in
which they reach their gates. One that would wait too long inside waits at the gate instead.
"""

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import kernel, lean
from fabsched.solver.jit.records import Floats, Ints, Table
from fabsched.solver.model.dispatch import Reason
from fabsched.solver.rolling.pm_timing import Pm, tools_between_pms
from fabsched.solver.rolling.ranks import hot_lots
from fabsched.solver.rolling.workload import Periods, Workload
from fabsched.solver.shop_floor.records import Order, ShopFloor

_PERIODS = 256
_ROOM_USED = 0.35  # of a limit's room, by the forecast; the rest is for what it cannot foresee
# Stations are overbooked a little. Booked exactly, the holds would leave them idle now and then.
_OVERBOOKING = 1.03
_TRIES = 12


def hold_for_room(
    fab: Fab, floor: ShopFloor, workload: Workload, pms: Table[Pm], seen: Table[Order], until: float
) -> None:
    """For the lots that the forecast has at a gate by then."""
    now, lots = floor.totals[0].now, seen["lot"]
    periods = Periods(now, 5 * (until - now) / _PERIODS, _PERIODS)
    minutes = _OVERBOOKING * periods.minutes * workload.availability[:, None]
    free = np.maximum(0.0, tools_between_pms(fab, floor, pms, periods)) * minutes
    is_first, in_limit = np.diff(lots, prepend=NONE) != 0, seen["is_in_limit"]
    is_gate = ~in_limit & np.append(in_limit[1:] & ~is_first[1:], False)
    rows = np.flatnonzero((is_gate | (is_first & in_limit)) & (seen["arrival"] < until))
    steps = floor.steps[seen["step"][rows]]
    can_wait = is_gate[rows] & ~hot_lots(floor)[lots[rows]]
    can_wait &= (steps["operation"] != NONE) & (steps["family"] == NONE)
    turns = np.lexsort((seen["start"][rows], can_wait))
    waits = _book_chains(floor, seen, rows[turns], can_wait[turns], free, periods)
    held = rows[turns][waits > 0]
    floor.orders["not_before"][held] = seen["start"][held] + waits[waits > 0]
    floor.orders["reason"][held] = Reason.WAITS_FOR_ROOM


@kernel
def _book_chains(
    floor: ShopFloor,
    seen: Table[Order],
    rows: Ints,
    can_wait: NDArray[np.bool_],
    free: Floats,
    periods: Periods,
) -> Floats:
    """Returns each lot's wait at its gate."""
    waits = np.zeros(len(rows))
    for turn in range(len(rows)):
        for attempt in range(0 if can_wait[turn] else _TRIES, _TRIES + 1):
            books = attempt == _TRIES
            excess = _go_through(floor, seen, rows[turn], waits[turn], free, periods, books)
            if excess > 0 and not books:
                waits[turn] += max(excess, periods.minutes)
    return waits


@lean
def _go_through(
    floor: ShopFloor,
    seen: Table[Order],
    first: int,
    wait: float,
    free: Floats,
    periods: Periods,
    books: bool,
) -> float:
    """Returns the most by which the lot's wait in one limit is longer than it should be."""
    row, time, waited, excess = first, seen[first].start + wait, 0.0, 0.0
    while row == first or (
        row < len(seen) and seen[row].lot == seen[first].lot and seen[row].is_in_limit
    ):
        order, row = seen[row], row + 1
        step, position = floor.steps[order.step], (time - periods.start) / periods.minutes
        if not position < periods.number:
            break
        if not order.is_visited:
            continue
        if order.is_in_limit and step.operation != NONE and step.family == NONE:
            period = int(position)
            while period < periods.number and free[step.station, period] <= 1e-6:
                period += 1
            delay = max(0.0, period - position) * periods.minutes
            time, waited, work = time + delay, waited + delay, step.minutes * books
            while work > 0 and period < periods.number:
                taken = min(work, free[step.station, period])
                free[step.station, period] -= taken
                work, period = work - taken, period + 1
        if step.within != NONE:
            limit = floor.limits[step.within]
            excess = max(excess, waited - _ROOM_USED * limit.room)
            waited *= limit.until_step != order.step
        time += step.minutes + step.delay
    return excess
