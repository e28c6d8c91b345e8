"""The makespan: the latest completion. It is no sum of terms, so `scoring` finds it itself."""

import math
from collections.abc import Iterator

import numpy as np

from fabsched.solver.data.records import Fab, Operation, typical_minutes, visits_by_station
from fabsched.solver.jit.records import Floats, Ints, Table, take
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.objectives.definition import Objective, Relaxation, Scale
from fabsched.solver.rules.loads import batch_shares

_CRITICAL_LOTS = 3
# Past these, a station's sets of qualified tools, or its visits, are not tried one by one.
_MOST_SETS = 100
_MOST_TO_SIFT_FOR_A_STATION, _MOST_TO_SIFT_FOR_A_SET = 5000, 500  # operations of the fab
_QUANTILES = (0.1, 0.25, 0.5, 0.75, 0.9)


def _scale(fab: Fab) -> Scale:
    minutes = typical_minutes(fab)
    return Scale(minutes, minutes * _CRITICAL_LOTS / max(1, len(fab.lots)))


def _bound(fab: Fab, relaxed: Relaxation) -> float:
    """Each lot alone; and the work that each group of tools, or of copies, must share."""
    makespan = relaxed.alone
    for rows, visits, tools in visits_by_station(fab):
        work = visits["shortest"] * batch_shares(visits)
        figures = np.array([relaxed.earliest["start"][rows], work, visits["tail"]])
        for chosen, width in _tool_groups(fab, visits, len(tools)):
            most = _MOST_TO_SIFT_FOR_A_STATION if width == len(tools) else _MOST_TO_SIFT_FOR_A_SET
            for subset in _subsets(figures[:, chosen], len(fab.operations) <= most):
                makespan = max(makespan, _least_span(subset, width))
    for visits, starts, copies in _holders(fab, relaxed):
        work = visits["shortest"] * batch_shares(visits)
        makespan = max(makespan, _least_span(np.array([starts, work, visits["tail"]]), copies))
    return math.ceil(makespan - TOLERANCE) if _has_whole_minutes(fab) else makespan


def _holders(fab: Fab, relaxed: Relaxation) -> Iterator[tuple[Table[Operation], Floats, int]]:
    """For each resource: the operations that hold it, their earliest starts, and its copies."""
    uses = fab.uses[np.argsort(fab.uses["first_copy"], kind="stable")]
    for same in (
        np.split(uses, np.flatnonzero(np.diff(uses["first_copy"])) + 1) if len(uses) else ()
    ):
        rows, copies = same["operation"], int(same["end_copy"][0] - same["first_copy"][0])
        yield take(fab.operations, rows), relaxed.earliest["start"][rows], copies


def _tool_groups(
    fab: Fab, visits: Table[Operation], width: int
) -> Iterator[tuple[Ints | slice, int]]:
    """The visits that can run only within a group of tools, and the group's size."""
    yield slice(None), width
    _, firsts, kinds = np.unique(visits["first_mode"], return_index=True, return_inverse=True)
    ranges = zip(visits["first_mode"][firsts], visits["end_mode"][firsts], strict=True)
    sets = [frozenset(fab.modes["tool"][first:end].tolist()) for first, end in ranges]
    for group in sorted(set(sets), key=lambda each: (len(each), sorted(each)))[:_MOST_SETS]:
        if len(group) < width:
            yield np.flatnonzero(np.array([each <= group for each in sets])[kinds]), len(group)


def _subsets(figures: Floats, is_thorough: bool) -> Iterator[Floats]:
    """All the visits; then those that cannot start early, and those with long to go."""
    yield figures
    for row in (0, 2) if is_thorough else ():
        for least in np.unique(np.quantile(figures[row], _QUANTILES)):
            yield figures[:, figures[row] >= least]


def _least_span(figures: Floats, width: int) -> float:
    """Each tool that is used waits for a first operation, and sends a last one on its way."""
    heads, work, tails = figures
    used = min(width, len(work))
    ends = sum(np.sort(np.partition(each, used - 1)[:used]).cumsum() for each in (heads, tails))
    return float(((ends + work.sum()) / np.arange(1, used + 1)).min())


def _has_whole_minutes(fab: Fab) -> bool:
    """Then a schedule whose activities all start as early as they can ends on a whole minute."""
    times = (
        *(fab.operations["duration"], fab.operations["delay"], fab.modes["duration"]),
        *(fab.lots["ready"], fab.lots["earliest"], fab.first_states["free_at"]),
        *(fab.plans["duration"], fab.windows["end"]),
        *(fab.calendar["earliest"], fab.calendar["duration"], fab.changes["minutes"]),
        *(fab.uses["transfer"], fab.first_copies["free_at"]),
    )
    return not fab.tools["degradation"].any() and all((np.rint(t) == t).all() for t in times)


OBJECTIVE = Objective(_bound, _scale)
