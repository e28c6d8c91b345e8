"""From schedules of which none covers another to the result that a user gets."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fabsched.solver.jit.records import Floats
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.front import Baselines, Front, Progress, Solution, StopReason
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES, Objectives
from fabsched.solver.model.options import Options
from fabsched.solver.model.schedule_table import PM_WINDOW, ScheduleTable
from fabsched.solver.objectives.scoring import QUEUE_OVERRUN, SHORTFALLS
from fabsched.solver.pareto.archive import admit_all, members, new_archive
from fabsched.solver.pareto.ranking import ABSOLUTE_ROUNDING, RELATIVE_ROUNDING, Goals, meets_limits
from fabsched.solver.pareto.selection import best_compromise, thin
from fabsched.solver.result import Result, schedule_table_of

_INTERIM_RAYS, _FINAL_RAYS = 100, 1000


@dataclass(frozen=True)
class LazySolution:
    """A solution whose schedule is spelled out only when it is asked for."""

    id: str
    scores: Floats
    build: Callable[[], ScheduleTable]


def solution_id(scores: Floats, decisions: bytes) -> str:
    """An id that follows from the schedule, so it is the same in every run and means no other."""
    return hashlib.sha256(scores.tobytes() + decisions).hexdigest()[:12]


@dataclass(frozen=True)
class FrontMaker:
    instance: Instance
    options: Options
    goals: Goals
    baseline: Floats
    baselines: Baselines | None
    bounds: Floats
    reference: Floats  # one row; thinning keeps a schedule that is no worse than it
    notes: tuple[str, ...]  # warnings that hold for every schedule

    def result(
        self,
        scores: Floats,
        solution_of: Callable[[int], LazySolution],
        reason: StopReason | None,
        fraction: float,
        evaluations: int,
    ) -> Result:
        """`solution_of` is asked only for the rows of `scores` that are kept."""
        rays = _FINAL_RAYS if reason else _INTERIM_RAYS
        rows = thin(self.goals, scores, self.options.max_solutions, self.reference, rays)
        rows = rows[np.lexsort(scores[rows][:, self.goals.objectives[::-1]].T)]
        kept, scores = [solution_of(row) for row in rows], scores[rows]
        recommended = best_compromise(scores, self.options.weights or {})
        reached = [scores, self.baseline, *(_scores(each) for _, each in self.baselines or ())]
        front = Front(
            final=reason is not None,
            recommended=kept[recommended].id,
            baseline=Objectives.from_values(self.baseline),
            baselines=self.baselines,
            # A bound that is met must not lie above its schedule by rounding.
            bounds=Objectives.from_values(_below(self.bounds, np.vstack(reached).min(axis=0))),
            solutions=[
                Solution(id=each.id, objectives=Objectives.from_values(each.scores))
                for each in kept
            ],
        )
        progress = Progress(
            fraction=1.0 if reason else fraction,
            evaluations=evaluations,
            best={OBJECTIVES[each]: scores[:, each].min() for each in self.goals.objectives},
        )
        warnings = self._warnings(scores, recommended)
        builders = {each.id: each.build for each in kept}
        reference = Objectives.from_values(self.reference[0])
        return Result(
            front,
            progress,
            reason,
            warnings,
            self.options,
            self.instance,
            builders,
            reference,
            self.notes,
        )

    def _warnings(self, scores: Floats, recommended: int) -> list[str]:
        overrun, least = scores[recommended, QUEUE_OVERRUN], self.goals.least_overrun
        warnings = list(self.notes)
        if missed := int(scores[recommended, SHORTFALLS]):
            warnings.append(
                "No schedule was found that keeps every minimum batch and run. The fewest missed"
                f" are {missed:,}; each schedule lists its own under `violations`."
            )
        if least > TOLERANCE:
            warnings.append(
                f"Queue limits or deadlines are missed by {least:.6g} minutes in all even on free"
                " tools. Each schedule lists them under `violations`."
            )
        if not meets_limits(self.goals, scores, recommended):
            warnings.append(
                "No schedule was found that meets every queue limit that might be met, so"
                f" `queue_overrun` counts among the objectives. The least is {overrun:.6g} minutes."
            )
        return warnings


def uncovered(goals: Goals, scores: Floats) -> list[int]:
    """The rows that no other covers. Of equal ones, the first."""
    archive = new_archive(len(scores))
    row_in = {slot: row for row, slot in enumerate(admit_all(archive, goals, scores))}
    return [row_in[slot] for slot in members(archive)]


def _below(bounds: Floats, reached: Floats) -> Floats:
    return np.where(
        np.isclose(bounds, reached, RELATIVE_ROUNDING, ABSOLUTE_ROUNDING),
        np.minimum(bounds, reached),
        bounds,
    )


def merged(result: Result, earlier: Front, load_earlier: Callable[[str], ScheduleTable]) -> Result:
    """As if the search had also found those of an earlier one on its request. They win a tie."""
    if result.options.rolling:  # its objectives do not tell which of two plans is better
        return result
    solutions = _solutions(earlier, load_earlier)
    solutions += _solutions(result.front, partial(schedule_table_of, result))
    scores = np.array([each.scores for each in solutions])
    maker = _maker_of(result)
    rows = uncovered(maker.goals, scores)
    joined = maker.result(
        scores[rows],
        lambda position: solutions[rows[position]],
        result.stop_reason,
        result.progress.fraction,
        result.progress.evaluations,
    )
    return replace(joined, statistics=result.statistics)


def _maker_of(result: Result) -> FrontMaker:
    front, searched = result.front, result.progress.best
    columns = np.array([OBJECTIVES.index(name) for name in searched])
    goals = Goals(columns, front.bounds.queue_overrun)
    baseline, bounds = _scores(front.baseline), _scores(front.bounds)
    reference = _scores(result._reference or front.baseline)[None]
    return FrontMaker(
        result._instance,
        result.options,
        goals,
        baseline,
        front.baselines,
        bounds,
        reference,
        result._notes,
    )


def _solutions(front: Front, build: Callable[[str], ScheduleTable]) -> list[LazySolution]:
    """All schedules of a front miss as many minimums."""
    missed = int((build(front.recommended).shortfalls["rule"] != PM_WINDOW).sum())
    return [
        LazySolution(each.id, _scores(each.objectives, missed), partial(build, each.id))
        for each in front.solutions
    ]


def _scores(objectives: Objectives, shortfalls: float = 0) -> Floats:
    return np.array([*(getattr(objectives, name) for name in OBJECTIVES), shortfalls])
