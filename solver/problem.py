"""The way into compiled code and back: from an instance, and to a table of every activity."""

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.packing import Problem, pack
from fabsched.solver.data.records import (
    CALENDAR_PM,
    NONE,
    Fab,
    PackedSchedule,
    Placement,
    ToolState,
    new_schedule,
    new_sweep,
)
from fabsched.solver.jit import kernel
from fabsched.solver.jit.records import Floats, Ints, Table, offsets_of, spread, table_of, take
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.schedule_table import (
    ACTIVITY_ROW,
    OPERATION,
    OVERRUN_ROW,
    PLAN_ROW,
    PM,
    PM_WINDOW,
    SETUP,
    SHORTFALL_ROW,
    TOOL_ROW,
    ScheduleTable,
)
from fabsched.solver.objectives.carbon import carbon_by_tool
from fabsched.solver.objectives.earlier_tools import earlier_carbon, earlier_scores
from fabsched.solver.objectives.scoring import (
    DEFINITIONS,
    MAKESPAN,
    OVERFLOW,
    SHORTFALLS,
    scores_of,
)
from fabsched.solver.objectives.tardiness import minutes_late
from fabsched.solver.result import SolverError
from fabsched.solver.rules.booking import replay_fixed
from fabsched.solver.rules.calendar import first_pm_start, lay_back, order_calendar
from fabsched.solver.rules.downtime import last_start
from fabsched.solver.rules.lots import completion_of, overrun_of
from fabsched.solver.rules.minimums import count_shortfalls

_Rows = NDArray[np.void]


def prepare(instance: Instance, repeats: int = 1) -> Problem:
    """Pack an instance, and take its fixed activities into the fab's first state."""
    problem = pack(instance, repeats)
    fab, fixed = problem.fab, problem.fixed_loads
    replay_fixed(fab._replace(plans=fab.plans.copy()), fixed, problem.fixed_uses)
    order_calendar(fab)
    loads = Placement.table(**{name: fixed[name] for name in Placement.dtype.names or ()})
    only_loads = fab._replace(
        operations=fab.operations[:0], lots=fab.lots[:0], limits=fab.limits[:0]
    )
    schedule = new_schedule(only_loads)._replace(placements=loads, states=fab.first_states[:0])
    constants = [each.constant(fab) if each.constant else 0.0 for each in DEFINITIONS]
    fab.fixed_scores[:] = scores_of(only_loads, schedule)[:SHORTFALLS] + constants
    fab.fixed_scores[:] += earlier_scores(problem)
    return problem


def require_finite(scores: Floats) -> None:
    if scores[MAKESPAN] >= OVERFLOW:
        raise SolverError(
            "The schedule's times or carbon overflow. Check each tool's `degradation`, which"
            " compounds along a route, and its `lubricant`."
        )


def spell_out(problem: Problem, schedule: PackedSchedule) -> ScheduleTable:
    fab, placements, fixed = problem.fab, schedule.placements, problem.fixed_activities
    schedule = schedule._replace(sweep=new_sweep(fab))  # other threads may spell it out too
    require_finite(scores := scores_of(fab, schedule))
    completions, tardiness, overruns = itemise(fab, placements)
    operations = _operations(fab, placements, fixed["batch"].max(initial=0) + 1)
    calendar = _calendar_pms(fab, schedule)
    activities = np.concatenate([fixed, calendar, *_preparations(fab, placements), operations])
    lots = problem.stopped_lots.copy()
    lots["completion"] = np.where(lots["is_held"], lots["completion"], completions)
    lots["tardiness"] = tardiness
    activities["tool"] = fab.tools["position"][activities["tool"]]
    return ScheduleTable(
        objectives=Objectives.from_values(scores),
        setup_states=problem.setup_names,
        activities=activities,
        lots=lots,
        tools=_tools(problem, schedule, activities, scores[MAKESPAN]),
        plans=_plans(problem, schedule),
        overruns=_overruns(fab, placements, overruns),
        shortfalls=np.concatenate([_missed_minimums(fab, schedule, scores), late_pms(fab)]),
    )


