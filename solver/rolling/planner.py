"""Writing a dispatch list onto a floor: first the best rule's, and then a better one."""

from collections.abc import Callable

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.model.options import Rolling
from fabsched.solver.rolling.batch_holds import hold_for_batches, serve_hot_lots
from fabsched.solver.rolling.limit_holds import hold_for_room
from fabsched.solver.rolling.orders import forecast, with_blank_orders
from fabsched.solver.rolling.pm_timing import Pm, coming_pms, time_pms
from fabsched.solver.rolling.ranks import pull_through_bottlenecks, rank_by_due_date
from fabsched.solver.rolling.workload import Periods, Workload, plan_owners
from fabsched.solver.shop_floor.records import BY_LIST, ShopFloor

_PM_PERIODS = 72
# How far to look, in the fab's own units.
_INTERVALS_FORECAST, _PMS_FORECAST, _LIMITS_FORECAST = 3, 2, 4
_PMS_TIMED = 7


class Planner:
    """Its `floor` always has a list that can be followed, for steps that may come by `until`."""

    def __init__(
        self, fab: Fab, floor: ShopFloor, rolling: Rolling, lists_every_lot: bool = False
    ) -> None:
        """It starts with the list of the rule `odd`, which does each PM when it is due."""
        now, pm_minutes = floor.totals[0].now, _typical_pm(fab)
        limit_minutes = np.median(floor.limits["minutes"]) if len(floor.limits) else 0.0
        ahead = max(
            _INTERVALS_FORECAST * rolling.replan_minutes,
            _PMS_FORECAST * pm_minutes,
            _LIMITS_FORECAST * float(limit_minutes),
        )
        self._fab, self._rolling, self.until = fab, rolling, now + ahead
        self._periods = Periods(now, max(ahead, _PMS_TIMED * pm_minutes) / _PM_PERIODS, _PM_PERIODS)
        self.pms = Pm.zeros(0)
        self.floor = floor = with_blank_orders(floor, self.until, lists_every_lot)
        floor.totals["policy"], floor.plan_times[:] = BY_LIST, np.inf
        is_open = floor.window_times < np.inf
        floor.window_times[is_open] = (fab.calendar["earliest"] + fab.calendar["latest"])[
            is_open
        ] / 2
        rank_by_due_date(floor)

    def improve(self, may_go_on: Callable[[int], bool]) -> int:
        """In stages. Returns how many there were, with the rule's list as the first."""
        fab, floor, until, periods = self._fab, self.floor, self.until, self._periods
        if not (len(floor.orders) and len(floor.stations) and may_go_on(1)):
            return 1
        seen = forecast(fab, floor, until)
        workload = Workload.of(fab, floor, seen, until)
        pull_through_bottlenecks(floor, workload)
        self.pms = pms = coming_pms(fab, floor, workload, periods, self._rolling.max_early_pm)
        time_pms(fab, floor, workload, pms, periods, seen, until)
        if not may_go_on(2):
            return 2
        # The holds go by a forecast that has none, or each would hide the need for itself.
        seen = forecast(fab, floor, until)
        time_pms(fab, floor, workload, pms, periods, seen, until)
        halfway = (periods.start + until) / 2  # later lots could not be followed far enough
        if len(floor.limits):
            hold_for_room(fab, floor, workload, pms, seen, halfway)
            hold_for_batches(fab, floor, seen, until)
        serve_hot_lots(fab, floor, seen, halfway)
        return 3


def _typical_pm(fab: Fab) -> float:
    """The median of each tool's shortest PM, which is as a rule its most frequent."""
    shortest = np.full(len(fab.tools), np.inf)
    np.minimum.at(shortest, plan_owners(fab), fab.plans["duration"])
    np.minimum.at(shortest, fab.calendar["tool"], fab.calendar["duration"])
    return float(np.median(shortest[shortest < np.inf])) if (shortest < np.inf).any() else 0.0
