"""The floor's loop of events."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import kernel, lean
from fabsched.solver.jit.primitives import pop
from fabsched.solver.shop_floor.choosing import take_turn
from fabsched.solver.shop_floor.lots import arrive
from fabsched.solver.shop_floor.records import ShopFloor
from fabsched.solver.shop_floor.tools import attend, find_next_pm, renew_event


@kernel
def run(fab: Fab, floor: ShopFloor, until: float) -> None:
    """Up to this time, or until nothing more can happen. Between calls, the list may be changed."""
    _take_stock(fab, floor, until)
    _run(fab, floor)


@lean
def _take_stock(fab: Fab, floor: ShopFloor, until: float) -> None:
    totals = floor.totals[0]
    totals.until, totals.arriving, totals.moving, totals.news = until, 0, 0, 0
    for number in range(len(floor.stations)):
        station = floor.stations[number]
        station.first_lot, station.idle_count, station.has_news = NONE, 0, False
    for number in range(len(floor.families)):
        floor.families[number].waiting_lots = floor.families[number].waiting_wafers = 0
    for number in range(len(floor.waiting_by_setup)):
        floor.waiting_by_setup[number] = 0
    for row in range(len(floor.tool_events)):
        floor.tool_events[row].key = np.inf
    for number in range(len(floor.tools) - 1):
        floor.tools[number].idle_place = NONE
        find_next_pm(fab, floor, number)
        renew_event(floor, number)
    for number in range(len(floor.lots)):
        if not floor.lots[number].is_gone:
            totals.moving += 1
            arrive(fab, floor, number)


@lean
def _run(fab: Fab, floor: ShopFloor) -> None:
    totals, first_tool, is_unstuck = floor.totals[0], floor.tool_events[1], False
    while True:
        arrival = floor.arrivals[0].key if totals.arriving else np.inf
        time = min(arrival, first_tool.key)
        if time > totals.now and totals.news:
            totals.news -= 1
            station = floor.stations[floor.stations_with_news[totals.news]]
            station.has_news = False
            take_turn(fab, floor, station, False)
        elif time > totals.now and not (totals.moving or is_unstuck):
            # No lot is under way that could fill a batch.
            for number in range(len(floor.stations)):
                take_turn(fab, floor, floor.stations[number], True)
            is_unstuck = True
        elif time > totals.now and time >= totals.until:
            break
        else:
            totals.now, is_unstuck = max(totals.now, time), False
            if first_tool.key <= arrival:
                attend(fab, floor, first_tool.row)
            else:
                number = pop(floor.arrivals, 0, totals.arriving)
                totals.arriving -= 1
                arrive(fab, floor, number)
    totals.now = max(totals.now, totals.until)
