"""Which waiting lots share a load."""

import numpy as np

from fabsched.solver.data.records import NONE, Fab, PackedSchedule
from fabsched.solver.decoders.dispatching.floor import Floor, Station, dequeue, enqueue
from fabsched.solver.decoders.dispatching.obstacles import free_from, wafers_wanted
from fabsched.solver.jit import inlined, outlined
from fabsched.solver.rules.booking import joined
from fabsched.solver.rules.loads import Load, fits, held_back, room_in
from fabsched.solver.rules.lots import ready_time
from fabsched.solver.rules.minimums import family_row
from fabsched.solver.rules.needs import minutes_if_open, ready_on

# A batch that is too small tries every mix of so many lots, of which at most half were in it.
_MOST_MIXED = 10


@inlined
def fill(
    fab: Fab,
    schedule: PackedSchedule,
    floor: Floor,
    station: Station,
    position: int,
    load: Load,
    now: float,
) -> tuple[int, Load]:
    """Take a queue's first operation into `batch`, and then the best that can share its load.

    Returns how many there are, which is 0 if they have to wait for more after all.
    """
    count, empty = 0, load
    while position != NONE:
        index = floor.batch[count] = dequeue(fab, floor, position)
        operation, count = fab.operations[index], count + 1
        load = joined(fab, schedule, load, operation, floor.lots[operation.lot].released_at)
        has_room = room_in(load) > 0
        position = _best_mate(fab, schedule, floor, station, load, now, True) if has_room else NONE
    if fab.tools[load.tool].has_minimums:
        return _keeping_minimums(fab, schedule, floor, station, empty, load, count, now)
    return count, load


@inlined
def _best_mate(
    fab: Fab,
    schedule: PackedSchedule,
    floor: Floor,
    station: Station,
    load: Load,
    now: float,
    must_fit: bool,
) -> int:
    best, best_priority = NONE, np.inf
    for position in range(station.first_queue, station.first_queue + station.active_queues):
        head = floor.entries[floor.queues[floor.active_queues[position]].first_entry]
        other = fab.operations[head.row]
        if (
            head.key < best_priority
            and (fits(load, other) if must_fit else other.family == load.family)
            and minutes_if_open(fab, schedule.placements, other, load.tool) < np.inf
            and ready_on(fab, schedule.copies, other, load.tool, 0.0) <= max(now, load.ready)
        ):
            best, best_priority = position, head.key
    return best


@outlined
def _keeping_minimums(
    fab: Fab,
    schedule: PackedSchedule,
    floor: Floor,
    station: Station,
    empty: Load,
    load: Load,
    count: int,
    now: float,
) -> tuple[int, Load]:
    head = fab.operations[floor.batch[0]]
    not_before, wanted = free_from(fab, schedule, floor, floor.batch[0], load.tool), 0
    if head.family != NONE and not floor.lots[head.lot].is_pressed:
        for member in range(count):
            wanted = max(wanted, wafers_wanted(fab, floor, fab.operations[floor.batch[member]]))
    if load.wafers < wanted:
        count, load = _remixed(fab, schedule, floor, station, empty, load, count, wanted, now)
    if count and head.family != NONE:
        demand = floor.demands[family_row(fab, head)]
        for member in range(count if load.wafers == demand.to_come else 0):
            if load.wafers < fab.needs[fab.operations[floor.batch[member]].needs].min_wafers:
                not_before = max(not_before, demand.last_start)  # so that it is the last
    return count, held_back(load, not_before)


@inlined
def _remixed(
    fab: Fab,
    schedule: PackedSchedule,
    floor: Floor,
    station: Station,
    empty: Load,
    load: Load,
    count: int,
    wanted: int,
    now: float,
) -> tuple[int, Load]:
    """The best mix of waiting lots that is large enough. With none, it waits if that may help."""
    family, first, end = floor.families[load.family], max(0, count - _MOST_MIXED // 2), count
    while end < first + _MOST_MIXED:
        position = _best_mate(fab, schedule, floor, station, load, now, False)
        if position == NONE:
            break
        floor.batch[end], end = dequeue(fab, floor, position), end + 1
    # The highest bit stands for the best lot, so the first mix that will do is the best.
    mix, mixed = (1 << (end - first)) - 1, load
    while mix:
        mixed, is_allowed = empty, True
        for member in range(end):
            if member < first or mix >> (end - 1 - member) & 1:
                operation = fab.operations[floor.batch[member]]
                is_allowed &= mixed.wafers == 0 or fits(mixed, operation)
                mixed = joined(
                    fab, schedule, mixed, operation, floor.lots[operation.lot].released_at
                )
        if is_allowed and mixed.wafers >= wanted:
            break
        mix -= 1

    taken = 0
    for member in range(end):
        taken += fab.operations[floor.batch[member]].wafers
    to_come = floor.demands[family_row(fab, fab.operations[floor.batch[0]])].to_come
    waits = not mix and end < first + _MOST_MIXED and taken + family.wafers < to_come
    kept, since = 0, family.since
    for member in range(end):
        index = floor.batch[member]
        if not waits and (
            member < first or mix >> (end - 1 - member) & 1 if mix else member < count
        ):
            floor.batch[kept], kept = index, kept + 1
        else:
            ready = ready_time(fab, schedule.placements, index)
            enqueue(fab, schedule.placements, floor, index, ready, now)
    if waits:
        family.since, family.stuck_until = since, np.inf
        for turn in range(station.first_tool, station.end_tool):  # another tool may do better
            if floor.tools_by_time[turn].key > now:
                family.stuck_until = min(family.stuck_until, floor.tools_by_time[turn].key)
    return kept, mixed if mix else load
