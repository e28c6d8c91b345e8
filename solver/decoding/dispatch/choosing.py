"""A station's choices: which lane goes next, whether its lot is held back, and on which tool."""

import numpy as np

from fabsched.solver.compiling import inlined
from fabsched.solver.decoding.arrays import NONE, TIE, Draft, Fab, Record
from fabsched.solver.decoding.carbon import added_carbon
from fabsched.solver.decoding.dispatch.floor import Floor
from fabsched.solver.decoding.dispatch.waiting import put_off
from fabsched.solver.decoding.drafting import choice_of_tool, least_time_to, minutes_on
from fabsched.solver.decoding.tool_rules import Load, Slot, change_minutes, cost_of_pms, offer


@inlined
def choose_lane(
    fab: Fab, draft: Draft, floor: Floor, station: Record, now: float
) -> tuple[int, float]:
    """A position in `busy_lanes`; or NONE, and when to look again."""
    rule, best, best_priority, alarm = floor.rule[0], NONE, np.inf, np.inf
    for position in range(station.first_lane, station.first_lane + station.busy_lanes):
        head = floor.queues[floor.lanes[floor.busy_lanes[position]].first_entry]
        operation, priority = fab.operations[head.item], head.key
        if operation.family != NONE:
            family = floor.families[operation.family]
            emptiness = max(0.0, 1 - family.wafers / operation.max_wafers)
            ripe_at = family.since + rule.batch_patience * emptiness * operation.shortest
            ripe_at = min(ripe_at, floor.lots[operation.lot].start_by)
            if ripe_at > now:
                alarm = min(alarm, ripe_at)
                continue
            priority += rule.batch_fullness * emptiness
        if priority < best_priority or best == NONE:
            setup_minutes, next_free = _least_setup(fab, draft, floor, station, operation, now)
            priority, alarm = priority + rule.setup_avoidance * setup_minutes, min(alarm, next_free)
            if setup_minutes < np.inf and (priority < best_priority or best == NONE):
                best, best_priority = position, priority
    return best, alarm


@inlined
def _least_setup(
    fab: Fab, draft: Draft, floor: Floor, station: Record, operation: Record, now: float
) -> tuple[float, float]:
    """Over the free tools that are qualified. With none it is infinite, until the time given."""
    least = np.inf
    for place in range(station.first_tool, station.end_tool):
        entry = floor.roster[place]
        if not entry.key <= now:
            return least, entry.key
        if choice_at(fab, station, operation, entry.item) != NONE:
            state = draft.clocks[entry.item].setup + 0
            if operation.setup + 0 in (NONE, state):
                return 0.0, np.inf
            least = min(least, change_minutes(fab.setups, fab.changes, state, operation.setup + 0))
    return least, np.inf


@inlined
def choice_at(fab: Fab, station: Record, operation: Record, tool: int) -> int:
    """As `choice_of_tool`, but with no search where all of the station's tools are qualified."""
    if operation.end_choice - operation.first_choice == station.end_tool - station.first_tool:
        return int(operation.first_choice + tool - station.first_tool)
    return choice_of_tool(fab.choices, operation, tool)


@inlined
def hold_until(fab: Fab, floor: Floor, index: int, now: float) -> float:
    """When to start an operation so that the queue limits which it opens can be kept."""
    operation, rule, start = fab.operations[index], floor.rule[0], now
    for row in range(floor.hints[index].first_limit, floor.hints[index].end_limit):
        limit = fab.limits[row]
        if limit.from_operation == index and rule.caution > 0 and limit.until_operation > index:
            until = fab.operations[limit.until_operation]
            target = floor.stations[until.station]
            place = target.first_tool + 0
            while choice_at(fab, target, until, floor.roster[place].item) == NONE:
                place += 1
            backlog = target.promised / (until.end_choice - until.first_choice)
            room_at = max(floor.roster[place].key, now) + rule.caution * backlog
            travel = least_time_to(fab.operations, index, limit)
            leeway = travel + rule.limit_share * max(0.0, limit.allowance - travel)
            start = max(start, room_at - leeway - operation.shortest)
    return float(min(start, floor.lots[operation.lot].start_by))


@inlined
def choose_tool(fab: Fab, draft: Draft, floor: Floor, index: int, now: float) -> tuple[int, int]:
    """A place in the roster and the early PMs; or NONE, if all in reach are about to go down."""
    operation, rule = fab.operations[index], floor.rule[0]
    station, wafers = floor.stations[operation.station], operation.wafers + 0
    if operation.family != NONE:
        wafers = min(floor.families[operation.family].wafers, operation.max_wafers)
    late_from = floor.least_makespan + rule.makespan_slack - operation.tail
    ready = floor.lots[operation.lot].since

    best, best_pms, best_cost, place = NONE, 0, np.inf, station.first_tool - 1
    while place + 1 < station.end_tool and floor.roster[place + 1].key <= now + rule.reach:
        place += 1
        number, early_pms = floor.roster[place].item, 0
        row = choice_at(fab, station, operation, number)
        if row == NONE:
            continue
        # With no PM, setup, slowdown or downtime it would cost this, and asking takes longer.
        tool, clock, minutes = (
            fab.tools[number],
            draft.clocks[number],
            minutes_on(fab.choices[row], operation),
        )
        slot = Slot(max(ready, clock.free_at), minutes, 0, 0.0, 0.0)
        if _cost(fab, rule, tool, clock, slot, late_from) >= best_cost - TIE and best != NONE:
            continue
        while True:
            load = Load(ready, minutes, wafers, operation.setup + 0, early_pms)
            slot = offer(fab, tool, clock, draft.ages, tool.first_plan, load)
            if slot.start - slot.lead > max(now + rule.reach, clock.next_down) and not early_pms:
                # It is about to go down. Until it is back it is not free, and must draw no lots.
                put_off(floor.roster, station, place, slot.start - slot.lead)
                place -= 1
                break
            cost = _cost(fab, rule, tool, clock, slot, late_from)
            if cost < best_cost - TIE or best == NONE:
                best, best_pms, best_cost = place, early_pms, cost
            if early_pms or slot.length <= minutes or tool.first_plan == tool.end_plan:
                break
            early_pms = 1  # a PM would cancel the slowdown
    return best, best_pms


@inlined
def _cost(
    fab: Fab, rule: Record, tool: Record, clock: Record, slot: Slot, late_from: float
) -> float:
    end = slot.start + slot.length
    cost = end + rule.tool_time * (slot.length + slot.setup_minutes)
    cost += rule.lateness * max(0.0, end - late_from)
    cost += rule.pm_cost * cost_of_pms(fab.plans, tool, slot.pms)
    cost += rule.carbon * added_carbon(fab.grid, tool, clock, slot.start, end)
    return float(cost + rule.switching_on * ((clock.last_end == np.inf) & (not tool.always_on)))
