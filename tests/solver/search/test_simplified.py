"""The two searches for makespan on the simplified view, each run alone."""

import random

import numpy as np
import pytest

from fabsched.solver import Instance, Options
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.problem import prepare, spell_out
from fabsched.solver.search.context import Context
from fabsched.solver.search.scored import ScoredSchedule
from fabsched.solver.search.simplified.flow_shop import flow_of
from fabsched.solver.search.simplified.strategies import FlowAnnealing, TabuSearch
from tests.random_instances import mixed_instance
from tests.support import assert_valid


def shop(widths, routes, releases=None):
    """Each route is a lot's steps, as (station, minutes, delay)."""
    return Instance.model_validate(
        {
            "stations": [
                {"id": str(at), "tools": [{"id": f"{at}-{tool}"} for tool in range(width)]}
                for at, width in enumerate(widths)
            ],
            "routes": [
                {
                    "id": str(number),
                    "steps": [
                        {"station": str(at), "duration": minutes, "delay": delay}
                        for at, minutes, delay in steps
                    ],
                }
                for number, steps in enumerate(routes)
            ],
            "lots": [
                {
                    "id": str(number),
                    "route": str(number),
                    "release": releases[number] if releases else 0,
                }
                for number in range(len(routes))
            ],
        }
    )


def search(instance, kind, evaluations):
    """The makespan of the last schedule that a run proposes, and the run."""
    problem = prepare(instance)
    baseline = ScoredSchedule.of(problem.fab, first_come_first_served(problem.fab))
    options = Options(seed=0).resolved(instance)
    goals, dispatcher = Goals(np.array([0]), 0.0), Dispatcher(problem.fab, 1.0, np.array([0]))
    context = Context(problem, goals, baseline.scores / 2, options, baseline, dispatcher)
    run = (
        FlowAnnealing(context, flow_of(problem.fab))
        if kind is FlowAnnealing
        else TabuSearch(context)
    )
    *_, last = (found for step in range(1, 6) for found in run.advance(evaluations, step / 5))
    assert_valid(instance, render_schedule(instance, spell_out(problem, last.packed)))
    return last.scores[0], run


@pytest.mark.parametrize("first_seed", range(0, 300, 100))
def test_what_they_propose_for_any_instance_passes_the_checker(first_seed):
    flows = 0
    for seed in range(first_seed, first_seed + 100):
        instance = mixed_instance(seed)
        if len((fab := prepare(instance).fab).operations):
            search(instance, TabuSearch, 30)
            if flow_of(fab):
                flows += bool(search(instance, FlowAnnealing, 300))
    assert flows


@pytest.mark.parametrize("seed", range(8))
def test_a_flows_makespan_is_never_above_what_its_two_parts_promise_for_any_instance(seed):
    draw = random.Random(seed)
    widths = [draw.randint(1, 4) for _ in range(4)]
    routes = [
        [(at, draw.randint(1, 30), draw.choice([0, 0, seed])) for at in range(4)] for _ in range(12)
    ]
    instance = shop(widths, routes, [draw.randint(0, 5 * seed) for _ in routes])
    makespan, run = search(instance, FlowAnnealing, 2000)
    ticks_per_minute = run._flow.per_minute
    assert makespan <= run._orders.state[0].least_makespan / ticks_per_minute <= 1.05 * makespan


@pytest.mark.parametrize("seed", range(3))
def test_a_flow_of_two_tools_gets_johnsons_optimum(seed):
    draw = random.Random(seed)
    times = [(draw.randint(1, 99), draw.randint(1, 99)) for _ in range(30)]
    first = second = 0
    for one, two in sorted(
        times, key=lambda each: (0, each[0]) if each[0] < each[1] else (1, -each[1])
    ):
        first += one
        second = max(first, second) + two
    instance = shop([1, 1], [[(0, one, 0), (1, two, 0)] for one, two in times])
    assert search(instance, FlowAnnealing, 20_000)[0] == second


def test_lots_that_return_to_a_station_or_cross_are_no_flow():
    back, across = [[(0, 1, 0), (0, 1, 0)]] * 2, [[(0, 1, 0), (1, 1, 0)], [(1, 1, 0), (0, 1, 0)]]
    assert (
        flow_of(prepare(shop([1, 1], back)).fab)
        is flow_of(prepare(shop([1, 1], across)).fab)
        is None
    )


@pytest.mark.parametrize("seed", range(3))
def test_tabu_search_packs_a_job_shop_that_was_cut_from_a_full_block(seed):
    # In each of 6 periods the 5 lots take the 5 tools, so no tool ever idles in the optimum.
    draw = random.Random(seed)
    periods = [(draw.sample(range(5), 5), draw.randint(1, 20)) for _ in range(6)]
    routes = [[(tools[lot], minutes, 0) for tools, minutes in periods] for lot in range(5)]
    instance = shop([1] * 5, routes, releases=[0] * 5)
    instance.routes[0].steps[0].duration -= 0.5  # so that first come, first served goes astray
    assert search(instance, TabuSearch, 2000)[0] == sum(minutes for _, minutes in periods)


def test_tabu_search_balances_tools_with_their_own_times():
    # Each lot is quick on one tool. The baseline takes whichever tool is free, and gets them wrong.
    instance = shop([2], [[(0, 9, 0)]] * 6)
    data = instance.model_dump()
    for number, each in enumerate(data["routes"]):
        each["steps"][0]["tools"] = [
            {"id": f"0-{number % 2}"},
            {"id": f"0-{1 - number % 2}", "duration": 2},
        ]
    assert search(Instance.model_validate(data), TabuSearch, 200)[0] == 6
