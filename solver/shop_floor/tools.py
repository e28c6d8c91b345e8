"""A tool's life on the floor: loads, PMs and breakdowns."""

import numpy as np

from fabsched.solver.data.records import CALENDAR_PM, NONE, Fab
from fabsched.solver.jit import inlined, lean, outlined
from fabsched.solver.jit.draws import exponential
from fabsched.solver.objectives.definition import Work
from fabsched.solver.objectives.scoring import weigh_load
from fabsched.solver.rules.downtime import first_start
from fabsched.solver.rules.loads import Load, fixed_load
from fabsched.solver.rules.needs import take_copy
from fabsched.solver.rules.setups import run_left_after
from fabsched.solver.rules.tools import Slot, occupy, would_pass_limit
from fabsched.solver.shop_floor.lots import dequeue, hold_up, move_on, note_news, order_of
from fabsched.solver.shop_floor.records import ShopFloor


@lean
def renew_event(floor: ShopFloor, number: int) -> None:
    """Put the tool's next event into the tree. Of equal times, either may come first."""
    tool, tree, row = floor.tools[number], floor.tool_events, len(floor.tools) + number
    is_busy = tool.idle_place == NONE
    time = floor.states[number].free_at if is_busy else min(tool.pm_at, tool.wake_at)
    time = min(time, tool.fails_at)
    while row:
        tree[row].key, tree[row].row = time, number
        rival = tree[row ^ 1]
        number, time = rival.row if rival.key < time else number, min(time, rival.key)
        row >>= 1


@inlined
def attend(fab: Fab, floor: ShopFloor, number: int) -> None:
    """To whatever is due on the tool now. A free tool first starts a PM whose time has come."""
    tool, now = floor.tools[number], floor.totals[0].now
    if tool.fails_at <= now:
        _fail(fab, floor, number)
    if floor.states[number].free_at <= now:
        tool.first_lot, tool.wake_at = NONE, np.inf
        if tool.due_pms or tool.pm_at <= now:
            maintain(fab, floor, number)
        else:
            _set_idle(fab, floor, number)
    renew_event(floor, number)


@inlined
def _set_idle(fab: Fab, floor: ShopFloor, number: int) -> None:
    tool, station = floor.tools[number], floor.stations[fab.tools[number].station]
    if tool.idle_place == NONE:
        tool.idle_place = station.first_tool + station.idle_count
        floor.idle_tools[tool.idle_place] = number
        station.idle_count += 1
    note_news(floor, fab.tools[number].station)


@lean
def set_busy(fab: Fab, floor: ShopFloor, number: int) -> None:
    tool, station = floor.tools[number], floor.stations[fab.tools[number].station]
    if tool.idle_place != NONE:
        station.idle_count -= 1
        last = floor.idle_tools[station.first_tool + station.idle_count]
        floor.idle_tools[tool.idle_place], floor.tools[last].idle_place = last, tool.idle_place
        tool.idle_place = NONE


@outlined
def find_next_pm(fab: Fab, floor: ShopFloor, number: int) -> None:
    tool, fixed = floor.tools[number], fab.tools[number]
    while tool.first_open_pm < fixed.end_pm and floor.window_times[tool.first_open_pm] == np.inf:
        tool.first_open_pm += 1
    tool.pm_at = np.inf
    for row in range(tool.first_open_pm, fixed.end_pm):
        tool.pm_at = min(tool.pm_at, floor.window_times[row])
    for row in range(fixed.first_plan, fixed.end_plan):
        tool.pm_at = min(tool.pm_at, floor.plan_times[row])


