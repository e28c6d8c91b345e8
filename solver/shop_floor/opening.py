"""A floor as it stands at an instance's `now`, and the random events that lie ahead of it."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, TIE, Fab
from fabsched.solver.jit.draws import draws_from
from fabsched.solver.jit.primitives import Entry
from fabsched.solver.jit.records import Ints, Table, offsets_of, spread
from fabsched.solver.model.activity import Activity
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.shop_floor.records import (
    DRAWN_SKIP,
    REWORK,
    SKIP,
    VISIT,
    Clock,
    Family,
    FloorLot,
    FloorStation,
    FloorTool,
    Order,
    ShopFloor,
    Totals,
)
from fabsched.solver.shop_floor.routes import Routes, routes_of


def open_floor(instance: Instance) -> tuple[Fab, ShopFloor]:
    """Nothing on it is random yet. Each PM window is to start in its middle."""
    routes = routes_of(instance)
    fab, lots = routes.fab, _lot_table(instance, routes)
    station_count = int(fab.tools["station"].max()) + 1
    most_clocks = routes.most_open_limits + max(
        (len(e.deadlines) for e in instance.lots), default=0
    )
    windows = np.full(len(fab.calendar), np.inf)
    is_open = spread(fab.first_states["next_pm"], fab.tools["end_pm"])[1]
    windows[is_open] = (fab.calendar["earliest"] + fab.calendar["latest"])[is_open] / 2
    floor = ShopFloor(
        steps=routes.steps,
        limits=routes.limits,
        marks=_marks(instance, routes, lots),
        carbon_weights=np.array([float(name == "carbon") for name in OBJECTIVES]),
        totals=Totals.table(now=[max(0.0, instance.now)], known_until=np.inf),
        lots=lots,
        clocks=Clock.zeros(len(lots) * most_clocks),
        dedications=np.full(routes.slot_counts.sum(), NONE, np.int32),
        tools=_tool_table(instance, fab),
        states=fab.first_states.copy(),
        ages=fab.first_ages.copy(),
        copies=fab.first_copies.copy(),
        families=Family.zeros(len(fab.last_fixed_starts) - len(fab.setups)),
        orders=Order.zeros(0),
        plan_times=np.full(len(fab.plans), np.inf),
        window_times=windows,
        stations=FloorStation.table(
            first_tool=np.searchsorted(fab.tools["station"][:-1], np.arange(station_count))
        ),
        arrivals=Entry.zeros(len(lots)),
        tool_events=Entry.zeros(2 * len(fab.tools)),
        idle_tools=np.zeros(len(fab.tools), np.int64),
        waiting_by_setup=np.zeros(len(fab.setups), np.int64),
        stations_with_news=np.zeros(station_count, np.int64),
    )
    # The floor starts the calendar's PMs itself, so no load may bring one along.
    floor.states["next_pm"] = fab.tools["end_pm"]
    is_down = np.array([*(tool.down for tool in instance.tools), True])[fab.tools["position"]]
    floor.states["free_at"][is_down] = np.inf
    _take_in_the_past(instance, routes, floor)
    count_batch_visits(floor)
    return fab, floor


def draw_events(instance: Instance, floor: ShopFloor, seed: int) -> None:
    """Breakdowns, sampling and rework. They follow from the seed, whatever the policy does."""
    for_tools, for_lots = np.random.default_rng(seed).spawn(2)
    tools, lots, steps = floor.tools, floor.lots, floor.steps
    tools["draws"] = draws_from(for_tools, len(tools))
    waits = tools["mtbf"] * for_tools.exponential(size=len(tools))
    tools["fails_at"] = floor.totals[0].now + waits
    sampling, rework = (np.ascontiguousarray(steps[name]) for name in ("sampling", "rework_chance"))
    places = zip(
        *(lots[name].tolist() for name in ("marks_offset", "step", "end_step")), strict=True
    )
    for lot, (offset, first, end) in zip(instance.lots, places, strict=True):
        marks = floor.marks[offset + first : offset + end]
        draws = for_lots.random((2, len(marks)))
        marks[(draws[0] < rework[first:end]) & (marks == VISIT)] = REWORK
        if not lot.skip:  # with one, its sampling is decided
            marks[draws[1] >= sampling[first:end]] = DRAWN_SKIP


def count_batch_visits(floor: ShopFloor) -> None:
    lots, steps = floor.lots[~floor.lots["is_gone"]], floor.steps
    edges = (np.bincount(lots[name], minlength=len(steps)) for name in ("step", "end_step"))
    visits, batched = np.cumsum(np.subtract(*edges)), steps["family"] != NONE
    counts = np.bincount(steps["family"][batched], visits[batched], len(floor.families))
    floor.families["lots_to_come"] = counts


def _lot_table(instance: Instance, routes: Routes) -> Table[FloorLot]:
    lots, firsts = instance.lots, routes.first_steps
    weights = np.array([lot.weight for lot in lots], float)
    ends = np.array([lot.planned_steps.stop for lot in lots], np.int64)
    nexts = np.array([lot.next_step for lot in lots], np.int64)
    return FloorLot.table(
        step=firsts + np.minimum(nexts, ends),
        end_step=firsts + ends,
        release=[lot.release for lot in lots],
        ready=[max(lot.first_ready, lot.ready_at or 0.0) for lot in lots],
        due=[np.inf if lot.due is None else lot.due for lot in lots],
        weight=weights,
        weight_class=np.unique(-weights, return_inverse=True)[1],
        whole_route=np.maximum(routes.steps["left"][firsts], TIE),
        marks_offset=offsets_of(routes.last_rows - firsts)[:-1] - firsts,
        first_dedication=offsets_of(routes.slot_counts)[:-1],
        is_gone=[lot.on_hold for lot in lots],
    )


def _marks(instance: Instance, routes: Routes, lots: Table[FloorLot]) -> NDArray[np.int8]:
    marks = np.full((routes.last_rows - routes.first_steps).sum(), VISIT, np.int8)
    firsts = lots["marks_offset"] + routes.first_steps
    skips = np.fromiter(chain.from_iterable(lot.skip for lot in instance.lots), np.int64)
    marks[np.repeat(firsts, [len(lot.skip) for lot in instance.lots]) + skips] = SKIP
    return marks


def _tool_table(instance: Instance, fab: Fab) -> Table[FloorTool]:
    failures = [*(tool.failures for tool in instance.tools), None]
    kept = [failures[position] for position in fab.tools["position"].tolist()]
    return FloorTool.table(
        mtbf=[each.mtbf if each else np.inf for each in kept],
        mttr=[each.mttr if each else 0.0 for each in kept],
        fails_at=np.inf,
        wake_at=np.inf,
        first_lot=NONE,
        run_left=fab.tools["run_left"],
        first_open_pm=fab.first_states["next_pm"],
    )


def _take_in_the_past(instance: Instance, routes: Routes, floor: ShopFloor) -> None:
    """Move each lot past its fixed operations, and note its dedications and running clocks."""
    tools, done = instance.tools, defaultdict[str | None, list[Activity]](list)
    row_of = {
        tools[at].id: row for row, at in enumerate(routes.fab.tools["position"][:-1].tolist())
    }
    for activity in instance.fixed:
        if not activity.history:
            done[activity.lot].append(activity)
    for number, lot in enumerate(instance.lots):
        if not (lot.tools or lot.deadlines or lot.id in done):
            continue
        state, first = floor.lots[number], int(routes.first_steps[number])
        facts = sorted(done.get(lot.id, ()), key=lambda each: each.step or 0)
        settled = [(each.step, each.tool) for each in lot.tools]
        for place, tool in [*settled, *((each.step or 0, each.tool) for each in facts)]:
            if (slot := floor.steps[first + place].slot) != NONE:
                floor.dedications[state.first_dedication + slot] = row_of.get(tool, NONE)
        clocks = [(NONE, first + each.step, each.start_by) for each in lot.deadlines]
        if facts:
            last = first + (facts[-1].step or 0)
            state.step = last + 1
            state.ready = max(facts[-1].end + floor.steps[last].delay, lot.ready_at or 0.0)
            clocks += _clocks_after(floor, facts, first)
        width = len(floor.clocks) // len(floor.lots)
        for origin, target, start_by in clocks:
            if state.step <= target < state.end_step and target - first not in lot.skip:
                clock = floor.clocks[number * width + state.running_clocks]
                clock.from_step, clock.until_step, clock.start_by = origin, target, start_by
                state.running_clocks += 1


def _clocks_after(
    floor: ShopFloor, facts: Sequence[Activity], first: int
) -> list[tuple[int, int, float]]:
    places: Ints = first + np.array([each.step for each in facts], np.int64)
    owners, rows = spread(floor.steps["first_limit"][places], floor.steps["end_limit"][places])
    return [
        (limit.from_step, limit.until_step, facts[owner].end + limit.minutes)
        for owner, limit in zip(owners.tolist(), floor.limits[rows], strict=True)
    ]
