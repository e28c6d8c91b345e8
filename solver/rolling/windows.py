"""Each lot's window, and the schedule that the windows get if the list is followed."""

from dataclasses import dataclass, replace

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import NONE, Fab, PackedSchedule
from fabsched.solver.decoders.repair import AS_GIVEN, Repairer
from fabsched.solver.jit.records import Ints, table_of
from fabsched.solver.model.courses import Courses
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.parent_schedule import PARENT_ROW
from fabsched.solver.problem import prepare
from fabsched.solver.rules.calendar import order_calendar
from fabsched.solver.search.notes import notes_of
from fabsched.solver.shop_floor.events import run
from fabsched.solver.shop_floor.opening import count_batch_visits
from fabsched.solver.shop_floor.records import ShopFloor, forecast_of

_INTERVALS_LISTED = 1.5  # the next plan may come late


@dataclass(frozen=True)
class Windows:
    problem: Problem  # of the instance with each lot's `last_step` cut
    rows: Ints  # the floor's order for each of its operations
    notes: list[str]


def cut_windows(instance: Instance, floor: ShopFloor, replan_minutes: float) -> Windows:
    """A window has the operations that its lot could reach before the next plan, or else one."""
    orders, steps = floor.orders, floor.steps
    rows = np.flatnonzero(orders["is_visited"] & (steps["operation"] != NONE)[orders["step"]])
    lots, places = orders["lot"][rows], steps["place"][orders["step"][rows]]
    until = floor.totals[0].now + _INTERVALS_LISTED * replan_minutes
    is_near = (orders["reach"][rows] < until) | (np.diff(lots, prepend=NONE) != 0)
    stops = _dead_ends(instance)
    is_open = places < stops[lots]
    last_steps = np.full(len(instance.lots), NONE)
    np.maximum.at(last_steps, lots[is_near & is_open], places[is_near & is_open])
    cut = [
        lot if last == NONE else lot.model_copy(update={"last_step": last})
        for lot, last in zip(instance.lots, last_steps.tolist(), strict=True)
    ]
    problem = prepare(instance.model_copy(update={"lots": cut}))

    stopped, blocked = problem.stopped_lots.copy(), lots[is_near & ~is_open]
    stopped["is_blocked"][blocked], stopped["blocked_at"][blocked] = True, stops[blocked]
    notes = list(notes_of(replace(problem, stopped_lots=stopped)))
    return Windows(problem, rows[is_near & is_open], notes)


def _dead_ends(instance: Instance) -> Ints:
    """By lot, the first step that cannot be planned."""
    if not any(tool.down for tool in instance.tools):
        return np.array([lot.planned_steps.stop for lot in instance.lots], np.int64)
    courses = Courses(instance.stations, instance.routes, instance.fixed, counts_down=False)
    return np.array([courses.of(lot).stop for lot in instance.lots], np.int64)


def followed(
    fab: Fab, floor: ShopFloor, windows: Windows, replan_minutes: float
) -> tuple[Problem, PackedSchedule | None]:
    """The floor follows the list with no breakdown, and the rules of a schedule time what it did.

    The problem that goes with it has its PM windows open only at the times that the list gives.
    """
    future, rows = forecast_of(floor, allows_for_failures=False), windows.rows
    future.lots["end_step"] = future.lots["step"]
    np.maximum.at(
        future.lots["end_step"], floor.orders["lot"][rows], floor.orders["step"][rows] + 1
    )
    run(fab, future, floor.totals[0].now + replan_minutes)
    count_batch_visits(future)  # from here on, a batch waits for no lot from beyond the windows
    run(fab, future, np.inf)

    ran = future.orders[rows[future.orders["tool"][rows] != NONE]]
    parent = table_of(
        PARENT_ROW,
        lot=ran["lot"],
        step=floor.steps["place"][ran["step"]],
        tool=fab.tools["position"][ran["tool"]],
        batch=np.where(floor.steps["family"][ran["step"]] == NONE, NONE, ran["leader"]),
        pms=ran["pms"],
        start=ran["start"],
    )
    timed = _with_pm_times(windows.problem.fab, fab, floor)
    return replace(windows.problem, fab=timed), Repairer(timed, parent).repaired(AS_GIVEN)


def _with_pm_times(own: Fab, fab: Fab, floor: ShopFloor) -> Fab:
    calendar = own.calendar.copy()
    _, ours, theirs = np.intersect1d(_pm_keys(own), _pm_keys(fab), return_indices=True)
    times = np.minimum(floor.window_times[theirs], calendar["start_by"][ours])
    calendar["earliest"][ours] = np.maximum(calendar["earliest"][ours], times)
    timed = own._replace(calendar=calendar, first_states=own.first_states.copy())
    order_calendar(timed)
    return timed


def _pm_keys(fab: Fab) -> Ints:
    positions = fab.tools["position"][fab.calendar["tool"]].astype(np.int64)
    return np.asarray(positions << 32 | fab.calendar["place"])
