"""The tables of a fab and of a schedule. `first_x` and `end_x` bound the rows of table x."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fabsched.solver.jit import by_reference
from fabsched.solver.jit.records import Floats, Int32, Ints, Record, Table, offsets_of, take

NONE = -1
TIE = 1e-9  # minutes; times that are closer count as equal
ANY_SIZE = (1 << 31) - 1  # wafers
# A set of PMs has a bit for each plan of a tool, and this one for those of its calendar.
CALENDAR_PM = 1 << 60
SET_UP = 1 << 61  # by a fixed setup, which the next operation need not repeat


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
    max_wafers: Int32  # on the largest of its tools
    needs: Int32  # its row there, or NONE
    setup_always: bool
    is_first: bool
    is_last: bool
    may_fill_gap: bool


class Needs(Record):
    """What few operations have: a dedication, resources, or a station with minimums."""

    anchor: Int32  # the earlier operation whose tool it must use, or NONE
    next_mate: Int32  # in the ring of operations that share one tool, or NONE
    first_use: Int32
    end_use: Int32
    kit: Int32  # the same number for the same resources; 0 for none
    min_wafers: Int32


class Use(Record):
    """Of a resource, by one operation."""

    transfer: float
    operation: Int32
    first_copy: Int32
    end_copy: Int32


class FixedUse(Use):
    start: float
    end: float
    tool: Int32


class Copy(Record):
    """Of a resource."""

    free_at: float
    tool: Int32  # where it is; NONE if it needs no transfer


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
    unplanned: float  # the minutes of those steps, with no waiting
    whole_route: float  # and of all its steps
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
    end_pm: Int32  # of its calendar
    max_wafers: Int32
    run_left: Int32  # after its fixed work
    has_minimums: bool  # its station has a minimum batch or a minimum run
    uses_resources: bool  # some operation at its station does
    always_on: bool
    fills_gaps: bool  # the published decoder may put work before what it already has


class Plan(Record):
    limit: float
    duration: float
    cost: float
    kept_share: float  # of the age, by a PM
    counts_wafers: bool


class CalendarPm(Record):
    """A PM window. A tool's are in the order in which they run, the fixed ones first."""

    earliest: float
    latest: float
    duration: float
    cost: float
    soonest: float  # its start on a tool that does nothing else
    start_by: float  # a later start would make it or a following one late, or later than it must be
    tool: Int32
    place: Int32  # among the tool's `pm_ids`


class Window(Record):
    """Of downtime. A tool's windows are in order, and do not touch."""

    start: float
    end: float


class Setup(Record):
    """A setup state of one station, with the listed changes that lead to it."""

    first_change: Int32
    default_change: Int32  # from any other state; it follows the listed ones


class Change(Record):
    minutes: float
    origin: Int32
    min_run: Int32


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
    next_stop: float  # no later than the start of any downtime or PM window that can still matter
    serviced: int  # a bit for each plan with a PM since the last operation, and `SET_UP`
    setup: Int32
    next_pm: Int32  # of its calendar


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
    kept_share: float  # of the age, by that PM, as its plan was then
    former_cost: float  # how much more that PM cost than its plan says now
    wafers: int
    setup: Int32
    lots: Int32


@by_reference
class Fab(NamedTuple):
    """An instance. It is read only, so threads share it."""

    operations: Table[Operation]
    modes: Table[Mode]
    needs: Table[Needs]
    uses: Table[Use]
    lots: Table[Lot]
    tools: Table[Tool]  # the last stands for all that can have no work
    plans: Table[Plan]
    calendar: Table[CalendarPm]
    windows: Table[Window]
    setups: Table[Setup]
    changes: Table[Change]
    limits: Table[QueueLimit]  # by `until_operation`
    grid: Table[Period]
    tariff: Table[Period]
    # What the fixed activities leave behind, and what their loads add to each objective.
    first_states: Table[ToolState]
    first_ages: Floats
    first_copies: Table[Copy]
    last_fixed_starts: Floats  # by setup state, and then by family
    fixed_scores: Floats


@by_reference
class Sweep(NamedTuple):
    """Room to look for missed minimums. It is empty in a fab that has none."""

    operations: Ints  # tool by tool, in order of start
    last_starts: Floats  # by setup state, and then by family
    keys: Floats
    order: Ints
    sorting: Ints


_NO_INTS = np.zeros(0, np.int64)
_NO_SWEEP = Sweep(_NO_INTS, np.zeros(0), np.zeros(0), _NO_INTS, _NO_INTS)


def new_sweep(fab: Fab) -> Sweep:
    if not (len(fab.needs) and fab.tools["has_minimums"].any()):
        return _NO_SWEEP
    operations, order, sorting = np.empty((3, count := len(fab.needs)), np.int64)
    return Sweep(operations, fab.last_fixed_starts.copy(), np.empty(count), order, sorting)


@by_reference
class PackedSchedule(NamedTuple):
    """A schedule as a decoder writes it. Each thread has its own."""

    placements: Table[Placement]  # by operation
    states: Table[ToolState]
    ages: Floats  # by plan
    copies: Table[Copy]
    pm_starts: Floats  # by row of the calendar, for the PMs that a load follows
    sweep: Sweep
    stop: Ints  # another thread sets its one cell to abandon the schedule


def new_schedule(fab: Fab, stop: Ints | None = None) -> PackedSchedule:
    return PackedSchedule(
        placements=Placement.zeros(len(fab.operations)),
        states=fab.first_states.copy(),
        ages=fab.first_ages.copy(),
        copies=fab.first_copies.copy(),
        pm_starts=np.zeros(len(fab.calendar)),
        sweep=new_sweep(fab),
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
