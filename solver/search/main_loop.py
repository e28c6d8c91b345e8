"""One search from start to end."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import NONE
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.dispatching.rule import STANDARD_RULES
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.model.front import Baselines, StopReason
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES, Objectives
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.objectives.bounds import lower_bounds
from fabsched.solver.objectives.scoring import MAKESPAN, QUEUE_OVERRUN
from fabsched.solver.pareto.archive import Archive, members
from fabsched.solver.pareto.front import FrontMaker, LazySolution, uncovered
from fabsched.solver.pareto.ranking import Goals, covers
from fabsched.solver.problem import prepare, require_finite, spell_out
from fabsched.solver.result import Result, StrategyStatistics
from fabsched.solver.search.budget import Budget
from fabsched.solver.search.context import Context, ScoredSchedule
from fabsched.solver.search.lot_orders import LotOrderSearch
from fabsched.solver.search.notes import notes_of
from fabsched.solver.search.portfolio import Portfolio
from fabsched.solver.search.repairs import best_repair, starting_points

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
    fab = problem.fab
    columns = [OBJECTIVES.index(name) for name in options.objectives or ()]
    if len(fab.limits) and QUEUE_OVERRUN not in columns:
        columns.append(QUEUE_OVERRUN)
    with ThreadPoolExecutor(threads, "search") as pool:
        fifo = pool.submit(lambda: ScoredSchedule.of(fab, first_come_first_served(fab)))
        bounds = lower_bounds(fab)
        goals = Goals(np.array(columns), float(bounds[QUEUE_OVERRUN]))
        dispatcher = Dispatcher(fab, float(bounds[MAKESPAN]), goals.objectives)
        rules = [
            ScoredSchedule(*each) for each in pool.map(dispatcher.run_standard, STANDARD_RULES)
        ]
    require_finite((baseline := fifo.result()).scores)

    search: Search
    if options.refine:
        context = Context(problem, goals, bounds, options, baseline, dispatcher)
        search = Portfolio(context, threads, rules, starting_points(fab, parents))
    else:
        search = LotOrderSearch(problem, goals, options)
    repair = _repair(problem, goals, parents[0]) if parents else None
    reference = repair.scores[None] if repair else search.archive.reference
    scores = (Objectives.from_values(each.scores) for each in rules)
    baselines = Baselines(**dict(zip(STANDARD_RULES, scores, strict=True)))
    notes = tuple(notes_of(problem))
    maker = FrontMaker(
        instance, options, goals, baseline.scores, baselines, bounds, reference, notes
    )
    del baseline, fifo, rules  # a whole fab's are large

    with closing(search):
        next_report = fraction = 0.0
        if repair and on_progress:
            on_progress(maker.result(repair.scores[None], lambda _: repair, None, 0.0, 1))
            next_report = time.monotonic() + _REPORT_SECONDS
        while True:
            search.advance(budget)
            if covers(goals, search.archive.scores, search.archive.slots[0], bounds[None], 0):
                return _result(maker, search, repair, "optimal", 1.0)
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
