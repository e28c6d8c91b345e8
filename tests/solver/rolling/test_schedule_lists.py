"""The dispatch list of a schedule that is no rolling plan."""

import pytest

from fabsched.solver import solve
from tests.random_instances import mixed_instance
from tests.solver.model.tiny import TWO_LOTS, fab, op
from tests.support import assert_valid


def listed(instance, *objectives):
    options = {"objectives": list(objectives) or None, "max_evaluations": 300, "seed": 1}
    result = solve(instance, options)
    assert_valid(instance, result.schedule())
    return result.dispatch().rows


@pytest.mark.parametrize("seed", range(20))
def test_any_instance_lists_what_is_still_to_do_in_the_planned_order(seed):
    result = solve(instance := mixed_instance(seed), {"max_evaluations": 20, "seed": seed})

    for solution in result.front.solutions[:2]:
        activities = assert_valid(instance, result.schedule(solution.id)).activities
        rows = result.dispatch(solution.id).rows
        fields = "kind", "station", "tool", "lot", "step", "step_id", "plan", "start"
        assert {tuple(getattr(row, name) for name in fields) for row in rows} == {
            tuple(getattr(each, name) for name in fields)
            for each in activities
            if each.kind != "setup" and not each.fixed
        }
        for station in instance.stations:
            ranked = sorted((r.rank, r.start) for r in rows if r.lot and r.station == station.id)
            assert [rank for rank, _ in ranked] == list(range(len(ranked)))
            assert [start for _, start in ranked] == sorted(start for _, start in ranked)


def test_a_plain_queue_needs_no_pin_and_no_wait():
    lots = {"A": {}, "B": {"weight": 3}, "C": {}}
    downtime = [{"start": 12, "end": 40}]
    rows = listed(fab({"duration": 5, "delay": 30}, 5, lots=lots, tool={"downtime": downtime}))

    assert {(row.lot, row.tier) for row in rows} == {("B", 0), ("A", 1), ("C", 1)}
    assert {(row.pinned, row.not_before, row.reason) for row in rows} == {
        (False, None, "as planned")
    }


def test_a_lot_that_waits_for_the_thriftier_tool_is_pinned():
    tools = [{"id": "T", "processing_kw": 90}, {"id": "U", "processing_kw": 1}]
    rows = listed(fab(5, lots=TWO_LOTS, station={"tools": tools}), "carbon")

    assert [(row.tool, row.pinned) for row in rows] == [("U", False), ("U", True)]


def test_a_wait_for_a_batch_has_its_time():
    step = {"duration": 100, "batch": {"family": "f", "max_wafers": 50}}
    rows = listed(fab(step, lots={"A": {}, "B": {"release": 7}}), "makespan")

    assert {row.lot: row.not_before for row in rows} == {"A": 7, "B": None}


def test_a_pm_has_its_time_and_fixed_work_no_row():
    plan = {"max_age": 8, "duration": 3}
    instance = fab(5, 5, tool={"maintenance": [plan]}, fixed=[op(0, 5)], start="2027-03-01T06:00Z")
    pm, operation = listed(instance)

    assert (pm.kind, pm.plan, pm.not_before, pm.not_before_time.minute) == ("pm", "0", 5, 5)
    assert (operation.step, operation.not_before_time) == (1, None)
