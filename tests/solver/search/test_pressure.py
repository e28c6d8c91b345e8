"""What a delay costs, by the pressures and by timing it."""

import numpy as np
import pytest

from fabsched.solver import Instance
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.decoders.sequence import decode_sequence
from fabsched.solver.jit.draws import draws_from
from fabsched.solver.objectives.scoring import CYCLE_TIME, scores_of
from fabsched.solver.problem import prepare
from fabsched.solver.search.annealing.annealer import KINDS, anneal
from fabsched.solver.search.annealing.chains import chains_of, decisions_of, in_order_of_start
from fabsched.solver.search.replicas import Replicas
from fabsched.solver.search.tally import MoveTally


def busy_shop(draw):
    """With batches and setups. No two times are equal, so each load waits for one thing."""
    stations = [{"id": name, "tools": [{"id": name + n} for n in "12"]} for name in "ST"]
    stations[0]["setups"] = [{"to": state, "duration": draw.uniform(1, 5)} for state in "ab"]
    batch = {"station": "T", "batch": {"family": "x", "max_wafers": 75}}
    routes = [
        {
            "id": str(lot),
            "steps": [
                step | {"duration": draw.uniform(5, 20)}
                for step in ({"station": "S", "setup": "ab"[lot % 2]}, batch, {"station": "S"})
            ],
        }
        for lot in range(12)
    ]
    lots = [
        {"id": str(lot), "route": str(lot), "weight": 1 + lot % 3, "release": draw.uniform(0, 30)}
        for lot in range(12)
    ]
    return Instance.model_validate({"stations": stations, "routes": routes, "lots": lots})


@pytest.mark.parametrize("seed", range(5))
def test_a_loads_pressure_is_what_a_short_delay_of_it_costs(seed):
    fab = prepare(busy_shop(draw := np.random.default_rng(seed))).fab
    placements = first_come_first_served(fab).placements
    chains = chains_of(fab, placements, np.zeros(0))
    state, chains.weights[CYCLE_TIME] = chains.state[0], 1.0
    state.minutes, state.sharpness, state.may_wait = 10, 1, False
    tally, order = MoveTally.zeros(len(KINDS)), in_order_of_start(placements)
    anneal(fab, chains, order, np.ones(len(KINDS)), tally, 0, draws_from(draw))

    def cost(decisions):
        scores = scores_of(fab, decode_sequence(fab, decisions))
        return scores[CYCLE_TIME] * fab.lots["weight"].sum()

    decisions = decisions_of(fab, chains)
    for row in np.flatnonzero(decisions["operation"] == decisions["leader"]):
        index, delayed = decisions["operation"][row], decisions.copy()
        delayed["not_before"][row] = chains.nodes["start"][index] + 1e-4
        per_minute = (cost(delayed) - cost(decisions)) / 1e-4
        assert chains.pressures["per_minute"][index] == pytest.approx(per_minute, abs=1e-3)
    assert chains.pressures["per_minute"].max() > fab.lots["weight"].max()


def test_a_run_that_has_yet_to_learn_its_length_has_one_replica():
    assert Replicas(ample_work=10).parents(np.zeros(1), work=1000, phase=0.0).tolist() == [0]


def test_a_phase_that_falls_replaces_no_replica():
    replicas, costs = Replicas(ample_work=100), np.arange(10.0)
    for _ in range(5):
        replicas.parents(costs, work=100, phase=0.5)
    assert replicas.parents(costs, work=0, phase=0.3).tolist() == [*range(10), *range(6)]


def test_replicas_are_as_many_as_the_work_allows_and_good_ones_displace_bad_ones():
    replicas = Replicas(ample_work=1000)
    assert replicas.parents(np.zeros(1), work=4, phase=0.001).tolist() == [0, 0, 0, 0]
    assert replicas.parents(np.array([3.0, 9, 1, 2]), work=296, phase=0.075).tolist() == [
        2,
        3,
        0,
        2,
    ]
    assert Replicas(ample_work=1000).parents(np.zeros(1), work=100, phase=0.1).tolist() == [0]
