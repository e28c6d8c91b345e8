"""Fitting the order of each tool's PM windows to its work, before the search keeps to it."""

from collections.abc import Iterator

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.objectives.scoring import SCORE_COUNT, SHORTFALLS
from fabsched.solver.pareto.ranking import Goals, with_rounding
from fabsched.solver.pareto.selection import leading_overruns
from fabsched.solver.rules.calendar import move_pm
from fabsched.solver.search.repairs import best_repair
from fabsched.solver.search.scored import ScoredSchedule

_MOST_TRIES, _MOST_OPERATIONS = 200, 100_000  # the latter over all the schedules tried
_FURTHEST_MOVE = 3


def fit_pm_orders(fab: Fab, options: Options, parent: ParentSchedule | None) -> None:
    """Move one PM at a time while that helps a plain schedule, or else a replan's repair."""
    tries = min(_MOST_TRIES, _MOST_OPERATIONS // max(1, len(fab.operations)))
    if tries < 2 or not any(_moves(fab)):
        return
    goals = Goals.of(options.objectives or (), options, np.zeros(SCORE_COUNT))

    def merit() -> tuple[tuple[float, float], float]:
        repair = None if parent is None else best_repair(fab, goals, options, parent)
        scores = (repair or ScoredSchedule.of(fab, first_come_first_served(fab))).scores
        size = float(np.log1p(scores[goals.objectives]).sum())
        return (scores[SHORTFALLS], float(leading_overruns(scores, options))), size

    best, has_gained = merit(), True
    while has_gained:
        has_gained = False
        for row, place in _moves(fab):
            if not (tries := tries - 1):
                return
            lateness = move_pm(fab, row, row)
            if move_pm(fab, row, place) <= lateness:
                misses, size = merit()
                if (misses, with_rounding(size)) < best:
                    best, has_gained = (misses, size), True
                    continue
            move_pm(fab, place, row)


def _moves(fab: Fab) -> Iterator[tuple[int, int]]:
    """Rows and new places, where the later of the two PMs could come first."""
    pms = fab.calendar
    for tool in np.flatnonzero(fab.tools["end_pm"] - fab.first_states["next_pm"] > 1).tolist():
        first, end = int(fab.first_states[tool].next_pm), int(fab.tools[tool].end_pm)
        for later in range(first + 1, end):
            for earlier in range(max(first, later - _FURTHEST_MOVE), later):
                if pms[later].earliest + pms[later].duration <= pms[earlier].latest:
                    yield later, earlier
                    if later > earlier + 1:
                        yield earlier, later
