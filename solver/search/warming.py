"""Compiles all kernels but the peers', or loads them, by calling them on a tiny instance."""

import functools
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numpy as np

from fabsched.solver.compiling.cache import cache_directory, is_writable
from fabsched.solver.compiling.helper import no_collection, run_as_helper, start_helper
from fabsched.solver.decoding.arrays import MAKESPAN, OBJECTIVE_COUNT, new_draft
from fabsched.solver.decoding.bounds import lower_bounds
from fabsched.solver.decoding.dispatch.rule import GENE_COUNT
from fabsched.solver.decoding.first_come import first_come_first_served
from fabsched.solver.decoding.packing.problem import Problem, pack
from fabsched.solver.decoding.sequenced import DECISION
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import PARENT_ROW
from fabsched.solver.search.archive import champion_of
from fabsched.solver.search.lot_orders import IhmmvoSearch
from fabsched.solver.search.plain.flow import flow_of
from fabsched.solver.search.plain.tool_choice import choose_tools
from fabsched.solver.search.ranking import Goals
from fabsched.solver.search.refining.annealers import AnnealingRun
from fabsched.solver.search.refining.context import Context, Finding
from fabsched.solver.search.refining.makespan_runs import FlowRun, TabuRun
from fabsched.solver.search.refining.populations import Multiverse
from fabsched.solver.search.refining.repairs import repair_of
from fabsched.solver.search.threads import usable_cores
from fabsched.solver.stopping import Budget

_TINY = {
    "stations": [{"id": "S", "tools": [{"id": "T"}]}],
    "routes": [{"id": "R", "steps": [{"station": "S", "duration": 1}]}],
    "lots": [{"id": name, "route": "R"} for name in "AB"],
}
_GOALS = Goals(np.array([MAKESPAN]), 0.0)


@functools.cache
def warm_kernels() -> None:
    problem, options = tiny_problem()
    with _second_process(problem), no_collection():
        search = IhmmvoSearch(problem, _GOALS, options)
        search.advance(Budget())
        search.candidate(0).build()
        scores = lower_bounds(problem.fab)
        champion_of(_GOALS, scores[None], np.arange(1), scores[None])
        context = Context(problem, _GOALS, scores, options, Finding(scores))
        context.decode(np.zeros((1, len(problem.fab.lots) + GENE_COUNT)), scores[None].copy())
        context.offer([Finding(scores)])
        Multiverse(context).next_task(1, 0.0)
        repair_of(problem, _GOALS, np.zeros(0, PARENT_ROW))
    with no_collection():
        _warm_local_searches(problem, options)


def _warm_local_searches(problem: Problem, options: Options) -> None:
    draft, scores = new_draft(problem.fab), np.empty(OBJECTIVE_COUNT)
    first_come_first_served(problem.fab, draft, scores)
    context = Context(problem, _GOALS, scores, options, Finding(scores, draft))
    AnnealingRun(context).go_on(1, 1.0)
    TabuRun(context).go_on(1, 1.0)
    if flow := flow_of(problem.fab):
        FlowRun(context, flow).go_on(1, 1.0)


def tiny_problem() -> tuple[Problem, Options]:
    instance = Instance.model_validate(_TINY)
    return pack(instance), Options(seed=0).resolved(instance)


@contextmanager
def _second_process(problem: Problem) -> Iterator[None]:
    """If nothing is cached, another core compiles the local searches into the cache meanwhile."""
    choose_tools(problem.fab, np.zeros(0, DECISION), np.zeros(0), np.zeros(0))
    is_cold = hasattr(choose_tools, "stats") and choose_tools.stats.cache_misses
    can_help = is_cold and is_writable(cache_directory()) and usable_cores() > 1
    helper = start_helper(__name__) if can_help else None
    with helper or nullcontext():
        yield
        if helper:
            helper.wait()


if __name__ == "__main__":
    run_as_helper(lambda: _warm_local_searches(*tiny_problem()))
