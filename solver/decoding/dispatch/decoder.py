"""The dispatcher's way through time."""

import numpy as np

from fabsched.solver.compiling import inlined, kernel, lean
from fabsched.solver.decoding.arrays import NONE, Draft, Fab, Floats, Record
from fabsched.solver.decoding.dispatch.choosing import (
    choice_at,
    choose_lane,
    choose_tool,
    hold_until,
)
from fabsched.solver.decoding.dispatch.floor import Floor
from fabsched.solver.decoding.dispatch.rule import read_genes
from fabsched.solver.decoding.dispatch.waiting import dequeue, enqueue, put_off, set_alarm
from fabsched.solver.decoding.drafting import minutes_on, place, ready_time, reset
from fabsched.solver.decoding.heap import drop_first, push
from fabsched.solver.decoding.scoring import OVERFLOW, score
from fabsched.solver.decoding.sorting import rank_keys
from fabsched.solver.decoding.tool_rules import Load, occupy, offer

# A lot is held for at least this share of its wait so far, so it is looked at only a few times.
_LEAST_HOLD = 0.1


@kernel
def dispatch(fab: Fab, draft: Draft, floor: Floor, universes: Floats, scores: Floats) -> None:
    """Decode and score universes of lot keys and genes. A halt leaves the rest undone."""
    for row in range(len(universes)):
        reset(fab, draft)
        if not _run(fab, draft, floor, _open(fab, draft, floor, universes[row])):
            return
        score(fab, draft, scores[row])
        for station in range(len(floor.stations)):
            if floor.stations[station].busy_lanes:  # its tools are free only at infinity
                for objective in range(scores.shape[1]):
                    scores[row, objective] = OVERFLOW


@inlined
def _open(fab: Fab, draft: Draft, floor: Floor, keys: Floats) -> int:
    """Clear the floor, and announce each lot's first operation. Returns how many there are."""
    read_genes(keys, floor.scales, floor.weights)
    for row in range(len(floor.alarms)):
        floor.alarms[row].key = np.inf
    for row in range(len(floor.stations)):
        station = floor.stations[row]
        station.queued = station.promised = 0.0
        station.busy_lanes = 0
    for row in range(len(floor.lanes)):
        floor.lanes[row].waiting = 0
    for row in range(len(floor.families)):
        floor.families[row].wafers = 0
    for row in range(len(floor.roster)):
        floor.roster[row] = floor.first_roster[row]
    rank_keys(keys, floor.picked, floor.sorting)
    coming = 0
    for position in range(len(fab.lots)):
        lot, state = fab.lots[floor.picked[position]], floor.lots[floor.picked[position]]
        state.place, state.since = position / len(fab.lots), lot.earliest
        if lot.end_operation > lot.first_operation:
            push(floor.arrivals, 0, coming, lot.earliest, lot.first_operation + 0)
            coming += 1
    return coming


@lean
def _run(fab: Fab, draft: Draft, floor: Floor, coming: int) -> bool:
    arrivals, alarm, now = floor.arrivals, floor.alarms[1], 0.0
    while coming or alarm.key < np.inf:
        if draft.halt[0]:
            return False
        if coming and not arrivals[0].key > alarm.key:
            now, index = max(now, arrivals[0].key), arrivals[0].item
            drop_first(arrivals, 0, coming)
            coming -= 1
            enqueue(fab, draft.placed, floor, index, ready_time(fab, draft.placed, index), now)
        else:
            now = max(now, alarm.key)
            coming = _serve(fab, draft, floor, alarm.item, now, coming)
    return True


@inlined
def _serve(fab: Fab, draft: Draft, floor: Floor, number: int, now: float, coming: int) -> int:
    """Make one choice at a station, or set its alarm for the next. Returns the lots now coming."""
    station = floor.stations[number]
    position, alarm = choose_lane(fab, draft, floor, station, now)
    if position != NONE:
        index = floor.queues[floor.lanes[floor.busy_lanes[position]].first_entry].item
        start = hold_until(fab, floor, index, now)
        if start > now + 1e-6:
            lot = floor.lots[fab.operations[dequeue(fab, floor, position)].lot]
            waited = now - ready_time(fab, draft.placed, index) + fab.operations[index].shortest
            lot.since = min(max(start, now + _LEAST_HOLD * waited), lot.start_by)
            push(floor.arrivals, 0, coming, lot.since, index)
            coming += 1
        else:
            turn, early_pms = choose_tool(fab, draft, floor, index, now)
            if turn != NONE:
                tool = floor.roster[turn].item
                count, load = _fill(fab, floor, station, position, tool, early_pms)
                coming = _start(fab, draft, floor, tool, load, count, coming)
                put_off(floor.roster, station, turn, draft.clocks[tool].free_at)
        alarm = max(now, floor.roster[station.first_tool].key) if station.busy_lanes else np.inf
    if alarm != floor.alarms[1].key:
        set_alarm(floor.alarms, number, alarm)
    return coming


@inlined
def _fill(
    fab: Fab, floor: Floor, station: Record, position: int, tool: int, early_pms: int
) -> tuple[int, Load]:
    """Take a lane's first operation into `picked`, and then all that can share its batch."""
    count, ready, minutes, wafers, room = 0, 0.0, 0.0, 0, 1 << 31
    while True:
        index = floor.picked[count] = dequeue(fab, floor, position)
        operation = fab.operations[index]
        choice = fab.choices[choice_at(fab, station, operation, tool)]
        count, wafers, room = count + 1, wafers + operation.wafers, min(room, operation.max_wafers)
        ready = max(ready, floor.lots[operation.lot].since)
        minutes = max(minutes, minutes_on(choice, operation))

        position, best_priority = NONE, np.inf
        lanes = station.busy_lanes if wafers < room else 0
        for rival in range(station.first_lane, station.first_lane + lanes):
            head = floor.queues[floor.lanes[floor.busy_lanes[rival]].first_entry]
            other = fab.operations[head.item]
            if (
                other.family == operation.family
                and head.key < best_priority
                and wafers + other.wafers <= min(room, other.max_wafers)
                and choice_at(fab, station, other, tool) != NONE
            ):
                position, best_priority = rival, head.key
        if position == NONE:
            return count, Load(ready, minutes, wafers, operation.setup + 0, early_pms)


@inlined
def _start(
    fab: Fab, draft: Draft, floor: Floor, chosen: int, load: Load, count: int, coming: int
) -> int:
    """Run the operations in `picked`, and send their lots on."""
    tool, clock = fab.tools[chosen], draft.clocks[chosen]
    slot = offer(fab, tool, clock, draft.ages, tool.first_plan, load)
    occupy(fab, tool, clock, draft.ages, tool.first_plan, load, slot)
    for member in range(count):
        index = floor.picked[member]
        operation = fab.operations[index]
        place(draft.placed[index], chosen, floor.picked[0], slot)
        for row in range(floor.hints[index].first_limit, floor.hints[index].end_limit):
            limit = fab.limits[row]
            if limit.from_operation != NONE:
                change = (limit.from_operation == index) - (limit.until_operation == index)
                target = floor.stations[fab.operations[limit.until_operation].station]
                target.promised += change * floor.hints[limit.until_operation].share
        if not operation.is_last:
            ready = floor.lots[operation.lot].since = ready_time(fab, draft.placed, index + 1)
            push(floor.arrivals, 0, coming, ready, index + 1)
            coming += 1
    return coming
