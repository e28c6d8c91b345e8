"""Thirteen things that happen in one ordinary shift. Each file has a job, and its replans."""

import json
from pathlib import Path

import pytest

from tests.solver.replanning.plans import Plan, history, pms, refusal, runs, waiting, warns


def load(name):
    case = json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())
    return Plan.of(case["job"]["instance"], **case["job"]["options"]), case["replans"]


def played(name):
    plan, replans = load(name)
    for body in replans:
        plan = plan.replan(**body)
    return plan


def test_with_no_event_nothing_moves():
    parent, [body] = load("least-disruption")
    child = parent.replan(**body)
    assert child.result.changes().rows == []
    assert child.schedule.objectives == parent.schedule.objectives


def test_a_lot_that_ran_in_anothers_slot_is_no_batch_with_it():
    plan = played("phantom-batch")
    assert runs(plan)["C0"] == ("L1", 0, 30, True)
    assert (runs(plan)["A0"][1] >= 30, warns(plan, "step 0 of lot 'A'")) == (True, True)


def test_a_scrapped_lot_leaves_the_frozen_window():
    assert runs(played("scrap-frozen")).keys() == {"A0", "C0"}


def test_fewer_wafers_leave_a_tools_counter_as_it_ran():
    plan = played("wafers-rewrite-pm")
    assert (len(pms(plan)), plan.schedule.objectives.pm_cost) == (1, 500)
    assert [each.wafers for each in plan.instance.fixed] == [25, 25]


def test_a_hold_on_a_lot_that_was_to_run_says_how_to_report_that_it_did_not():
    assert warns(played("held-lot-done"), "in `positions` with `next_step` 0")
    parent, [body] = load("held-lot-done")
    told = parent.replan(**body, positions=waiting("B0"))
    assert (runs(told)["B0"], told.warnings) == (("L1", 500, 530, False), [])


def test_rework_is_reported_as_a_position():
    parent, [body] = load("rework-ignored")
    pointer, detail = refusal(parent, **body)
    assert (pointer, "`positions`" in detail) == ("/update_lots/0/next_step", True)
    plan = parent.replan(at=60, positions=waiting("A0"))
    assert history(plan) == [("A0", 0, 30), ("A1", 30, 60)]
    assert [start for _, start, _, _ in runs(plan).values()] == [60, 90, 120]


def test_lots_that_are_tracked_in_seconds_apart_are_one_batch():
    plan = played("batch-seconds")
    assert {(each.batch, each.start, each.end) for each in plan.schedule.activities} == {
        (1, 2.1, 32)
    }
    assert plan.warnings == []


def test_an_actual_on_an_unqualified_tool_stands():
    plan = played("actual-unqualified")
    assert (runs(plan)["B0"], warns(plan, "not qualified")) == (("L2", 2, 32, True), True)


def test_an_actual_inside_downtime_is_named():
    plan = played("ran-while-down")
    assert (runs(plan)["A0"], warns(plan, "meets the downtime")) == (("L1", 55, 85, True), True)


def test_a_lot_that_ran_before_its_release_was_released_then():
    plan = played("early-actual")
    assert (plan.schedule.objectives.cycle_time, warns(plan, "`release`")) == (90, True)


def test_a_pm_that_was_done_early_is_not_done_again():
    assert warns(played("pm-early"), "`pm_actuals`")
    parent, _ = load("pm-early")
    done = {"tool": "L1", "plan": "wc", "start": 30, "end": 90}
    plan = parent.replan(at=90, pm_actuals=[done])
    assert (pms(plan), plan.schedule.objectives.makespan) == ([("wc", 30, 90)], 210)


def test_a_hold_with_no_end_swamps_nothing():
    parent, _ = load("open-hold")
    plan = parent.replan(at=0, update_lots=[{"id": "B", "on_hold": True}])
    assert plan.schedule.objectives.makespan == 30


def test_a_tools_busy_share_is_of_the_time_that_it_is_up():
    plan = played("utilisation")
    figures = [(t.available_minutes, t.busy_share, t.utilisation) for t in plan.schedule.tools]
    expected = [(140, 6 / 7, 6 / 7), (0, None, 0), (140, 4 / 7, 4 / 7)]
    assert figures == [pytest.approx(each) for each in expected]
    later = plan.replan(at=100, options={"max_evaluations": 1}).schedule.tools
    assert [each.busy_share for each in later] == [0.5, None, 0.75]
