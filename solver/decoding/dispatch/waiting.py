"""Lots that wait at a station: their priority and lanes; the station's roster and alarm."""

import numpy as np

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import NONE, Fab, Record, Table
from fabsched.solver.decoding.dispatch.floor import Floor
from fabsched.solver.decoding.drafting import least_time_to
from fabsched.solver.decoding.heap import drop_first, push


@inlined
def enqueue(fab: Fab, placed: Table, floor: Floor, index: int, ready: float, now: float) -> None:
    operation, hint = fab.operations[index], floor.hints[index]
    station, lane = floor.stations[operation.station], floor.lanes[hint.lane]
    floor.lots[operation.lot].start_by = _latest_start(fab, placed, floor, index)
    push(floor.queues, lane.first_entry, lane.waiting, _priority(fab, floor, index, ready), index)
    if lane.waiting == 0:
        floor.busy_lanes[station.first_lane + station.busy_lanes] = hint.lane
        station.busy_lanes += 1
    lane.waiting += 1
    station.queued += hint.share
    if operation.family != NONE:
        family = floor.families[operation.family]
        family.since = family.since if family.wafers else now
        family.wafers += operation.wafers
    alarm = max(now, floor.roster[station.first_tool].key)
    if alarm < floor.alarms[len(floor.alarms) // 2 + operation.station].key:
        set_alarm(floor.alarms, operation.station + 0, alarm)


@inlined
def dequeue(fab: Fab, floor: Floor, position: int) -> int:
    """Take the first operation of the lane at this position of `busy_lanes`."""
    lane = floor.lanes[floor.busy_lanes[position]]
    index = floor.queues[lane.first_entry].item
    operation = fab.operations[index]
    station = floor.stations[operation.station]
    drop_first(floor.queues, lane.first_entry, lane.waiting)
    lane.waiting -= 1
    if lane.waiting == 0:
        station.busy_lanes -= 1
        floor.busy_lanes[position] = floor.busy_lanes[station.first_lane + station.busy_lanes]
    station.queued -= floor.hints[index].share
    if operation.family != NONE:
        floor.families[operation.family].wafers -= operation.wafers
    return int(index)


@inlined
def _priority(fab: Fab, floor: Floor, index: int, ready: float) -> float:
    """Lower goes first."""
    operation, rule = fab.operations[index], floor.rule[0]
    lot, state = fab.lots[operation.lot], floor.lots[operation.lot]
    work_left = operation.shortest + operation.tail
    burden = (
        rule.least_work_left * work_left
        + rule.least_contested_work * floor.hints[index].contested
        + rule.shortest_step * operation.shortest
        + rule.hot_lot
    )
    priority = ready + rule.lot_order * state.place + burden / lot.weight
    priority -= rule.most_work_left * work_left
    # A lot that is not due counts as due when the plan may end.
    priority += rule.slack * ((lot.due if lot.due < np.inf else floor.least_makespan) - work_left)
    if not operation.is_last:
        following = floor.stations[fab.operations[index + 1].station]
        priority += rule.next_queue * following.queued / (following.end_tool - following.first_tool)
    if rule.clock_margin > 0:
        priority = min(priority, state.start_by - rule.clock_margin)
    return float(priority)


@inlined
def _latest_start(fab: Fab, placed: Table, floor: Floor, index: int) -> float:
    latest = np.inf
    for row in range(floor.hints[index].first_limit, floor.hints[index].end_limit):
        limit = fab.limits[row]
        if limit.from_operation < index:
            opened = 0.0 if limit.from_operation == NONE else placed[limit.from_operation].end
            latest = min(
                latest, opened + limit.allowance - least_time_to(fab.operations, index, limit)
            )
    return float(latest - fab.operations[index].shortest)


@inlined
def put_off(roster: Table, station: Record, place: int, open_at: float) -> None:
    """Move the tool at this place of the roster back to when it can next take work."""
    tool = roster[place].item
    while place + 1 < station.end_tool and roster[place + 1].key <= open_at:
        roster[place] = roster[place + 1]
        place += 1
    roster[place].key, roster[place].item = open_at, tool


@lean
def set_alarm(alarms: Table, station: int, time: float) -> None:
    """Row 1 then holds the station whose alarm is first."""
    node = len(alarms) // 2 + station
    alarms[node].key, alarms[node].item = time, station
    while node > 1:
        left = node & ~1
        node >>= 1
        alarms[node] = alarms[left + (alarms[left + 1].key < alarms[left].key)]
