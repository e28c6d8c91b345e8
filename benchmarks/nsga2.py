"""The peer for fronts: pymoo's NSGA-II on lot orders, through our compiled published decoder."""

import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import moocore
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling

from benchmarks.common import PAPER_OBJECTIVES, Points, require_valid
from fabsched.solver import Instance
from fabsched.solver.decoders.published import PublishedDecoder, published_schedule
from fabsched.solver.jit.records import Floats
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.problem import prepare

_POPULATION = 100


def nsga2_front(
    instance: Instance, seconds: float, threads: int, seed: int, encoding: str
) -> tuple[Points, int]:
    """Every non-dominated point that the run came upon, each checked, and its evaluations.

    Packing, compiling and finding those points are not counted against it.
    """
    with ThreadPoolExecutor(threads) as pool:
        problem = _LotOrders(instance, pool, threads, encoding)
        algorithm = _algorithm(encoding).setup(problem, termination=("n_gen", 10**9), seed=seed)
        deadline = time.perf_counter() + seconds
        while time.perf_counter() < deadline and algorithm.has_next():
            algorithm.next()
    keys, scores = np.vstack(problem.keys), np.vstack(problem.scores)
    points = []
    for row in np.flatnonzero(moocore.is_nondominated(scores.round(9))):
        schedule = render_schedule(instance, published_schedule(problem.packed, keys[row]))
        require_valid(instance, schedule)
        points.append([getattr(schedule.objectives, name) for name in PAPER_OBJECTIVES])
    return np.array(points), len(scores)


def _algorithm(encoding: str) -> Any:
    if encoding == "keys":  # pymoo's defaults: simulated binary crossover, polynomial mutation
        return NSGA2(_POPULATION, eliminate_duplicates=_SameOrder())
    return NSGA2(
        _POPULATION,
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(0.3),  # better than pymoo's default of 1
        eliminate_duplicates=_SameOrder(),
    )


class _LotOrders(Problem):  # type: ignore[misc]
    def __init__(
        self, instance: Instance, pool: ThreadPoolExecutor, threads: int, encoding: str
    ) -> None:
        super().__init__(n_var=len(instance.lots), n_obj=len(PAPER_OBJECTIVES), xl=0.0, xu=1.0)
        self.packed = prepare(instance)
        self.keys: list[Floats] = []
        self.scores: list[Floats] = []
        fab = self.packed.fab
        self._pool, self._encoding = pool, encoding
        self._decoders = [PublishedDecoder(fab) for _ in range(threads)]
        self._decode(np.zeros((threads, len(instance.lots))))  # compiles, and starts the threads

    def _evaluate(self, population: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        keys = population if self._encoding == "keys" else population.argsort(axis=1)
        self.keys.append(np.array(keys, float, order="C"))
        self.scores.append(self._decode(self.keys[-1])[:, : len(PAPER_OBJECTIVES)])
        out["F"] = self.scores[-1].copy()

    def _decode(self, keys: Floats) -> Floats:
        scores = np.empty((len(keys), SCORE_COUNT))
        count = len(self._decoders)
        parts = np.array_split(keys, count), np.array_split(scores, count)
        shares = zip(self._decoders, *parts, strict=True)
        calls = [
            self._pool.submit(decoder.score, own_keys, own_scores)
            for decoder, own_keys, own_scores in shares
        ]
        for call in calls:
            call.result()
        return scores


class _SameOrder(DuplicateElimination):  # type: ignore[misc]
    """By hashing. pymoo's own works out the distance between every two individuals."""

    def _do(self, population: Any, others: Any, is_duplicate: Any) -> Any:
        seen = set() if others is None else set(_orders(others))
        for position, order in enumerate(_orders(population)):
            is_duplicate[position] |= order in seen
            seen.add(order)
        return is_duplicate


def _orders(population: Any) -> list[bytes]:
    return [order.tobytes() for order in np.array([each.X for each in population]).argsort()]
