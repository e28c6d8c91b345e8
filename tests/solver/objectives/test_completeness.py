"""Each objective has all its parts. tests/solver/search/test_self_check.py has its delta."""

import functools

import pytest

from fabsched.solver import solve
from fabsched.solver.model.checker.objectives import OBJECTIVE_FUNCTIONS
from fabsched.solver.model.objectives import OBJECTIVES, Objectives
from fabsched.solver.objectives.scoring import scales_of
from fabsched.solver.problem import prepare
from tests.random_instances import mixed_instance
from tests.support import ROOT, assert_valid


@functools.cache
def baselines():
    """For instances with every field: the front of the baseline alone, and the checker's values."""
    found = []
    for instance in map(mixed_instance, range(150)):
        result = solve(instance, {"max_evaluations": 1})
        judged = assert_valid(instance, result.schedule()).objectives
        found.append((result.front, judged, scales_of(prepare(instance).fab)[0]))
    return found


def test_the_model_and_the_checker_know_the_same_objectives():
    assert OBJECTIVES == tuple(Objectives.model_fields) == tuple(OBJECTIVE_FUNCTIONS)


@pytest.mark.parametrize("name", OBJECTIVES)
def test_it_has_a_checker_rule_a_scale_and_a_bound_that_says_something(name):
    bounds, values, steps = zip(
        *(
            (getattr(front.bounds, name), getattr(judged, name), steps[OBJECTIVES.index(name)])
            for front, judged, steps in baselines()
        ),
        strict=True,
    )
    assert any(values), "it is 0 in every instance of tests/random_instances.py"
    assert all(bound <= value + 1e-6 for bound, value in zip(bounds, values, strict=True))
    assert any(bounds), "its bound is always 0; start from `relaxed.fixed` or `relaxed.alone`"
    assert any(steps), "its scale is always 0, so the search would ignore it"


@pytest.mark.parametrize("name", OBJECTIVES)
def test_the_page_has_a_label_for_it(name):
    assert f"  {name}: {{" in (ROOT / "service/web/static/common/objectives.js").read_text()
