"""The tables of a fab and of a schedule. `first_x` and `end_x` bound the rows of table x."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table, offsets_of, take

NONE = -1
TIE = 1e-9  # minutes; times that are closer count as equal


class Operation(Record):
    """A lot's visit to a step, if it is still to plan. A lot's operations are consecutive."""

    duration: float
    delay: float  # with those of the skipped steps that follow
    shortest: float  # the least duration on any tool
    tail: float  # the least time from its end to its lot's completion
    lot: Int32
    step: Int32
    layer: Int32
    station: Int32
    first_mode: Int32
    end_mode: Int32
    setup: Int32  # the state that it needs, or NONE
    family: Int32  # NONE unless it can be batched; a family has one station and one setup
    wafers: Int32
    max_wafers: Int32
    is_first: bool
    is_last: bool
    may_fill_gap: bool


class Mode(Record):
    """A qualified tool. An operation's modes are in the order of their tools."""

    duration: float  # 0 stands for the operation's own
    tool: Int32


class Lot(Record):
    ready: float  # after its fixed work
    earliest: float  # and after its hold
    release: float
    due: float  # for its completion, so earlier by the steps that are not planned
    weight: float
    first_operation: Int32
    end_operation: Int32


class Tool(Record):
    processing_kw: float
    idle_kw: float
    lubricant_per_minute: float  # in kg CO2
    degradation: float
    position: Int32  # in the instance
    station: Int32
    first_plan: Int32
    end_plan: Int32
    first_window: Int32
    end_window: Int32
    always_on: bool
    fills_gaps: bool  # the published decoder may put work before what it already has


class Plan(Record):
    limit: float
    duration: float
    cost: float
    kept_share: float  # of the age, by a PM
    counts_wafers: bool


class Window(Record):
    """Of downtime. A tool's windows are in order, and do not touch."""

    start: float
    end: float


class Setup(Record):
    """A setup state of one station, with the listed changes that lead to it."""

    default_minutes: float
    first_change: Int32
    end_change: Int32


class Change(Record):
    minutes: float
    origin: Int32


class QueueLimit(Record):
    """Or a deadline. An end that is already known has no operation, and is in the allowance."""

    allowance: float  # from the end of `from_operation` to the start of `until_operation`
    from_operation: Int32
    until_operation: Int32
    lot: Int32
    from_step: Int32
    until_step: Int32
    fixed_tool: Int32
    until_end: bool  # it ends at a skipped step, which the lot passes after `until_operation`


class Period(Record):
    """Of a rate for each kWh that changes over time."""

    start: float
    rate: float
    integral: float  # of the rate, from minute 0 to `start`


class ToolState(Record):
    """What a tool's past means for its next load. The ages of its plans are kept beside it."""

    free_at: float
    on_since: float  # infinite until its first activity
    last_end: float  # likewise
    next_down: float  # no later than the start of any downtime that can still matter
    serviced: int  # a bit for each plan with a PM since the last operation
    setup: Int32


class Placement(Record):
    """Where and when an operation runs. Its `leader` is the first of its batch, or itself."""

    start: float
    end: float
    setup_minutes: float  # right before the start
    pms: int  # right before the setup; a bit for each plan of the tool
    tool: Int32
    leader: Int32


class FixedLoad(Placement):
    """A fixed operation or batch. A fixed PM or setup prepares a load of no wafers."""

    begin: float  # of that PM or setup
    wafers: int
    setup: Int32


class Fab(NamedTuple):
    """An instance. It is read only, so threads share it."""

    operations: Table[Operation]
    modes: Table[Mode]
    lots: Table[Lot]
    tools: Table[Tool]  # the last stands for all that can have no work
    plans: Table[Plan]
    windows: Table[Window]
    setups: Table[Setup]
    changes: Table[Change]
    limits: Table[QueueLimit]  # by `until_operation`
    grid: Table[Period]
    tariff: Table[Period]
    # What the fixed activities leave behind, and what their loads add to each objective.
    first_states: Table[ToolState]
    first_ages: Floats
    fixed_scores: Floats


class PackedSchedule(NamedTuple):
    """A schedule as a decoder writes it. Each thread has its own."""

    placements: Table[Placement]  # by operation
    states: Table[ToolState]
    ages: Floats  # by plan
    stop: Ints  # another thread sets its one cell to abandon the schedule


def new_schedule(fab: Fab, stop: Ints | None = None) -> PackedSchedule:
    return PackedSchedule(
        placements=Placement.zeros(len(fab.operations)),
        states=fab.first_states.copy(),
        ages=fab.first_ages.copy(),
        stop=np.zeros(1, np.int64) if stop is None else stop,
    )


def plan_counts(fab: Fab) -> Ints:
    return np.asarray(fab.tools["end_plan"] - fab.tools["first_plan"])


def visits_by_station(fab: Fab) -> Iterator[tuple[Ints, Table[Operation], Ints]]:
    """For each station that has work: its operations' rows, those operations, and its tools."""
    stations = fab.operations["station"].astype(np.min_scalar_type(len(fab.tools)))  # sorts faster
    order, firsts = np.argsort(stations, kind="stable"), offsets_of(np.bincount(stations))
    for station in np.flatnonzero(np.diff(firsts)).tolist():
        rows = order[firsts[station] : firsts[station + 1]]
        yield rows, take(fab.operations, rows), np.flatnonzero(fab.tools["station"] == station)


def typical(values: Floats, default: float = 0.0) -> float:
    """The mean of the values that are not 0. It frees a weight of the user's units."""
    values = np.ascontiguousarray(values)
    return float(values.sum() / count) if (count := np.count_nonzero(values > 0)) else default


def typical_minutes(fab: Fab) -> float:
    return typical(fab.operations["shortest"], 1.0)
