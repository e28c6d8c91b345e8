"""An instance as a `Fab`. Skipped steps, fixed operations and unused tools are folded away."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.equipment import Equipment, cost_of
from fabsched.solver.data.needs import Resources, need_tables
from fabsched.solver.data.recipes import Recipe, recipe_tables, recipes_of, ties_of
from fabsched.solver.data.records import (
    NONE,
    Fab,
    FixedLoad,
    FixedUse,
    Lot,
    Operation,
    Period,
    plan_counts,
)
from fabsched.solver.data.steps import Steps, limit_table
from fabsched.solver.jit.records import Floats, Ints, Table, offsets_of, spread, table_of, take
from fabsched.solver.model.activity_rows import activity_rows
from fabsched.solver.model.courses import Courses
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.routes import Step
from fabsched.solver.model.schedule_table import ACTIVITY_ROW, LOT_ROW, OPERATION, PM


@dataclass(frozen=True)
class Problem:
    """A fab, with what it takes to spell its schedules out again."""

    instance: Instance
    fab: Fab
    fixed_activities: NDArray[np.void]
    fixed_loads: Table[FixedLoad]
    fixed_uses: Table[FixedUse]
    setup_names: tuple[str, ...]
    stopped_lots: NDArray[np.void]  # rows of a schedule's `lots`, for those held or blocked


def pack(instance: Instance, repeats: int = 1) -> Problem:
    """The fab is as at minute 0, before its fixed activities. Each lot may stand for `repeats`."""
    finder = Courses(instance.stations, instance.routes, instance.fixed, counts_down=False)
    courses = [finder.of(lot) for lot in instance.lots]
    steps = Steps(instance, courses)
    fixed_counts = np.array([len(finder.fixed_tools.get(lot.id, ())) for lot in instance.lots], int)
    is_open = np.ones(len(steps.visit_step), bool)
    is_open[spread(steps.first_visit[:-1], steps.first_visit[:-1] + fixed_counts)[1]] = False
    operation_of = np.append(np.where(is_open, np.cumsum(is_open) - 1, NONE), NONE)
    lots_of, steps_of = steps.visit_lot[is_open], steps.visit_step[is_open]
    firsts = offsets_of(np.bincount(lots_of, minlength=len(instance.lots)))

    ties = ties_of(steps, courses, operation_of)
    recipes, recipe_of = recipes_of(instance, steps, finder, lots_of, steps_of, ties)
    equipment = Equipment(instance, _tools_in_use(instance, recipes))
    by_recipe, modes = recipe_tables(instance, equipment, recipes)
    operations = take(by_recipe, recipe_of)
    operations["wafers"] = steps.wafers[lots_of]
    _link_operations(operations, steps, lots_of, steps_of, firsts)

    fixed = _fixed_rows(instance, equipment)
    done = fixed[fixed["kind"] == OPERATION]
    done_lots, counts = done["lot"].astype(np.int64), done["history"] == 0
    routes = np.where(counts, steps.route_first[done_lots], steps.firsts[done["history"] - 1])
    done_places = routes + done["item"]
    done_steps = [steps.all[index] for index in done_places.tolist()]
    facts = np.zeros(len(steps.visit_step) + 1, ACTIVITY_ROW)  # by visit, then a row for none
    facts["tool"] = NONE
    facts[steps.last_visit(done_lots[counts], done_places[counts])] = done[counts]
    done_setups, last_fixed_starts = _fixed_recipes(equipment, done_steps, done)

    resources = Resources(instance, equipment, recipes, recipe_of, done_steps, repeats)
    needs, uses = need_tables(operations, equipment, resources, recipes, recipe_of, ties)
    setups, changes = equipment.setup_tables(instance.stations)
    ready, factors = _ready_times(steps, facts, steps_of, firsts), instance.carbon
    prices = [(period.start, period.price_per_kwh) for period in instance.tariff]
    fab = Fab(
        operations=operations,
        lots=_lot_table(instance, steps, ready, firsts),
        modes=modes,
        needs=needs,
        uses=uses,
        tools=equipment.tools,
        plans=equipment.plans,
        calendar=equipment.calendar,
        windows=equipment.windows,
        setups=setups,
        changes=changes,
        limits=limit_table(instance, steps, operation_of, facts),
        grid=_periods(
            factors.electricity_kg_per_kwh, ((each.start, each.kg_per_kwh) for each in factors.grid)
        ),
        tariff=_periods(prices[0][1] if prices else 0.0, prices),
        first_states=equipment.states,
        first_ages=equipment.ages,
        first_copies=resources.copies,
        last_fixed_starts=last_fixed_starts,
        fixed_scores=np.zeros(len(OBJECTIVES)),
    )
    wafers = np.where(done["wafers"] > 0, done["wafers"], steps.wafers[done_lots])
    loads = _fixed_loads(fab, equipment, fixed, done_setups, wafers)
    stopped = table_of(
        LOT_ROW,
        completion=ready,
        is_held=steps.is_held,
        is_blocked=[course.is_dead_end for course in courses],
        blocked_at=[course.stop * course.is_dead_end for course in courses],
    )
    fixed_uses = resources.fixed_uses(done_steps, done)
    return Problem(instance, fab, fixed, loads, fixed_uses, equipment.setup_names, stopped)


def _periods(rate_before: float, changes: Iterable[tuple[float, float]]) -> Table[Period]:
    """From minute 0 on, without the changes that change nothing."""
    periods = [(0.0, rate_before)]
    for start, rate in changes:
        if start <= 0:
            periods[0] = (0.0, rate)
        elif rate != periods[-1][1]:
            periods.append((start, rate))
    starts, rates = np.array(periods).T
    integrals = np.concatenate([[0.0], np.cumsum(np.diff(starts) * rates[:-1])])
    return Period.table(start=starts, rate=rates, integral=integrals)


def _link_operations(
    operations: Table[Operation], steps: Steps, lots_of: Ints, steps_of: Ints, firsts: Ints
) -> None:
    """Fill in what ties an operation to its lot and to the lot's later operations."""
    index, ends = np.arange(len(operations)), firsts[lots_of + 1]
    operations["lot"], operations["step"] = lots_of, steps_of - steps.route_first[lots_of]
    operations["is_first"], operations["is_last"] = index == firsts[lots_of], index == ends - 1
    following = np.where(operations["is_last"], steps.end[lots_of], np.roll(steps_of, -1))
    operations["delay"] = steps.delays(lots_of, steps_of, following)
    spans = operations["shortest"] + operations["delay"]
    tails = operations["tail"]
    for first, end in zip(firsts[:-1].tolist(), firsts[1:].tolist(), strict=True):
        tails[first:end] = np.cumsum(spans[first:end][::-1])[::-1]
    tails -= operations["shortest"]


