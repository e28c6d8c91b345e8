"""The dispatcher's tables: what it knows of an instance, and the state of the fab's floor."""

from typing import NamedTuple

import numpy as np

from fabsched.solver.decoding.arrays import (
    NONE,
    Fab,
    Floats,
    Ints,
    Table,
    offsets_of,
    row_type,
    shares_of,
    table_of,
)
from fabsched.solver.decoding.dispatch.rule import RULE, gene_scales
from fabsched.solver.decoding.heap import ENTRY
from fabsched.solver.decoding.units import typical, typical_carbon_per_minute

# By operation. `share` is its minutes of a tool, less what batching saves. `contested` sums that
# from here on, weighted by how loaded each station is. Its queue limits lie in the range given.
_HINT = row_type(floats="share contested", ints="lane first_limit end_limit")
# The waiting operations of a station that any tool treats alike, as a heap in `queues`.
_LANE = row_type(ints="first_entry waiting")
# `queued` is the work that waits here; `promised` is that on its way with a queue limit running.
_STATION = row_type(floats="queued promised", ints="first_tool end_tool first_lane busy_lanes")
# `since` is when a lot was last let go, and `start_by` the latest start that keeps its limits.
_LOT = row_type(floats="place since start_by")
_FAMILY = row_type(floats="since", longs="wafers")


class Floor(NamedTuple):
    hints: Table
    scales: Table
    least_makespan: float
    weights: Floats
    rule: Table  # the weights by name
    arrivals: Table
    queues: Table
    lanes: Table
    busy_lanes: Ints
    stations: Table
    alarms: Table  # a tournament tree whose leaves say when each station next has a choice to make
    lots: Table
    families: Table
    roster: Table  # each station's tools, by when they can take work
    first_roster: Table
    picked: Ints  # the operations of a batch; before that, the lot order
    sorting: Ints


def new_floor(fab: Fab, least_makespan: float, like: Floor | None = None) -> Floor:
    """`like` shares the tables that never change with another thread's floor."""
    operations = fab.operations
    station_count = int(fab.tools["station"].max()) + 1
    first_tools = np.searchsorted(fab.tools["station"][:-1], np.arange(station_count + 1))
    hints = _hints(fab, np.diff(first_tools)) if like is None else like.hints
    capacities = np.minimum(np.bincount(hints["lane"]), len(fab.lots))
    lane_stations = np.zeros(len(capacities), np.int64)
    lane_stations[hints["lane"]] = operations["station"]
    first_lanes = offsets_of(np.bincount(lane_stations, minlength=station_count))
    rule = np.zeros(1, RULE)
    free_at = fab.first_clocks["free_at"][:-1]
    by_time = np.lexsort((free_at, fab.tools["station"][:-1]))
    roster = table_of(ENTRY, key=free_at[by_time], item=by_time)
    return Floor(
        hints=hints,
        scales=_scales(fab, least_makespan) if like is None else like.scales,
        least_makespan=least_makespan,
        weights=rule.view(np.float64),
        rule=rule,
        arrivals=np.zeros(len(fab.lots), ENTRY),
        queues=np.zeros(capacities.sum(), ENTRY),
        lanes=table_of(_LANE, first_entry=offsets_of(capacities)[:-1]),
        busy_lanes=np.zeros(len(capacities), np.int64),
        stations=table_of(
            _STATION,
            first_tool=first_tools[:-1],
            end_tool=first_tools[1:],
            first_lane=first_lanes[:-1],
        ),
        alarms=np.zeros(2 << station_count.bit_length(), ENTRY),
        lots=np.zeros(len(fab.lots), _LOT),
        families=np.zeros(operations["family"].max(initial=NONE) + 1, _FAMILY),
        roster=roster.copy(),
        first_roster=roster,
        picked=np.zeros(len(fab.lots), np.int64),
        sorting=np.zeros(len(fab.lots), np.int64),
    )


def _hints(fab: Fab, widths: Ints) -> Table:
    operations = fab.operations
    stations, is_batched = operations["station"], operations["family"] != NONE
    shares = operations["shortest"] * shares_of(operations)
    loads = np.bincount(stations, shares, len(widths)) / np.maximum(widths, 1)
    prices = (loads / loads.max(initial=1e-300)) ** 2
    before = np.concatenate([[0.0], np.cumsum(shares * prices[stations])])

    # A family has one setup, so either of them tells lanes with the same choices apart.
    recipes = np.where(is_batched, len(fab.setups) + operations["family"], operations["setup"]) + 1
    kinds = operations["first_choice"].astype(np.int64) * (recipes.max(initial=0) + 1) + recipes

    limits = fab.limits
    running = np.flatnonzero(limits["until_operation"] != NONE)
    opening = np.maximum(limits["from_operation"], fab.lots["first_operation"][limits["lot"]])
    ends = np.zeros(len(operations), np.int64)
    np.maximum.at(ends, opening[running], running + 1)
    return table_of(
        _HINT,
        share=shares,
        contested=before[fab.lots["end_operation"][operations["lot"]]] - before[:-1],
        lane=np.searchsorted(np.unique(kinds), kinds),
        first_limit=np.searchsorted(limits["until_operation"], np.arange(len(operations))),
        end_limit=np.maximum.accumulate(ends),
    )


def _scales(fab: Fab, least_makespan: float) -> Table:
    minutes = typical(fab.operations["shortest"])
    return gene_scales(
        operation=minutes,
        operation_per_carbon=1 / typical_carbon_per_minute(fab),
        operation_per_pm=minutes / typical(fab.plans["cost"]),
        makespan=least_makespan,
    )
