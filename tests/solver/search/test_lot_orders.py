from itertools import permutations

import numpy as np
import pytest

from fabsched.solver import Instance, solve
from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.datasets.generator import generate
from fabsched.solver.decoders.published import PublishedDecoder
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.problem import prepare
from tests.support import assert_valid


def true_front(instance):
    keys = np.array(list(permutations(range(len(instance.lots)))), float)
    PublishedDecoder(prepare(instance).fab).score(
        keys, scores := np.empty((len(keys), SCORE_COUNT))
    )
    points = set(map(tuple, scores[:, :3].round(6)))
    front = []
    for point in sorted(points):
        if not any(all(np.less_equal(better, point)) for better in front):
            front.append(point)
    return front


@pytest.mark.parametrize(
    "data",
    [
        EXAMPLES["worked-example"].request()["instance"],
        *(generate(lots, (2, 3), seed=seed) for lots in (5, 6, 7) for seed in range(3)),
    ],
)
def test_the_search_finds_the_whole_true_front_of_a_small_case(data):
    instance = Instance.model_validate(data)
    options = {"refine": False, "max_evaluations": 150_000, "seed": 1, "max_solutions": 200}
    result = solve(instance, options)
    found = [list(each.objectives.model_dump().values())[:3] for each in result.front.solutions]
    assert np.array(found) == pytest.approx(np.array(true_front(instance)), abs=1e-5)
    for solution in result.front.solutions:
        assert_valid(instance, result.schedule(solution.id))
