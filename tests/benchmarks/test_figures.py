"""The figures that the benchmarks report, and their way into the docs."""

import numpy as np
import pytest

from benchmarks.front_figures import carbon_saved, dominated
from benchmarks.reporting import chosen, with_section

OURS = np.array([[10, 8, 1], [12, 6, 1], [15, 2, 0]], float)


def test_a_point_that_is_equal_or_better_in_anything_is_not_dominated():
    assert dominated(OURS, np.array([[10, 9, 1], [20, 9, 9]])) == 2
    assert dominated(OURS, np.array([[10, 8 + 1e-9, 1], [9, 20, 20], [14, 20, 0]])) == 0


def test_carbon_is_compared_at_their_best_makespan():
    assert carbon_saved(OURS, np.array([[12, 10, 0], [12, 8, 5], [13, 1, 0]], float)) == 0.25
    assert carbon_saved(OURS, np.array([[9, 10, 0]], float)) is None


def test_a_section_is_appended_once_and_then_replaced():
    page = with_section(with_section("# Title\n", "a", "old"), "a-b", "other") + "The end.\n"

    assert with_section(page, "a", "new") == page.replace("old", "new")
    assert page.startswith("# Title\n\n<!-- a -->\nold\n\n<!-- /a -->\n\n<!-- a-b -->")


def test_a_lone_marker_costs_no_text():
    with pytest.raises(SystemExit, match="<!-- /a -->"):
        with_section("<!-- a -->\nProse.\n", "a", "new")


def test_cases_are_chosen_by_name_or_else_by_number():
    cases = {"2": "first", "x": "second", "y": "third"}

    assert chosen(cases, None) == cases
    assert chosen(cases, ["2", "3"]) == {"2": "first", "y": "third"}
    with pytest.raises(SystemExit, match="no case z"):
        chosen(cases, ["z"])