@kernel
def itemise(fab: Fab, placements: Table[Placement]) -> tuple[Floats, Floats, Floats]:
    """Each lot's completion and minutes late, and each queue limit's overrun."""
    completions, tardiness = np.empty(len(fab.lots)), np.empty(len(fab.lots))
    overruns = np.empty(len(fab.limits))
    for index in range(len(fab.lots)):
        completions[index] = completion_of(fab.operations, placements, fab.lots[index])
        tardiness[index] = minutes_late(fab.lots[index], completions[index])
    for index in range(len(fab.limits)):
        overruns[index] = overrun_of(fab.limits[index], placements)
    return completions, tardiness, overruns


def _operations(fab: Fab, placements: Table[Placement], first_batch: int) -> _Rows:
    leaders = placements["leader"]
    shared = np.flatnonzero(np.bincount(leaders) > 1)
    batch = np.full(len(placements), NONE)
    in_order = shared[np.argsort(placements["start"][shared], kind="stable")]
    batch[in_order] = first_batch + np.arange(len(shared))
    return table_of(
        ACTIVITY_ROW,
        tool=placements["tool"],
        kind=OPERATION,
        lot=fab.operations["lot"],
        item=fab.operations["step"],
        batch=batch[leaders],
        start=placements["start"],
        end=placements["end"],
    )


def _preparations(fab: Fab, placements: Table[Placement]) -> list[_Rows]:
    """The PMs and setups, laid from their operations backward."""
    prepared = np.flatnonzero(
        (placements["pms"] & ~CALENDAR_PM != 0) | (placements["setup_minutes"] > 0)
    )
    prepared = prepared[placements["leader"][prepared] == prepared]
    loads = placements[prepared]
    until = loads["start"].copy()

    def before(kind: int, chosen: Ints, items: Ints | int, minutes: Floats) -> _Rows:
        start = _last_starts(fab, loads["tool"][chosen], until[chosen] - minutes, minutes)
        is_adjoining = start >= until[chosen] - minutes
        end, until[chosen] = np.where(is_adjoining, until[chosen], start + minutes), start
        columns = {"kind": kind, "lot": NONE, "item": items, "batch": NONE}
        return table_of(ACTIVITY_ROW, tool=loads["tool"][chosen], start=start, end=end, **columns)

    chosen = np.flatnonzero(loads["setup_minutes"] > 0)
    states = fab.operations["setup"][prepared[chosen]]
    tables = [before(SETUP, chosen, states, loads["setup_minutes"][chosen])]
    for position in reversed(range(int((loads["pms"] & ~CALENDAR_PM).max(initial=0)).bit_length())):
        chosen = np.flatnonzero(loads["pms"] >> position & 1)
        plans = fab.tools["first_plan"][loads["tool"][chosen]] + position
        tables.append(before(PM, chosen, position, fab.plans["duration"][plans]))
    return tables[::-1]


@kernel
def _last_starts(fab: Fab, tools: NDArray[np.int32], not_after: Floats, minutes: Floats) -> Floats:
    for row in range(len(tools)):
        not_after[row] = last_start(
            fab.windows, fab.tools[tools[row]], not_after[row], minutes[row]
        )
    return not_after


def _calendar_pms(fab: Fab, schedule: PackedSchedule) -> _Rows:
    rows = _open_pms(fab)
    pms, starts = (
        fab.calendar[rows],
        _pm_starts(fab, schedule.states, schedule.pm_starts.copy())[rows],
    )
    columns = {"kind": PM, "lot": NONE, "item": pms["place"], "batch": NONE}
    return table_of(
        ACTIVITY_ROW, tool=pms["tool"], start=starts, end=starts + pms["duration"], **columns
    )


@kernel
def _pm_starts(fab: Fab, states: Table[ToolState], starts: Floats) -> Floats:
    """With those of the PMs that no load follows."""
    for number in range(len(states)):
        tool, state, free_at = fab.tools[number], states[number], states[number].free_at
        for row in range(state.next_pm, tool.end_pm):
            starts[row] = first_pm_start(fab, tool, row, free_at)
            free_at = starts[row] + fab.calendar[row].duration
        if state.last_end == np.inf and not tool.always_on:  # it is switched on for these alone
            lay_back(fab, tool, state.next_pm, tool.end_pm, free_at, starts)
    return starts


