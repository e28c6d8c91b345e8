"""Replans of a fab that has holds, downs, dedications, resources, PM windows and step ids."""

import pytest

from fabsched.solver import InputError
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab
from tests.solver.replanning.plans import Plan

WEEKLY = {"id": "w1", "earliest": 0, "latest": 0, "duration": 5}


def runs(plan):
    return [
        (each.lot or each.plan, each.step, each.tool, each.start, bool(each.fixed))
        for each in plan.schedule.activities
    ]


def test_a_hold_drops_frozen_work_and_its_end_brings_it_back():
    held = Plan.of(fab(5, 5)).replan(
        at=2, freeze_minutes=99, update_lots=[{"id": "A", "on_hold": True}]
    )
    assert (runs(held), held.schedule.lots[0].held) == ([("A", 0, "T", 0, True)], True)
    freed = held.replan(at=40, update_lots=[{"id": "A", "on_hold": False}])
    assert runs(freed)[1:] == [("A", 1, "T", 40, False)]


def test_a_tool_that_goes_down_loses_its_work_until_it_is_back():
    down = Plan.of(fab(5, 5)).replan(
        at=7, freeze_minutes=99, update_tools=[{"id": "T", "down": True}]
    )
    assert (runs(down), down.schedule.lots[0].blocked_at) == ([("A", 0, "T", 0, True)], 1)
    assert "interrupts step 1 of lot 'A'" in down.warnings[0]
    assert runs(down.replan(at=50, update_tools=[{"id": "T", "down": False}]))[1][3] == 50


def test_an_actual_names_its_step_by_id_and_takes_a_dedicated_step_along():
    steps = {"id": "9", "duration": 5}, {"id": "0", "duration": 5, "same_tool_as": "9"}
    actual = {"lot": "A", "step": "9", "tool": "U", "start": 0, "end": 5}
    child = Plan.of(fab(*steps, station=TWO_TOOLS)).replan(
        at=3, freeze_minutes=99, actuals=[actual]
    )
    assert runs(child) == [("A", 0, "U", 0, True), ("A", 1, "U", 5, False)]


def test_an_actual_that_leaves_a_dedicated_step_no_tool_overrules_the_dedication():
    steps = 5, {"duration": 5, "same_tool_as": 0, "tools": [{"id": "T"}]}
    plan = Plan.of(fab(*steps, station=TWO_TOOLS))
    actuals = [{"lot": "A", "step": 0, "tool": "U", "start": 0, "end": 5}]
    child = plan.replan(at=3, actuals=actuals)
    assert (runs(child)[1][2], "It is planned on 'T'" in child.warnings[-1]) == ("T", True)
    assert (
        child.replan(at=4, downtime=[{"tool": "U", "start": 4, "end": 9}]).instance.lots[0].tools
        == []
    )
    update = {"id": "A", "tools": [{"step": 1, "tool": "T"}]}
    assert runs(plan.replan(at=3, actuals=actuals, update_lots=[update]))[1][2] == "T"


def test_a_reticle_that_is_held_longer_frees_the_frozen_work_that_waits_for_it():
    lots = {
        lot: {"tools": [{"step": 0, "tool": tool}]} for lot, tool in zip("AB", "TU", strict=True)
    }
    data = fab(
        {"duration": 5, "resources": ["M"]}, station=TWO_TOOLS, lots=lots, resources=[{"id": "M"}]
    )
    actual = {"lot": "A", "step": 0, "start": 0, "end": 8}
    child = Plan.of(data).replan(at=3, freeze_minutes=99, actuals=[actual])
    assert runs(child)[1] == ("B", 0, "U", 8, False)


def test_a_new_list_of_skips_keeps_those_that_are_past():
    plan = Plan.of(fab(5, 5, 5, 5, 5, lots={"A": {"skip": [1]}}))
    child = plan.replan(at=7, freeze_minutes=99, update_lots=[{"id": "A", "skip": [3]}])
    assert [(step, start) for _, step, _, start, _ in runs(child)] == [(0, 0), (2, 5), (4, 15)]


def test_fewer_wafers_shorten_frozen_work_that_goes_by_wafers():
    plan = Plan.of(fab({"per_wafer": 1}, lots=TWO_LOTS))
    child = plan.replan(at=3, freeze_minutes=99, update_lots=[{"id": "B", "wafers": 5}])
    assert child.schedule.objectives.makespan == 30


def test_a_pm_that_has_begun_is_not_planned_again_and_outlives_a_new_list():
    plan = Plan.of(fab(5, tool={"pm_windows": [WEEKLY]}))
    assert runs(plan.replan(at=2)) == [("w1", None, "T", 0, True), ("A", 0, "T", 5, False)]
    following = WEEKLY | {"earliest": 90, "latest": 99}
    child = plan.replan(at=2, update_tools=[{"id": "T", "pm_windows": [following | {"id": "w2"}]}])
    assert [name for name, *_ in runs(child)] == ["w1", "A", "w2"]
    with pytest.raises(InputError, match=r"pm_windows/0/id: .* began at minute 0"):
        plan.replan(at=2, update_tools=[{"id": "T", "pm_windows": [following]}])


def test_a_run_goes_on_through_the_fixed_work():
    station = {"setups": [{"to": "x", "duration": 0, "min_run": 3}]}
    steps = ({"duration": 5, "setup": state} for state in "xxyx")
    [short] = Plan.of(fab(*steps, station=station)).replan(at=7).schedule.violations
    assert short.detail.endswith("step 2 of lot 'A' after a run that is 1 short of `min_run`.")
