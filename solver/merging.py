"""Joining a search's result with the front that an earlier search of the same request found."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fabsched.solver.decoding.arrays import Floats
from fabsched.solver.front_making import FrontMaker, uncovered
from fabsched.solver.model.front import Front
from fabsched.solver.model.objectives import OBJECTIVES, Objectives
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.result import Result, schedule_table_of
from fabsched.solver.search.candidates import Candidate
from fabsched.solver.search.ranking import Goals


def merged(result: Result, earlier: Front, load_earlier: Callable[[str], ScheduleTable]) -> Result:
    """The result as if its search had also found the earlier solutions, which win any tie."""
    candidates = _candidates(earlier, load_earlier)
    candidates += _candidates(result.front, partial(schedule_table_of, result))
    scores = np.array([each.scores for each in candidates])
    maker = _maker_of(result)
    rows = uncovered(maker.goals, scores)
    return maker.result(
        scores[rows],
        lambda position: candidates[rows[position]],
        result.stop_reason,
        result.progress.fraction,
        result.progress.evaluations,
    )


def _maker_of(result: Result) -> FrontMaker:
    front, searched = result.front, result.progress.best
    columns = np.array([OBJECTIVES.index(name) for name in searched])
    goals = Goals(columns, front.bounds.queue_overrun)
    baseline, bounds = _scores(front.baseline), _scores(front.bounds)
    reference = _scores(result._reference or front.baseline)[None]
    return FrontMaker(result._instance, result.options, goals, baseline, bounds, reference)


def _candidates(front: Front, build: Callable[[str], ScheduleTable]) -> list[Candidate]:
    return [
        Candidate(each.id, _scores(each.objectives), partial(build, each.id))
        for each in front.solutions
    ]


def _scores(objectives: Objectives) -> Floats:
    return np.array([getattr(objectives, name) for name in OBJECTIVES])
