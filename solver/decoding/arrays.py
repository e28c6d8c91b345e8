"""The tables that the kernels read and write. `first_x` and `end_x` bound rows of table x."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.objectives import OBJECTIVES

Table = NDArray[Any]
Record = Any  # one row of a table; writing to it writes to the table
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

NONE = -1
TIE = 1e-9
MAKESPAN, CARBON, PM_COST, TARDINESS, CYCLE_TIME, QUEUE_OVERRUN = range(len(OBJECTIVES))
OBJECTIVE_COUNT = len(OBJECTIVES)


def row_type(floats: str = "", longs: str = "", ints: str = "", flags: str = "") -> np.dtype[Any]:
    groups = ((floats, "f8"), (longs, "i8"), (ints, "i4"), (flags, "?"))
    fields = [(name, code) for names, code in groups for name in names.split()]
    # np.record gives rows their attributes in plain Python too.
    return np.dtype((np.record, np.dtype(fields, align=True)))


# An operation that is still to plan. A lot's are consecutive. Skipped steps are no rows: their
# delays are part of the `delay` before them. `shortest` is the least duration on any tool, and
# `tail` the least time from the operation's end to its lot's completion.
OPERATION = row_type(
    floats="duration delay shortest tail",
    ints="lot step layer station first_choice end_choice setup family wafers max_wafers",
    flags="is_first is_last may_fill_gap",
)
# `ready` is when it is ready after its fixed work; `earliest` adds a hold. `due` is for its
# completion, so it is earlier by the steps that are not planned.
LOT = row_type(floats="ready earliest release due weight", ints="first_operation end_operation")
# A qualified tool. A duration of 0 stands for the operation's own.
CHOICE = row_type(floats="duration", ints="tool")
TOOL = row_type(
    floats="processing_kw idle_kw lubricant_per_minute degradation",
    ints="position station first_plan end_plan first_window end_window",
    flags="always_on fills_gaps",
)
PLAN = row_type(floats="limit duration cost kept_share", flags="counts_wafers")
WINDOW = row_type(floats="start end")
# A setup state of one station, and the listed changes that lead to it.
SETUP = row_type(floats="default_minutes", ints="first_change end_change")
CHANGE = row_type(floats="minutes", ints="origin")
# Overrun = the start (or end) of `until_operation` - the end of `from_operation` - `allowance`.
# An end that is already known has no operation, and its time is part of the allowance.
LIMIT = row_type(
    floats="allowance",
    ints="from_operation until_operation lot from_step until_step fixed_tool",
    flags="until_end",
)
# `exposure` is the integral of `intensity` from minute 0 to `start`.
PERIOD = row_type(floats="start intensity exposure")

# What a tool has done so far. `last_end` and `on_since` are infinite until its first activity.
# `next_down` is no later than the start of any downtime that can still matter. `serviced` has a
# bit for each plan with a PM since the last operation.
CLOCK = row_type(
    floats="free_at last_end on_since next_down minutes exposure pm_cost",
    longs="serviced",
    ints="setup pm_count",
)
# Where and when an operation runs. `leader` is the first operation of its batch, or itself; the
# leader alone carries the PMs (a bit for each plan) and the setup that come right before.
PLACEMENT = row_type(floats="start end setup_minutes", longs="pms", ints="tool leader")


class Fab(NamedTuple):
    """An instance. Read only, so threads share it."""

    operations: Table
    lots: Table
    choices: Table
    tools: Table
    plans: Table
    windows: Table
    setups: Table
    changes: Table
    limits: Table
    grid: Table
    first_clocks: Table  # after the fixed activities
    first_ages: Floats


class Draft(NamedTuple):
    """A schedule in the making. Each thread has its own."""

    placed: Table
    clocks: Table
    ages: Floats
    halt: Ints  # another thread sets its one cell to abandon the schedule


def new_draft(fab: Fab, halt: Ints | None = None) -> Draft:
    return Draft(
        placed=np.zeros(len(fab.operations), PLACEMENT),
        clocks=fab.first_clocks.copy(),
        ages=fab.first_ages.copy(),
        halt=np.zeros(1, np.int64) if halt is None else halt,
    )


def table_of(row: np.dtype[Any], **columns: Any) -> Table:
    """A table from its columns; the first gives the length, and those left out are 0."""
    table = np.zeros(len(next(iter(columns.values()))), row)
    for name, values in columns.items():
        table[name] = values
    return table


def offsets_of(counts: Any) -> Ints:
    """Where each run of these lengths begins, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def spread(firsts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every index of every range, each with the number of its range."""
    counts = ends - firsts
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - offsets_of(counts)[:-1])[owners]


def shares_of(operations: Table) -> Floats:
    """The part of a full batch that each operation takes up; 1 where it is not batched."""
    wafers = operations["wafers"]
    return np.asarray(
        wafers / np.where(operations["family"] == NONE, wafers, operations["max_wafers"])
    )
