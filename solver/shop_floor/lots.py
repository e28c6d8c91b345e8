"""A lot's way over the floor: arriving, queueing, and moving on."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.decoders.dispatching.rule import CRITICAL_RATIO, FIFO, OPERATION_DUE_DATE
from fabsched.solver.jit import inlined, lean, outlined
from fabsched.solver.jit.primitives import push
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.rules.lots import operation_due_date
from fabsched.solver.shop_floor.records import (
    BY_LIST,
    DRAWN_SKIP,
    REWORK,
    SKIP,
    VISIT,
    FloorLot,
    RouteStep,
    ShopFloor,
)

# Added to the rank of a lot with no due date, which goes by its arrival after all that have one.
NOT_DUE = 1e10


@inlined
def order_of(lot: FloorLot, step: int) -> int:
    return lot.orders_offset + step if lot.listed_from <= step < lot.listed_until else NONE


@inlined
def is_skipped(floor: ShopFloor, lot: FloorLot, step: int) -> bool:
    mark, totals = floor.marks[lot.marks_offset + step], floor.totals[0]
    return bool(mark == SKIP or (mark == DRAWN_SKIP and lot.release <= totals.known_until))


@inlined
def note_news(floor: ShopFloor, number: int) -> None:
    """The station gets a turn once all events of this moment are through."""
    station, totals = floor.stations[number], floor.totals[0]
    if station.idle_count and not station.has_news:
        station.has_news, floor.stations_with_news[totals.news] = True, number
        totals.news += 1


@lean
def expect(floor: ShopFloor, number: int, time: float) -> None:
    totals = floor.totals[0]
    if time <= totals.until:
        push(floor.arrivals, 0, totals.arriving, time, number)
        totals.arriving += 1


@lean
def arrive(fab: Fab, floor: ShopFloor, number: int) -> None:
    lot, totals = floor.lots[number], floor.totals[0]
    if lot.ready > totals.now:  # a breakdown may have held it up
        expect(floor, number, lot.ready)
        return
    while lot.step < lot.end_step and is_skipped(floor, lot, lot.step):
        family = floor.steps[lot.step].family
        if family != NONE:
            floor.families[family].lots_to_come -= 1
        lot.step += 1
    if lot.step >= lot.end_step:
        lot.is_gone = True
        totals.moving -= 1
        return
    step, row = floor.steps[lot.step], order_of(lot, lot.step)
    if step.operation == NONE:
        move_on(floor, number, lot.ready, lot.ready)
        return
    if row != NONE:
        floor.orders[row].arrival = lot.ready
        if floor.orders[row].not_before > totals.now:
            expect(floor, number, floor.orders[row].not_before)
            return
    lot.tier, lot.rank = _priority(floor, lot, step, row)
    lot.operation, lot.only_tool = step.operation, settled_tool(floor, lot, step)
    _enqueue(fab, floor, number, step)


@inlined
def _priority(floor: ShopFloor, lot: FloorLot, step: RouteStep, row: int) -> tuple[int, float]:
    policy = floor.totals[0].policy
    if policy == BY_LIST:
        return (0, -np.inf) if row == NONE else (floor.orders[row].tier, floor.orders[row].rank)
    tier = tier_of(lot.weight_class, policy == OPERATION_DUE_DATE and lot.running_clocks > 0)
    if policy == FIFO or lot.due == np.inf:
        return tier, NOT_DUE + lot.ready
    return tier, operation_due_date(lot.release, lot.due, step.left, lot.whole_route)


@inlined
def tier_of(weight_class: int, is_in_limit: bool) -> int:
    return 2 * weight_class + 1 - is_in_limit


@outlined
def renew_critical_ratios(floor: ShopFloor, first_lot: int) -> None:
    number = first_lot if floor.totals[0].policy == CRITICAL_RATIO else NONE
    while number != NONE:
        lot = floor.lots[number]
        if lot.due < np.inf:
            lot.rank = (lot.due - floor.totals[0].now) / floor.steps[lot.step].left
        number = lot.next


@inlined
def settled_tool(floor: ShopFloor, lot: FloorLot, step: RouteStep) -> int:
    """By the lot's own `tools` or by a dedication; NONE if any qualified tool will do."""
    tool = NONE if step.slot == NONE else int(floor.dedications[lot.first_dedication + step.slot])
    if tool == NONE and step.anchor != NONE and not is_skipped(floor, lot, step.anchor):
        tool = int(floor.dedications[lot.first_dedication + floor.steps[step.anchor].slot])
    return tool


