"""The population algorithms on their own: told the scores of test problems, with no decoder."""

import moocore
import numpy as np
import pytest

from fabsched.solver.model.parameters import Parameters
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.search.population import POPULATION_ALGORITHMS
from fabsched.solver.search.population.mopso import (
    Swarm,
    draw_from_fullest,
    draw_from_sparse,
    fly,
    remember_bests,
)
from fabsched.solver.search.population.nsga2 import cross, mutate
from fabsched.solver.search.population.one_leader import (
    draw_crowded,
    draw_uncrowded,
    exchange,
    swim,
)

GOALS = Goals(np.arange(2), 0.0)
BOUNDED = [name for name in POPULATION_ALGORITHMS if name != "ihmmvo"]  # its keys are not clipped
THREE_AND_ONE = np.array([[0, 1], [0.01, 0.99], [0.02, 0.98], [1, 0]])


@pytest.fixture
def random():
    return np.random.default_rng(0)


def started(algorithm, random, goals=GOALS, lots=0, genes=0, **parameters):
    found, resolved = (
        KeyedArchive(goals, 1, lots + genes),
        Parameters(**parameters).resolved(algorithm),
    )
    return POPULATION_ALGORITHMS[algorithm](found, lots, resolved, random)


def scores_of(*columns):
    return np.pad(np.column_stack(columns).astype(float), ((0, 0), (0, SCORE_COUNT - len(columns))))


def zdt1(keys):
    height = 1 + 9 * keys[:, 1:].mean(axis=1)
    return scores_of(keys[:, 0], height - np.sqrt(keys[:, 0] * height))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("algorithm", BOUNDED)
def test_each_converges_on_zdt1(algorithm, seed):
    population = started(algorithm, np.random.default_rng(seed), genes=10)
    seen = []
    for generation in range(250):
        seen.append(zdt1(population.ask(generation / 250)))
        population.tell(seen[-1])
    firsts = np.linspace(0, 1, 200)
    found = moocore.filter_dominated(np.vstack(seen)[:, :2])
    # As many random points come to about 0.9.
    assert moocore.igd(found, np.column_stack([firsts, 1 - np.sqrt(firsts)])) < 0.03


@pytest.mark.parametrize(("lots", "objectives"), [(0, 1), (1, SCORE_COUNT), (3, 2)])
@pytest.mark.parametrize("algorithm", BOUNDED)
def test_keys_stay_in_range_at_the_smallest_sizes(algorithm, lots, objectives, random):
    goals = Goals(np.arange(objectives), 0.0)
    population = started(algorithm, random, goals, lots, population_size=5, archive_size=1)
    for progress in np.linspace(0, 1, 8):
        keys = population.ask(progress)
        assert keys.shape == (5, lots)
        assert ((keys >= 0) & (keys <= 1)).all()
        population.tell(
            np.where(random.random((5, 1)) < 0.3, np.inf, random.random((5, SCORE_COUNT)))
        )


def test_nsga2_spends_no_evaluation_on_an_order_that_its_population_has(random):
    population = started("nsga2", random, lots=12, population_size=20)
    parents = population.ask(0.0).argsort()
    population.tell(random.random((20, SCORE_COUNT)))
    assert len(np.unique(np.vstack([parents, population.ask(0.0).argsort()]), axis=0)) == 40


def test_crossover_and_mutation_follow_debs_distributions(random):
    one, other = np.full(20000, 0.49), np.full(20000, 0.51)
    cross(one, other, 2.0, random)
    spreads = np.abs(one - other)[one != 0.49] / 0.02
    assert len(spreads) == pytest.approx(10000, rel=0.03)
    assert np.quantile(spreads, [1 / 16, 0.5, 15 / 16]) == pytest.approx([0.5, 1, 2], rel=0.05)
    keys = np.full(20000, 0.5)
    mutate(keys, 0.4, 20.0, random)
    steps, quartile = keys[keys != 0.5] - 0.5, 1 - 0.5 ** (1 / 21)
    assert len(steps) == pytest.approx(8000, rel=0.03)
    assert np.quantile(steps, [0.25, 0.75]) == pytest.approx([-quartile, quartile], rel=0.1)


def test_uncrowded_members_lead_and_crowded_ones_leave(random):
    def share_of_the_last(drawn):
        return pytest.approx(np.mean(np.equal(drawn, 3)), abs=0.03)

    draws = range(2000)
    assert share_of_the_last([draw_uncrowded(THREE_AND_ONE, random) for _ in draws]) == 1 / 2
    assert share_of_the_last([draw_crowded(THREE_AND_ONE, 1, random) for _ in draws]) == 1 / 10
    assert share_of_the_last(draw_from_sparse(THREE_AND_ONE, 30, 2000, random)) == 3 / 4
    for _ in range(20):
        assert len(set(draw_from_fullest(THREE_AND_ONE, 30, 2, random)) - {3}) == 2


def test_leaders_are_non_dominated_and_no_more_than_the_archive_size(random):
    swarm, rows = started("mssa", random, lots=1, population_size=8, archive_size=3), np.arange(8.0)
    swarm.ask(0.0)[:, 0] = rows
    swarm.tell(scores_of(rows, [5, 4, 3, 2, 1, 9, 9, 9]))
    kept = set(swarm.leaders.keys[swarm.leaders.slots, 0])
    assert len(kept) == 3
    assert kept < {0, 1, 2, 3, 4}


def test_half_of_the_salps_land_around_the_food_and_the_rest_follow(random):
    salps = np.zeros((4, 2000))
    swim(salps, np.full(2000, 0.5), 0.5, random)
    assert np.ptp(salps[:2], axis=1) == pytest.approx(2 * 2 * np.exp(-4), rel=0.01)
    assert (salps[2:] == [salps[1] / 2, salps[1] / 4]).all()


def test_all_universes_but_the_best_take_wormholes_and_white_holes(random):
    ranked, moved = np.repeat([[0.0], [1.0]], 10000, axis=1), np.empty((2, 10000))
    exchange(ranked, np.full(10000, 0.5), moved, 0.5, random)
    near_leader = moved[1, (moved[1] > 0) & (moved[1] < 1)]
    assert not moved[0].any()
    assert len(near_leader) == pytest.approx(6000, rel=0.03)
    assert np.ptp(near_leader) == pytest.approx(2 * (1 - 0.5 ** (1 / 6)), rel=0.01)
    assert np.mean(moved[1] == 0) == pytest.approx(0.4 * 0.5 * 0.75, abs=0.02)


def test_a_particle_keeps_some_velocity_and_bounces_off_a_bound(random):
    keys = np.array([[0.5, 0.9]])
    swarm = Swarm(keys, np.full((1, 2), 0.5), keys.copy(), np.zeros((1, SCORE_COUNT)))
    fly(swarm, keys.copy(), np.zeros(1, int), 0.4, 0.0, random)
    assert [*keys[0], *swarm.velocities[0]] == pytest.approx([0.7, 1, 0.2, -0.2])


@pytest.mark.parametrize(("scores", "share"), [((0, 0), 1), ((2, 2), 0), ((0, 2), 0.5)])
def test_a_particles_best_follows_dominance_or_a_coin(scores, share, random):
    ones = np.ones((500, 1))
    swarm = Swarm(ones, 0 * ones, 0 * ones, scores_of(ones, ones))
    remember_bests(swarm, GOALS, scores_of(ones * scores[0], ones * scores[1]), random)
    assert swarm.best_keys.mean() == pytest.approx(share, abs=0.07)
