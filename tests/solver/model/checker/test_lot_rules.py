"""Rules 1 and 2: which operations a lot has, and when it is ready for them."""

import pytest

from tests.solver.model.tiny import TWO_TOOLS, broken, evaluate, fab, op, scored


def test_each_planned_step_needs_an_operation():
    [violation] = evaluate(fab(5, 3), op(0, 5)).violations

    assert (violation.rule, violation.lot, violation.step) == ("missing_operation", "A", 1)
    assert violation.detail == "Step 1 of lot 'A' has no operation."


def test_a_step_runs_only_once():
    assert broken(fab(5), op(0, 5), op(5, 10)) == ["extra_operation"]


def test_a_skipped_step_takes_no_tool():
    assert broken(fab(0, 5), op(0, 5, step=1)) == []
    assert broken(fab(0, 5), op(0, 0), op(0, 5, step=1)) == ["extra_operation"]


@pytest.mark.parametrize("step", [0, 2])
def test_only_planned_steps_run(step):
    instance = fab(5, 5, 5, lots={"A": {"next_step": 1, "last_step": 1}})

    assert broken(instance, op(0, 5, step=1)) == []
    assert broken(instance, op(0, 5, step=1), op(5, 10, step=step)) == ["extra_operation"]


def test_the_tool_must_be_qualified():
    instance = fab({"duration": 5, "tools": [{"id": "U"}]}, station=TWO_TOOLS)

    assert broken(instance, op(0, 5, tool="U")) == []
    assert broken(instance, op(0, 5, tool="T")) == ["qualification"]


def test_the_tool_must_be_in_the_steps_station():
    instance = fab(5)
    instance["stations"].append({"id": "other", "tools": [{"id": "U"}]})

    assert broken(instance, op(0, 5, tool="U")) == ["qualification"]


@pytest.mark.parametrize("field", ["release", "ready_at"])
def test_a_lot_waits_for_its_release_and_its_hold(field):
    instance = fab(5, lots={"A": {field: 10}})

    assert broken(instance, op(10, 15)) == []
    assert broken(instance, op(9, 14)) == ["lot_not_ready"]


def test_a_lot_waits_for_every_delay_even_of_a_skipped_step():
    # Step 0 ends at 5; its delay of 2 and the skipped step's 3 make the lot ready at 10.
    instance = fab({"duration": 5, "delay": 2}, {"duration": 0, "delay": 3}, 1)

    assert broken(instance, op(0, 5), op(10, 11, step=2)) == []
    assert broken(instance, op(0, 5), op(9, 10, step=2)) == ["lot_not_ready"]


def test_a_hold_does_not_stop_a_skipped_step():
    # The skipped step's delay runs from 0 to 8, within the hold, so work may begin at 10, not 18.
    instance = fab({"duration": 0, "delay": 8}, 5, lots={"A": {"ready_at": 10}})

    assert scored(instance, op(10, 15, step=1)).objectives.makespan == 15


def test_steps_run_in_order():
    instance = fab(5, 5, station=TWO_TOOLS)

    assert broken(instance, op(5, 10), op(0, 5, step=1, tool="U")) == ["lot_not_ready"]


def test_a_millionth_of_a_minute_is_allowed_and_no_more():
    instance = fab(5, lots={"A": {"release": 10}})

    assert broken(instance, op(10 - 9e-7, 15 - 9e-7)) == []
    [violation] = evaluate(instance, op(10 - 2e-6, 15 - 2e-6)).violations
    assert violation.detail == (
        "Step 0 of lot 'A' on tool 'T' starts at minute 9.999998, before the lot is ready at 10."
    )
    assert (violation.lot, violation.step, violation.tool) == ("A", 0, "T")
