"""An instance as a `Fab`, with what is needed to turn a draft back into a schedule table."""

from dataclasses import dataclass

import numpy as np

from fabsched.solver.decoding.arrays import (
    LOT,
    NONE,
    Fab,
    Floats,
    Ints,
    Table,
    offsets_of,
    table_of,
)
from fabsched.solver.decoding.packing.equipment import Equipment, grid_table
from fabsched.solver.decoding.packing.fixed import fixed_rows, replay_fixed
from fabsched.solver.decoding.packing.limits import limit_table
from fabsched.solver.decoding.packing.recipes import recipe_tables, tools_in_use
from fabsched.solver.decoding.packing.steps import Steps
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.schedule_table import ACTIVITY_ROW, OPERATION


@dataclass(frozen=True)
class Problem:
    instance: Instance
    fab: Fab
    fixed: Table
    setup_states: tuple[str, ...]


def pack(instance: Instance) -> Problem:
    steps = Steps(instance)
    visited = np.flatnonzero(np.bincount(steps.visit_step))
    in_use = tools_in_use(instance, [steps.all[index] for index in visited.tolist()])
    equipment = Equipment(instance, in_use)
    recipes, choices = recipe_tables(instance, equipment, steps.all, visited)
    wafers = np.array([lot.wafers for lot in instance.lots], np.int64)

    fixed = fixed_rows(instance, equipment)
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
    operations = recipes.take(steps_of)
    operations["wafers"] = wafers[lots_of]
    _link_operations(operations, steps, lots_of, steps_of, firsts)
    setups, changes = equipment.setup_tables(instance.stations)
    fab = Fab(
        operations=operations,
        lots=_lot_table(instance, steps, _ready_times(steps, facts, steps_of, firsts), firsts),
        choices=choices,
        tools=equipment.tools,
        plans=equipment.plans,
        windows=equipment.windows,
        setups=setups,
        changes=changes,
        limits=limit_table(instance, steps, operation_of, facts),
        grid=grid_table(instance.carbon),
        first_clocks=equipment.clocks,
        first_ages=equipment.ages,
    )
    replay_fixed(fab, fixed, recipes["setup"][done_steps], wafers[done_lots])
    return Problem(instance, fab, fixed, equipment.state_names)


def _link_operations(
    operations: Table, steps: Steps, lots_of: Ints, steps_of: Ints, firsts: Ints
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


def _ready_times(steps: Steps, facts: Table, steps_of: Ints, firsts: Ints) -> Floats:
    """When each lot is ready for its first open operation, or is complete if it has none."""
    open_counts = np.diff(firsts)
    last_fixed = steps.first_visit[1:] - open_counts - 1
    has_fixed = last_fixed >= steps.first_visit[:-1]
    since = np.where(has_fixed, np.append(steps.visit_step, 0)[last_fixed], steps.first)
    until = np.where(open_counts > 0, np.append(steps_of, 0)[firsts[:-1]], steps.end)
    return np.where(has_fixed, facts["end"][last_fixed], steps.entry) + steps.delays(since, until)


def _lot_table(instance: Instance, steps: Steps, ready: Floats, firsts: Ints) -> Table:
    work_before = np.concatenate([[0.0], np.cumsum(steps.duration + steps.delay)])
    unplanned = work_before[steps.route_end] - work_before[steps.end]
    return table_of(
        LOT,
        ready=ready,
        earliest=np.maximum(ready, [lot.ready_at or 0.0 for lot in instance.lots]),
        release=[lot.release for lot in instance.lots],
        due=np.array([np.inf if lot.due is None else lot.due for lot in instance.lots]) - unplanned,
        weight=[lot.weight for lot in instance.lots],
        first_operation=firsts[:-1],
        end_operation=firsts[1:],
    )
