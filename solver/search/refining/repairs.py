"""Earlier schedules, made to fit an instance that has changed since."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from fabsched.solver.decoding.arrays import OBJECTIVE_COUNT, Fab, new_draft
from fabsched.solver.decoding.following import Manner, follow, wishes_from
from fabsched.solver.decoding.packing.problem import Problem
from fabsched.solver.decoding.scoring import OVERFLOW
from fabsched.solver.decoding.timetables import timetable_from
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.search.candidates import Candidate
from fabsched.solver.search.ranking import Goals, meets_limits, with_rounding
from fabsched.solver.search.refining.context import Finding

# From the one that changes least. Where nothing has happened, each gives the schedule back.
_FAITHFUL = (
    Manner(patience=math.inf, keeps_times=True, shuns_pms=False),
    Manner(patience=1.0, keeps_times=True, shuns_pms=True),
    Manner(patience=0.0, keeps_times=True, shuns_pms=False),
    Manner(patience=0.0, keeps_times=True, shuns_pms=True),
)
_TO_SEARCH_FROM = (*_FAITHFUL[2:], Manner(patience=0.0, keeps_times=False, shuns_pms=True))


def repair_of(problem: Problem, goals: Goals, places: ParentSchedule) -> Candidate | None:
    """The best of a few repairs that move work only when it is late."""

    def merit(finding: Finding) -> tuple[bool, float]:
        logarithms = np.log1p(np.maximum(finding.scores[goals.objectives], 0))
        return not meets_limits(goals, finding.scores[None], 0), float(logarithms.sum())

    best = None
    for finding in _followed(problem.fab, places, _FAITHFUL):
        misses, size = merit(finding)
        if best is None or (misses, with_rounding(size)) < merit(best):
            best = finding
    if best is None or best.draft is None:
        return None
    return Candidate(best.name, best.scores, partial(timetable_from, problem, best.draft))


def starts_from(fab: Fab, schedules: Sequence[ParentSchedule]) -> Iterator[Finding]:
    for places in schedules:
        yield from _followed(fab, places, _TO_SEARCH_FROM)


def _followed(fab: Fab, places: ParentSchedule, manners: Iterable[Manner]) -> Iterator[Finding]:
    wishes = wishes_from(fab, places)
    for manner in manners:
        draft, scores = new_draft(fab), np.empty(OBJECTIVE_COUNT)
        if follow(fab, draft, wishes, manner, scores) and scores[0] < OVERFLOW:
            yield Finding(scores, draft)
