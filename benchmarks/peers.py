"""Our NSGA-II against pymoo's at equal evaluations, on ZDT problems and the published decoder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from benchmarks.common import PAPER_OBJECTIVES, Points, generated_cases, hypervolumes, require_valid
from benchmarks.nsga2 import _SameOrder
from benchmarks.reporting import Report, chosen, plain_parser
from fabsched.solver import Instance
from fabsched.solver.decoders.published import PublishedDecoder, published_schedule
from fabsched.solver.jit.records import Floats
from fabsched.solver.model.parameters import Parameters
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.problem import prepare
from fabsched.solver.search.population.nsga2 import Nsga2

_POPULATION = 100
_PYMOOS_CROSSOVER_INDEX = 15.0


@dataclass(frozen=True)
class _Case:
    objectives: int
    lots: int
    width: int  # of a row of keys
    evaluate: Callable[[Floats], Points]
    check: Callable[[Floats], None] = lambda _: None


def main() -> None:
    parser = plain_parser(__doc__)
    parser.add_argument("--generations", type=int, default=100, help="of 100 evaluations each")
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--only", nargs="+", metavar="CASE", help="names, or numbers from 1")
    arguments = parser.parse_args()
    generations, seeds = arguments.generations, arguments.seeds
    conditions = f"{generations * _POPULATION:,} evaluations, seeds 0 to {seeds - 1}"
    report = Report("peers", arguments, conditions)

    def rows() -> Iterator[list[object]]:
        ratios = []
        for name, case in chosen(dict(_cases()), arguments.only).items():
            runs = _pymoos, _ours, partial(_ours, crossover_index=_PYMOOS_CROSSOVER_INDEX)
            fronts = [run(case, generations, seed) for run in runs for seed in range(seeds)]
            volumes = np.reshape(hypervolumes(*fronts), (len(runs), seeds))
            means = volumes.mean(axis=1)
            ratios.append(means[1:] / means[0])
            spreads = [f"{each.mean():.3f} ± {each.std():.3f}" for each in volumes[:2]]
            error = np.sqrt(volumes[:2].var(axis=1).sum() / seeds) / means[0]
            yield [name, *spreads, *(f"{each:.3f}" for each in (error, *ratios[-1]))]
        yield ["Mean", "", "", "", *(f"{ratio:.3f}" for ratio in np.mean(ratios, axis=0))]

    header = ["Case", "pymoo", "Ours", "Error of the ratio", "Ratio", "Ratio at pymoo's index"]
    report.table(header, rows())
    report.finish()


def _cases() -> Iterator[tuple[str, _Case]]:
    for name in ("zdt1", "zdt2", "zdt3"):
        problem = get_problem(name)
        yield name, _Case(2, 0, problem.n_var, problem.evaluate)
    for name, instance in list(generated_cases(0))[1::3]:
        yield name, _lot_orders(instance)


def _lot_orders(instance: Instance) -> _Case:
    problem, count = prepare(instance), len(PAPER_OBJECTIVES)
    decoder = PublishedDecoder(problem.fab)

    def evaluate(keys: Floats) -> Points:
        scores = np.empty((len(keys), SCORE_COUNT))
        decoder.score(np.ascontiguousarray(keys), scores)
        return scores[:, :count]

    def check(keys: Floats) -> None:
        require_valid(instance, render_schedule(instance, published_schedule(problem, keys.copy())))

    return _Case(count, len(instance.lots), len(instance.lots), evaluate, check)


def _ours(case: _Case, generations: int, seed: int, **given: float) -> Points:
    parameters = Parameters.model_validate({"population_size": _POPULATION, **given})
    found = KeyedArchive(Goals(np.arange(case.objectives), 0.0), 1, case.width)
    ours = Nsga2(found, case.lots, parameters.resolved("nsga2"), np.random.default_rng(seed))
    scores = np.zeros((_POPULATION, SCORE_COUNT))
    for generation in range(generations):
        scores[:, : case.objectives] = case.evaluate(ours.ask(generation / generations))
        ours.tell(scores)
    return _front_of(case, ours.parents)


def _pymoos(case: _Case, generations: int, seed: int) -> Points:
    """Its defaults. On lots it spends no evaluation on an order that its population has."""

    class Keys(Problem):  # type: ignore[misc]
        def _evaluate(self, keys: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = case.evaluate(keys)

    problem = Keys(case.width, case.objectives, xl=0.0, xu=1.0)
    algorithm = NSGA2(_POPULATION, eliminate_duplicates=_SameOrder() if case.lots else True)
    algorithm.setup(problem, termination=("n_eval", generations * _POPULATION), seed=seed)
    return _front_of(case, algorithm.run().pop.get("X"))


def _front_of(case: _Case, population: Floats) -> Points:
    points = case.evaluate(population)
    rows = np.flatnonzero(moocore.is_nondominated(points.round(9)))
    for row in rows:
        case.check(population[row])
    return points[rows]


if __name__ == "__main__":
    main()
