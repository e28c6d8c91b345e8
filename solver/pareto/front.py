"""From schedules of which none covers another to the result that a user gets."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fabsched.solver.jit.records import Floats, Ints
from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.front import Baselines, Front, Progress, Solution, StopReason
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES, Objectives
from fabsched.solver.model.options import Options
from fabsched.solver.model.schedule_table import PM_WINDOW, ScheduleTable
from fabsched.solver.objectives.scoring import QUEUE_OVERRUN, SHORTFALLS
from fabsched.solver.pareto.archive import admit_all, members, new_archive
from fabsched.solver.pareto.ranking import (
    ABSOLUTE_ROUNDING,
    RELATIVE_ROUNDING,
    Goals,
    covers,
    meets_limits,
    no_worse,
    with_rounding,
)
from fabsched.solver.pareto.selection import (
    best_compromise,
    gains_over,
    leading_overruns,
    shares_of,
    thin,
)
from fabsched.solver.result import LazySolution, ReplanChoice, Result, schedule_table_of

_INTERIM_RAYS, _FINAL_RAYS = 100, 1000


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
        choice: ReplanChoice | None = None,
    ) -> Result:
        """`solution_of` is asked only for the rows of `scores` that are kept."""
        rays, limit = _FINAL_RAYS if reason else _INTERIM_RAYS, self.options.max_solutions
        kept = list({each.id: each for each in choice or ()}.values())[-limit:]
        rows = self._beside(choice, scores) if choice else np.arange(len(scores))
        if room := limit - len(kept):
            rows = rows[thin(self.goals, scores[rows], room, self.reference, rays)]
            kept += map(solution_of, rows.tolist())
        kept.sort(key=lambda each: each.scores[self.goals.objectives].tolist())
        scores, ids = np.array([each.scores for each in kept]), [each.id for each in kept]
        if choice:
            recommended = ids.index(choice.recommended.id)
        else:
            recommended = best_compromise(scores, self.options)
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
            _choice=choice,
        )

    def _beside(self, choice: ReplanChoice, scores: Floats) -> Ints:
        """The rows that may join a replan's own. Only its repair may be worse than another."""
        is_repair = choice.recommended.id == choice.repair.id
        own = np.array([each.scores for each in choice])
        return np.flatnonzero(
            [
                not (
                    covers(self.goals, own, 0, scores, row)
                    or covers(self.goals, own, 1, scores, row)
                    or (not is_repair and no_worse(self.goals, scores, row, own, 1))
                )
                for row in range(len(scores))
            ]
        )

    def _warnings(self, scores: Floats, recommended: int) -> list[str]:
        overrun, least = scores[recommended, QUEUE_OVERRUN], self.bounds[QUEUE_OVERRUN]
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
        elif overrun > with_rounding(least):
            warnings.append(
                f"The recommended schedule trades {overrun:.6g} minutes of `queue_overrun` for its"
                " other objectives, and lists the missed limits under `violations`."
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
    recommended = next(each for each in solutions if each.id == earlier.recommended)
    if choice := result._choice:
        solutions = [choice.repair, *(e for e in solutions if e.id != choice.repair.id)]
    scores = np.array([each.scores for each in solutions])
    maker = _maker_of(result)
    rows = uncovered(maker.goals, scores)
    joined = maker.result(
        scores[rows],
        lambda position: solutions[rows[position]],
        result.stop_reason,
        result.progress.fraction,
        result.progress.evaluations,
        _merged_choice(result, recommended),
    )
    return replace(joined, statistics=result.statistics, _origin=result._origin)


def _merged_choice(result: Result, earlier: LazySolution) -> ReplanChoice | None:
    """Of the two that the attempts recommend, the one that misses least and then gains most."""
    if (choice := result._choice) is None or earlier.id == choice.repair.id:
        return choice

    def merit(each: LazySolution) -> tuple[bool, float, float, float]:
        gain = float(gains_over(choice.repair.scores, each.scores, shares_of(result.options)))
        is_repair = each.id == choice.repair.id
        overrun = float(leading_overruns(each.scores, result.options))
        return is_repair, each.scores[SHORTFALLS], overrun, -gain

    return choice._replace(recommended=min(earlier, choice.recommended, key=merit))


def _maker_of(result: Result) -> FrontMaker:
    front = result.front
    baseline, bounds = _scores(front.baseline), _scores(front.bounds)
    goals = Goals.of(result.progress.best, result.options, bounds)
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
    """All schedules of a front miss as many minimums, but for a replan's repair."""
    missed = int((build(front.recommended).shortfalls["rule"] != PM_WINDOW).sum())
    return [
        LazySolution(each.id, _scores(each.objectives, missed), partial(build, each.id))
        for each in front.solutions
    ]


def _scores(objectives: Objectives, shortfalls: float = 0) -> Floats:
    return np.array([*(getattr(objectives, name) for name in OBJECTIVES), shortfalls])
