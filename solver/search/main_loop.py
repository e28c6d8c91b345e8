"""One search from start to end."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import NONE
from fabsched.solver.model.front import StopReason
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.pareto.archive import Archive, members
from fabsched.solver.pareto.front import FrontMaker, LazySolution, uncovered
from fabsched.solver.pareto.ranking import Goals, covers
from fabsched.solver.problem import late_pms, prepare, require_finite, spell_out
from fabsched.solver.result import Result, StrategyStatistics
from fabsched.solver.search.budget import Budget
from fabsched.solver.search.context import Context
from fabsched.solver.search.lot_orders import LotOrderSearch
from fabsched.solver.search.notes import notes_of
from fabsched.solver.search.pm_orders import fit_pm_orders
from fabsched.solver.search.portfolio import Portfolio
from fabsched.solver.search.repairs import best_repair, starting_points
from fabsched.solver.search.yardsticks import Yardsticks

_REPORT_SECONDS = 0.2


class Search(Protocol):
    evaluations: int
    archive: Archive

    def advance(self, budget: Budget) -> None:
        """Search for a few milliseconds. The first call gives a schedule."""

    def early_end(self) -> StopReason | None:
        """A reason, if there is nothing more to try."""

    def solution(self, slot: int) -> LazySolution:
        """A member of the archive."""

    def statistics(self) -> tuple[StrategyStatistics, ...]: ...

    def close(self) -> None: ...


def run_search(
    instance: Instance,
    options: Options,
    budget: Budget,
    on_progress: Callable[[Result], None] | None = None,
    threads: int = 1,
    parents: Sequence[ParentSchedule] = (),
) -> Result:
    budget.limit(options.time_limit_seconds, options.max_evaluations)
    problem = prepare(instance)
    if options.refine:
        fit_pm_orders(problem.fab, options, parents[0] if parents else None)
    yardsticks = Yardsticks.of(problem, options, threads)
    goals, bounds = yardsticks.goals, yardsticks.bounds

    search: Search
    if options.refine:
        context = Context(
            problem, goals, bounds, options, yardsticks.baseline, yardsticks.dispatcher
        )
        search = Portfolio(
            context, threads, yardsticks.rules, starting_points(problem.fab, parents)
        )
    else:
        search = LotOrderSearch(problem, goals, options)
    repair = _repair(problem, goals, parents[0]) if parents else None
    reference = repair.scores[None] if repair else search.archive.reference
    maker = yardsticks.front_maker(instance, options, reference, notes_of(problem))
    del yardsticks  # a whole fab's schedules are large

    with closing(search):
        next_report = fraction = 0.0
        if repair and on_progress:
            on_progress(maker.result(repair.scores[None], lambda _: repair, None, 0.0, 1))
            next_report = time.monotonic() + _REPORT_SECONDS
        while True:
            search.advance(budget)
            if covers(goals, search.archive.scores, search.archive.slots[0], bounds[None], 0):
                is_proven = not len(late_pms(problem.fab))  # no bound covers their lateness
                return _result(maker, search, repair, "optimal" if is_proven else "exhausted", 1.0)
            if reason := search.early_end() or budget.reason_to_stop(search.evaluations):
                return _result(maker, search, repair, reason, 1.0)
            if on_progress and time.monotonic() >= next_report:
                fraction = max(fraction, budget.share(search.evaluations))
                on_progress(_result(maker, search, repair, None, fraction))
                next_report = time.monotonic() + _REPORT_SECONDS


def _repair(problem: Problem, goals: Goals, parent: ParentSchedule) -> LazySolution | None:
    if (repair := best_repair(problem.fab, goals, parent)) and repair.packed:
        return LazySolution(repair.id, repair.scores, partial(spell_out, problem, repair.packed))
    return None


def _result(
    maker: FrontMaker,
    search: Search,
    repair: LazySolution | None,
    reason: StopReason | None,
    fraction: float,
) -> Result:
    slots = members(search.archive)
    scores = search.archive.scores[slots]
    if repair:  # it wins a tie, since it changes least
        scores = np.vstack([repair.scores, scores])
        rows = uncovered(maker.goals, scores)
        slots, scores = np.append(NONE, slots)[rows], scores[rows]
    require_finite(scores[0])  # any finite schedule would have pushed it out

    def solution_of(row: int) -> LazySolution:
        return repair if repair and slots[row] == NONE else search.solution(slots[row])

    result = maker.result(scores, solution_of, reason, fraction, search.evaluations)
    return replace(result, statistics=search.statistics())
