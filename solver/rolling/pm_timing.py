"""When to do each PM, so that its station's lots wait least.

A station is taken as one queue of work, which the forecast fills and its tools drain. Each PM in
turn goes where that queue's sum over time is least, given the others. So PMs move into lulls and
away from each other. One that is done early also pays for the part of its interval that it wastes.
"""

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit import inlined, kernel
from fabsched.solver.jit.records import Floats, Int32, Record, Table
from fabsched.solver.rolling.workload import (
    Periods,
    Workload,
    covered,
    plan_owners,
    tools_up,
    wear_rates,
    work_of_steps,
)
from fabsched.solver.shop_floor.records import Order, ShopFloor

_STARTS_TRIED = 16
# A queue of so many loads keeps a station half busy. It stands for the chance in arrivals.
_SMOOTHING = 1.5
# Of a wasted minute, in units of what it costs a queue with no outages. Much less, and early PMs
# take more time from a busy station than their timing wins back.
_PRICE = 2.0
_TRUST = 0.7  # the forecast's weight falls to 1/e over this share of the horizon


class Pm(Record):
    """The next of a plan, or a window."""

    earliest: float
    latest: float
    start: float
    duration: float
    waste: float  # the cost of each minute before `latest`
    tool: Int32
    station: Int32
    plan: Int32  # or NONE
    window: Int32  # likewise


class _Queue(Record):
    backlog: float
    smoothing: float
    spare_tools: float  # that drain what is left at the horizon
    work_per_tool: float
    availability: float


def coming_pms(
    fab: Fab, floor: ShopFloor, workload: Workload, periods: Periods, early_share: float
) -> Table[Pm]:
    """Those that may start within the periods, each at the time when it falls due."""
    free_at, owners = np.maximum(floor.states["free_at"], periods.start), plan_owners(fab)
    plans, stations = fab.plans, fab.tools["station"]
    at_work = workload.tools * np.maximum(0.1, 1 - workload.pm_share)
    rates = np.maximum(1e-12, wear_rates(fab, workload.wafers / at_work, workload.work / at_work))
    intervals = plans["limit"] * np.maximum(1 - plans["kept_share"], 1e-9) / rates
    # The last load before a limit leaves half of its own wear unused, on average.
    last_loads = workload.work_per_load[stations[owners]] / 2
    due = free_at[owners] + np.maximum(0, (plans["limit"] - floor.ages) / rates - last_loads)
    early = np.minimum(early_share * intervals, periods.end - periods.start)
    prices = _PRICE * workload.work_per_lot / workload.tools / workload.headroom**2
    by_age = Pm.table(
        tool=owners,
        plan=np.arange(len(plans)),
        window=NONE,
        earliest=np.maximum(free_at[owners], due - early * (floor.ages > 0)),
        latest=due,
        start=due,
        duration=plans["duration"],
        waste=prices[stations[owners]] * plans["duration"] / intervals,
    )
    rows = np.flatnonzero((floor.window_times < np.inf) & (fab.calendar["earliest"] < periods.end))
    windows = fab.calendar[rows]
    earliest = np.maximum(free_at[windows["tool"]], windows["earliest"])
    by_date = Pm.table(
        tool=windows["tool"],
        plan=NONE,
        window=rows,
        earliest=earliest,
        latest=np.maximum(earliest, windows["start_by"]),
        start=np.maximum(earliest, floor.window_times[rows]),
        duration=windows["duration"],
    )
    is_near = (by_age["earliest"] + by_age["latest"]) / 2 < periods.end
    pms = np.concatenate([by_age[is_near], by_date[earliest < np.inf]]).astype(Pm.dtype)
    pms["station"] = stations[pms["tool"]]
    return pms[np.argsort(pms["latest"], kind="stable")]  # type: ignore[return-value]


def tools_between_pms(fab: Fab, floor: ShopFloor, pms: Table[Pm], periods: Periods) -> Floats:
    up, ends = tools_up(fab, floor, periods), pms["start"] + pms["duration"]
    return up - covered(len(up), periods, pms["station"], pms["start"], ends)


