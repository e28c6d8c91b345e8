"""Edits to lots, tools, routes and options hold from `at` on."""

import pytest

from fabsched.solver import InputError
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, route
from tests.solver.replanning.plans import Plan, actual, down, fixed, history, pms, runs, warns

PLAN = {"id": "p", "max_age": 100, "age": 80, "duration": 10, "fixed_cost": 7}
KG_PER_KWH = {"carbon": {"electricity_kg_per_kwh": 1}}


@pytest.mark.parametrize(
    ("before", "change", "carbon"),
    [
        ({"processing_kw": 6}, {"processing_kw": 12}, 6 + 12),
        ({"always_on": True, "idle_kw": 2}, {"idle_kw": 8}, 2 + 8),
        ({"idle_kw": 2}, {"always_on": True}, 0 + 2),
        ({"idle_kw": 2}, {"idle_kw": 8}, 0 + 8),
    ],
)
def test_new_power_leaves_the_past_as_it_ran(before, change, carbon):
    """Twice an hour's wait and an hour's work, changed in the middle."""
    data = fab({"duration": 60, "delay": 60}, 60, tool=before, lots={"A": {"release": 60}})
    child = Plan.of(data | KG_PER_KWH).replan(at=120, update_tools=[{"id": "T", **change}])
    assert child.schedule.objectives.carbon == pytest.approx(carbon)


def test_a_pm_that_has_run_keeps_its_cost_and_its_effect():
    plan = Plan.of(fab(30, 30, tool={"maintenance": [PLAN]}))
    dearer = PLAN | {"fixed_cost": 99, "age_regression": 0}
    child = plan.replan(at=20, update_tools=[{"id": "T", "maintenance": [dearer]}])
    assert (child.schedule.objectives.pm_cost, child.schedule.tools[0].ages) == (7, {"p": 60})
    retired = plan.replan(at=20, update_tools=[{"id": "T", "maintenance": []}])
    assert (pms(retired), retired.schedule.objectives.pm_cost) == ([("p", 0, 10)], 7)


def test_a_new_size_does_not_bind_the_steps_that_are_done():
    plan = Plan.of(fab({"duration": 10, "batch": {"family": "F", "max_wafers": 25}}, 10))
    assert fixed(plan.replan(at=5, update_lots=[{"id": "A", "wafers": 40}])) == ["A0"]
    assert fixed(plan.replan(at=30, update_tools=[{"id": "T", "max_wafers": 5}])) == ["A0", "A1"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"skip": [0]}, "left out of `skip`"),
        ({"last_step": 0}, "`last_step` is 1"),
        ({"tools": [{"step": 0, "tool": "U"}]}, "send its actual"),
    ],
)
def test_an_edit_does_not_undo_a_step_that_has_begun(change, words):
    child = Plan.of(fab(10, 10, 10, station=TWO_TOOLS)).replan(
        at=15, update_lots=[{"id": "A", **change}]
    )
    assert (fixed(child), warns(child, words)) == (["A0", "A1"], True)


def test_a_lot_goes_to_a_new_route_once_its_operation_ends():
    strip = {"id": "strip", "steps": [{"station": "wet", "duration": 4}]}
    child = Plan.of(fab({"duration": 10, "name": "expose"}, 10)).replan(
        at=5,
        add_routes=[strip],
        add_tools=[{"id": "W", "station": "wet"}],
        update_lots=[{"id": "A", "route": "strip", "next_step": 0}],
    )
    first = child.schedule.activities[0]
    assert (first.name, first.route, runs(child)) == ("expose", "R", {"A0": ("W", 10, 14, False)})
    assert [each.change for each in child.result.changes().rows] == ["added", "removed"]
    late = child.replan(at=12, actuals=[actual("A0", 0, 13, tool="T")])
    assert (history(late), runs(late)["A0"][1]) == ([("A0", 0, 13)], 13)


def test_a_new_route_that_begins_alike_goes_on():
    plan = Plan.of(fab(10, 10, routes=[route("R", 10, 10), route("longer", 10, 5, 5)]))
    child = plan.replan(at=5, update_lots=[{"id": "A", "route": "longer"}])
    assert (history(child), list(runs(child)), child.warnings) == ([], ["A0", "A1", "A2"], [])


def test_a_new_tool_takes_work_and_draws_no_power_before_it_is_there():
    stations = [{"id": "S", "tools": [{"id": "T"}]}, {"id": "Z", "tools": [{"id": "Z1"}]}]
    plan = Plan.of(fab(60, lots={"A": {}, "B": {}, "C": {}}, stations=stations) | KG_PER_KWH)
    new = {"id": "U", "station": "S", "always_on": True, "idle_kw": 1, "processing_kw": 1}
    child = plan.replan(
        {"max_evaluations": 300, "objectives": ["makespan"]}, at=60, add_tools=[new]
    )
    assert (child.schedule.objectives.makespan, child.schedule.objectives.carbon) == (120, 1)


