"""An instance as a `Fab`. Skipped steps, fixed operations and unused tools are folded away."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.equipment import Equipment
from fabsched.solver.data.records import NONE, Fab, FixedLoad, Lot, Mode, Operation, Period
from fabsched.solver.data.steps import Steps, limit_table
from fabsched.solver.jit.records import Floats, Ints, Table, offsets_of, take
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.routes import Step
from fabsched.solver.model.schedule_table import ACTIVITY_ROW, KINDS, OPERATION, PM


@dataclass(frozen=True)
class Problem:
    """A fab, with what it takes to spell its schedules out again."""

    instance: Instance
    fab: Fab
    fixed_activities: NDArray[np.void]
    fixed_loads: Table[FixedLoad]
    setup_names: tuple[str, ...]


def pack(instance: Instance) -> Problem:
    """The fab is as at minute 0, before its fixed activities."""
    steps = Steps(instance)
    visited = np.flatnonzero(np.bincount(steps.visit_step))
    in_use = _tools_in_use(instance, [steps.all[index] for index in visited.tolist()])
    equipment = Equipment(instance, in_use)
    by_step, modes = _step_tables(instance, equipment, steps.all, visited)
    wafers = np.array([lot.wafers for lot in instance.lots], np.int64)

    fixed = _fixed_rows(instance, equipment)
    done = fixed[fixed["kind"] == OPERATION]
    done_lots = done["lot"].astype(np.int64)
    done_steps = steps.route_first[done_lots] + done["item"]
    facts = np.zeros(len(steps.visit_step) + 1, ACTIVITY_ROW)  # by visit, then a row for none
    facts["tool"] = NONE
    facts[steps.last_visit(done_lots, done_steps)] = done
    is_open = ~facts["fixed"][:-1]
    operation_of = np.append(np.where(is_open, np.cumsum(is_open) - 1, NONE), NONE)

    lots_of, steps_of = steps.visit_lot[is_open], steps.visit_step[is_open]
    firsts = offsets_of(np.bincount(lots_of, minlength=len(instance.lots)))
    operations = take(by_step, steps_of)
    operations["wafers"] = wafers[lots_of]
    _link_operations(operations, steps, lots_of, steps_of, firsts)
    setups, changes = equipment.setup_tables(instance.stations)
    factors = instance.carbon
    prices = [(period.start, period.price_per_kwh) for period in instance.tariff]
    fab = Fab(
        operations=operations,
        lots=_lot_table(instance, steps, _ready_times(steps, facts, steps_of, firsts), firsts),
        modes=modes,
        tools=equipment.tools,
        plans=equipment.plans,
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
        fixed_scores=np.zeros(len(OBJECTIVES)),
    )
    loads = _fixed_loads(fixed, by_step["setup"][done_steps], wafers[done_lots])
    return Problem(instance, fab, fixed, loads, equipment.setup_names)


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
    operations["delay"] = steps.delays(steps_of, following)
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
    return np.where(has_fixed, facts["end"][last_fixed], steps.entry) + steps.delays(since, until)


def _lot_table(instance: Instance, steps: Steps, ready: Floats, firsts: Ints) -> Table[Lot]:
    work_before = np.concatenate([[0.0], np.cumsum(steps.duration + steps.delay)])
    unplanned = work_before[steps.route_end] - work_before[steps.end]
    return Lot.table(
        ready=ready,
        earliest=np.maximum(ready, [lot.ready_at or 0.0 for lot in instance.lots]),
        release=[lot.release for lot in instance.lots],
        due=np.array([np.inf if lot.due is None else lot.due for lot in instance.lots]) - unplanned,
        weight=[lot.weight for lot in instance.lots],
        first_operation=firsts[:-1],
        end_operation=firsts[1:],
    )


def _tools_in_use(instance: Instance, visited: list[Step]) -> set[str]:
    """The tools that a visited step may take, or that have a fixed activity."""
    open_stations = {step.station for step in visited if step.tools is None}
    return {
        *(tool.id for each in instance.stations if each.id in open_stations for tool in each.tools),
        *(tool.id for step in visited for tool in step.tools or ()),
        *(activity.tool for activity in instance.fixed),
    }


def _step_tables(
    instance: Instance, equipment: Equipment, steps: list[Step], visited: Ints
) -> tuple[Table[Operation], Table[Mode]]:
    """An operation's row for each step, less what depends on the lot; and `modes`."""
    stations = {station.id: (number, station) for number, station in enumerate(instance.stations)}
    layers = {layer: rank for rank, layer in enumerate(sorted({each.layer or 0 for each in steps}))}
    families: dict[tuple[int, str, int], int] = {}
    modes: list[tuple[float, int]] = []
    # Steps with the same qualified tools share their rows.
    ranges: dict[tuple[tuple[float, int], ...] | int, tuple[int, int]] = {}
    rows = []
    for step in (steps[index] for index in visited.tolist()):
        number, station = stations[step.station]
        listed = sorted(
            (equipment.row_of[tool.id], tool.duration or 0.0) for tool in step.tools or ()
        )
        qualified = tuple((duration, row) for row, duration in listed)
        if (key := qualified or number) not in ranges:
            first = len(modes)
            modes.extend(qualified or [(0.0, equipment.row_of[tool.id]) for tool in station.tools])
            ranges[key] = first, len(modes)
        setup, family, max_wafers = equipment.setup_state(number, step.setup), NONE, 0
        if step.batch:
            family = families.setdefault((number, step.batch.family, setup), len(families))
            max_wafers = step.batch.max_wafers
        rows.append(
            {
                "duration": step.duration,
                "shortest": min(
                    (own or step.duration for own, _ in qualified), default=step.duration
                ),
                "layer": layers[step.layer or 0],
                "first_mode": ranges[key][0],
                "end_mode": ranges[key][1],
                "setup": setup,
                "family": family,
                "max_wafers": max_wafers,
            }
        )

    by_step = Operation.zeros(len(steps))
    for name in rows[0] if rows else ():
        by_step[name][visited] = [row[name] for row in rows]
    table = Mode.table(duration=[each for each, _ in modes], tool=[each for _, each in modes])
    by_step["station"][visited] = equipment.tools["station"][
        table["tool"][by_step["first_mode"][visited]]
    ]
    fillers_before = offsets_of(equipment.tools["fills_gaps"][table["tool"]])
    fillers = fillers_before[by_step["end_mode"]] - fillers_before[by_step["first_mode"]]
    by_step["may_fill_gap"] = fillers > 0
    return by_step, table


