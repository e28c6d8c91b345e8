"""The baseline: the step that is ready first goes to the tool that can start it first.

It joins a batch of its family that has room and has not started, if that starts no later.
"""

from typing import NamedTuple

import numpy as np

from fabsched.solver.data.records import (
    ANY_SIZE,
    NONE,
    TIE,
    Fab,
    PackedSchedule,
    ToolState,
    new_schedule,
    plan_counts,
)
from fabsched.solver.jit import by_reference, inlined, kernel, lean, outlined
from fabsched.solver.jit.primitives import Entry, pop, push
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table
from fabsched.solver.rules.booking import book, next_slot
from fabsched.solver.rules.loads import (
    Load,
    empty_load,
    fits,
    minutes_in,
    minutes_on,
    room_in,
    with_operation,
)
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.needs import hold_resources, minutes_if_open, open_modes, ready_on
from fabsched.solver.rules.tools import earliest_slot, place


class _Booking(Record):
    """By operation. A leader links to the next on its tool, and to its family's next open one."""

    arrival: float  # of its lot and its resources
    next_member: Int32
    next_on_tool: Int32
    next_open: Int32


@by_reference
class _Queues(NamedTuple):
    arrivals: Table[Entry]
    bookings: Table[_Booking]
    last_on_tool: Ints
    first_open: Ints  # by family
    least_wafers: Ints  # by family
    # The tool before a batch, so that it can be timed again when a lot joins. A lot leads one
    # batch that has not started at most, so these go by lot.
    states_before: Table[ToolState]
    ages_before: Floats


def first_come_first_served(fab: Fab) -> PackedSchedule:
    is_batched = fab.operations["family"] != NONE
    families, wafers = fab.operations["family"][is_batched], fab.operations["wafers"][is_batched]
    least_wafers = np.full(families.max(initial=NONE) + 1, ANY_SIZE)
    np.minimum.at(least_wafers, families, wafers.astype(np.int64))
    queues = _Queues(
        arrivals=Entry.zeros(len(fab.lots)),
        bookings=_Booking.zeros(len(fab.operations)),
        last_on_tool=np.full(len(fab.tools), NONE),
        first_open=np.full(len(least_wafers), NONE),
        least_wafers=least_wafers,
        states_before=ToolState.zeros(len(fab.lots)),
        ages_before=np.zeros((len(fab.lots), plan_counts(fab).max())),
    )
    _serve(fab, schedule := new_schedule(fab), queues)
    return schedule


@kernel
def _serve(fab: Fab, schedule: PackedSchedule, queues: _Queues) -> None:
    arrivals, waiting = queues.arrivals, 0
    for position in range(len(fab.lots)):
        lot = fab.lots[position]
        if lot.end_operation > lot.first_operation:
            push(arrivals, 0, waiting, lot.earliest, lot.first_operation)
            waiting += 1
    while waiting:
        now = arrivals[0].key
        index = pop(arrivals, 0, waiting)
        waiting -= 1
        # A lot that joined a batch may have put this one's arrival off.
        if not ready_time(fab, schedule.placements, index) > now:
            leader = _assign(fab, schedule, queues, index, now)
            _book_from(fab, schedule, queues, leader)
            if leader == index and fab.operations[index].needs != NONE:
                placement = schedule.placements[index]
                hold_resources(fab, schedule.copies, fab.operations[index], placement)
            if fab.operations[index].is_last:
                continue
            index += 1
        push(arrivals, 0, waiting, max(now, ready_time(fab, schedule.placements, index)), index)
        waiting += 1


