"""The method as published, on one thread: its speed, and its front against random orders.

python -m benchmarks.published [--seed 0] [--evaluations 20000]
"""

import argparse
import time
from collections.abc import Iterator

import moocore
import numpy as np

from benchmarks.common import (
    Points,
    checked_points,
    generated_cases,
    hypervolumes,
    print_table,
    require_valid,
)
from benchmarks.plain_decoder import PlainDecoder
from fabsched.solver import Instance, solve
from fabsched.solver.decoders.published import PublishedDecoder, published_schedule
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.problem import prepare
from fabsched.solver.solving import warm_up

_PLAIN_RUNS = 100


def random_orders(instance: Instance, count: int, seed: int) -> tuple[Points, float]:
    """The front of so many random orders, and the seconds that plain Python needs for one."""
    problem = prepare(instance)
    keys = np.random.default_rng(seed).random((count, len(instance.lots)))
    scores = np.empty((count, SCORE_COUNT))
    PublishedDecoder(problem.fab).score(keys, scores)
    front = np.flatnonzero(moocore.is_nondominated(scores[:, :3]))
    for row in front.tolist():
        require_valid(instance, render_schedule(instance, published_schedule(problem, keys[row])))

    plain, orders = PlainDecoder(instance), keys[:_PLAIN_RUNS].argsort().tolist()
    started = time.perf_counter()
    makespans = [plain.makespan(order) for order in orders]
    seconds = (time.perf_counter() - started) / len(orders)
    if not np.allclose(makespans, scores[:_PLAIN_RUNS, 0]):
        raise SystemExit("The plain decoder and the compiled one disagree.")
    return scores[front, :3], seconds


def rows(seed: int, evaluations: int) -> Iterator[list[object]]:
    options = {"refine": False, "max_evaluations": evaluations, "seed": seed, "max_solutions": 200}
    for name, instance in generated_cases(seed):
        started = time.perf_counter()
        result = solve(instance, options)
        seconds = (time.perf_counter() - started) / result.progress.evaluations
        random, plain_seconds = random_orders(instance, evaluations, seed)
        volumes = hypervolumes(checked_points(instance, result), random)
        operations = instance.count_operations()
        speed = f"{seconds / operations * 1e9:.0f}", f"{plain_seconds / seconds:.0f}"
        yield [name, operations, *speed, *(f"{volume:.3f}" for volume in volumes)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the first case, and the searches")
    parser.add_argument("--evaluations", type=int, default=20_000)
    arguments = parser.parse_args()
    warm_up()
    header = ["Case", "Operations", "ns each", "Times plain Python", "Hypervolume", "Random orders"]
    print_table(header, rows(arguments.seed, arguments.evaluations))