def _fixed_rows(instance: Instance, equipment: Equipment) -> NDArray[np.void]:
    """The fixed activities in order of time. Their tools are rows of `equipment`."""
    lot_number = {lot.id: number for number, lot in enumerate(instance.lots)}
    rows = []
    for activity in sorted(instance.fixed, key=lambda each: (each.start, each.end)):
        row = equipment.row_of[activity.tool]
        station, _, tool = equipment.kept[row]
        if activity.kind == "pm":
            item = [plan.id for plan in tool.maintenance].index(activity.plan)
        else:
            item = (
                equipment.setup_state(station, activity.setup)
                if activity.step is None
                else activity.step
            )
        lot = NONE if activity.lot is None else lot_number[activity.lot]
        batch = NONE if activity.batch is None else activity.batch
        rows.append(
            (KINDS.index(activity.kind), True, row, lot, item, batch, activity.start, activity.end)
        )
    return np.array(rows, ACTIVITY_ROW)


def _fixed_loads(rows: NDArray[np.void], setups: Ints, wafers: Ints) -> Table[FixedLoad]:
    """`setups` and `wafers` go by fixed operation."""
    is_operation, is_pm = rows["kind"] == OPERATION, rows["kind"] == PM
    loads = FixedLoad.table(
        tool=rows["tool"],
        begin=rows["start"],
        start=np.where(is_operation, rows["start"], rows["end"]),
        end=rows["end"],
        setup_minutes=np.where(is_operation | is_pm, 0.0, rows["end"] - rows["start"]),
        setup=np.where(is_pm, NONE, rows["item"]),
    )
    loads["pms"][is_pm] = 1 << rows["item"][is_pm].astype(np.int64)
    loads["setup"][is_operation], loads["wafers"][is_operation] = setups, wafers
    batched = np.flatnonzero(rows["batch"] != NONE)
    _, firsts, batch = np.unique(rows["batch"][batched], return_index=True, return_inverse=True)
    loads["wafers"][batched[firsts]] = np.bincount(batch, loads["wafers"][batched])
    loads = loads[np.delete(np.arange(len(loads)), np.delete(batched, firsts))]
    loads["leader"] = np.arange(len(loads))
    return loads