@outlined
def maintain(fab: Fab, floor: ShopFloor, number: int) -> None:
    """Start one PM that is due: of its calendar, or else of its plans."""
    tool, fixed, totals = floor.tools[number], fab.tools[number], floor.totals[0]
    row, pms = tool.first_open_pm, 0
    while row < fixed.end_pm and floor.window_times[row] > totals.now:
        row += 1
    if row < fixed.end_pm:
        minutes, cost = fab.calendar[row].duration, fab.calendar[row].cost
        floor.window_times[row] = np.inf
    else:
        row, pms = fixed.first_plan, 1
        while not (tool.due_pms & pms or floor.plan_times[row] <= totals.now):
            row, pms = row + 1, pms << 1
        minutes, cost = fab.plans[row].duration, fab.plans[row].cost
        floor.plan_times[row] = np.inf
    start = first_start(fab.windows, fixed, totals.now, minutes)
    slot = Slot(start, start + minutes, 0.0, pms, 0.0, minutes, 0)
    occupy(
        fab, floor.states[number], floor.ages, fixed.first_plan, fixed_load(number, 0, NONE), slot
    )
    tool.due_pms, tool.done_pms = tool.due_pms & ~pms, tool.done_pms | (pms or CALENDAR_PM)
    totals.pm_cost += cost
    find_next_pm(fab, floor, number)
    set_busy(fab, floor, number)


@outlined
def _fail(fab: Fab, floor: ShopFloor, number: int) -> None:
    """Whatever the tool is doing goes on after the repair."""
    tool, state, now = floor.tools[number], floor.states[number], floor.totals[0].now
    repair = tool.mttr * exponential(tool.draws)
    tool.fails_at = now + repair + tool.mtbf * exponential(tool.draws)
    lot = tool.first_lot if state.free_at > now else NONE
    for row in range(0 if lot == NONE else len(floor.copies)):
        copy = floor.copies[row]
        copy.free_at += repair * (copy.tool == number and copy.free_at == state.free_at)
    tool.first_lot = lot
    while lot != NONE:
        hold_up(floor, lot, repair)
        lot = floor.lots[lot].batch_mate
    state.free_at = max(state.free_at, now) + repair
    state.last_end = state.free_at if state.last_end < np.inf else np.inf
    set_busy(fab, floor, number)


@inlined
def start_load(fab: Fab, floor: ShopFloor, leader: int, load: Load, slot: Slot) -> None:
    """Of this lot and its `batch_mate`s."""
    tool, fixed, state = floor.tools[load.tool], fab.tools[load.tool], floor.states[load.tool]
    totals, setup, end = floor.totals[0], state.setup, slot.start + slot.length
    tool.load_start, tool.load_end = slot.start, end
    tool.load_carbon = weigh_load(floor.carbon_weights, fab, fixed, Work(slot.start, end, 0, 0.0))
    tool.carbon += tool.load_carbon
    occupy(fab, state, floor.ages, fixed.first_plan, load, slot)
    if totals.allows_for_failures:
        state.free_at = state.last_end = end = end + (end - slot.begin) * tool.mttr / tool.mtbf

    number, lots, first_row = leader, 0, order_of(floor.lots[leader], floor.lots[leader].step)
    while number != NONE:
        lot = floor.lots[number]
        step, needs = floor.steps[lot.step], fab.operations[lot.operation].needs
        row = order_of(lot, lot.step)
        if row != NONE:
            order = floor.orders[row]
            order.start, order.pms = slot.start, tool.done_pms
            order.tool, order.leader = load.tool, first_row
        if step.slot != NONE:
            floor.dedications[lot.first_dedication + step.slot] = load.tool
        if needs != NONE:
            for use in range(fab.needs[needs].first_use, fab.needs[needs].end_use):
                take_copy(floor.copies, fab.uses[use], load.tool, slot.start, end)
        dequeue(fab, floor, lot)
        move_on(floor, number, slot.start, end)
        number, lots = lot.batch_mate, lots + 1

    tool.run_left = run_left_after(fab, setup, tool.run_left, load.setup, lots)
    tool.first_lot, tool.done_pms = leader, 0
    tool.processing_minutes += slot.length
    # A PM falls due once one more load like this would pass its limit, whether or not one waits.
    for position in range(fixed.end_plan - fixed.first_plan):
        row = fixed.first_plan + position
        if would_pass_limit(fab.plans[row], floor.ages[row], load.wafers, slot.length):
            tool.due_pms |= 1 << position
