"""A replan's first result and starting points: the parent's schedules, made to fit again."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from fabsched.solver.data.records import Fab
from fabsched.solver.decoders.repair import AS_GIVEN, Policy, Repairer
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.objectives.scoring import MAKESPAN, OVERFLOW, SHORTFALLS
from fabsched.solver.pareto.ranking import Goals, meets_limits, with_rounding
from fabsched.solver.pareto.selection import gains_over, leading_overruns, shares_of
from fabsched.solver.search.disruption import disruption, homes_of
from fabsched.solver.search.scored import ScoredSchedule

_GRACE_MINUTES = 240.0
_ABOUT_AS_MUCH = 1.1  # times the least overrun
# From the one that changes least. Where nothing has happened, each gives the schedule back.
_FAITHFUL = (
    AS_GIVEN,
    Policy(patience=1.0, keeps_times=True, avoids_pms=True, grace=_GRACE_MINUTES),
    Policy(patience=0.5, keeps_times=True, avoids_pms=True, grace=_GRACE_MINUTES),
    Policy(patience=0.0, keeps_times=True, avoids_pms=False),
    Policy(patience=0.0, keeps_times=True, avoids_pms=True),
)
_TO_SEARCH_FROM = (*_FAITHFUL[-2:], Policy(patience=0.0, keeps_times=False, avoids_pms=True))


def best_repair(
    fab: Fab, goals: Goals, options: Options, parent: ParentSchedule
) -> ScoredSchedule | None:
    """Of a few repairs that move work only when it is late, the calmest that is about the best."""

    def misses(repair: ScoredSchedule) -> tuple[float, bool]:
        return repair.scores[SHORTFALLS], not meets_limits(goals, repair.scores[None], 0)

    if not (repairs := list(_repairs(fab, parent, _FAITHFUL))):
        return None
    repairs = [each for each in repairs if misses(each) == min(map(misses, repairs))]
    overruns = leading_overruns(np.array([each.scores for each in repairs]), options)
    repairs = list(compress(repairs, overruns <= _ABOUT_AS_MUCH * with_rounding(overruns.min())))
    scores, homes = np.array([each.scores for each in repairs]), homes_of(fab, parent)
    gains = gains_over(scores[0], scores, shares_of(options))
    near = (
        each
        for each, gain in zip(repairs, gains, strict=True)
        if gain >= gains.max() - options.min_gain
    )
    return min(
        near, key=lambda each: disruption(homes, each.packed.placements) if each.packed else 0
    )


def starting_points(fab: Fab, parents: Sequence[ParentSchedule]) -> Iterator[ScoredSchedule]:
    for parent in parents:
        yield from _repairs(fab, parent, _TO_SEARCH_FROM)


def _repairs(
    fab: Fab, parent: ParentSchedule, policies: Iterable[Policy]
) -> Iterator[ScoredSchedule]:
    for packed in filter(None, map(Repairer(fab, parent).repaired, policies)):
        if (repair := ScoredSchedule.of(fab, packed)).scores[MAKESPAN] < OVERFLOW:
            yield repair
