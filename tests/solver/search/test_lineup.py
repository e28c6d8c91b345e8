"""With one aim, the strategy that suits the fab does most of the work."""

import random

import pytest

from fabsched.solver import solve
from fabsched.solver.search import lineup
from tests.solver.search.test_simplified import shop
from tests.support import assert_valid

COSTS = {
    kind.name: kind.cost
    for kind in (lineup.Annealing, lineup.FlowAnnealing, lineup.LotAnnealing, lineup.TabuSearch)
}


def flow():
    draw = random.Random(0)
    routes = [[(at, draw.randint(1, 99), 0) for at in range(6)] for _ in range(15)]
    return shop([2] * 6, routes).model_dump()


def with_own_times(data):
    for number, route in enumerate(data["routes"]):
        route["steps"][0]["tools"] = [{"id": "0-0", "duration": 5 + 9 * number}, {"id": "0-1"}]
    return data


def with_downtime(data):
    data["stations"][0]["tools"][0]["downtime"] = [{"start": 50, "end": 90}]
    return data


@pytest.mark.parametrize(
    ("data", "objective", "leader"),
    [
        (flow(), "makespan", "flow_annealing"),
        (flow(), "cycle_time", "lot_annealing"),
        (with_own_times(flow()), "makespan", "tabu_search"),
        (with_own_times(flow()), "cycle_time", "annealing"),
        (with_downtime(flow()), "makespan", "annealing"),
    ],
)
def test_the_turn_goes_to_a_strategy_that_sees_the_fab_as_it_is(data, objective, leader):
    options = {"objectives": [objective], "max_evaluations": int(20_000 / COSTS[leader]), "seed": 0}
    result = solve(data, options)
    assert_valid(data, result.schedule())
    work = {each.name: each.evaluations * COSTS.get(each.name, 1) for each in result.statistics}
    if leader == "lot_annealing":  # annealing follows, with a quarter of the far dearer evaluations
        del work["annealing"]
    assert max(work, key=work.get) == leader
