"""The tables of a running fab.

A year has ten million operations, so lots share the rows of their route. The `Fab` that goes with
a floor has one lot for each route and wafer count, whose operations are those of all the others.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.data.records import Copy, ToolState
from fabsched.solver.jit import by_reference
from fabsched.solver.jit.draws import Draws
from fabsched.solver.jit.primitives import Entry
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table

# What a lot does at a step. A drawn skip is not known before the lot's release.
VISIT, REWORK, SKIP, DRAWN_SKIP = range(4)
# The policy of a floor that follows its orders. The standard rules count from 1.
BY_LIST = 0


class RouteStep(Record):
    """For one wafer count. Each route ends with a row that is no step."""

    minutes: float  # on its quickest tool
    delay: float
    left: float  # expected minutes from here to the route's end, with no waiting
    sampling: float
    rework_chance: float
    rework_to: Int32
    place: Int32  # in its route
    operation: Int32  # NONE if it takes no tool, and so for the next two
    station: Int32
    family: Int32
    min_wafers: Int32
    first_limit: Int32  # of those that it opens
    end_limit: Int32
    within: Int32  # the tightest limit whose clock runs while a lot waits here, or NONE
    slot: Int32  # among a lot's `dedications`, if its tool can be settled or settles another's
    anchor: Int32  # the step whose tool it must use, or NONE
    next_mate: Int32  # a later step of its dedication that not all of its tools may run, or NONE


class RouteLimit(Record):
    minutes: float
    room: float  # what is left of them for waiting
    from_step: Int32
    until_step: Int32


class Clock(Record):
    """A queue limit that runs, or a deadline, whose `from_step` is NONE."""

    start_by: float
    from_step: Int32
    until_step: Int32


class FloorLot(Record):
    rank: float
    tier: Int32
    next: Int32  # in its station's queue
    only_tool: Int32
    operation: Int32
    passed_over: int  # in this turn of its station
    previous: Int32
    batch_mate: Int32  # the next lot on its tool
    step: Int32  # where it waits, or what it is on its way to
    end_step: Int32
    listed_from: Int32  # the steps that have orders
    listed_until: Int32
    weight_class: Int32  # 0 for the heaviest
    running_clocks: Int32
    ready: float  # when it reaches its step, or was complete
    release: float
    due: float
    weight: float
    whole_route: float  # expected minutes, with no waiting
    marks_offset: int  # plus a step gives its row there
    orders_offset: int  # likewise
    first_dedication: int
    is_gone: bool  # complete, or held with no known end


class Order(Record):
    """A row of a dispatch list, and what became of it. A lot's are consecutive."""

    rank: float
    not_before: float
    reach: float  # its lot's arrival, if that never waits
    arrival: float  # infinite until it happens, and so is the start
    start: float
    pms: int  # since its tool's last load
    tier: Int32
    reason: Int32
    lot: Int32
    step: Int32
    tool: Int32
    leader: Int32
    is_visited: bool
    is_in_limit: bool


class FloorTool(Record):
    """It is busy until the `free_at` of its `ToolState`."""

    fails_at: float
    pm_at: float  # the first of its PMs' times
    wake_at: float  # when a lot that it passed over may be taken
    mtbf: float  # infinite if it never fails
    mttr: float
    carbon: float  # of its loads, above what idling would emit
    processing_minutes: float  # both include all of its last load, which the next three describe
    load_start: float
    load_end: float
    load_carbon: float
    due_pms: int
    done_pms: int  # since its last load
    draws: Draws
    first_lot: Int32  # of its load
    idle_place: Int32  # in `idle_tools`, or NONE
    run_left: Int32
    first_open_pm: Int32  # of its calendar


class FloorStation(Record):
    first_lot: Int32  # of its queue, which is in no order
    first_tool: Int32
    idle_count: Int32
    has_news: bool


class Family(Record):
    waiting_lots: int
    waiting_wafers: int
    lots_to_come: int  # the waiting ones too


class Totals(Record):
    now: float
    pm_cost: float
    limits: int
    broken_limits: int
    policy: int
    is_forecast: bool  # it knows of no rework and no breakdown
    known_until: float  # nor the sampling of lots that are released after this
    allows_for_failures: bool  # each load is longer by its tool's expected share of repairs
    # Of one call of `run`:
    until: float
    arriving: int  # entries of `arrivals`
    moving: int  # lots that are in no queue, and not gone
    news: int
    turn: int


@by_reference
class ShopFloor(NamedTuple):
    steps: Table[RouteStep]
    limits: Table[RouteLimit]
    marks: NDArray[np.int8]  # by lot and step
    carbon_weights: Floats  # by objective
    # The state.
    totals: Table[Totals]
    lots: Table[FloorLot]
    clocks: Table[Clock]  # equally many for each lot
    dedications: NDArray[np.int32]  # tools, or NONE
    tools: Table[FloorTool]
    states: Table[ToolState]
    ages: Floats
    copies: Table[Copy]
    families: Table[Family]
    # The dispatch list. A PM's time is infinite if a plan waits for its limit, or a window is done.
    orders: Table[Order]
    plan_times: Floats
    window_times: Floats
    # Each call of `run` builds these afresh.
    stations: Table[FloorStation]
    arrivals: Table[Entry]
    tool_events: Table[Entry]  # a tournament tree: row 1 is the first, and the leaves are the tools
    idle_tools: Ints
    waiting_by_setup: Ints
    stations_with_news: Ints


def copy_of(floor: ShopFloor, shares_marks: bool = True) -> ShopFloor:
    shared = ("steps", "limits", "carbon_weights", *["marks"] * shares_marks)
    tables = floor._asdict().items()
    return floor._replace(**{name: _copy(table) for name, table in tables if name not in shared})


def forecast_of(floor: ShopFloor, allows_for_failures: bool) -> ShopFloor:
    """A copy that knows only what an MES knows. Its lots end where their orders do."""
    copy = copy_of(floor)
    copy.totals["is_forecast"], copy.totals["allows_for_failures"] = True, allows_for_failures
    copy.totals["known_until"], copy.tools["fails_at"] = floor.totals["now"], np.inf
    copy.lots["end_step"] = copy.lots["listed_until"]
    return copy


def _copy(table: NDArray[Any]) -> Any:
    """numpy would copy records field by field."""
    return table.view(np.uint8).copy().view(table.dtype)


def availabilities(floor: ShopFloor) -> Floats:
    """By tool: the share of time in which it is not under repair."""
    return np.asarray(1 / (1 + floor.tools["mttr"] / floor.tools["mtbf"]))
