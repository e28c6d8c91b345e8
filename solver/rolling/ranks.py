"""Tiers and ranks: operation due dates, and a pull toward the exit at the bottlenecks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE
from fabsched.solver.jit.records import Floats
from fabsched.solver.model.dispatch import Reason
from fabsched.solver.rolling.workload import Workload
from fabsched.solver.rules.lots import operation_due_date
from fabsched.solver.shop_floor.lots import NOT_DUE, tier_of
from fabsched.solver.shop_floor.records import ShopFloor
from fabsched.solver.shop_floor.routes import route_numbers

# A station counts as a bottleneck by degrees, from this share of the highest utilisation on.
_BUSY = 0.82
_PULL = 0.45  # the most by which a lot is put off, as a share of the lots' mean slack


def rank_by_due_date(floor: ShopFloor) -> None:
    """The rule `odd`, as a list."""
    orders, lots = floor.orders, floor.lots
    of_lot: dict[str, Any] = {
        name: lots[name][orders["lot"]] for name in ("whole_route", "weight_class")
    }
    of_lot |= {"left": floor.steps["left"][orders["step"]], "is_in_limit": orders["is_in_limit"]}
    releases, dues = (times[orders["lot"]] for times in _releases_and_dues(floor))
    dates = operation_due_date(releases, dues, of_lot["left"], of_lot["whole_route"])
    is_due = lots["due"][orders["lot"]] < np.inf
    orders["rank"] = dates + NOT_DUE * ~is_due
    orders["tier"] = tier_of(of_lot["weight_class"], of_lot["is_in_limit"])
    orders["reason"] = np.select(
        [hot_lots(floor)[orders["lot"]], orders["is_in_limit"], is_due],
        [Reason.HOT_LOT, Reason.IN_LIMIT, Reason.DUE_DATE],
        Reason.PACE,
    )


def _releases_and_dues(floor: ShopFloor) -> tuple[Floats, Floats]:
    """A lot with no due date is due when it would finish at the fab's present pace.

    The rule would go by its arrival at each step, which a list cannot know.
    """
    lots, now = floor.lots, floor.totals[0].now
    releases, is_due = lots["release"], lots["due"] < np.inf
    done = np.maximum(0, lots["whole_route"] - floor.steps["left"][lots["step"]])
    has_begun = ~lots["is_gone"] & (releases <= now) & (done > 0)
    ages, flow_factor = now - releases[has_begun], 1.0
    if len(ages) and np.ptp(ages) > 0:
        flow_factor = max(1.0, ages.sum() / done[has_begun].sum())
    else:  # the true releases were not posted
        releases = np.where(is_due, releases, np.maximum(releases, now) - done)
    return releases, np.where(is_due, lots["due"], releases + flow_factor * lots["whole_route"])


def hot_lots(floor: ShopFloor) -> NDArray[np.bool_]:
    """Whether each lot weighs more than the median one."""
    weights = floor.lots["weight"]
    return np.asarray(weights > np.median(weights) if len(weights) else weights > 0)


def mean_slack(floor: ShopFloor) -> float:
    """The minutes that the listed lots can wait in all, but no more than their routes take."""
    is_listed = floor.lots["listed_from"] < floor.lots["listed_until"]
    lots, dues = floor.lots[is_listed], _releases_and_dues(floor)[1][is_listed]
    slack = dues - floor.totals[0].now - floor.steps["left"][lots["step"]]
    return float(np.clip(slack, 0, lots["whole_route"]).sum() / max(1, len(lots)))


def pull_through_bottlenecks(floor: ShopFloor, workload: Workload) -> None:
    """A bottleneck limits the fab's output, so it first serves the lots that need it least."""
    orders, utilisation = floor.orders, np.minimum(workload.utilisation, 1)
    degrees = np.clip((utilisation / (utilisation.max() or 1) - _BUSY) / (1 - _BUSY), 0, 1)
    degrees = np.append(degrees, 0.0)[floor.steps["station"]]
    orders["rank"] += (_PULL * mean_slack(floor) * degrees * _shares_left(floor))[orders["step"]]
    is_pulled = (orders["reason"] <= Reason.PACE) & (degrees[orders["step"]] > 0.5)
    orders["reason"][is_pulled & (utilisation.max() > 0.5)] = Reason.BOTTLENECK


def _shares_left(floor: ShopFloor) -> Floats:
    """By step: its route's work at its station from there on, over the most that any has there."""
    steps, shares = floor.steps, np.zeros(len(floor.steps))
    rows = np.flatnonzero(steps["station"] != NONE)[::-1]
    rows = rows[np.argsort(steps["station"][rows], kind="stable")]
    stations = steps["station"][rows].astype(np.int64)
    minutes = (steps["minutes"] * steps["sampling"])[rows]
    is_last = np.diff(stations * len(steps) + route_numbers(steps)[rows], prepend=-1) != 0
    sums = np.cumsum(minutes)
    left = sums - np.maximum.accumulate(np.where(is_last, sums - minutes, 0))
    most = np.full(len(floor.stations), 1e-9)
    np.maximum.at(most, stations, left)
    shares[rows] = left / most[stations]
    return shares
