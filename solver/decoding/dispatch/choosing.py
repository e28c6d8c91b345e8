"""A station's choices: which lane goes next, whether its lot is held back, and on which tool."""

import numpy as np

from fabsched.solver.compiling import inlined
from fabsched.solver.decoding.arrays import NONE, TIE, Draft, Fab, Record
from fabsched.solver.decoding.carbon import added_carbon
from fabsched.solver.decoding.dispatch.floor import Floor
from fabsched.solver.decoding.drafting import choice_of_tool, least_time_to, minutes_on
from fabsched.solver.decoding.tool_rules import Load, Slot, change_minutes, cost_of_pms, offer


@inlined
def choose_lane(
    fab: Fab, draft: Draft, floor: Floor, station: Record, now: float
) -> tuple[int, float]:
    """A position in `busy_lanes`; or NONE, and when to look again."""
    rule, free, alarm = floor.rule[0], 0, np.inf
    for tool in range(station.first_tool, station.end_tool):
        floor.picked[free] = tool
        free += floor.open_at[tool] <= now
        alarm = min(alarm, floor.open_at[tool] if floor.open_at[tool] > now else np.inf)
    station.open_at = now if free else alarm

    best, best_priority = NONE, np.inf
    for position in range(
        station.first_lane, station.first_lane + (station.busy_lanes if free else 0)
    ):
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
            setup_minutes = _least_setup(fab, draft, floor, station, operation, free)
            priority += rule.setup_avoidance * setup_minutes
            if setup_minutes < np.inf and (priority < best_priority or best == NONE):
                best, best_priority = position, priority
    return best, alarm


@inlined
def _least_setup(
    fab: Fab, draft: Draft, floor: Floor, station: Record, operation: Record, free: int
) -> float:
    """Over the free tools that are qualified; infinite if there is none."""
    takes_any = (
        operation.end_choice - operation.first_choice == station.end_tool - station.first_tool
    )
    least = np.inf
    for position in range(free):
        tool = floor.picked[position]
        if takes_any or choice_of_tool(fab.choices, operation, tool) != NONE:
            state = draft.clocks[tool].setup
            if operation.setup + 0 in (NONE, state + 0):
                return 0.0
            least = min(least, change_minutes(fab.setups, fab.changes, state, operation.setup))
    return least


@inlined
def hold_until(fab: Fab, floor: Floor, index: int, now: float) -> float:
    """When to start an operation so that the queue limits which it opens can be kept."""
    operation, rule, start = fab.operations[index], floor.rule[0], now
    for row in range(floor.hints[index].first_limit, floor.hints[index].end_limit):
        limit = fab.limits[row]
        if limit.from_operation == index and rule.caution > 0 and limit.until_operation > index:
            until, room_at = fab.operations[limit.until_operation], np.inf
            for choice in range(until.first_choice, until.end_choice):
                room_at = min(room_at, floor.open_at[fab.choices[choice].tool])
            backlog = floor.stations[until.station].promised / (
                until.end_choice - until.first_choice
            )
            travel = least_time_to(fab.operations, index, limit)
            leeway = travel + rule.limit_share * max(0.0, limit.allowance - travel)
            room_at = max(room_at, now) + rule.caution * backlog
            start = max(start, room_at - leeway - operation.shortest)
    return float(min(start, floor.lots[operation.lot].start_by))


@inlined
def choose_tool(fab: Fab, draft: Draft, floor: Floor, index: int, now: float) -> tuple[int, int]:
    """A row of `choices` and the early PMs; or NONE, if the tools in reach are about to go down."""
    operation, rule = fab.operations[index], floor.rule[0]
    wafers = operation.wafers + 0
    if operation.family != NONE:
        wafers = min(floor.families[operation.family].wafers, operation.max_wafers)
    late_from = floor.least_makespan + rule.makespan_slack - operation.tail
    ready = floor.lots[operation.lot].since

    best, best_pms, best_cost = NONE, 0, np.inf
    for row in range(operation.first_choice, operation.end_choice):
        choice, early_pms = fab.choices[row], 0
        tool, clock = fab.tools[choice.tool], draft.clocks[choice.tool]
        if not floor.open_at[choice.tool] <= now + rule.reach:
            continue
        # With no PM, setup, slowdown or downtime it would cost this, and asking takes longer.
        minutes = minutes_on(choice, operation)
        slot = Slot(max(ready, clock.free_at), minutes, 0, 0.0, 0.0)
        if _cost(fab, rule, tool, clock, slot, late_from) >= best_cost - TIE and best != NONE:
            continue
        while True:
            load = Load(ready, minutes, wafers, operation.setup + 0, early_pms)
            slot = offer(fab, tool, clock, draft.ages, tool.first_plan, load)
            if slot.start - slot.lead > max(now + rule.reach, clock.next_down) and not early_pms:
                # It is about to go down. Until it is back it is not free, and must draw no lots.
                floor.open_at[choice.tool] = slot.start - slot.lead
                break
            cost = _cost(fab, rule, tool, clock, slot, late_from)
            if cost < best_cost - TIE or best == NONE:
                best, best_pms, best_cost = row, early_pms, cost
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
