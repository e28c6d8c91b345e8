"""Electricity at a rate for each kWh that changes over time.

A tool draws `idle_kw` for all the time that it is on, and the rest of `processing_kw` in a load.
"""

import numpy as np

from fabsched.solver.data.records import Fab, Period, Tool, typical, typical_minutes
from fabsched.solver.jit import inlined, lean
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.objectives.definition import Relaxation, Scale, Work
from fabsched.solver.rules.loads import batch_shares
from fabsched.solver.rules.tools import Span


@inlined
def above_idling(rates: Table[Period], tool: Tool, work: Work) -> float:
    return (tool.processing_kw - tool.idle_kw) * _integral(rates, work.start, work.end) / 60


@inlined
def idling(rates: Table[Period], tool: Tool, span: Span) -> float:
    return tool.idle_kw * _integral(rates, span.start, span.end) / 60


@inlined
def _integral(rates: Table[Period], start: float, end: float) -> float:
    if len(rates) == 1 or start == end:
        return rates[0].rate * (end - start)
    return _varying_integral(rates, start, end)


@lean
def _varying_integral(rates: Table[Period], start: float, end: float) -> float:
    first, last = rates[_period_at(rates, start)], rates[_period_at(rates, end)]
    partial = last.rate * (end - last.start) - first.rate * (start - first.start)
    return last.integral - first.integral + partial


@inlined
def _period_at(rates: Table[Period], time: float) -> int:
    low, count = 0, len(rates)
    while count > 1:
        half = count >> 1
        low += half if rates[low + half].start <= time else 0
        count -= half
    return low


def scale(fab: Fab, rates: Table[Period], other_per_minute: Floats | float = 0.0) -> Scale:
    """`other_per_minute` is what each tool adds while it processes, besides its electricity."""
    kw = np.maximum(fab.tools["processing_kw"], fab.tools["idle_kw"])
    per_minute = kw * typical(rates["rate"]) / 60 + other_per_minute
    step = typical_minutes(fab) * typical(per_minute[:-1], per_minute[-1])
    return Scale(step, step)


def bound(
    fab: Fab, relaxed: Relaxation, rates: Table[Period], other_per_minute: Floats | float = 0.0
) -> float:
    """Fixed work; tools that are always on, until the least makespan; and each operation in a full
    batch on its thriftiest tool, at the lowest rate.
    """
    if not (rates["rate"].any() or np.any(other_per_minute)):
        return 0.0
    tools, modes, operations = fab.tools, fab.modes, fab.operations
    # Where processing draws less than idling, work lowers what a tool uses.
    standby_kw = np.minimum(tools["idle_kw"], tools["processing_kw"]) * tools["always_on"]
    since = np.nan_to_num(fab.first_states["last_end"], posinf=0.0)
    standby = sum(
        standby_kw[since == start].sum() * _integral(rates, start, relaxed.makespan) / 60
        for start in np.unique(since[(standby_kw > 0) & (since < relaxed.makespan)])
    )

    added = (tools["processing_kw"] - standby_kw) * rates["rate"].min() / 60 + other_per_minute
    per_minute, has_own = added[modes["tool"]], modes["duration"] > 0
    firsts = np.flatnonzero(np.bincount(operations["first_mode"]))
    ends = np.zeros(len(modes) + 1, np.int64)
    ends[operations["first_mode"]] = operations["end_mode"]

    def least(values: Floats) -> Floats:
        """Over each operation's modes."""
        by_first = np.zeros(len(modes))
        edges = np.column_stack([firsts, ends[firsts]]).ravel()
        by_first[firsts] = np.minimum.reduceat(np.append(values, np.inf), edges)[::2]
        return np.asarray(by_first[operations["first_mode"]])

    thriftiest = np.minimum(
        least(np.where(has_own, per_minute * modes["duration"], np.inf)),
        least(np.where(has_own, np.inf, per_minute)) * operations["duration"],
    )
    return float(relaxed.fixed + standby + (thriftiest * batch_shares(operations)).sum())
