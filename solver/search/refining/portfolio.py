"""Runs the strategies' tasks on threads, and merges what they find into one archive."""

import functools
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

from fabsched.solver.decoding.arrays import MAKESPAN
from fabsched.solver.search.archive import members
from fabsched.solver.search.candidates import Candidate
from fabsched.solver.search.plain.flow import flow_of
from fabsched.solver.search.refining.annealers import AnnealingRun
from fabsched.solver.search.refining.context import Context, Finding, Strategy, Task
from fabsched.solver.search.refining.effort import Effort
from fabsched.solver.search.refining.exhaustion import evaluations_that_suffice
from fabsched.solver.search.refining.makespan_runs import FlowRun, TabuRun
from fabsched.solver.search.refining.populations import Multiverse, PeerGenerations
from fabsched.solver.search.refining.runs import Runs
from fabsched.solver.search.refining.tuning import Tuning
from fabsched.solver.stopping import Budget

# About ten milliseconds of dispatching.
_OPERATIONS_PER_TASK = 40_000
_LEAST_TASKS = 100
# Evaluations for the dispatcher's strategies alone. On a whole fab, nothing else pays.
_BEFORE_LOCAL_SEARCH = 100
# Annealing keeps an age for each operation and each plan of the tool that has the most.
_MOST_AGES = 10_000_000
_REPEATABLE_WINDOW = 8
_PATIENCE_SECONDS = 0.005


class RefinedSearch:
    """With `max_evaluations`, so many tasks are under way whatever the threads, and they merge in
    the order in which they were made, so the result repeats. Otherwise each merges as it ends.
    """

    def __init__(self, context: Context, threads: int, starts: Iterable[Finding] = ()) -> None:
        self.evaluations = 1  # the baseline
        self.archive = context.archive
        self._context, self._starts = context, iter(starts)
        self._must_repeat = context.options.max_evaluations is not None
        self._window = _REPEATABLE_WINDOW if self._must_repeat else threads
        self._pool = ThreadPoolExecutor(threads, "search")
        self._under_way: dict[Future[None], tuple[int, Task]] = {}
        dispatching = _dispatching_strategies(context)
        self._strategies = [*dispatching, *_local_searches(context)]
        self._usable_at_first = len(dispatching)
        self._effort = Effort([each.prospects for each in self._strategies])
        self._distance = self._measure()
        self._is_new = True
        self._enough = evaluations_that_suffice(context.fab)

    @property
    def is_exhausted(self) -> bool:
        return self.evaluations >= self._enough

    def advance(self, budget: Budget) -> None:
        if self._is_new:  # the baseline is the first result, and may be the last
            self._is_new = False
            return
        if start := next(self._starts, None):
            self._context.offer([start])
            self.evaluations, self._distance = self.evaluations + 1, self._measure()
            return
        if not self._under_way:
            self._fill_window(budget)
        awaited = list(self._under_way)[: 1 if self._must_repeat else None]
        for future in wait(awaited, _PATIENCE_SECONDS, FIRST_COMPLETED).done:
            future.result()
            self._merge(*self._under_way.pop(future))
            self._fill_window(budget)

    def candidate(self, slot: int) -> Candidate:
        finding = self._context.findings[slot]
        build = functools.partial(self._context.schedule_table_of, finding)
        return Candidate(finding.name, finding.scores, build)

    def close(self) -> None:
        self._context.halt[0] = 1
        self._pool.shutdown(cancel_futures=True)

    def _fill_window(self, budget: Budget) -> None:
        operations = len(self._context.fab.operations) + len(self._context.fab.tools)
        effort = min(_OPERATIONS_PER_TASK / operations, budget.evaluations / _LEAST_TASKS)
        progress = budget.share(self.evaluations)
        is_early = self.evaluations < _BEFORE_LOCAL_SEARCH
        usable = self._usable_at_first if is_early else len(self._strategies)
        while len(self._under_way) < self._window:
            promised = sum(task.evaluations for _, task in self._under_way.values())
            if (left := budget.evaluations - self.evaluations - promised) <= 0:
                return
            for number in self._effort.neediest_first(usable):
                strategy = self._strategies[number]
                if task := strategy.next_task(
                    int(min(left, max(1, effort / strategy.cost))), progress
                ):
                    self._effort.promise(number, task.evaluations * strategy.cost)
                    self._under_way[self._pool.submit(task.run)] = number, task
                    break
            else:
                return

    def _merge(self, number: int, task: Task) -> None:
        task.merge()
        self.evaluations += task.evaluations
        before, self._distance = self._distance, self._measure()
        cost = task.evaluations * self._strategies[number].cost
        self._effort.settle(number, cost, gain=max(0.0, before - self._distance))

    def _measure(self) -> float:
        return self._context.compass.distance(self.archive.scores[members(self.archive)])


def _dispatching_strategies(context: Context) -> list[Strategy]:
    is_peer = context.options.algorithm != "ihmmvo"
    population = PeerGenerations(context) if is_peer else Multiverse(context)
    return [Tuning(context, population.elite), population]


def _local_searches(context: Context) -> list[Strategy]:
    strategies: list[Strategy] = []
    if not context.can_keep_drafts:
        return strategies
    plans = context.fab.tools["end_plan"] - context.fab.tools["first_plan"]
    if len(context.fab.operations) * int(plans.max()) <= _MOST_AGES:
        strategies.append(Runs(context, AnnealingRun))
    if MAKESPAN in context.goals.objectives:
        strategies.append(Runs(context, TabuRun))
        if flow := flow_of(context.fab):
            # A flow has many long critical paths, and there tabu search can only polish.
            strategies[-1].prospects = 0.15
            strategies.append(Runs(context, FlowRun, flow))
    return strategies