@lean
def _assign(fab: Fab, schedule: PackedSchedule, queues: _Queues, index: int, now: float) -> int:
    """Give an operation its load. Returns the leader, with the tool set to just before it."""
    operation, booking = fab.operations[index], queues.bookings[index]
    best_start, chosen = np.inf, NONE
    first, end = open_modes(fab, schedule.placements, operation)
    for row in range(first, end):
        mode = fab.modes[row]
        load = empty_load(
            fab, mode.tool, ready_on(fab, schedule.copies, operation, mode.tool, now), 0
        )
        load = with_operation(load, operation, minutes_in(mode, operation), now)
        start = next_slot(fab, schedule, load, True).start
        if start < best_start - TIE or chosen == NONE:
            best_start, chosen = start, mode.tool
            if start <= now + TIE:
                break

    booking.arrival, booking.next_member, booking.next_on_tool = now, NONE, NONE
    leader = _open_batch(fab, schedule, queues, index, now) if operation.family != NONE else NONE
    if leader != NONE and schedule.placements[leader].start <= best_start + TIE:
        batch, chosen = queues.bookings[leader], schedule.placements[leader].tool
        booking.next_member, batch.next_member = batch.next_member, index
        tool, lot = fab.tools[chosen], fab.operations[leader].lot
        schedule.states[chosen] = queues.states_before[lot]
        for plan in range(tool.first_plan, tool.end_plan):
            schedule.ages[plan] = queues.ages_before[lot, plan - tool.first_plan]
        return leader

    schedule.placements[index].tool = chosen
    booking.arrival = ready_on(fab, schedule.copies, operation, chosen, now)
    if queues.last_on_tool[chosen] != NONE:
        queues.bookings[queues.last_on_tool[chosen]].next_on_tool = index
    queues.last_on_tool[chosen] = index
    if operation.family != NONE:
        booking.next_open = queues.first_open[operation.family]
        queues.first_open[operation.family] = index
    return index


@inlined
def _open_batch(fab: Fab, schedule: PackedSchedule, queues: _Queues, index: int, now: float) -> int:
    """The first to start of the batches that can take an operation. Forgets those that closed."""
    operation, placements = fab.operations[index], schedule.placements
    best, previous, leader = NONE, NONE, queues.first_open[operation.family]
    while leader != NONE:
        start, following = placements[leader].start, queues.bookings[leader].next_open
        load = _load_of(fab, queues.bookings, leader, placements[leader].tool)
        if start < now - TIE or room_in(load) < queues.least_wafers[operation.family]:
            if previous == NONE:
                queues.first_open[operation.family] = following
            else:
                queues.bookings[previous].next_open = following
        else:
            previous = leader
            if (
                fits(load, operation)
                and minutes_if_open(fab, placements, operation, load.tool) < np.inf
                and (best == NONE or start <= placements[best].start + TIE)
                # An operation of next to no length must not join the batch that it follows.
                and (operation.is_first or placements[index - 1].start < start - TIE)
                and not (
                    fab.tools[load.tool].uses_resources
                    and _moves_resources(fab, schedule, queues, leader, load, index)
                )
            ):
                best = leader
        leader = following
    return best


@outlined
def _moves_resources(
    fab: Fab, schedule: PackedSchedule, queues: _Queues, leader: int, load: Load, index: int
) -> bool:
    """Whether joining a batch could change when some resource is held, which others count on."""
    head, operation, batch = (
        fab.operations[leader],
        fab.operations[index],
        schedule.placements[leader],
    )
    kit = 0 if head.needs == NONE else fab.needs[head.needs].kit
    own_kit = 0 if operation.needs == NONE else fab.needs[operation.needs].kit
    if kit != own_kit or queues.last_on_tool[load.tool] != leader:
        return True
    load = with_operation(load, operation, minutes_on(fab.modes, operation, load.tool), 0.0)
    state, ages = queues.states_before[head.lot], queues.ages_before[head.lot]
    slot = earliest_slot(fab, state, ages, 0, load, state.free_at, True)
    return kit != 0 and (slot.start != batch.start or slot.start + slot.length != batch.end)


@inlined
def _load_of(fab: Fab, bookings: Table[_Booking], member: int, tool: int) -> Load:
    load = empty_load(fab, tool, 0.0, 0)
    while member != NONE:
        operation, booking = fab.operations[member], bookings[member]
        minutes = minutes_on(fab.modes, operation, tool)
        load, member = (
            with_operation(load, operation, minutes, booking.arrival),
            booking.next_member,
        )
    return load


@lean
def _book_from(fab: Fab, schedule: PackedSchedule, queues: _Queues, leader: int) -> None:
    """Book a load, and all that follow it on its tool."""
    chosen = schedule.placements[leader].tool
    tool = fab.tools[chosen]
    while leader != NONE:
        operation = fab.operations[leader]
        if operation.family != NONE:
            queues.states_before[operation.lot] = schedule.states[chosen]
            for plan in range(tool.first_plan, tool.end_plan):
                queues.ages_before[operation.lot, plan - tool.first_plan] = schedule.ages[plan]
        load = _load_of(fab, queues.bookings, leader, chosen)
        slot, member = next_slot(fab, schedule, load, True), leader
        book(fab, schedule, load, slot)
        while member != NONE:
            place(schedule.placements[member], chosen, leader, slot)
            member = queues.bookings[member].next_member
        leader = queues.bookings[leader].next_on_tool
