"""Which steps get an order, and when a forecast has them run."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import kernel
from fabsched.solver.jit.records import Table
from fabsched.solver.shop_floor.events import run
from fabsched.solver.shop_floor.lots import first_clock, is_skipped
from fabsched.solver.shop_floor.records import Order, ShopFloor, forecast_of


def with_blank_orders(floor: ShopFloor, until: float, lists_every_lot: bool) -> ShopFloor:
    """For each step that a lot could reach by then if it never waited.

    If it `lists_every_lot`, one that comes later still gets its next operation.
    """
    known = floor._replace(totals=floor.totals.copy())
    known.totals["known_until"] = floor.totals["now"]
    orders = Order.zeros(_list_steps(known, until, lists_every_lot, Order.zeros(0)))
    _list_steps(known, until, lists_every_lot, orders)
    orders["arrival"] = orders["start"] = np.inf
    orders["tool"] = orders["leader"] = NONE
    return floor._replace(orders=orders)


@kernel
def _list_steps(floor: ShopFloor, until: float, lists_every_lot: bool, orders: Table[Order]) -> int:
    """Returns their number. It fills in `orders`, unless that is empty."""
    count = 0
    for number in range(len(floor.lots)):
        lot = floor.lots[number]
        at, time, limited_until = lot.step, max(lot.ready, floor.totals[0].now), NONE
        lot.listed_from, lot.orders_offset, needs_one = at, count - at, lists_every_lot
        for row in range(lot.running_clocks):
            limited_until = max(
                limited_until, floor.clocks[first_clock(floor, number) + row].until_step
            )
        while not lot.is_gone and at < lot.end_step and (time < until or needs_one):
            step, is_visited = floor.steps[at], not is_skipped(floor, lot, at)
            if len(orders):
                order = orders[count]
                order.lot, order.step, order.reach = number, at, time
                order.is_visited, order.is_in_limit = is_visited, at <= limited_until
            if is_visited:
                time += step.minutes + step.delay
                needs_one &= step.operation == NONE
                for row in range(step.first_limit, step.end_limit):
                    last = floor.limits[row].until_step
                    if last < lot.end_step and not is_skipped(floor, lot, last):
                        limited_until = max(limited_until, last)
            at, count = at + 1, count + 1
        lot.listed_until = at
    return count


def forecast(fab: Fab, floor: ShopFloor, until: float) -> Table[Order]:
    """The orders as they fare under the floor's list. What is not reached by then is estimated."""
    future = forecast_of(floor, allows_for_failures=True)
    run(fab, future, until)
    _estimate_the_rest(future, floor.totals[0].now, until)
    return future.orders


@kernel
def _estimate_the_rest(floor: ShopFloor, now: float, until: float) -> None:
    ready, lot = now, NONE
    for row in range(len(floor.orders)):
        order = floor.orders[row]
        step = floor.steps[order.step]
        if order.lot != lot:
            ready, lot = order.reach, order.lot
        if order.is_visited and step.operation != NONE:
            if order.arrival == np.inf:
                order.arrival = max(ready, until)
            if order.start == np.inf:
                order.start = max(order.arrival + step.minutes, until)
        else:
            order.arrival = order.start = ready
        ready = order.start + (step.minutes + step.delay) * order.is_visited
