"""A replan's first result and starting points: the parent's schedules, made to fit again."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.decoders.repair import Policy, Repairer
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.objectives.scoring import MAKESPAN, OVERFLOW, SHORTFALLS
from fabsched.solver.pareto.ranking import Goals, meets_limits, with_rounding
from fabsched.solver.search.context import ScoredSchedule

# From the one that changes least. Where nothing has happened, each gives the schedule back.
_FAITHFUL = (
    Policy(patience=math.inf, keeps_times=True, avoids_pms=False),
    Policy(patience=1.0, keeps_times=True, avoids_pms=True),
    Policy(patience=0.0, keeps_times=True, avoids_pms=False),
    Policy(patience=0.0, keeps_times=True, avoids_pms=True),
)
_TO_SEARCH_FROM = (*_FAITHFUL[2:], Policy(patience=0.0, keeps_times=False, avoids_pms=True))


def best_repair(fab: Fab, goals: Goals, parent: ParentSchedule) -> ScoredSchedule | None:
    """The best of a few repairs that move work only when it is late."""

    def merit(repair: ScoredSchedule) -> tuple[tuple[float, bool], float]:
        misses = repair.scores[SHORTFALLS], not meets_limits(goals, repair.scores[None], 0)
        return misses, float(np.log1p(repair.scores[goals.objectives]).sum())

    best = None
    for repair in _repairs(fab, parent, _FAITHFUL):
        misses, size = merit(repair)
        if best is None or (misses, with_rounding(size)) < merit(best):
            best = repair
    return best


def starting_points(fab: Fab, parents: Sequence[ParentSchedule]) -> Iterator[ScoredSchedule]:
    for parent in parents:
        yield from _repairs(fab, parent, _TO_SEARCH_FROM)


def _repairs(
    fab: Fab, parent: ParentSchedule, policies: Iterable[Policy]
) -> Iterator[ScoredSchedule]:
    for packed in filter(None, map(Repairer(fab, parent).repaired, policies)):
        if (repair := ScoredSchedule.of(fab, packed)).scores[MAKESPAN] < OVERFLOW:
            yield repair