def time_pms(
    fab: Fab,
    floor: ShopFloor,
    workload: Workload,
    pms: Table[Pm],
    periods: Periods,
    seen: Table[Order],
    seen_until: float,
) -> None:
    """Move the PMs in the light of a forecast, and write their times onto the floor."""
    stations, work = floor.steps["station"][seen["step"]], work_of_steps(fab, floor)[seen["step"]]
    is_seen = seen["is_visited"] & (stations != NONE) & (seen["arrival"] < seen_until)
    stations, work, arrivals = stations[is_seen], work[is_seen], seen["arrival"][is_seen]
    count, is_waiting = len(floor.stations), arrivals <= periods.start
    columns = ((arrivals - periods.start) / periods.minutes).clip(0, periods.number - 1)
    cells = stations * periods.number + columns.astype(np.int64)
    expected = np.bincount(cells, work * ~is_waiting, count * periods.number).reshape(count, -1)
    ends = np.arange(1, periods.number + 1)
    is_whole = periods.start + ends * periods.minutes <= seen_until
    trust = np.exp((1 - ends) / (_TRUST * periods.number)) * is_whole
    expected = trust * expected + (1 - trust) * periods.minutes * workload.work[:, None]
    queues = _Queue.table(
        backlog=np.bincount(stations, work * is_waiting, count),
        smoothing=_SMOOTHING * workload.work_per_load,
        spare_tools=workload.headroom * workload.tools,
        work_per_tool=workload.work / workload.tools,
        availability=workload.availability,
    )
    _move_pms(pms, queues, expected, tools_between_pms(fab, floor, pms, periods), periods)

    by_age, by_date = pms[pms["plan"] != NONE], pms[pms["window"] != NONE]
    is_early = by_age["start"] < by_age["latest"]
    floor.plan_times[by_age["plan"]] = np.where(is_early, by_age["start"], np.inf)
    floor.window_times[by_date["window"]] = by_date["start"]


@kernel
def _move_pms(
    pms: Table[Pm], queues: Table[_Queue], arrivals: Floats, tools: Floats, periods: Periods
) -> None:
    starts, backlogs = np.empty(_STARTS_TRIED), np.empty(_STARTS_TRIED)
    costs, length = np.empty(_STARTS_TRIED), periods.minutes
    for row in range(len(pms)):
        pm = pms[row]
        if pm.latest <= pm.earliest:
            continue
        station, queue, duration = pm.station, queues[pm.station], pm.duration
        for choice in range(_STARTS_TRIED):
            share = choice / (_STARTS_TRIED - 1)  # nearer times lie closer: they are the surer
            early = (pm.latest - pm.earliest) * (1 - share * (1 + share) / 2)
            starts[choice], costs[choice] = pm.latest - early, early * pm.waste
            backlogs[choice] = queue.backlog
        smoothing, availability = queue.smoothing, queue.availability
        for period in range(periods.number):
            begin, arrived = periods.start + period * length, arrivals[station, period]
            tools[station, period] += _overlap(pm.start, duration, begin, length) / length
            up = tools[station, period] * length
            for choice in range(_STARTS_TRIED):
                minutes = max(0.0, up - _overlap(starts[choice], duration, begin, length))
                # The backlog b after the period solves b = work - capacity * b / (b + smoothing).
                work = backlogs[choice] + arrived
                excess = work - minutes * availability - smoothing
                backlogs[choice] = (excess + np.sqrt(excess * excess + 4 * smoothing * work)) / 2
                costs[choice] += length * backlogs[choice]
        horizon, least = periods.start + periods.number * length, np.inf
        for choice in range(_STARTS_TRIED):
            beyond = duration - _overlap(
                starts[choice], duration, periods.start, horizon - periods.start
            )
            left = backlogs[choice] + beyond * queue.work_per_tool
            cost = costs[choice] + left * left / (2 * queue.spare_tools)
            if cost <= least:
                pm.start, least = starts[choice], cost
        for period in range(periods.number):
            begin = periods.start + period * length
            tools[station, period] -= _overlap(pm.start, duration, begin, length) / length


@inlined
def _overlap(start: float, duration: float, begin: float, length: float) -> float:
    return max(0.0, min(start + duration, begin + length) - max(start, begin))
