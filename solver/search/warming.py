"""Compiling the kernels, or loading them from the cache, by calling them on a tiny instance.

Run as a module, this is a second process that compiles into the cache, and ends with the first.
"""

import functools
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import numba
import numpy as np

from fabsched.solver.data.packing import Problem, pack
from fabsched.solver.data.records import new_schedule
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.decoders.published import published_schedule
from fabsched.solver.decoders.sequence import Decision, decode_sequence
from fabsched.solver.jit.compiling import (
    is_cached,
    leave_receipt,
    no_collection,
    serve_as_helper,
    start_helper,
    start_in_background,
)
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.parameters import ALGORITHMS, Algorithm, Parameters
from fabsched.solver.model.parent_schedule import PARENT_ROW
from fabsched.solver.objectives.bounds import lower_bounds
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.archive import KeyedArchive, champion_of
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.problem import prepare
from fabsched.solver.rules.calendar import move_pm
from fabsched.solver.search.annealing.strategy import Annealing
from fabsched.solver.search.context import Context
from fabsched.solver.search.cores import usable_cores
from fabsched.solver.search.population import POPULATION_ALGORITHMS
from fabsched.solver.search.repairs import best_repair
from fabsched.solver.search.scored import ScoredSchedule
from fabsched.solver.search.simplified.elites import Elites
from fabsched.solver.search.simplified.flow_shop import choose_tools, flow_of
from fabsched.solver.search.simplified.strategies import (
    FlowAnnealing,
    LotAnnealing,
    Reconciling,
    TabuSearch,
)

_TINY = {
    "stations": [{"id": "S", "tools": [{"id": "T"}]}],
    "routes": [{"id": "R", "steps": [{"station": "S", "duration": 1}]}],
    "lots": [{"id": name, "route": "R"} for name in "AB"],
}
_WINDOW = {"id": "W", "earliest": 0, "latest": 1, "duration": 1}
_WITH_A_WINDOW = {"stations": [{"id": "S", "tools": [{"id": "T", "pm_windows": [_WINDOW]}]}]}
_GOALS = Goals(np.arange(2), 0.0)


@functools.cache
def warm_kernels() -> None:
    """All but those of the four population algorithms that are not the default."""
    instance = Instance.model_validate(_TINY)
    with no_collection():
        with _local_searches_meanwhile():
            problem = prepare(instance)
            fab, context = problem.fab, _context(problem)
            decode_sequence(fab, Decision.zeros(0))
            choose_tools(fab, Decision.zeros(0), np.zeros(0), np.zeros(0))
            first_come_first_served(fab)
            move_pm(prepare(Instance.model_validate(_TINY | _WITH_A_WINDOW)).fab, 0, 0)
            published_schedule(problem, np.zeros(len(fab.lots)))
            keys = np.zeros((1, len(fab.lots) + len(context.dispatcher.genome.genes)))
            context.dispatcher.score(keys, scores := lower_bounds(fab)[None].copy())
            context.offer([ScoredSchedule(scores[0])])
            champion_of(_GOALS, scores, np.arange(1), scores)
            best_repair(fab, _GOALS, context.options, np.zeros(0, PARENT_ROW))
            warm_algorithm("ihmmvo")
        _warm_local_searches(problem)


@functools.cache
def warm_algorithm(algorithm: Algorithm) -> None:
    trade_off = np.zeros((8, SCORE_COUNT))
    trade_off[:, 0], trade_off[:, 1] = range(8), range(8, 0, -1)
    overflowing = Parameters.model_validate({"population_size": 4, "archive_size": 1})
    found, random = KeyedArchive(_GOALS, 8, 2), np.random.default_rng(0)
    population = POPULATION_ALGORITHMS[algorithm](found, 2, overflowing.resolved(algorithm), random)
    with no_collection():
        for _ in range(2):
            keys = population.ask(0.0)
            found.admit(keys, trade_off[: len(keys)])
            population.tell(trade_off[: len(keys)])
    leave_receipt(algorithm)


def cache_algorithms_in_background() -> None:
    if not all(map(is_cached, ALGORITHMS)):
        start_in_background(__name__, "algorithms")


def _context(problem: Problem) -> Context:
    """Made without a kernel, so that two processes do not compile the same."""
    schedule, scores = new_schedule(problem.fab), np.ones(SCORE_COUNT)
    schedule.placements["start"] = schedule.placements["leader"] = range(len(schedule.placements))
    options = Options(seed=0).resolved(problem.instance)
    dispatcher = Dispatcher(problem.fab, 1.0, _GOALS.objectives)
    return Context(problem, _GOALS, scores, options, ScoredSchedule(scores, schedule), dispatcher)


def _warm_local_searches(problem: Problem) -> None:
    context = _context(problem)
    # First, since the other process compiles its scoring.
    TabuSearch(context, Elites(problem.fab)).advance(1, 1.0)
    Reconciling(context).advance(1, 1.0)
    Annealing(context).advance(1, 1.0)
    if flow := flow_of(problem.fab):
        FlowAnnealing(context, flow).advance(1, 1.0)
        LotAnnealing(context, flow).advance(1, 1.0)


@contextmanager
def _local_searches_meanwhile() -> Iterator[None]:
    """If nothing is cached, another core compiles them into the cache."""
    is_cold = not (numba.config.DISABLE_JIT or is_cached("ihmmvo"))
    helper = start_helper(__name__, "local-searches") if is_cold and usable_cores() > 1 else None
    with helper or nullcontext():
        yield
        if helper:
            helper.wait()


def _compile_as_helper() -> None:
    if sys.argv[1] == "algorithms":
        for name in ALGORITHMS:
            warm_algorithm(name)
    else:
        _warm_local_searches(pack(Instance.model_validate(_TINY)))


if __name__ == "__main__":
    serve_as_helper(_compile_as_helper)
