import numpy as np
import pytest

from fabsched.solver import Options
from fabsched.solver.jit.primitives import argsort
from fabsched.solver.objectives.scoring import QUEUE_OVERRUN, SCORE_COUNT
from fabsched.solver.pareto.archive import admit_all, members, new_archive
from fabsched.solver.pareto.ranking import (
    EXTREME,
    Goals,
    best_first,
    crowding_distances,
    pareto_ranks,
)
from fabsched.solver.pareto.selection import best_compromise, thin

TWO = Goals(np.array([0, 1]), 0.0)


def scored(*points):
    scores = np.zeros((len(points), SCORE_COUNT))
    scores[:, : len(points[0])] = points
    return scores


def archived(points, capacity=10):
    archive, scores = new_archive(capacity), scored(*points)
    admit_all(archive, TWO, scores)
    return sorted(map(tuple, archive.scores[members(archive), :2]))


@pytest.mark.parametrize("count", [0, 1, 11, 12, 13, 24, 25, 100])
def test_keys_sort_as_numpy_sorts_them(count):
    keys = np.random.default_rng(count).integers(20, size=count).astype(float)
    order = np.empty(count, np.int64)
    argsort(keys, order, order.copy())
    assert order.tolist() == keys.argsort(kind="stable").tolist()


def test_ranks_are_those_of_peeling_off_one_front_after_another():
    scores = scored(*np.random.default_rng(1).random((60, 3)))
    left, expected, rank = set(range(60)), np.zeros(60), 0
    while left:
        front = {a for a in left if not any((scores[b, :3] < scores[a, :3]).all() for b in left)}
        expected[list(front)], left, rank = rank, left - front, rank + 1
    ranks = pareto_ranks(Goals(np.arange(3), 0.0), scores, np.arange(60))
    assert ranks.tolist() == expected.tolist()


def test_a_repeat_ranks_behind_its_original():
    assert pareto_ranks(TWO, scored((1, 2), (1, 2), (2, 1)), np.arange(3)).tolist() == [0, 1, 0]


def test_a_schedule_within_its_queue_limits_outranks_any_that_is_not():
    scores = scored((1, 1, 0, 0, 0, 5), (9, 9, 0, 0, 0, 2), (2, 2, 0, 0, 0, 3))
    goals = Goals(np.array([0, 1, QUEUE_OVERRUN]), 2.0)
    assert pareto_ranks(goals, scores, np.arange(3)).tolist() == [1, 0, 1]


def test_crowding_is_the_box_between_neighbours():
    # (1, 6) has neighbours 4 of 10 apart in one objective and 8 of 10 in the other.
    distances = crowding_distances(TWO, scored((0, 10), (1, 6), (4, 2), (10, 0)), np.arange(4))
    assert distances[1:3] == pytest.approx([0.4 + 0.8, 0.9 + 0.6])
    assert min(distances[0], distances[3]) >= EXTREME


def test_an_objective_that_never_differs_adds_no_crowding():
    scores = scored((0, 10, 7), (1, 6, 7), (4, 2, 7), (10, 0, 7))
    with_constant = crowding_distances(Goals(np.arange(3), 0.0), scores, np.arange(4))
    assert with_constant.tolist() == crowding_distances(TWO, scores, np.arange(4)).tolist()


def test_the_order_of_merit_is_by_rank_and_then_by_loneliness():
    scores = scored((20, 20), (1, 6), (4, 2), (0, 10), (10, 0))
    assert best_first(TWO, scores, np.arange(5)).tolist() == [3, 4, 2, 1, 0]


def test_the_archive_keeps_what_nothing_dominates():
    assert archived([(5, 5), (1, 9), (6, 6), (4, 4), (9, 1)]) == [(1, 9), (4, 4), (9, 1)]


def test_the_archive_turns_away_what_differs_only_by_rounding():
    assert archived([(5, 5), (5 - 1e-12, 5 + 1e-12), (5 - 1e-12, 5)]) == [(5, 5)]


def test_a_full_archive_drops_its_most_crowded():
    points = [(0, 10), (1, 9), (5, 5), (10, 0)]
    assert archived(points, capacity=3) == [(0, 10), (5, 5), (10, 0)]


def test_thinning_keeps_the_best_in_each_objective_and_one_that_beats_the_reference():
    points = np.random.default_rng(2).dirichlet(np.ones(3), 40)
    goals, scores = Goals(np.arange(3), 0.0), scored(*points)
    best = set(points.argmin(axis=0).tolist())
    assert set(thin(goals, scores, 3, scored((0, 0, 0)), 100).tolist()) == best
    champion = min(set(range(40)) - best)
    assert set(thin(goals, scores, 4, scores[[champion]] + 1e-4, 100).tolist()) == {*best, champion}


def test_the_compromise_has_the_least_weighted_sum_of_scaled_objectives():
    # Scaled, the points are (0, 1), (0.2, 0.3) and (1, 0).
    scores = scored((100, 2.0), (120, 1.3), (200, 1.0))
    assert best_compromise(scores, Options(weights={"makespan": 1, "carbon": 1})) == 1
    assert best_compromise(scores, Options(weights={"makespan": 9, "carbon": 1})) == 0
    assert best_compromise(scores, Options(weights={"carbon": 1})) == 2
    scores[:, QUEUE_OVERRUN] = 3, 3, 1
    assert best_compromise(scores, Options(weights={"makespan": 1})) == 2


def test_thinning_keeps_the_least_overrun_first_while_limits_are_missed():
    scores = scored((1, 9, 0, 0, 0, 7), (9, 1, 0, 0, 0, 8), (5, 5, 0, 0, 0, 6), (8, 8, 0, 0, 0, 2))
    goals = Goals(np.array([0, 1, QUEUE_OVERRUN]), 0.0)
    kept = [thin(goals, scores, limit, scores[[2]], 100).tolist() for limit in (1, 2)]
    assert kept == [[3], [3, 2]]