def test_down_false_ends_a_downtime_that_is_under_way_and_no_other():
    windows = [{"start": 0, "end": 100}, {"start": 200, "end": 300}]
    plan = Plan.of(fab(10, tool={"downtime": windows}))
    child = plan.replan(at=40, update_tools=[{"id": "T", "down": False}])
    assert [each.end for each in child.instance.tools[0].downtime] == [40, 300]


def test_a_downtime_with_no_end_lasts_until_the_tool_is_back():
    child = Plan.of(fab(10, 10)).replan(at=15, downtime=[{"tool": "T", "start": 8}])
    assert (runs(child), child.schedule.lots[0].blocked_at) == ({}, 0)
    back = child.replan(at=50, update_tools=[{"id": "T", "down": False}])
    assert [(each.start, each.end) for each in back.instance.tools[0].downtime] == [(8, 50)]
    assert runs(child.replan(at=50, downtime=down(8, 30)))["A0"][1] == 50


def test_a_scrapped_lots_setup_goes_with_it_and_other_frozen_work_stays():
    three = Plan.of(fab(10, lots={"A": {}, "B": {}, "C": {}}))
    assert fixed(three.replan(at=5, freeze_minutes=99, remove_lots=["B"])) == ["A0", "C0"]
    data = fab(10, {"duration": 10, "setup": "x"}, station={"setups": [{"to": "x", "duration": 5}]})
    child = Plan.of(data).replan(at=5, freeze_minutes=99, remove_lots=["A"])
    assert len(child.schedule.activities) == 1


def test_a_freeze_lasts_until_it_is_lifted():
    frozen = Plan.of(fab(10, 10, lots=TWO_LOTS)).replan(at=5, freeze_minutes=99)
    assert len(fixed(frozen.replan(at=6, freeze_minutes=0))) == 4
    assert fixed(frozen.replan(at=6, lift_freeze=True)) == ["A0"]
    assert fixed(frozen.replan(at=6, lift_freeze=True, freeze_minutes=5)) == ["A0", "B0"]


def test_an_inherited_limit_can_be_cleared():
    plan = Plan.of(fab(10, lots=TWO_LOTS), max_evaluations=5, time_limit_seconds=30)
    for name, limits in ("max_evaluations", (None, 30)), ("time_limit_seconds", (5, None)):
        options = plan.replan(at=99, clear_options=[name]).result.options
        assert (options.max_evaluations, options.time_limit_seconds) == limits
    with pytest.raises(InputError, match="/clear_options/0"):
        plan.replan(at=1, clear_options=["speed"])


def test_a_chain_that_drops_its_past_stays_small():
    tool = {"maintenance": [PLAN | {"age_regression": 0.9, "duration": 1}], "degradation": 0.01}
    plan, sizes = Plan.of(fab(3, 3, tool=tool, lots={})), []
    for turn in range(60):
        at = 10 * turn
        window = {"id": f"w{turn}", "earliest": at, "latest": at + 90, "duration": 0.1}
        plan = plan.replan(
            at=at,
            drop_before=at,
            add_lots=[{"id": f"L{turn}", "route": "R", "release": at}],
            downtime=down(at, at + 0.1),
            update_tools=[{"id": "T", "pm_windows": [window], "idle_kw": turn}],
        )
        sizes.append(
            len(plan.instance.model_dump_json() + plan.result._origin.history.model_dump_json())
        )
    assert max(sizes[40:]) < 1.3 * max(sizes[5:25])


def test_reports_of_what_is_dropped_count_no_second_time():
    window = {"id": "w", "earliest": 0, "latest": 0, "duration": 5}
    data = fab(10, 10, 10, tool={"maintenance": [PLAN | {"age": 0}], "pm_windows": [window]})
    child = Plan.of(data).replan(at=26, drop_before=26)
    again = child.replan(
        at=27,
        actuals=[actual("A0", 5, 15)],
        pm_actuals=[{"tool": "T", "plan": "w", "start": 0, "end": 5}],
        update_tools=[
            {
                "id": "T",
                "pm_windows": [window],
                "maintenance": [{"id": "p", "max_age": 99, "duration": 1}],
            }
        ],
    )
    assert (again.schedule.tools[0].ages, pms(again), len(again.warnings)) == ({"p": 30}, [], 2)
    gone = again.replan(at=99, drop_before=99)
    assert (gone.instance.lots, warns(gone.replan(at=99, remove_lots=["A"]), "no longer")) == (
        [],
        True,
    )
