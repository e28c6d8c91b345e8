"""A rolling plan as a result: one schedule, with the dispatch list that it comes from."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, Fab, Placement
from fabsched.solver.jit.records import Ints, Table, table_of
from fabsched.solver.model.dispatch import DISPATCH_ROW, Reason, ranks_within
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options, Rolling
from fabsched.solver.model.schedule_table import OPERATION, PM, PM_WINDOW, ScheduleTable
from fabsched.solver.objectives.scoring import scores_of
from fabsched.solver.pareto.front import solution_id
from fabsched.solver.problem import spell_out
from fabsched.solver.result import LazySolution, Result, SolverError
from fabsched.solver.rolling.planner import Planner
from fabsched.solver.rolling.windows import cut_windows, followed
from fabsched.solver.rolling.workload import plan_owners
from fabsched.solver.search.budget import Budget
from fabsched.solver.search.yardsticks import Yardsticks
from fabsched.solver.shop_floor.opening import open_floor
from fabsched.solver.shop_floor.records import ShopFloor

_Rows = NDArray[np.void]


def rolling_plan(
    instance: Instance, options: Options, rolling: Rolling, budget: Budget, threads: int
) -> Result:
    budget.limit(options.time_limit_seconds, options.max_evaluations)
    fab, floor = open_floor(instance)
    planner = Planner(fab, floor, rolling, lists_every_lot=True)
    evaluations = planner.improve(lambda done: budget.reason_to_stop(done) is None)
    reason = budget.reason_to_stop(evaluations) or "exhausted"

    windows = cut_windows(instance, planner.floor, rolling.replan_minutes)
    problem, schedule = followed(fab, planner.floor, windows, rolling.replan_minutes)
    if schedule is None:
        raise SolverError("Batches of no length wait for each other. Give their steps a duration.")
    table = spell_out(problem, schedule)
    operations = _operation_rows(planner.floor, windows.rows, problem.fab, schedule.placements)
    table = replace(table, dispatch=np.concatenate([operations, _pm_rows(fab, planner, table)]))

    scores = scores_of(problem.fab, schedule)
    listed = b"".join(table.dispatch[name].tobytes() for name in DISPATCH_ROW.names or ())
    solution = LazySolution(solution_id(scores, listed), scores, lambda: table)
    yardsticks = Yardsticks.of(windows.problem, options, threads)
    maker = yardsticks.front_maker(instance, options, scores[None], windows.notes)
    result = maker.result(scores[None], lambda _: solution, reason, 1.0, evaluations)
    return replace(result, warnings=[*windows.notes, *_warnings(table)])


def _operation_rows(floor: ShopFloor, rows: Ints, fab: Fab, placements: Table[Placement]) -> _Rows:
    orders = floor.orders[rows]
    is_dedicated, waits = _is_dedicated(floor, rows), orders["not_before"] > floor.totals[0].now
    return table_of(
        DISPATCH_ROW,
        tool=fab.tools["position"][placements["tool"]],
        kind=OPERATION,
        lot=fab.operations["lot"],
        item=fab.operations["step"],
        start=placements["start"],
        end=placements["end"],
        tier=orders["tier"],
        rank=ranks_within(fab.operations["station"], orders["rank"]),
        pinned=is_dedicated,
        not_before=np.where(waits, orders["not_before"], np.nan),
        reason=np.where(is_dedicated & ~waits, Reason.DEDICATED, orders["reason"]),
    )


def _is_dedicated(floor: ShopFloor, rows: Ints) -> NDArray[np.bool_]:
    """Its tool is settled already, or is one of the few that suit its later steps.

    Any other first step of a dedication is left open: a pin would make it wait for one tool.
    """
    orders, steps, tools = floor.orders[rows], floor.steps, np.append(floor.dedications, NONE)
    firsts, anchors = floor.lots["first_dedication"][orders["lot"]], steps["anchor"][orders["step"]]

    def is_settled(slots: Ints) -> NDArray[np.bool_]:
        return np.asarray(tools[np.where(slots == NONE, NONE, firsts + slots)] != NONE)

    follows = is_settled(np.append(steps["slot"], NONE)[anchors])
    leads = (steps["next_mate"][orders["step"]] != NONE) & (anchors == NONE)
    return np.asarray(is_settled(steps["slot"][orders["step"]]) | follows | leads)


def _pm_rows(fab: Fab, planner: Planner, table: ScheduleTable) -> _Rows:
    """The next PM of each plan, and the windows, as far as the forecast looks."""
    floor, owners, calendar = planner.floor, plan_owners(fab), fab.calendar
    due = np.full(len(fab.plans), np.inf)
    by_age = planner.pms[planner.pms["plan"] != NONE]
    due[by_age["plan"]] = by_age["latest"]
    is_early = floor.plan_times < np.inf
    tools = np.concatenate([owners, calendar["tool"]])
    wanted = np.concatenate([np.where(is_early, floor.plan_times, np.nan), floor.window_times])
    wanted = np.maximum(wanted, np.maximum(floor.totals[0].now, floor.states["free_at"][tools]))
    rows = table_of(
        DISPATCH_ROW,
        tool=fab.tools["position"][tools],
        kind=PM,
        lot=NONE,
        item=np.concatenate(
            [np.arange(len(due)) - fab.tools["first_plan"][owners], calendar["place"]]
        ),
        pinned=True,
        not_before=wanted,
        start=np.where(np.isnan(wanted), np.pad(due, (0, len(calendar))), wanted),
        reason=np.concatenate(
            [
                np.where(is_early, Reason.PM_IN_A_LULL, Reason.PM_BY_AGE),
                np.full(len(calendar), Reason.PM_BY_DATE),
            ]
        ),
    )
    drawn = table.activities[(table.activities["kind"] == PM) & ~table.activities["fixed"]]
    drawn = np.sort(drawn, order="start")
    _, ours, theirs = np.intersect1d(_keys(rows), _keys(drawn), return_indices=True)
    rows["start"][ours] = drawn["start"][theirs]
    rows["not_before"] = np.minimum(rows["not_before"], rows["start"])
    rows["end"] = rows["start"] + np.concatenate([fab.plans["duration"], calendar["duration"]])
    return np.asarray(rows[np.fmin(rows["not_before"], rows["start"]) < planner.until])


def _keys(pms: _Rows) -> Ints:
    return np.asarray(pms["tool"].astype(np.int64) << 32 | pms["item"])


def _warnings(table: ScheduleTable) -> list[str]:
    counts = {
        "queue limits and deadlines": len(table.overruns),
        "minimum batches and runs": int((table.shortfalls["rule"] != PM_WINDOW).sum()),
    }
    return [
        f"Followed to the windows' ends, the list misses {count:,} of the {what}. Its schedule has"
        " them under `violations`."
        for what, count in counts.items()
        if count
    ]