def _ready_times(steps: Steps, facts: NDArray[np.void], steps_of: Ints, firsts: Ints) -> Floats:
    """When each lot is ready for its first open operation, or is complete if it has none."""
    open_counts = np.diff(firsts)
    last_fixed = steps.first_visit[1:] - open_counts - 1
    has_fixed = last_fixed >= steps.first_visit[:-1]
    since = np.where(has_fixed, np.append(steps.visit_step, 0)[last_fixed], steps.first)
    until = np.where(open_counts > 0, np.append(steps_of, 0)[firsts[:-1]], steps.end)
    delays = steps.delays(np.arange(len(since)), since, until)
    return np.where(has_fixed, facts["end"][last_fixed], steps.entry) + delays


def _lot_table(instance: Instance, steps: Steps, ready: Floats, firsts: Ints) -> Table[Lot]:
    unplanned = steps.least_minutes(steps.end, steps.route_end)
    lots = Lot.table(
        ready=ready,
        earliest=np.maximum(ready, [lot.ready_at or 0.0 for lot in instance.lots]),
        release=[lot.release for lot in instance.lots],
        due=np.array([np.inf if lot.due is None else lot.due for lot in instance.lots]) - unplanned,
        weight=[lot.weight for lot in instance.lots],
        unplanned=unplanned,
        whole_route=steps.least_minutes(steps.route_first, steps.route_end),
        first_operation=firsts[:-1],
        end_operation=firsts[1:],
    )
    for name, nothing in ("ready", 0.0), ("weight", 0.0), ("due", np.inf):
        lots[name][steps.is_held] = nothing
    return lots


