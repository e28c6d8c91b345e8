"""The method as published: a population algorithm on lot orders, through the published decoder."""

import time
from functools import partial

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import Fab, PackedSchedule
from fabsched.solver.decoders.published import (
    PublishedDecoder,
    published_packing,
    published_schedule,
)
from fabsched.solver.model.front import StopReason
from fabsched.solver.model.options import Options
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.pareto.front import solution_id
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.result import LazySolution, StrategyStatistics
from fabsched.solver.search.budget import Budget
from fabsched.solver.search.population import POPULATION_ALGORITHMS
from fabsched.solver.search.population.interface import Generations
from fabsched.solver.search.scored import ScoredSchedule

_SLICE_SECONDS = 0.01
_LEAST_CAPACITY = 200


def in_lot_order(fab: Fab, schedule: ScoredSchedule) -> PackedSchedule:
    return schedule.packed or published_packing(fab, np.asarray(schedule.keys))


class LotOrderSearch:
    def __init__(self, problem: Problem, goals: Goals, options: Options) -> None:
        lots, random = len(problem.fab.lots), np.random.default_rng(options.seed)
        self._problem, self._decoder = problem, PublishedDecoder(problem.fab)
        self._found = KeyedArchive(goals, max(_LEAST_CAPACITY, options.max_solutions), lots)
        kind = POPULATION_ALGORITHMS[options.algorithm]
        self._generations = Generations(kind(self._found, lots, options.parameters, random))
        self._statistics = StrategyStatistics(options.algorithm)
        self._has_one_order = problem.fab.operations["is_first"].sum() <= 1
        self._slice = 1
        self.archive, self.evaluations = self._found.archive, 0

    def early_end(self) -> StopReason | None:
        """A schedule that no lot order gives may still be better."""
        return "exhausted" if self._has_one_order else None

    def advance(self, budget: Budget) -> None:
        end = int(min(self.evaluations + self._slice, budget.evaluations))
        began = time.perf_counter()
        while self.evaluations < end:
            started, progress = time.perf_counter(), budget.share(self.evaluations)
            keys, scores = self._generations.take(end - self.evaluations, progress)
            self._decoder.score(keys, scores)
            admitted = len(self._found.admit(keys, scores))
            self.evaluations += len(keys)
            seconds = time.perf_counter() - started
            self._statistics = self._statistics.after(len(keys), admitted, seconds)
        is_short = time.perf_counter() - began < _SLICE_SECONDS
        self._slice = 2 * self._slice if is_short else max(1, self._slice // 2)

    def solution(self, slot: int) -> LazySolution:
        scores, keys = self.archive.scores[slot].copy(), self._found.keys[slot].copy()
        name = solution_id(scores, keys.argsort(kind="stable").tobytes())
        return LazySolution(name, scores, partial(published_schedule, self._problem, keys))

    def front(self) -> list[ScoredSchedule]:
        scores, keys = self.archive.scores, self._found.keys
        return [
            ScoredSchedule(scores[at].copy(), None, keys[at].copy()) for at in self._found.slots
        ]

    def statistics(self) -> tuple[StrategyStatistics, ...]:
        return (self._statistics,)

    def close(self) -> None:
        """It has no threads to end."""
