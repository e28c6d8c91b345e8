"""Rule 8: fixed activities."""

import pytest

from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, broken, fab, op, pm, scored, setup

PLAN = {"max_age": 10, "duration": 4, "fixed_cost": 10, "cost_per_minute": 5}
BAKE = {"duration": 5, "batch": {"family": "bake", "max_wafers": 50}}


@pytest.mark.parametrize("flag", [{}, {"fixed": True}])
def test_no_rule_binds_the_times_of_a_fact(flag):
    # It is too long, too early, in downtime, past the age limit, and without its setup.
    instance = fab(
        {"duration": 5, "setup": "a"},
        station={"setups": [{"to": "a", "duration": 3}]},
        tool={"maintenance": [{**PLAN, "age": 9}], "downtime": [{"start": 2, "end": 3}]},
        lots={"A": {"ready_at": 30}},
        now=20,
        fixed=[op(1, 8)],
    )

    evaluation = scored(instance, op(1, 8, **flag))

    assert evaluation.activities[0].fixed is True
    assert evaluation.tools[0].ages == {"0": 16}


def test_a_fact_appears_unchanged():
    instance = fab(5, tool={"maintenance": [PLAN]}, fixed=[op(0, 5), pm(5, 9)])

    assert broken(instance, op(0, 5)) == ["fixed"]
    assert broken(instance, op(0, 5), pm(6, 10)) == ["fixed"]
    assert broken(instance, op(0, 5, fixed=False), pm(5, 9)) == ["fixed"]
    assert broken(instance, op(0, 5, batch=3), pm(5, 9)) == ["fixed"]


def test_the_flag_excuses_nothing_that_is_not_a_fact():
    assert broken(fab(5), op(0, 1, fixed=True)) == ["fixed", "duration"]


def test_facts_come_first_on_their_tool():
    instance = fab(5, lots=TWO_LOTS, fixed=[op(10, 15)])

    assert broken(instance, op(10, 15), op(15, 20, lot="B")) == []
    assert broken(instance, op(10, 15), op(0, 5, lot="B")) == ["fixed"]


def test_facts_come_first_in_their_lot():
    instance = fab(5, 5, station=TWO_TOOLS, fixed=[op(10, 15)])

    assert broken(instance, op(10, 15), op(0, 5, step=1, tool="U")) == ["lot_not_ready"]


def test_a_fixed_pm_costs_by_its_plan_and_excuses_the_next_operation():
    # It took 1 minute, but costs 10 + 5 * 4. It leaves an age of 20, past the limit.
    plan = {**PLAN, "age": 40, "age_regression": 0.5}
    instance = fab(5, tool={"maintenance": [plan]}, fixed=[pm(0, 1)])

    assert scored(instance, pm(0, 1), op(1, 6)).objectives.pm_cost == 30


@pytest.mark.parametrize("fact", [setup(0, 1, "a"), op(0, 1, lot="B")])
def test_a_fixed_setup_or_operation_sets_the_state(fact):
    instance = fab(
        {"duration": 5, "setup": "a"},
        station={"setups": [{"to": "a", "duration": 3}]},
        lots=TWO_LOTS if "lot" in fact else None,
        fixed=[fact],
    )

    assert broken(instance, fact, op(1, 6)) == []


def test_a_fixed_batch_needs_no_family_or_room():
    facts = [op(0, 5, batch=7), op(0, 5, lot="B", batch=7)]

    assert broken(fab(5, lots=TWO_LOTS, fixed=facts), *facts) == []


def test_no_lot_joins_a_fixed_batch():
    instance = fab(BAKE, lots=TWO_LOTS, fixed=[op(0, 5, batch=7)])

    assert broken(instance, op(0, 5, batch=7), op(5, 10, lot="B")) == []
    assert broken(instance, op(0, 5, batch=7), op(0, 5, lot="B", batch=7)) == ["fixed"]