def _tools_in_use(instance: Instance, recipes: list[Recipe]) -> set[str]:
    """The tools that an operation may take, or that have a past or a PM to come."""
    return {
        *(tool for tools in {recipe.tools for recipe in recipes} for tool in tools),
        *(activity.tool for activity in instance.fixed),
        *(tool.id for tool in instance.tools if tool.earlier or tool.idle_since is not None),
        *(tool.id for tool in instance.tools if tool.pm_windows and not tool.down),
    }


def _fixed_rows(instance: Instance, equipment: Equipment) -> NDArray[np.void]:
    """The fixed activities in order of time. Their tools are rows of `equipment`."""
    in_order = sorted(instance.fixed, key=lambda each: (each.start, each.end))
    rows = activity_rows(
        instance,
        in_order,
        equipment.row_of,
        lambda tool, name: equipment.setup_state(equipment.kept[tool][0], name),
    )
    rows["fixed"] = True
    return rows


def _fixed_recipes(
    equipment: Equipment, steps: list[Step], done: NDArray[np.void]
) -> tuple[Ints, Floats]:
    """The setup state of each fixed operation, and the fab's `last_fixed_starts`."""
    stations = [equipment.kept[row][0] for row in done["tool"].tolist()]
    pairs = list(zip(stations, steps, strict=True))
    setups = np.array([equipment.setup_state(at, step.setup) for at, step in pairs], np.int64)
    families = np.array([equipment.family(at, step) for at, step in pairs], np.int64)
    by_setup = np.full(len(equipment.setup_names) + 1, -np.inf)
    by_family = np.full(equipment.family_count + 1, -np.inf)
    np.maximum.at(by_setup, setups, done["start"])  # NONE writes to the last
    np.maximum.at(by_family, families, done["start"])
    return setups, np.concatenate([by_setup[:-1], by_family[:-1]])


def _fixed_loads(
    fab: Fab, equipment: Equipment, rows: NDArray[np.void], setups: Ints, wafers: Ints
) -> Table[FixedLoad]:
    """`setups` and `wafers` go by fixed operation."""
    is_operation, is_pm = rows["kind"] == OPERATION, rows["kind"] == PM
    loads = FixedLoad.table(
        tool=rows["tool"],
        begin=rows["start"],
        start=np.where(is_operation, rows["start"], rows["end"]),
        end=rows["end"],
        setup_minutes=np.where(is_operation | is_pm, 0.0, rows["end"] - rows["start"]),
        setup=np.where(is_pm, NONE, rows["item"]),
        lots=is_operation,
    )
    by_age = is_pm & (rows["item"] < plan_counts(fab)[rows["tool"]])
    loads["pms"][by_age] = 1 << rows["item"][by_age].astype(np.int64)
    for row in np.flatnonzero(is_pm).tolist():
        tool, item = equipment.kept[rows["tool"][row]][2], rows["item"][row]
        if plan := tool.plan_at(tool.pm_ids[item], rows["start"][row]):
            loads["kept_share"][row] = 1 - plan.age_regression
            today = cost_of(tool.maintenance[item]) if by_age[row] else 0.0
            loads["former_cost"][row] = cost_of(plan) - today
    loads["setup"][is_operation], loads["wafers"][is_operation] = setups, wafers
    batched = np.flatnonzero(rows["batch"] != NONE)
    _, firsts, batch = np.unique(rows["batch"][batched], return_index=True, return_inverse=True)
    for name in "wafers", "lots":
        loads[name][batched[firsts]] = np.bincount(batch, loads[name][batched])
    has_setup = loads["setup"][batched] != NONE  # if a reported batch's differ, the last stands
    loads["setup"][batched[firsts][batch[has_setup]]] = loads["setup"][batched[has_setup]]
    loads = loads[np.delete(np.arange(len(loads)), np.delete(batched, firsts))]
    loads["leader"] = np.arange(len(loads))
    return loads