@inlined
def _enqueue(fab: Fab, floor: ShopFloor, number: int, step: RouteStep) -> None:
    lot, station = floor.lots[number], floor.stations[step.station]
    lot.previous, lot.next, station.first_lot = NONE, station.first_lot, number
    if lot.next != NONE:
        floor.lots[lot.next].previous = number
    _count_waiting(fab, floor, lot, 1)
    note_news(floor, step.station)


@inlined
def dequeue(fab: Fab, floor: ShopFloor, lot: FloorLot) -> None:
    if lot.previous == NONE:
        floor.stations[floor.steps[lot.step].station].first_lot = lot.next
    else:
        floor.lots[lot.previous].next = lot.next
    if lot.next != NONE:
        floor.lots[lot.next].previous = lot.previous
    _count_waiting(fab, floor, lot, -1)


@inlined
def _count_waiting(fab: Fab, floor: ShopFloor, lot: FloorLot, change: int) -> None:
    operation = fab.operations[lot.operation]
    floor.totals[0].moving -= change
    if operation.setup != NONE:
        floor.waiting_by_setup[operation.setup] += change
    if operation.family != NONE:
        floor.families[operation.family].waiting_lots += change
        floor.families[operation.family].waiting_wafers += change * operation.wafers


@lean
def move_on(floor: ShopFloor, number: int, start: float, end: float) -> None:
    """From a step that runs between these times."""
    lot = floor.lots[number]
    step = floor.steps[lot.step]
    if step.family != NONE:
        floor.families[step.family].lots_to_come -= 1
    is_rework = (
        not floor.totals[0].is_forecast and floor.marks[lot.marks_offset + lot.step] == REWORK
    )
    if lot.running_clocks or step.first_limit < step.end_limit:
        _turn_clocks(floor, number, start, end, is_rework)
    if is_rework:
        _go_back(floor, lot, step)
    else:
        lot.step += 1
    lot.ready = end + step.delay
    expect(floor, number, lot.ready)


@outlined
def _go_back(floor: ShopFloor, lot: FloorLot, step: RouteStep) -> None:
    """Only once from each step."""
    floor.marks[lot.marks_offset + lot.step] = VISIT
    for again in range(step.rework_to, lot.step + 1):
        family = floor.steps[again].family
        if family != NONE:
            floor.families[family].lots_to_come += 1
    lot.step = step.rework_to


@inlined
def first_clock(floor: ShopFloor, number: int) -> int:
    """A lot's running clocks follow each other from here."""
    return number * (len(floor.clocks) // len(floor.lots))


@outlined
def _turn_clocks(floor: ShopFloor, number: int, start: float, end: float, is_rework: bool) -> None:
    """Stop those that end at the lot's step or that it will start again, and start the step's."""
    lot, totals, first = floor.lots[number], floor.totals[0], first_clock(floor, number)
    step, kept = floor.steps[lot.step], first
    for row in range(first, first + lot.running_clocks):
        clock = floor.clocks[row]
        if clock.until_step == lot.step:
            totals.limits += 1
            totals.broken_limits += start > clock.start_by + TOLERANCE
        elif clock.until_step > lot.step and not (is_rework and clock.from_step >= step.rework_to):
            floor.clocks[kept] = clock
            kept += 1
    for row in range(step.first_limit, step.first_limit if is_rework else step.end_limit):
        limit = floor.limits[row]
        if limit.until_step < lot.end_step and not is_skipped(floor, lot, limit.until_step):
            clock, kept = floor.clocks[kept], kept + 1
            clock.from_step, clock.until_step = limit.from_step, limit.until_step
            clock.start_by = end + limit.minutes
    lot.running_clocks = kept - first


@inlined
def hold_up(floor: ShopFloor, number: int, minutes: float) -> None:
    """The step that it has just started ends later, and so do the clocks that start at that end."""
    lot, first = floor.lots[number], first_clock(floor, number)
    lot.ready += minutes
    for row in range(first, first + lot.running_clocks):
        floor.clocks[row].start_by += minutes * (floor.clocks[row].from_step == lot.step - 1)
