"""Bringing together the lots of a batch that has a minimum size."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit.records import Floats, Ints, Table
from fabsched.solver.model.dispatch import Reason
from fabsched.solver.rolling.ranks import hot_lots, mean_slack
from fabsched.solver.shop_floor.records import Order, ShopFloor

_ROOM_USED = 0.4  # of a queue limit's room, by the wait for the batch's last lot
_HOT_PATIENCE = 0.25  # the share of its own length that a batch waits for a hot lot
_HOT_PUSH = 0.5  # what the other lots of that batch gain, as a share of the lots' mean slack


def hold_for_batches(fab: Fab, floor: ShopFloor, seen: Table[Order], until: float) -> None:
    """Where a batch lies inside a queue limit, its lots gather before the limit's gate."""
    is_hot, steps, orders = hot_lots(floor)[seen["lot"]], floor.steps, floor.orders
    is_open = ~seen["is_in_limit"] | (np.diff(seen["lot"], prepend=NONE) != 0)
    last_open = np.maximum.accumulate(np.where(is_open, np.arange(len(seen)), 0))
    has_minimum = steps["min_wafers"][seen["step"]] > 0
    batches_before = np.cumsum(has_minimum) - has_minimum
    lots = floor.lots[~floor.lots["is_gone"]]
    edges = (np.bincount(lots[name], minlength=len(steps)) for name in ("listed_until", "end_step"))
    unseen = np.cumsum(np.subtract(*edges))  # by step, the lots that reach it only later
    for rows in _families(floor, seen, steps["within"] != NONE):
        gates, at = last_open[rows], steps[seen["step"][rows]]
        can_wait = (gates < rows) & ~seen["is_in_limit"][gates] & ~is_hot[rows]
        # A lot that is held before another batch would keep that from its minimum.
        can_wait &= (at["within"] != NONE) & (batches_before[rows] == batches_before[gates])
        travel = seen["reach"][rows] - seen["reach"][gates]
        arrivals = np.where(can_wait, seen["start"][gates] + travel, seen["arrival"][rows])
        # Lots wait only for those further up their routes, so no two holds wait for each other.
        more_to_come = unseen[seen["step"][rows]].any()
        operations = fab.operations[at["operation"]]
        complete = _completions(
            arrivals,
            np.where(can_wait, -np.inf, seen["start"][rows]),
            operations["wafers"],
            (at["min_wafers"].max(), operations["max_wafers"].min()),
            until + travel.max() if more_to_come else -np.inf,
        )
        room = floor.limits["room"][at["within"]]
        times = complete - travel - _ROOM_USED * room
        # A lot that would pass its gate only just late enough is held too, in case it is early.
        is_held = can_wait & (times > seen["start"][gates] - room / 4)
        is_held &= times > np.maximum(orders["not_before"][gates], floor.totals[0].now)
        orders["not_before"][gates[is_held]] = times[is_held]
        orders["reason"][gates[is_held]] = Reason.WAITS_FOR_BATCH


def _completions(
    arrivals: Floats, starts: Floats, wafers: Ints, sizes: tuple[int, int], unseen: float
) -> Floats:
    """For each lot, when its batch has its minimum. Lots join in order of their arrival.

    A lot also joins a batch that has its minimum, if the forecast `starts` them together.
    """
    (least, most), complete = sizes, np.full(len(arrivals), unseen)
    batch: list[int] = []
    total, last = 0, NONE
    for lot in np.argsort(arrivals, kind="stable").tolist():
        if total >= least:
            if starts[lot] == starts[last] > -np.inf and total + wafers[lot] <= most:
                complete[lot], total = arrivals[lot], total + wafers[lot]
                continue
            batch, total = [], 0
        batch.append(lot)
        total, last = total + wafers[lot], lot
        if total >= least:
            complete[batch] = arrivals[lot]
    return complete


def serve_hot_lots(fab: Fab, floor: ShopFloor, seen: Table[Order], until: float) -> None:
    """Hurry the lots that will share a hot lot's batch, and do not let them just miss it."""
    is_hot, orders, push = hot_lots(floor)[seen["lot"]], floor.orders, _HOT_PUSH * mean_slack(floor)
    is_coming, is_visited = is_hot & (seen["arrival"] < until), np.zeros(len(floor.steps), bool)
    is_visited[seen["step"][is_coming]] = True
    is_pushed = np.zeros(len(seen), bool)
    for rows in _families(floor, seen, is_visited):
        rows = rows[np.argsort(seen["arrival"][rows], kind="stable")]
        wafers = fab.operations["wafers"][floor.steps["operation"][seen["step"][rows]]]
        for hot in np.flatnonzero(is_coming[rows]).tolist():
            step, arrival = floor.steps[seen[rows[hot]].step], seen[rows[hot]].arrival
            is_mate = seen["start"][rows] > arrival - _HOT_PATIENCE * step.minutes
            is_mate[hot] = False
            is_mate &= np.cumsum(wafers * is_mate) - wafers + wafers[hot] < step.min_wafers
            for mate in rows[is_mate & ~is_hot[rows]].tolist():
                lot, order = floor.lots[seen[mate].lot], orders[mate]
                is_pushed[lot.orders_offset + lot.listed_from : mate] = True
                if seen[mate].start < arrival and not order.is_in_limit:
                    order.not_before = max(order.not_before, arrival)
                    order.reason = Reason.WAITS_FOR_HOT_LOT
    orders["rank"][is_pushed] -= push
    orders["reason"][is_pushed & (orders["not_before"] == 0)] = Reason.FILLS_HOT_BATCH


def _families(floor: ShopFloor, seen: Table[Order], is_wanted: NDArray[np.bool_]) -> Iterator[Ints]:
    """The orders of each family that has a minimum, and a step that `is_wanted`."""
    steps = floor.steps
    wanted = steps["family"][is_wanted & (steps["min_wafers"] > 0) & (steps["family"] != NONE)]
    families = np.where(np.isin(steps["family"], wanted), steps["family"], NONE)[seen["step"]]
    rows = np.flatnonzero((families != NONE) & seen["is_visited"])
    rows = rows[np.argsort(families[rows], kind="stable")]
    if len(rows):
        yield from np.split(rows, np.flatnonzero(np.diff(families[rows])) + 1)
