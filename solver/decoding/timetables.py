"""A finished draft as a schedule table: every activity spelled out, and the totals."""

from collections.abc import Sequence

import numpy as np

from fabsched.solver.decoding.arrays import (
    MAKESPAN,
    NONE,
    OBJECTIVE_COUNT,
    Draft,
    Fab,
    Floats,
    Ints,
    Table,
    new_draft,
    offsets_of,
    spread,
    table_of,
)
from fabsched.solver.decoding.packing.problem import Problem, pack
from fabsched.solver.decoding.published import decode_keys, new_scratch
from fabsched.solver.decoding.scoring import OVERFLOW, itemise
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.schedule_table import (
    ACTIVITY_ROW,
    LOT_ROW,
    OPERATION,
    OVERRUN_ROW,
    PLAN_ROW,
    PM,
    SETUP,
    TOOL_ROW,
    ScheduleTable,
)
from fabsched.solver.result import SolverError

TOLERANCE = 1e-6


def decode_lot_order(instance: Instance, lot_order: Sequence[str]) -> ScheduleTable:
    position = {lot: number for number, lot in enumerate(lot_order)}
    problem = pack(instance)
    return decode_lot_keys(problem, np.array([position[lot.id] for lot in instance.lots], float))


def decode_lot_keys(problem: Problem, keys: Floats) -> ScheduleTable:
    draft = new_draft(problem.fab)
    decode_keys(problem.fab, draft, new_scratch(problem.fab), keys, np.empty(OBJECTIVE_COUNT))
    return timetable_from(problem, draft)


def require_finite(scores: Floats) -> None:
    if scores[MAKESPAN] >= OVERFLOW:
        raise SolverError(
            "The schedule's times or carbon overflow. Check each tool's `degradation`, which"
            " compounds along a route, and its `lubricant`."
        )


def timetable_from(problem: Problem, draft: Draft) -> ScheduleTable:
    fab = problem.fab
    scores, lots, carbon, overruns = itemise(fab, draft)
    require_finite(scores)
    operations = _operations(fab, draft.placed, problem.fixed["batch"].max(initial=0) + 1)
    activities = np.concatenate([problem.fixed, *_preparations(fab, draft.placed), operations])
    activities["tool"] = fab.tools["position"][activities["tool"]]
    return ScheduleTable(
        objectives=Objectives.from_values(scores),
        setup_states=problem.setup_states,
        activities=activities,
        lots=table_of(LOT_ROW, completion=lots[:, 0], tardiness=lots[:, 1]),
        tools=_tools(problem, draft, carbon),
        plans=_plans(problem, draft),
        overruns=_overruns(fab, draft.placed, overruns),
    )


def _operations(fab: Fab, placed: Table, first_batch: int) -> Table:
    leaders = placed["leader"]
    shared = np.flatnonzero(np.bincount(leaders) > 1)
    batch = np.full(len(placed), NONE)
    in_order = shared[np.argsort(placed["start"][shared], kind="stable")]
    batch[in_order] = first_batch + np.arange(len(shared))
    return table_of(
        ACTIVITY_ROW,
        tool=placed["tool"],
        kind=OPERATION,
        lot=fab.operations["lot"],
        item=fab.operations["step"],
        batch=batch[leaders],
        start=placed["start"],
        end=placed["end"],
    )


def _preparations(fab: Fab, placed: Table) -> list[Table]:
    """The PMs and setups, laid back to back from their operations backward."""
    prepared = np.flatnonzero((placed["pms"] != 0) | (placed["setup_minutes"] > 0))
    prepared = prepared[placed["leader"][prepared] == prepared]
    runs = placed[prepared]
    until = runs["start"].copy()

    def before(kind: int, chosen: Ints, items: Ints | int, minutes: Floats) -> Table:
        end = until[chosen]
        until[chosen] = start = np.maximum(0.0, end - minutes)
        columns = {"kind": kind, "lot": NONE, "item": items, "batch": NONE}
        return table_of(ACTIVITY_ROW, tool=runs["tool"][chosen], start=start, end=end, **columns)

    chosen = np.flatnonzero(runs["setup_minutes"] > 0)
    states = fab.operations["setup"][prepared[chosen]]
    tables = [before(SETUP, chosen, states, runs["setup_minutes"][chosen])]
    for position in reversed(range(int(runs["pms"].max(initial=0)).bit_length())):
        chosen = np.flatnonzero(runs["pms"] >> position & 1)
        plans = fab.tools["first_plan"][runs["tool"][chosen]] + position
        tables.append(before(PM, chosen, position, fab.plans["duration"][plans]))
    return tables[::-1]


def _tools(problem: Problem, draft: Draft, carbon: Floats) -> Table:
    always_on_kw = [tool.idle_kw * tool.always_on for tool in problem.instance.tools]
    # The last row stands for all unused tools; they share its carbon by their power.
    unused_kw = problem.fab.tools["idle_kw"][-1]
    carbon_per_kw = carbon[-1, 1] / unused_kw if unused_kw else 0.0
    tools = table_of(TOOL_ROW, idle_carbon=np.array(always_on_kw) * carbon_per_kw)
    tools[problem.fab.tools["position"][:-1]] = table_of(
        TOOL_ROW,
        processing_minutes=draft.clocks["minutes"],
        pms=draft.clocks["pm_count"],
        processing_carbon=carbon[:, 0],
        idle_carbon=carbon[:, 1],
        lubricant_carbon=carbon[:, 2],
    )[:-1]
    return tools


def _plans(problem: Problem, draft: Draft) -> Table:
    tools = problem.instance.tools
    plans = table_of(PLAN_ROW, age=[plan.age for tool in tools for plan in tool.maintenance])
    firsts = offsets_of([len(tool.maintenance) for tool in tools])
    positions = problem.fab.tools["position"][:-1]
    plans["age"][spread(firsts[positions], firsts[positions + 1])[1]] = draft.ages
    return plans


def _overruns(fab: Fab, placed: Table, minutes: Floats) -> Table:
    late = np.flatnonzero(minutes > TOLERANCE)
    limits = fab.limits[late]
    tools = limits["fixed_tool"].copy()
    is_planned = (limits["until_operation"] != NONE) & ~limits["until_end"]
    tools[is_planned] = placed["tool"][limits["until_operation"][is_planned]]
    overruns = table_of(
        OVERRUN_ROW,
        lot=limits["lot"],
        from_step=limits["from_step"],
        step=limits["until_step"],
        tool=fab.tools["position"][tools],  # NONE reads the last row, whose position is NONE
        minutes=minutes[late],
    )
    return overruns[np.lexsort((overruns["from_step"], overruns["step"], overruns["lot"]))]
