"""A station's turn: its free tools take waiting lots, as an MES follows a dispatch list."""

import numpy as np

from fabsched.solver.data.records import NONE, TIE, Fab, Operation
from fabsched.solver.jit import inlined, lean, outlined
from fabsched.solver.rules.loads import Load, empty_load, fits, minutes_on, room_in, with_operation
from fabsched.solver.rules.needs import ready_on
from fabsched.solver.rules.setups import is_change, setup_minutes
from fabsched.solver.rules.tools import earliest_slot
from fabsched.solver.shop_floor.lots import is_skipped, renew_critical_ratios
from fabsched.solver.shop_floor.records import FloorLot, FloorStation, ShopFloor
from fabsched.solver.shop_floor.tools import maintain, renew_event, set_busy, start_load

PATIENCE = 240.0  # minutes that a lot waits before a minimum run gives way to it


@lean
def take_turn(fab: Fab, floor: ShopFloor, station: FloorStation, is_stuck: bool) -> None:
    """If the fab `is_stuck`, one batch may start below its minimum."""
    totals = floor.totals[0]
    totals.turn += 1
    renew_critical_ratios(floor, station.first_lot)
    while station.idle_count and station.first_lot != NONE:
        leader, number = _choose(fab, floor, station, is_stuck and not totals.moving)
        if leader == NONE:
            break
        lot, state = floor.lots[leader], floor.states[number]
        load = _joined(fab, floor, empty_load(fab, number, totals.now, 0), lot)
        if load.family != NONE:
            load, is_enough = _filled(fab, floor, station, leader, load)
            if not (is_enough or (is_stuck and not totals.moving)):
                continue
        first_age = fab.tools[number].first_plan
        slot = earliest_slot(fab, state, floor.ages, first_age, load, totals.now, True)
        totals.turn += 1
        if slot.pms:
            floor.tools[number].due_pms |= slot.pms
            maintain(fab, floor, number)
        elif slot.start > max(load.ready, totals.now + slot.lead) + TIE:  # after a downtime
            state.free_at = slot.begin
        else:
            start_load(fab, floor, leader, load, slot)
        set_busy(fab, floor, number)
        renew_event(floor, number)


@inlined
def _choose(fab: Fab, floor: ShopFloor, station: FloorStation, any_size: bool) -> tuple[int, int]:
    """A lot and a tool: the lowest tier, then the shortest setup, then the lowest rank."""
    best, best_tool, tier, setup, rank = NONE, NONE, 1 << 31, np.inf, np.inf
    number, turn = station.first_lot, floor.totals[0].turn
    while number != NONE:
        lot = floor.lots[number]
        ranks_first = lot.rank < rank or (lot.rank == rank and number < best)
        if (
            (lot.tier < tier or (lot.tier == tier and (ranks_first or setup > 0)))
            and (lot.only_tool == NONE or floor.tools[lot.only_tool].idle_place != NONE)
            and lot.passed_over != turn
            and (any_size or _may_make_a_batch(fab, floor, lot))
        ):
            tool, minutes = _best_tool(fab, floor, station, lot)
            is_better = lot.tier < tier or minutes < setup or (minutes == setup and ranks_first)
            if tool != NONE and is_better:
                best, best_tool, tier, setup, rank = number, tool, lot.tier, minutes, lot.rank
        number = lot.next
    return best, best_tool


@inlined
def _may_make_a_batch(fab: Fab, floor: ShopFloor, lot: FloorLot) -> bool:
    """A quick test, which `_filled` makes exact."""
    step = floor.steps[lot.step]
    if not step.min_wafers:
        return True
    family = floor.families[step.family]
    wafers = family.waiting_wafers
    return wafers + fab.operations[lot.operation].wafers > step.min_wafers or (
        family.lots_to_come <= family.waiting_lots
    )


@inlined
def _best_tool(
    fab: Fab, floor: ShopFloor, station: FloorStation, lot: FloorLot
) -> tuple[int, float]:
    """And its setup. Of those with the shortest, the quickest, and then the longest idle."""
    operation, best, least_setup, least = fab.operations[lot.operation], NONE, np.inf, np.inf
    first, end = station.first_tool, station.first_tool + station.idle_count
    if lot.only_tool != NONE:
        first = floor.tools[lot.only_tool].idle_place
        end = first + 1
    for place in range(first, end):
        tool = int(floor.idle_tools[place])
        setup = setup_minutes(fab, floor.states[tool], operation.setup, operation.setup_always)
        minutes = _minutes_on(fab, lot, tool)
        is_level = best != NONE and minutes == least
        is_quicker = minutes < least or (is_level and _is_longer_idle(floor, tool, best))
        is_better = minutes < np.inf and (
            setup < least_setup or (setup == least_setup and is_quicker)
        )
        if is_better and _may_start(fab, floor, lot, tool):
            best, least_setup, least = tool, setup, minutes
    return best, least_setup


@inlined
def _is_longer_idle(floor: ShopFloor, tool: int, rival: int) -> bool:
    """Tools that take turns wear alike, so their PMs stay apart."""
    since, rivals = floor.states[tool].free_at, floor.states[rival].free_at
    return since < rivals or (since == rivals and tool < rival)


