"""Choosing an algorithm, as a user does."""

import time

import pytest

from fabsched.solver import InputError, Instance, solve
from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.datasets.generator import generate
from fabsched.solver.jit import compiling
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.options import Options
from fabsched.solver.model.parameters import ALGORITHMS, Parameters
from fabsched.solver.replanning import with_inherited_options
from fabsched.solver.search import lot_orders, warming
from fabsched.solver.solving import cache_algorithms_in_background, warm_up
from tests.solver.fronts import assert_sound

CASE = generate(lots=10, layers=(2, 3), seed=3)
LARGER = generate(lots=20, seed=3)
AREA = EXAMPLES["furnace-area"].request()["instance"]


def solved(algorithm, refine=False, instance=CASE, threads=None, **options):
    options = {"max_evaluations": 600, "seed": 1, "max_solutions": 3} | options
    result = solve(instance, options | {"algorithm": algorithm, "refine": refine}, threads=threads)
    assert_sound(instance, result)
    return result


@pytest.mark.parametrize("refine", [False, True])
def test_each_algorithm_has_its_own_front_which_its_echoed_options_repeat(refine, monkeypatch):
    results = [solved(each, refine, parameters={"population_size": 8}) for each in ALGORITHMS]
    assert len({each.front.model_dump_json() for each in results}) == len(ALGORITHMS)
    monkeypatch.setattr(lot_orders, "_SLICE_SECONDS", 0)  # one evaluation at a time
    for result in results:
        assert result.progress.evaluations == 600
        assert solved(**result.options.model_dump(mode="json"), threads=1).front == result.front


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_takes_any_size_and_any_objectives(algorithm, refine):
    small = {"parameters": {"population_size": 4}, "max_evaluations": 40}
    for lots in (0, 1):
        solved(algorithm, refine, CASE | {"lots": CASE["lots"][:lots]}, **small)
    solved(algorithm, refine, AREA, objectives=list(OBJECTIVES), **small)
    large = {"parameters": {"population_size": 1000}, "max_evaluations": 2100}
    solved(algorithm, refine, objectives=["carbon"], **large)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_ends_on_time_and_when_stopped(algorithm):
    warm_up(algorithm)
    options, started = {"algorithm": algorithm, "refine": False}, time.monotonic()
    assert solve(CASE, options | {"time_limit_seconds": 0.05}).stop_reason == "time_limit"
    assert solve(CASE, options, should_stop=lambda: True).stop_reason == "stopped"
    assert time.monotonic() - started < 3


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [
        *(("ihmmvo", flag, False) for flag in ("fusion", "levy_flights", "genetic_half")),
        ("ihmmvo", "levy_scale", 0.01),
        ("nsga2", "crossover_probability", 0.1),
        *(("nsga2", name, 3) for name in ("crossover_index", "mutation_index", "mutated_keys")),
        *((each, "archive_size", 1) for each in ("mmvo", "mssa", "mopso")),
        *(("mopso", name, 1) for name in ("inertia", "mutation_rate")),
        ("mopso", "grid_divisions", 2),
    ],
)
def test_a_parameter_reaches_its_algorithm(algorithm, name, value):
    wide = {"instance": LARGER, "max_solutions": 2, "max_evaluations": 1500}
    assert (
        solved(algorithm, parameters={name: value}, **wide).front != solved(algorithm, **wide).front
    )


@pytest.mark.parametrize(
    ("algorithm", "name", "value"),
    [("ihmmvo", "archive_size", 5), ("mssa", "inertia", 0), ("nsga2", "fusion", False)],
)
def test_another_algorithms_parameter_is_refused(algorithm, name, value):
    with pytest.raises(InputError) as refusal:
        solved(algorithm, parameters={name: value})
    assert [fault.pointer for fault in refusal.value.faults] == [f"/parameters/{name}"]


def test_nsga2s_default_does_not_follow_ihmmvos():
    class Tuned(Parameters):
        crossover_probability: float = 0.6

    assert Tuned().resolved("ihmmvo").crossover_probability == 0.6
    assert Tuned().resolved("nsga2").crossover_probability == 0.9


def test_a_replan_inherits_parameters_only_with_their_algorithm():
    parent = Options(algorithm="mopso", parameters={"population_size": 8})
    parent = parent.resolved(Instance.model_validate(CASE)).model_dump(mode="json")

    def inherited(algorithm):
        data = with_inherited_options({"options": {"algorithm": algorithm}}, parent)
        return Options.model_validate(data["options"]).parameters

    assert (inherited("mopso").population_size, inherited("mopso").inertia) == (8, 0.4)
    assert inherited("nsga2") == Parameters()


def test_a_background_process_starts_only_if_the_cache_lacks_an_algorithm(monkeypatch, tmp_path):
    started = []
    monkeypatch.setattr(warming, "start_in_background", lambda _, part: started.append(part))
    warm_up()
    cache_algorithms_in_background()
    assert not started
    monkeypatch.setattr(compiling, "cache_directory", lambda: str(tmp_path))
    cache_algorithms_in_background()
    assert started == ["algorithms"]


def test_a_low_weight_max_alone_takes_the_default_weight_min_down_with_it():
    assert Options(parameters={"weight_max": 0.5}).parameters.weight_min == 0.5
