"""Runs the strategies' tasks on threads, and merges them in the order in which they were made."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

import numpy as np

from fabsched.solver.decoding.arrays import Fab
from fabsched.solver.decoding.timetables import timetable_from
from fabsched.solver.search.archive import members
from fabsched.solver.search.candidates import Candidate
from fabsched.solver.search.refining.context import Context, Strategy, Task
from fabsched.solver.search.refining.effort import Effort
from fabsched.solver.search.refining.universes import Multiverse, Tuning
from fabsched.solver.stopping import Budget

# About ten milliseconds of dispatching.
_OPERATIONS_PER_TASK = 40_000
_LEAST_TASKS = 100
# How many tasks are under way steers a search, so it is fixed where the result must repeat.
_REPEATABLE_WINDOW = 12
_PATIENCE_SECONDS = 0.005


class _UnderWay(NamedTuple):
    strategy: int
    task: Task
    future: Future[int]


class RefinedSearch:
    def __init__(self, context: Context, threads: int) -> None:
        self.evaluations = 1  # the baseline
        self.archive = context.archive
        self._context = context
        multiverse = Multiverse(context)
        self._strategies: list[Strategy] = [Tuning(context, multiverse), multiverse]
        self._effort = Effort(len(self._strategies))
        self._window = 2 * threads + 1 if context.options.time_limit_seconds else _REPEATABLE_WINDOW
        self._pool = ThreadPoolExecutor(threads, "search")
        self._under_way: deque[_UnderWay] = deque()
        self._distance = self._measure()
        self._is_new = True

    @property
    def is_exhausted(self) -> bool:
        return _leaves_no_choice(self._context.fab)

    def advance(self, budget: Budget) -> None:
        if self._is_new:  # the baseline is the first result, and may be the last
            self._is_new = False
            return
        if not self._under_way:
            self._fill_window(budget)
        if wait([self._under_way[0].future], _PATIENCE_SECONDS).done:
            self._merge(*self._under_way.popleft())
            self._fill_window(budget)

    def candidate(self, slot: int) -> Candidate:
        context, finding = self._context, self._context.findings[slot]
        return Candidate(
            finding.name,
            finding.scores,
            lambda: timetable_from(context.problem, context.draft_of(finding, halts=False)),
        )

    def close(self) -> None:
        self._context.halt[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def _fill_window(self, budget: Budget) -> None:
        operations = len(self._context.fab.operations) + len(self._context.fab.tools)
        effort = min(_OPERATIONS_PER_TASK / operations, budget.evaluations / _LEAST_TASKS)
        progress = budget.share(self.evaluations)
        while len(self._under_way) < self._window:
            promised = sum(each.task.most_evaluations for each in self._under_way)
            if (left := budget.evaluations - self.evaluations - promised) <= 0:
                return
            for number in self._effort.neediest_first():
                strategy = self._strategies[number]
                size = int(min(left, max(1, effort / strategy.cost)))
                if task := strategy.next_task(size, progress):
                    self._effort.promise(number, task.most_evaluations * strategy.cost)
                    self._under_way.append(_UnderWay(number, task, self._pool.submit(task.run)))
                    break
            else:
                return

    def _merge(self, number: int, task: Task, future: Future[int]) -> None:
        evaluations, cost = future.result(), self._strategies[number].cost
        task.merge()
        self.evaluations += evaluations
        before, self._distance = self._distance, self._measure()
        gain = max(0.0, before - self._distance)
        self._effort.settle(number, task.most_evaluations * cost, evaluations * cost, gain)

    def _measure(self) -> float:
        return self._context.compass.distance(self.archive.scores[members(self.archive)])


def _leaves_no_choice(fab: Fab) -> bool:
    """One lot at most, on set tools, where neither a later start nor an early PM can gain."""
    operations, tools = fab.operations, fab.tools
    if not len(operations):
        return True
    if (
        operations["is_first"].sum() > 1
        or (operations["end_choice"] - operations["first_choice"] > 1).any()
        or len(fab.limits)
        or len(fab.grid) > 1
    ):
        return False
    visits = np.bincount(fab.choices["tool"][operations["first_choice"]], minlength=len(tools))
    has_past = (visits > 1) | ((visits > 0) & (fab.first_clocks["last_end"] < np.inf))
    minds_past = (tools["idle_kw"] > 0) | (tools["degradation"] > 0)
    return not (has_past & (minds_past | (tools["end_plan"] > tools["first_plan"]))).any()