def _open_pms(fab: Fab) -> Ints:
    return spread(fab.first_states["next_pm"], fab.tools["end_pm"])[1]


def late_pms(fab: Fab) -> _Rows:
    """Rows of `shortfalls`, which every schedule has."""
    pms = fab.calendar[_open_pms(fab)]
    pms = pms[pms["soonest"] > pms["latest"] + TOLERANCE]
    return table_of(
        SHORTFALL_ROW,
        tool=fab.tools["position"][pms["tool"]],
        rule=PM_WINDOW,
        lot=NONE,
        item=pms["place"],
        amount=pms["soonest"] - pms["latest"],
    )


def _missed_minimums(fab: Fab, schedule: PackedSchedule, scores: Floats) -> _Rows:
    missing = np.zeros(2 * len(fab.operations) if scores[SHORTFALLS] else 0)
    _find_missing(fab, schedule, scores[MAKESPAN], missing)
    indices, rules = np.divmod(cells := np.flatnonzero(missing), 2)
    return table_of(
        SHORTFALL_ROW,
        rule=rules,
        tool=fab.tools["position"][schedule.placements["tool"][indices]],
        lot=fab.operations["lot"][indices],
        item=fab.operations["step"][indices],
        amount=missing[cells],
    )


@kernel
def _find_missing(fab: Fab, schedule: PackedSchedule, makespan: float, missing: Floats) -> None:
    if len(missing):
        count_shortfalls(fab, schedule.placements, schedule.sweep, makespan, missing)


def _tools(problem: Problem, schedule: PackedSchedule, activities: _Rows, makespan: float) -> _Rows:
    fab, placements = problem.fab, schedule.placements
    planned = take(placements, np.flatnonzero(placements["leader"] == np.arange(len(placements))))
    columns = {
        name: np.concatenate([problem.fixed_loads[name], planned[name]])
        for name in ("tool", "start", "end")
    }
    loads = Placement.table(**columns)
    carbon = carbon_by_tool(fab, schedule._replace(placements=loads), makespan)
    carbon = (carbon + earlier_carbon(problem)).clip(min=0)
    # The last row stands for all unused tools; they share its carbon by their power.
    always_on_kw = np.array([tool.idle_kw * tool.always_on for tool in problem.instance.tools])
    carbon_per_kw = carbon[-1, 1] / (fab.tools["idle_kw"][-1] or 1.0)
    tools = table_of(TOOL_ROW, idle_carbon=always_on_kw * carbon_per_kw)
    tools[fab.tools["position"][:-1]] = table_of(
        TOOL_ROW,
        processing_minutes=np.bincount(loads["tool"], loads["end"] - loads["start"], len(carbon)),
        processing_carbon=carbon[:, 0],
        idle_carbon=carbon[:, 1],
        lubricant_carbon=carbon[:, 2],
    )[:-1]
    tools["pms"] = np.bincount(activities["tool"][activities["kind"] == PM], minlength=len(tools))
    return tools


def _plans(problem: Problem, schedule: PackedSchedule) -> _Rows:
    tools = problem.instance.tools
    plans = table_of(PLAN_ROW, age=[plan.age for tool in tools for plan in tool.maintenance])
    firsts = offsets_of([len(tool.maintenance) for tool in tools])
    positions = problem.fab.tools["position"][:-1]
    plans["age"][spread(firsts[positions], firsts[positions + 1])[1]] = schedule.ages
    return plans


def _overruns(fab: Fab, placements: Table[Placement], minutes: Floats) -> _Rows:
    late = np.flatnonzero(minutes > TOLERANCE)
    limits = fab.limits[late]
    tools = limits["fixed_tool"].copy()
    is_planned = (limits["until_operation"] != NONE) & ~limits["until_end"]
    tools[is_planned] = placements["tool"][limits["until_operation"][is_planned]]
    overruns = table_of(
        OVERRUN_ROW,
        lot=limits["lot"],
        from_step=limits["from_step"],
        step=limits["until_step"],
        tool=fab.tools["position"][tools],  # NONE reads the last row, whose position is NONE
        minutes=minutes[late],
    )
    return overruns[np.lexsort((overruns["from_step"], overruns["step"], overruns["lot"]))]
