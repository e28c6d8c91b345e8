"""Indicators and statistics, on values worked by hand."""

from math import nan, sqrt

import numpy as np
import pytest

from fabsched.solver.study.comparison import Group, win_table
from fabsched.solver.study.indicators import measure, paired_means, signed_ranks, wilcoxon_table


def measured(*fronts):
    return measure([np.array(front, dtype=float) for front in fronts]).tolist()


def test_a_front_that_is_the_pooled_one_and_a_point_behind_it():
    # Scaled, the first is (0, 1), (1/4, 1/2), (1, 0), and the second (1, 1/2). PM cost is constant.
    best, behind = measured([[10, 300, 7], [11, 200, 7], [14, 100, 7]], [[14, 200, 7]])
    # Nearest neighbours are 3/4, 3/4 and 5/4 away. The area is in three upright strips.
    area = 0.25 * 0.1 + 0.75 * 0.6 + 0.1 * 1.1
    assert best == pytest.approx([sqrt(1 / 12), 0, 0, area * 1.1])
    assert behind == pytest.approx(
        [nan, 0.5, (sqrt(1.25) + 0.75 + 0.5) / 3, 0.06 * 1.1], nan_ok=True
    )


def test_a_dominated_point_does_not_stretch_the_scale():
    _, far = measured([[0, 1, 0], [1, 0, 0]], [[4, 4, 0]])
    assert far[1:] == pytest.approx([5, 5, 0])


def test_a_pooled_front_of_one_point_takes_its_scale_from_the_others():
    best, worse = measured([[5, 50, 0]], [[7, 90, 0]])
    assert best[1:] == pytest.approx([0, 0, 1.1**3])
    assert worse[1:] == pytest.approx([sqrt(2), sqrt(2), 0.1 * 0.1 * 1.1])


def test_rounding_errors_tie():
    one, other = measured([[0.1 + 0.2, 1, 0]], [[0.3, 1, 0]])
    assert one[1:] == other[1:]


def test_a_case_that_one_rival_lacks_is_left_out_for_all():
    values = np.array([[[1, 1], [nan, 3]], [[5, 2], [7, 5]]])
    assert paired_means(values).tolist() == [[5, 1.5], [7, 4]]


def test_shares_state_ties_and_prefer_a_high_hypervolume():
    pairs = np.array([[1, 2], [1, 2], [1, 2], [3, 3], [nan, 1]])
    table = win_table(Group("", "", ("A", "B"), {}), np.stack([pairs] * 4, axis=2))
    assert table.rows[0] == ["SP", "here", 60, 0, 20, 20]
    assert table.rows[3] == ["HV", "here", 0, 60, 20, 20]


def test_six_wins_of_six_are_significant_and_five_of_five_are_not():
    gaps = np.arange(7.0)
    assert signed_ranks(-gaps, 0 * gaps) == pytest.approx((6, 1, 0, 2 / 2**6, -1))
    assert signed_ranks(gaps[:6], 0 * gaps[:6]) == pytest.approx((0, 1, 5, 2 / 2**5, 0))
    assert signed_ranks(gaps, gaps) == pytest.approx((0, 7, 0, nan, 0), nan_ok=True)

    values = np.stack([np.column_stack([0 * gaps, gaps])] * 4, axis=2)
    verdicts = [row[-1] for row in wilcoxon_table(values, ["A", "B"]).rows]
    assert verdicts == ["A is better"] * 3 + ["B is better"]
