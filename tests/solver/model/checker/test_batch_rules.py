"""Rule 7: batches."""

import pytest

from tests.solver.model.tiny import TWO_TOOLS, broken, fab, op, route, scored

BAKE = {"duration": 30, "batch": {"family": "bake", "max_wafers": 100}}


def two_recipes(other, **fields):
    """Lot A bakes for 30 minutes; lot B's step differs in `other`."""
    instance = fab(BAKE, lots={"A": {}, "B": {"route": "Q"}}, **fields)
    instance["routes"].append(route("Q", BAKE | other))
    return instance


def together(start, end, **fields):
    return op(start, end, batch=0, **fields), op(start, end, lot="B", batch=0, **fields)


def test_the_longest_duration_sets_the_length():
    instance = two_recipes({"duration": 40})

    assert broken(instance, *together(0, 40)) == []
    assert broken(instance, *together(0, 30)) == ["duration"]


def test_power_and_minutes_count_once_and_wafers_add_up():
    plans = [{"max_age": 99, "duration": 1, "counts": unit} for unit in ("minutes", "wafers")]
    carbon = {"electricity_kg_per_kwh": 1}
    instance = two_recipes({}, tool={"processing_kw": 8, "maintenance": plans}, carbon=carbon)

    [tool] = scored(instance, *together(0, 30)).tools

    # 8 kW for half an hour.
    assert (tool.carbon, tool.utilisation, tool.ages) == (4, 1, {"0": 30, "1": 50})


@pytest.mark.parametrize(("capacity", "rules"), [(50, []), (49, ["batch"])])
def test_the_wafers_fit_the_smallest_capacity(capacity, rules):
    instance = two_recipes({"batch": {"family": "bake", "max_wafers": capacity}})

    assert broken(instance, *together(0, 30)) == rules


@pytest.mark.parametrize(
    "other", [{"batch": {"family": "anneal", "max_wafers": 100}}, {"setup": "hot"}, {"batch": None}]
)
def test_only_one_family_and_setup_share_a_tool(other):
    assert broken(two_recipes(other), *together(0, 30)) == ["batch"]


def test_operations_that_share_a_tool_carry_one_number():
    instance = two_recipes({})

    assert broken(instance, op(0, 30), op(0, 30, lot="B")) == ["overlap"]
    assert "overlap" in broken(instance, op(0, 30, batch=1), op(0, 30, lot="B", batch=2))


def test_a_number_belongs_to_one_tool_and_time():
    instance = two_recipes({}, station=TWO_TOOLS)

    assert broken(instance, op(0, 30, batch=0), op(30, 60, lot="B", batch=0)) == ["batch"]
    assert broken(instance, op(0, 30, batch=0), op(0, 30, lot="B", batch=0, tool="U")) == ["batch"]


def test_a_batch_of_one_has_no_number():
    assert broken(fab(BAKE), op(0, 30)) == []
    assert broken(fab(BAKE), op(0, 30, batch=0)) == ["batch"]


def test_a_batch_waits_for_each_of_its_lots():
    instance = two_recipes({})
    instance["lots"][1]["release"] = 5

    assert broken(instance, *together(0, 30)) == ["lot_not_ready"]
