"""A station's choices: which queue goes next, whether its lot waits, and on which tool."""

import numpy as np

from fabsched.solver.data.records import (
    CALENDAR_PM,
    NONE,
    TIE,
    Fab,
    Operation,
    PackedSchedule,
    Tool,
    ToolState,
)
from fabsched.solver.decoders.dispatching.floor import Floor, Station, put_back
from fabsched.solver.decoders.dispatching.obstacles import free_from, wafers_wanted
from fabsched.solver.jit import inlined
from fabsched.solver.jit.primitives import count_until
from fabsched.solver.objectives.definition import Work
from fabsched.solver.objectives.scoring import added_cost, weigh_load
from fabsched.solver.rules.booking import next_slot
from fabsched.solver.rules.loads import empty_load, minutes_on, topped_up, with_operation
from fabsched.solver.rules.lots import least_time_to
from fabsched.solver.rules.needs import minutes_if_open
from fabsched.solver.rules.setups import setup_minutes
from fabsched.solver.rules.tools import Slot, ideal_slot


@inlined
def choose_queue(
    fab: Fab, schedule: PackedSchedule, floor: Floor, station: Station, now: float
) -> tuple[int, float]:
    """A position in `active_queues`; or NONE, and when to look again."""
    rule, best, best_priority, again_at = floor.rule[0], NONE, np.inf, np.inf
    for position in range(station.first_queue, station.first_queue + station.active_queues):
        head = floor.entries[floor.queues[floor.active_queues[position]].first_entry]
        operation, priority = fab.operations[head.row], head.key
        if operation.family != NONE:
            family = floor.families[operation.family]
            emptiness = max(0.0, 1 - family.wafers / operation.max_wafers)
            ripe_at = family.since + rule.batch_patience * emptiness * operation.shortest
            ripe_at = min(ripe_at, floor.lots[operation.lot].start_by)
            if operation.needs != NONE and not floor.lots[operation.lot].is_pressed:
                is_enough = family.wafers >= wafers_wanted(fab, floor, operation)
                ripe_at = max(ripe_at, family.stuck_until) if is_enough else np.inf
            if ripe_at > now:
                again_at = min(again_at, ripe_at)
                continue
            priority += rule.batch_fullness * emptiness
        if priority < best_priority or best == NONE:
            setup, next_free = _least_setup(fab, schedule, floor, station, head.row, now)
            priority, again_at = priority + rule.setup_avoidance * setup, min(again_at, next_free)
            if setup < np.inf and (priority < best_priority or best == NONE):
                best, best_priority = position, priority
    return best, again_at


@inlined
def _least_setup(
    fab: Fab,
    schedule: PackedSchedule,
    floor: Floor,
    station: Station,
    index: int,
    now: float,
) -> tuple[float, float]:
    """Over the free tools that can take it. With none it is infinite, until the time given.

    A short wait, as for a resource, counts like a setup.
    """
    operation, reach, least, again_at = fab.operations[index], floor.rule[0].reach, np.inf, np.inf
    for turn in range(station.first_tool, station.end_tool):
        entry = floor.tools_by_time[turn]
        if not entry.key <= now:
            return least, min(again_at, entry.key)
        if minutes_if_open(fab, schedule.placements, operation, entry.row) < np.inf:
            state = schedule.states[entry.row]
            setup = setup_minutes(fab, state, operation.setup, operation.setup_always)
            if operation.needs != NONE:
                time = free_from(fab, schedule, floor, index, entry.row)
                if time - reach > now:
                    again_at = min(again_at, time - reach)
                    continue
                setup = max(setup, time - now)
            least = min(least, setup)
            if least == 0:
                break
    return least, again_at


@inlined
def wait_for_room(fab: Fab, floor: Floor, index: int, now: float) -> float:
    """When to start an operation so that the queue limits which it opens can be kept."""
    operation, rule, start = fab.operations[index], floor.rule[0], now
    for row in range(floor.lookahead[index].first_limit, floor.lookahead[index].end_limit):
        limit = fab.limits[row]
        if limit.from_operation == index and rule.caution > 0 and limit.until_operation > index:
            until = fab.operations[limit.until_operation]
            target = floor.stations[until.station]
            turn = target.first_tool
            while minutes_on(fab.modes, until, floor.tools_by_time[turn].row) == np.inf:
                turn += 1
            backlog = target.promised / (until.end_mode - until.first_mode)
            room_at = max(floor.tools_by_time[turn].key, now) + rule.caution * backlog
            travel = least_time_to(fab.operations, index, limit)
            leeway = travel + rule.limit_share * max(0.0, limit.allowance - travel)
            start = max(start, room_at - leeway - operation.shortest)
    return start