@inlined
def _minutes_on(fab: Fab, lot: FloorLot, tool: int) -> float:
    operation = fab.operations[lot.operation]
    minutes = minutes_on(fab.modes, operation, tool)
    if lot.only_tool == NONE:
        return minutes
    # An MES may report a tool that is not qualified for the rest of its dedication.
    return (
        (minutes if minutes < np.inf else operation.shortest) if tool == lot.only_tool else np.inf
    )


@inlined
def _may_start(fab: Fab, floor: ShopFloor, lot: FloorLot, tool: int) -> bool:
    has_ties = (
        fab.operations[lot.operation].needs != NONE or floor.steps[lot.step].next_mate != NONE
    )
    return not has_ties or _is_unhindered(fab, floor, lot, tool)


@outlined
def _is_unhindered(fab: Fab, floor: ShopFloor, lot: FloorLot, number: int) -> bool:
    """By its later dedicated steps, a minimum run or its resources. The tool wakes when it is."""
    operation, tool, state = (
        fab.operations[lot.operation],
        floor.tools[number],
        floor.states[number],
    )
    if lot.only_tool == NONE and not _suits_mates(fab, floor, lot, number):
        return False
    time = _resources_free_at(fab, floor, operation)
    if tool.run_left and state.setup != NONE and is_change(state.setup, operation.setup):
        if floor.waiting_by_setup[state.setup]:
            return False
        time = max(time, lot.ready + PATIENCE)
    if floor.totals[0].now < time < tool.wake_at:
        tool.wake_at = time
        renew_event(floor, number)
    return time <= floor.totals[0].now


@inlined
def _suits_mates(fab: Fab, floor: ShopFloor, lot: FloorLot, tool: int) -> bool:
    mate = floor.steps[lot.step].next_mate
    while NONE < mate < lot.end_step:
        step = floor.steps[mate]
        is_own = step.slot != NONE and floor.dedications[lot.first_dedication + step.slot] != NONE
        if step.operation == NONE or is_own or is_skipped(floor, lot, mate):
            return True  # the chain may end here, and a wrong tool is better than none
        if minutes_on(fab.modes, fab.operations[step.operation], tool) == np.inf:
            return False
        mate = step.next_mate
    return True


@inlined
def _resources_free_at(fab: Fab, floor: ShopFloor, operation: Operation) -> float:
    """Their transfers begin only when a tool has taken the lot."""
    latest = 0.0
    if operation.needs != NONE:
        needs = fab.needs[operation.needs]
        for row in range(needs.first_use, needs.end_use):
            first = np.inf
            for copy in range(fab.uses[row].first_copy, fab.uses[row].end_copy):
                first = min(first, floor.copies[copy].free_at)
            latest = max(latest, first)
    return latest


@inlined
def _joined(fab: Fab, floor: ShopFloor, load: Load, lot: FloorLot) -> Load:
    operation, now = fab.operations[lot.operation], floor.totals[0].now
    lot.passed_over, lot.batch_mate = floor.totals[0].turn, NONE
    if operation.needs != NONE:
        needs = fab.needs[operation.needs]
        for row in range(needs.first_use, needs.end_use):
            for copy in range(fab.uses[row].first_copy, fab.uses[row].end_copy):
                floor.copies[copy].free_at = max(floor.copies[copy].free_at, now)
    ready = ready_on(fab, floor.copies, operation, load.tool, now)
    return with_operation(load, operation, _minutes_on(fab, lot, load.tool), ready)


@outlined
def _filled(
    fab: Fab, floor: ShopFloor, station: FloorStation, leader: int, load: Load
) -> tuple[Load, bool]:
    """In order of tier and rank; and whether it has its minimum, or can have no more."""
    last, lots, turn = floor.lots[leader], 1, floor.totals[0].turn
    least, is_full = floor.steps[last.step].min_wafers, False
    while True:
        best, number = NONE, station.first_lot
        while number != NONE:
            lot = floor.lots[number]
            operation = fab.operations[lot.operation]
            if (
                operation.family == load.family
                and lot.passed_over != turn
                and (best == NONE or _precedes(floor, number, best))
                and _minutes_on(fab, lot, load.tool) < np.inf
                and _may_start(fab, floor, lot, load.tool)
            ):
                best = number if fits(load, operation) else best
                is_full |= not fits(load, operation)
            number = lot.next
        if best == NONE:
            break
        last.batch_mate, last, lots = best, floor.lots[best], lots + 1
        load, least = _joined(fab, floor, load, last), max(least, floor.steps[last.step].min_wafers)
    is_full |= room_in(load) < fab.operations[last.operation].wafers
    family = floor.families[load.family]
    return load, load.wafers >= least or is_full or family.lots_to_come <= family.waiting_lots


@inlined
def _precedes(floor: ShopFloor, number: int, rival: int) -> bool:
    lot, other = floor.lots[number], floor.lots[rival]
    if lot.tier != other.tier:
        return lot.tier < other.tier
    return lot.rank < other.rank or (lot.rank == other.rank and number < rival)
