"""What the stations have to do and can do: in the long run, and period by period."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit.records import Floats, Ints, Table, spread
from fabsched.solver.rules.loads import batch_shares
from fabsched.solver.shop_floor.records import Order, ShopFloor, availabilities
from fabsched.solver.shop_floor.routes import route_numbers

_LEAST_HEADROOM = 0.03  # a station is taken to have so much spare time, however busy it seems


class Periods(NamedTuple):
    start: float
    minutes: float  # of each
    number: int

    @property
    def end(self) -> float:
        return self.start + self.minutes * self.number


@dataclass(frozen=True)
class Workload:
    """By station, for the long run. Work is in minutes of one tool."""

    tools: Floats  # that are not `down`
    availability: Floats  # the share of a tool's time that repairs leave
    work: Floats  # for each minute, and so are the wafers
    wafers: Floats
    work_per_lot: Floats
    work_per_load: Floats
    pm_share: Floats

    @property
    def utilisation(self) -> Floats:
        return np.asarray(self.work / self.tools / self.availability + self.pm_share)

    @property
    def headroom(self) -> Floats:
        return np.maximum(_LEAST_HEADROOM, 1 - self.utilisation)

    @classmethod
    def of(cls, fab: Fab, floor: ShopFloor, seen: Table[Order], until: float) -> Self:
        """An MES posts no release rates. By Little's law a route's rate goes with its lots in
        process over its length, and a forecast, `seen`, tells how fast the whole fab turns.
        """
        count, steps, now = len(floor.stations), floor.steps, floor.totals[0].now
        is_operation, work = steps["operation"] != NONE, work_of_steps(fab, floor)
        rates = _relative_rates(floor, until) * is_operation
        started = (seen["start"] < until) & seen["is_visited"]
        rates *= work[seen["step"][started]].sum() / (until - now) / ((rates * work).sum() or 1.0)

        def by_station(values: Floats) -> Floats:
            sums = np.bincount(steps["station"][is_operation], values[is_operation], count)
            return sums.astype(float)

        stations, is_up = fab.tools["station"][:-1], floor.states["free_at"][:-1] < np.inf
        tools = np.maximum(1, np.bincount(stations, is_up, count))
        listed = np.maximum(1, np.bincount(stations, minlength=count))
        operations = np.append(fab.operations["wafers"], 0)[steps["operation"]]
        wafers, station_work = by_station(rates * operations), by_station(rates * work)
        weights = rates + 1e-12  # a station that no lot is heading for still has typical steps
        lots = np.maximum(by_station(weights), 1e-300)
        pm_minutes = _pm_minutes(fab, floor, wafers / tools, station_work / tools)
        return cls(
            tools=tools,
            availability=np.bincount(stations, availabilities(floor)[:-1], count) / listed,
            work=station_work,
            wafers=wafers,
            work_per_lot=by_station(weights * work) / lots,
            work_per_load=by_station(weights * steps["minutes"]) / lots,
            pm_share=np.bincount(stations, pm_minutes[:-1], count) / listed,
        )


def work_of_steps(fab: Fab, floor: ShopFloor) -> Floats:
    """A lot's share of a tool's time, in a full batch."""
    shares = np.append(batch_shares(fab.operations), 0.0)
    return np.asarray(floor.steps["minutes"] * shares[floor.steps["operation"]])


def plan_owners(fab: Fab) -> Ints:
    return spread(fab.tools["first_plan"], fab.tools["end_plan"])[0]


def wear_rates(fab: Fab, wafers: Floats, work: Floats) -> Floats:
    """By plan, from what a tool of each station does in a minute."""
    stations = fab.tools["station"][plan_owners(fab)]
    return np.asarray(np.where(fab.plans["counts_wafers"], wafers[stations], work[stations]))


def _relative_rates(floor: ShopFloor, until: float) -> Floats:
    """By step, up to one factor. A route counts over the stretch that its lots use."""
    steps, routes = floor.steps, route_numbers(floor.steps)
    lots = np.flatnonzero(floor.lots["listed_from"] < floor.lots["listed_until"])
    firsts, ends = floor.lots["step"][lots], floor.lots["end_step"][lots]
    first, end = np.full(routes[-1] + 1, len(steps) - 1), np.zeros(routes[-1] + 1, np.int64)
    np.minimum.at(first, routes[firsts], firsts)
    np.maximum.at(end, routes[firsts], ends)
    in_process = np.bincount(routes[firsts], floor.lots["ready"][lots] < until, len(first))
    rates = in_process / np.maximum(steps["left"][first] - steps["left"][end], 1e-9)
    rows = np.arange(len(steps))
    is_used = (first[routes] <= rows) & (rows < end[routes])
    return np.asarray(rates[routes] * is_used * _visiting_shares(floor))


def _visiting_shares(floor: ShopFloor) -> Floats:
    """A step's `sampling` or, where the MES gives only each lot's `skip`, what the orders show."""
    orders, sampling = floor.orders, floor.steps["sampling"]
    listed = np.bincount(orders["step"], minlength=len(sampling))
    visited = np.bincount(orders["step"], orders["is_visited"], len(sampling))
    return np.where(sampling < 1, sampling, (visited + 0.1) / (listed + 0.1))


def _pm_minutes(fab: Fab, floor: ShopFloor, wafers: Floats, work: Floats) -> Floats:
    """By tool, for each minute. Windows and downtime count as far as they are listed."""
    plans, count, now = fab.plans, len(fab.tools), floor.totals[0].now
    lives = plans["limit"] * np.maximum(1 - plans["kept_share"], 1e-9)
    by_age = wear_rates(fab, wafers, work) / lives * plans["duration"]
    calendar = fab.calendar[floor.window_times < np.inf]
    owners, rows = spread(fab.tools["first_window"], fab.tools["end_window"])
    starts, ends = (np.maximum(now, fab.windows[name][rows]) for name in ("start", "end"))
    span = max((calendar["latest"] + calendar["duration"]).max(initial=now), ends.max(initial=now))
    by_date = np.bincount(calendar["tool"], calendar["duration"], count)
    by_date = by_date + np.bincount(owners, ends - starts, count)
    return np.asarray(np.bincount(plan_owners(fab), by_age, count) + by_date / (span - now or 1))


def tools_up(fab: Fab, floor: ShopFloor, periods: Periods) -> Floats:
    """By station and period: the tools that neither their present work nor downtime takes."""
    stations, free_at = fab.tools["station"][:-1], floor.states["free_at"][:-1]
    up = covered(len(floor.stations), periods, stations, free_at, np.full(len(stations), np.inf))
    owners, rows = spread(fab.tools["first_window"], fab.tools["end_window"])
    starts, ends = (
        np.maximum(free_at[owners], fab.windows[name][rows]) for name in ("start", "end")
    )
    return up - covered(len(up), periods, stations[owners], starts, ends)


def covered(count: int, periods: Periods, stations: Ints, starts: Floats, ends: Floats) -> Floats:
    """By station and period: how many of these spans of time run, on average."""
    width = periods.number + 2
    changes = np.zeros(count * width)
    for times, sign in (starts, 1), (ends, -1):
        parts, wholes = np.modf(
            np.clip((times - periods.start) / periods.minutes, 0, periods.number)
        )
        cells = stations * width + wholes.astype(np.int64)
        changes += sign * np.bincount(cells, 1 - parts, len(changes))
        changes += sign * np.bincount(cells + 1, parts, len(changes))
    return np.ascontiguousarray(changes.reshape(count, width).cumsum(axis=1)[:, : periods.number])