@inlined
def wait_for_lower_rate(fab: Fab, floor: Floor, operation: Operation, now: float) -> float:
    """Now, or one of the later times of a low rate, if what that saves is worth the wait."""
    times, weight, best, least = floor.low_rate_times, floor.rule[0].load_shifting, now, np.inf
    if weight > 0:
        tool, trough = fab.tools[fab.modes[operation.first_mode].tool], count_until(times[0], now)
        for row in range(-1, len(times) if trough < times.shape[1] else 0):
            start = now if row < 0 else times[row, trough]
            work = Work(start, start + operation.shortest, 0, 0.0)
            cost = start + weight * weigh_load(floor.objective_weights, fab, tool, work)
            if cost < least:
                best, least = start, cost
    return best


@inlined
def choose_tool(
    fab: Fab, schedule: PackedSchedule, floor: Floor, index: int, now: float
) -> tuple[int, int]:
    """A place in `tools_by_time` and the early PMs; NONE if all in reach are about to stop."""
    operation, rule = fab.operations[index], floor.rule[0]
    station, lot_ready = floor.stations[operation.station], floor.lots[operation.lot].released_at
    wafers = 0 if operation.family == NONE else floor.families[operation.family].wafers
    late_from = floor.least_makespan + rule.makespan_slack - operation.tail
    least_cost = _time_cost(floor, lot_ready + operation.shortest, operation.shortest, late_from)

    best, best_pms, best_cost, turn = NONE, 0, np.inf, station.first_tool - 1
    while turn + 1 < station.end_tool and floor.tools_by_time[turn + 1].key <= now + rule.reach:
        if best != NONE and best_cost <= least_cost + TIE:  # most of a wide station needs no look
            break
        turn += 1
        number, ready = floor.tools_by_time[turn].row, lot_ready
        minutes = minutes_if_open(fab, schedule.placements, operation, number)
        if minutes == np.inf:
            continue
        tool, state, extra = fab.tools[number], schedule.states[number], 0.0
        if operation.needs != NONE:
            time = free_from(fab, schedule, floor, index, number)
            if time - rule.reach > now:
                continue
            ready = max(ready, time)
            if fab.needs[operation.needs].next_mate != NONE:
                extra = rule.dedicated_work * floor.tools[number].dedicated
        if best != NONE:
            load = with_operation(empty_load(fab, number, ready, 0), operation, minutes, ready)
            slot = ideal_slot(state, load)
            if extra + _cost(fab, floor, tool, state, slot, late_from) >= best_cost - TIE:
                continue
        early_pms = 0
        if rule.pm_eagerness and state.next_pm < tool.end_pm:
            pm = fab.calendar[state.next_pm]
            idle = ready - max(state.free_at, pm.earliest)
            if (
                pm.earliest <= now
                and pm.duration - max(0.0, idle) <= rule.pm_eagerness * pm.duration
            ):
                early_pms = CALENDAR_PM
        while True:
            load = with_operation(
                empty_load(fab, number, ready, early_pms), operation, minutes, ready
            )
            slot = next_slot(fab, schedule, topped_up(load, wafers), False)
            back_at, stops_from = slot.start - slot.lead, state.next_stop
            if slot.pms and not (early_pms or rule.standard):  # no lot need sit out a PM
                back_at, stops_from = slot.start - slot.setup_minutes - TIE, now
            if back_at > max(now + rule.reach, stops_from, ready) and not early_pms & 1:
                # It is about to stop. Until it is back it is not free, and must draw no lots.
                put_back(floor.tools_by_time, station, turn, back_at)
                turn -= 1
                break
            cost = extra + _cost(fab, floor, tool, state, slot, late_from)
            if cost < best_cost - TIE or best == NONE:
                best, best_pms, best_cost = turn, early_pms, cost
            has_plans = tool.first_plan < tool.end_plan
            if early_pms & 1 or slot.length <= minutes or not has_plans or rule.standard:
                break
            early_pms |= 1  # a PM would cancel the slowdown
    return best, best_pms


@inlined
def _time_cost(floor: Floor, end: float, minutes: float, late_from: float) -> float:
    rule = floor.rule[0]
    return end + rule.tool_time * minutes + rule.lateness * max(0.0, end - late_from)


@inlined
def _cost(
    fab: Fab, floor: Floor, tool: Tool, state: ToolState, slot: Slot, late_from: float
) -> float:
    rule, end = floor.rule[0], slot.start + slot.length
    cost = _time_cost(floor, end, slot.length + slot.setup_minutes, late_from)
    cost += added_cost(floor.objective_weights, fab, tool, state, slot)
    return cost + rule.switching_on * ((state.last_end == np.inf) & (not tool.always_on))
