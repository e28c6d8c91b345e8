"""Every front tests that bounds are not too high. These show that they are not too low."""

import pytest

from fabsched.solver import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.objectives.bounds import lower_bounds
from fabsched.solver.problem import prepare
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, op

FIVE_LOTS = {name: {} for name in "ABCDE"}
CLEAN_SUMS = {"carbon": {"electricity_kg_per_kwh": 1}}


def bounds(data):
    return Objectives.from_values(lower_bounds(prepare(Instance.model_validate(data)).fab))


def test_a_lot_alone_waits_for_its_release_its_setup_and_downtime():
    # The setup ends at 4, too late for 5 minutes before the downtime: 20 + 5 + 3 of delay.
    station = {"setups": [{"to": "x", "duration": 4}]}
    tool = {"downtime": [{"start": 8, "end": 20}]}
    step, lots = (
        {"duration": 5, "delay": 3, "setup": "x"},
        {"A": {"release": 1, "due": 20, "weight": 2}},
    )
    found = bounds(fab(step, tool=tool, station=station, lots=lots))
    assert (found.makespan, found.cycle_time, found.tardiness) == (28, 27, 16)


def test_a_station_shares_its_work_and_whole_minutes_round_up():
    # 2 before, 15 minutes on two tools, 1 after: 10.5.
    steps = {"duration": 0, "delay": 2}, {"duration": 3, "delay": 1}
    assert bounds(fab(*steps, lots=FIVE_LOTS, station=TWO_TOOLS)).makespan == 11
    assert bounds(fab(3.5, lots=FIVE_LOTS, station=TWO_TOOLS)).makespan == 8.75


def test_steps_that_only_one_tool_can_run_add_up():
    steps = {"duration": 3, "tools": [{"id": "T"}]}, 1
    assert bounds(fab(*steps, lots=FIVE_LOTS, station=TWO_TOOLS)).makespan == 16


def test_batches_count_as_full():
    step = {"duration": 60, "batch": {"family": "x", "max_wafers": 50}}
    found = bounds(fab(step, lots=FIVE_LOTS, tool={"processing_kw": 2}, **CLEAN_SUMS))
    assert (found.makespan, found.carbon) == (150, pytest.approx(5))


def test_carbon_has_fixed_work_the_cleanest_tool_and_what_is_always_on():
    # The fixed hour takes 3 kWh, the next 2 at best, and V idles at 1 kW for both.
    tools = [
        {"id": "T", "processing_kw": 3},
        {"id": "U", "processing_kw": 2},
        {"id": "V", "processing_kw": 9, "idle_kw": 1, "always_on": True},
    ]
    data = fab(60, 60, station={"tools": tools}, fixed=[op(0, 60)], **CLEAN_SUMS)
    assert bounds(data).carbon == pytest.approx(7)


def test_wear_that_does_not_fit_needs_pms():
    # Of 25 minutes, 4 fit before the first PM and 10 after each: three PMs.
    plan = {"max_age": 10, "age": 6, "duration": 1, "fixed_cost": 7}
    assert bounds(fab(5, lots=FIVE_LOTS, tool={"maintenance": [plan]})).pm_cost == 21


def test_overrun_is_what_fails_even_on_free_tools():
    # Each lot needs 6 + 4 minutes where 7 are allowed; B's deadline is 2 minutes gone.
    first = {"duration": 5, "delay": 6, "queue_limits": [{"until_step": 2, "minutes": 7}]}
    lots = {**TWO_LOTS, "B": {"deadlines": [{"step": 0, "start_by": -2}]}}
    assert bounds(fab(first, 4, 1, lots=lots)).queue_overrun == 3 + 3 + 2


def test_the_copies_of_a_resource_share_its_work():
    tools, step = [{"id": name} for name in "TUVW"], {"duration": 4, "resources": ["mask"]}
    data = fab(
        step, lots=FIVE_LOTS, station={"tools": tools}, resources=[{"id": "mask", "count": 2}]
    )
    assert bounds(data).makespan == 10


def test_batches_are_as_large_as_the_largest_tool_allows():
    step = {"duration": 60, "batch": {"family": "x", "max_wafers": 500}}
    assert bounds(fab(step, lots=FIVE_LOTS, tool={"max_wafers": 50})).makespan == 150


def test_every_calendar_pm_is_paid_for():
    window = {"id": "weekly", "earliest": 500, "latest": 600, "duration": 5, "cost": 9}
    assert bounds(fab(5, tool={"pm_windows": [window]})).pm_cost == 9
