"""Each operator is seen through `ask` and `tell`, so leaving it out fails as breaking it does."""

import numpy as np
import pytest

from fabsched.solver.model.parameters import Parameters
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.archive import KeyedArchive
from fabsched.solver.pareto.ranking import Goals
from fabsched.solver.search.population.ihmmvo import Ihmmvo, cross_orders

GOALS = Goals(np.array([0, 1]), 0.0)
FAR = 1e9  # keys this far apart show where each value came from, whatever step is added


def started(size, lots, leaders=((0.0, 0.0, -FAR),), **parameters):
    """With its first generation. Each leader is two scores and the value of all its keys."""
    found, leaders = KeyedArchive(GOALS, 10, lots), np.array(leaders, float)
    found.admit(np.repeat(leaders[:, 2:], lots, axis=1), scored(leaders[:, :2]))
    parameters = Parameters(population_size=size, **parameters)
    ihmmvo = Ihmmvo(found, lots, parameters, np.random.default_rng(0))
    return ihmmvo, ihmmvo.ask(0.0)


def scored(points):
    """A point is two scores, or one for both."""
    scores = np.zeros((len(points), SCORE_COUNT))
    scores[:, :2] = np.reshape(points, (len(points), -1))
    return scores


def offspring(keys, progress, *leaders, **parameters):
    """The genetic and the multiverse offspring of these universes, which rank in this order."""
    size, lots = keys.shape
    ihmmvo, first = started(size, lots, *leaders, **parameters)
    first[:size] = keys
    ihmmvo.tell(scored(range(2 * size)))
    return np.split(ihmmvo.ask(progress), [size // 2])


def marked(size, lots):
    """Universes whose keys are all their row's number, times FAR."""
    return np.repeat(FAR * np.arange(size)[:, None], lots, axis=1)


def test_fusion_adds_a_scaled_difference_of_two_universes_to_a_third():
    keys = started(5, 8, fusion_factor=0.3)[1]
    random, fused = keys[:5], keys[5:]
    assert ((random >= 0) & (random < 1)).all()
    assert len(np.unique(random)) == random.size
    sums = random[:, None, None] + 0.3 * (random[None, :, None] - random[None, None, :])
    for universe in fused:
        (origin,) = np.argwhere(np.isclose(sums, universe).all(axis=-1))
        assert len(set(origin)) == 3


def test_fusion_keeps_the_best_half():
    ihmmvo, keys = started(4, 3)
    ihmmvo.tell(scored([(9, 9), (2, 5), (8, 8), (4, 6), (7, 7), (5, 2), (6, 9), (5, 7)]))
    assert (ihmmvo.universes == keys[[1, 5, 3, 7]]).all()


def test_parents_compete_with_their_children_but_travellers_are_replaced():
    ihmmvo, keys = started(4, 1, fusion=False)
    keys[:] = marked(4, 1)
    ihmmvo.tell(scored([1, 2, 3, 4]))
    # 0 and 1 are the parents of 4 and 5. 2 and 3 became 6 and 7, which are worse than they were.
    ihmmvo.ask(0.5)[:] = marked(8, 1)[4:]
    ihmmvo.tell(scored([9, 1.5, 8, 5]))
    assert (ihmmvo.universes[:, 0] / FAR).tolist() == [0, 5, 7, 6]


def test_worse_universes_take_more_keys_from_white_holes_and_better_ones_give_more():
    _, travellers = offspring(marked(8, 20000), 0.0, weight_max=1, weight_min=1)
    origins = np.rint(travellers / FAR)
    # The roulette's shares are 7, 5, 3 and 1 in 16; the inflation rates 0, 1, 2 and 3 in 4.
    shares = np.array([7, 5, 3, 1]) / 16
    for place, row in enumerate(origins):
        flown = row[row >= 0]
        expected = place / 4 * shares + (1 - place / 4) * (np.arange(4) == place)
        assert [np.mean(flown == 4 + each) for each in range(4)] == pytest.approx(
            expected, abs=0.02
        )


@pytest.mark.parametrize("progress", [0.0, 0.25, 0.9])
def test_wormholes_grow_likelier_and_land_nearer_to_the_leader(progress):
    _, travellers = offspring(marked(4, 20000), progress)
    offsets = travellers[travellers < -FAR / 2] + FAR
    reach = 1 - progress ** (1 / 6)
    assert len(offsets) / travellers.size == pytest.approx(0.2 + 0.8 * progress, abs=0.01)
    quantiles = np.quantile(offsets, [0, 0.25, 0.5, 0.75, 1]) / reach
    assert quantiles == pytest.approx([-1, -0.5, 0, 0.5, 1], abs=0.04)


def test_leaders_in_sparse_regions_are_preferred():
    # The ends are the least crowded, then (2, 8); (1, 9) leads only when it is drawn twice.
    leaders = [(0, 10, 0), (1, 9, 1), (2, 8, 2), (10, 0, 3)]
    _, travellers = offspring(np.zeros((1000, 1)), 1.0, leaders)
    shares = np.bincount(travellers[:, 0].astype(int)) / len(travellers)
    assert shares == pytest.approx([6 / 16, 1 / 16, 3 / 16, 6 / 16], abs=0.06)


@pytest.mark.parametrize(("progress", "weight"), [(0.0, 1.05), (0.4, 0.85), (0.8, 0.65)])
def test_the_weight_of_a_levy_flight_falls_linearly(progress, weight):
    _, travellers = offspring(np.full((4, 500), FAR), progress)
    assert travellers[travellers > 0] / FAR == pytest.approx(weight, abs=1e-3)


def test_levy_steps_follow_mantegna():
    _, travellers = offspring(np.zeros((4, 100000)), 0.0)
    steps = travellers[travellers > -FAR / 2]
    # 0.6966 is the known sigma for a beta of 1.5.
    above, below = np.random.default_rng(5).standard_normal((2, 400000))
    expected = 0.6966 * above / np.abs(below) ** (2 / 3)
    shares = [0.01, 0.1, 0.25, 0.75, 0.9, 0.99]
    assert np.quantile(steps, shares) == pytest.approx(np.quantile(expected, shares), rel=0.06)


def test_lox_keeps_a_stretch_of_the_mother_and_the_fathers_order_of_the_rest():
    mother, father = np.array([0, 1, 2, 3, 4, 5, 6]), np.array([3, 6, 0, 5, 2, 1, 4])
    child = np.empty(7, np.int64)
    cross_orders(mother, father, 2, 4, child, child.copy())
    assert child.tolist() == [6, 0, 2, 3, 5, 1, 4]


def bred(crossover, mutation):
    """The lot orders of 500 children of parents that ascend and descend in turn."""
    keys = np.tile([np.arange(12.0), -np.arange(12.0)], (500, 1))
    chances = {"crossover_probability": crossover, "mutation_probability": mutation}
    return offspring(keys, 0.5, **chances)[0].argsort(axis=1)


def lots_out_of_place(orders):
    ascending = np.arange(12)
    return np.minimum((orders != ascending).sum(axis=1), (orders != ascending[::-1]).sum(axis=1))


def test_without_crossover_and_mutation_a_child_is_its_parent():
    assert not lots_out_of_place(bred(0, 0)).any()


def test_mutation_swaps_two_lots_at_its_rate():
    moved = lots_out_of_place(bred(0, 0.3))
    assert set(moved) == {0, 2}
    assert np.mean(moved == 2) == pytest.approx(0.3, abs=0.06)


def test_crossover_mixes_unlike_parents_at_its_rate():
    def share_mixed(rate):
        return np.mean(lots_out_of_place(bred(rate, 0)) > 0)

    assert share_mixed(1) == pytest.approx(0.48, abs=0.07)  # half of the pairs are alike
    assert share_mixed(0.4) == pytest.approx(0.19, abs=0.05)


def test_better_parents_have_more_children():
    keys = np.repeat([[0.0, 1.0], [1.0, 0.0], [0.0, 0.0], [0.0, 0.0]], 250, axis=0)
    children, _ = offspring(keys, 0.5, crossover_probability=0, mutation_probability=0)
    # A tournament of two picks the worse half of the parents one time in four.
    assert np.mean(children[:, 0] < children[:, 1]) == pytest.approx(0.75, abs=0.06)


def test_without_fusion_only_the_random_universes_are_scored_and_all_survive():
    ihmmvo, keys = started(4, 3, fusion=False)
    assert (keys == started(4, 3)[1][:4]).all()
    ihmmvo.tell(scored([4, 3, 2, 1]))
    assert (ihmmvo.universes == keys[::-1]).all()


def test_without_levy_flights_a_key_that_takes_no_wormhole_stays():
    _, travellers = offspring(np.full((4, 500), FAR), 0.0, levy_flights=False)
    assert set(travellers[travellers > 0]) == {FAR}


def test_the_scale_shortens_a_flight_in_proportion():
    def steps(scale):
        parameters = {"levy_scale": scale, "weight_max": 1, "weight_min": 1}
        _, travellers = offspring(np.full((4, 500), FAR), 0.0, **parameters)
        return travellers[travellers > 0] - FAR

    assert steps(1).any()
    assert steps(0.01) == pytest.approx(steps(1) / 100, abs=1e-6)


def test_without_the_genetic_half_every_universe_travels():
    assert (np.vstack(offspring(marked(4, 5), 1.0, genetic_half=False)) == -FAR).all()
