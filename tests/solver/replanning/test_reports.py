"""What the floor reports: positions, actuals that break rules or still run, PMs, and splits."""

import pytest

from fabsched.solver import replan
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, route
from tests.solver.replanning.plans import (
    Plan,
    actual,
    down,
    fixed,
    history,
    pms,
    refusal,
    runs,
    waiting,
    warns,
)

BATCHED = {"duration": 10, "batch": {"family": "F", "max_wafers": 50}}
LIMITED = {"duration": 10, "queue_limits": [{"until_step": 2, "minutes": 12}]}
WORN = {"maintenance": [{"max_age": 25, "duration": 5, "fixed_cost": 7}]}


@pytest.fixture
def queue():
    """A0, B0, A1 and B1 take ten minutes each on T, from minute 0."""
    return Plan.of(fab(10, 10, lots=TWO_LOTS))


def overruns(plan):
    return [(each.lot, each.step, each.minutes) for each in plan.schedule.violations]


def test_positions_that_agree_with_the_plan_change_nothing(queue):
    told, untold = queue.replan(at=15, positions=waiting("A1")), queue.replan(at=15)
    assert (told.instance, told.warnings) == (untold.instance, [])


def test_a_step_that_did_not_start_leaves_no_history(queue):
    child = queue.replan(at=15, freeze_minutes=99, positions=waiting("B0"))
    assert (fixed(child), history(child), child.warnings) == (["A0"], [], [])


def test_a_batch_goes_on_without_a_lot_that_missed_it():
    child = Plan.of(fab(BATCHED, lots=TWO_LOTS)).replan(at=5, positions=waiting("B0"))
    assert runs(child) == {"A0": ("T", 0, 10, True), "B0": ("T", 10, 20, False)}


def test_a_lot_that_went_ahead_frees_its_tool_and_skips_what_it_has_done():
    child = Plan.of(fab(10, 10, 10)).replan(at=5, freeze_minutes=10, positions=waiting("A2"))
    assert (history(child), list(runs(child))) == ([("A0", 0, 5)], ["A2"])
    assert Plan.of(child.instance).schedule.objectives.makespan == 15


def test_a_lot_that_waits_is_no_longer_in_transport():
    child = Plan.of(fab({"duration": 10, "delay": 500}, 10)).replan(at=20, positions=waiting("A1"))
    assert runs(Plan.of(child.instance))["A1"][1] == 20


def test_a_finished_lot_is_one_past_its_last_step():
    child = Plan.of(fab(10, 10)).replan(at=12, positions=waiting("A2"))
    assert child.schedule.objectives.makespan == 12


def test_no_later_downtime_undoes_a_step_that_a_position_has_passed(queue):
    child = queue.replan(at=15, positions=waiting("A1")).replan(at=16, downtime=down(2, 4))
    assert "A0" in fixed(child)


def test_a_queue_limit_runs_on_past_a_jump_and_past_a_step_that_did_not_start():
    plan = Plan.of(fab(LIMITED, 10, 10))
    assert overruns(plan.replan(at=45, positions=waiting("A2"))) == [("A", 2, 23)]
    ahead = plan.replan(at=10, positions=waiting("A2"), downtime=down(10, 30))
    assert overruns(ahead) == [("A", 2, 8)]


def test_a_queue_limit_that_was_met_does_not_bind_the_rework():
    ran = [actual("A2", 20, 30)]
    assert not overruns(
        Plan.of(fab(LIMITED, 10, 10)).replan(at=99, actuals=ran, positions=waiting("A2"))
    )


def test_rework_keeps_a_dedication_unless_its_first_step_is_done_again():
    steps = 10, 10, {"duration": 10, "same_tool_as": 0}
    plan = Plan.of(fab(*steps, station=TWO_TOOLS))
    child = plan.replan(at=30, actuals=[actual("A0", 0, 10, tool="U")], positions=waiting("A1"))
    assert runs(child)["A2"][0] == "U"
    assert child.replan(at=31, positions=waiting("A0")).instance.lots[0].tools == []


def test_a_late_report_of_the_first_pass_does_not_count_as_the_rework():
    child = Plan.of(fab(10, 10)).replan(at=14, positions=waiting("A0"))
    late = child.replan(at=14, actuals=[actual("A0", 2, 13)])
    assert (history(late), fixed(late)) == ([("A0", 2, 13)], [])


def test_actuals_alone_can_tell_of_rework():
    ran = [actual("A0", 0, 10), actual("A1", 10, 20), actual("A0", 25)]
    child = Plan.of(fab(10, 10)).replan(at=30, actuals=ran)
    assert history(child) == [("A0", 0, 10), ("A1", 10, 20)]
    assert (runs(child)["A1"][1], warns(child, "gone back")) == (35, True)


def test_an_actual_beyond_a_step_that_has_not_run_passes_that_step(queue):
    child = queue.replan(at=9, actuals=[actual("B1", 1)])
    assert ("B0" in runs(child), warns(child, "beyond step 0")) == (False, True)


def test_an_actual_with_no_end_takes_its_planned_length_and_then_a_minute_more(queue):
    child = queue.replan(at=5, actuals=[actual("A0", 2)])
    assert (runs(child)["A0"], child.warnings) == (("T", 2, 12, True), [])
    overdue = child.replan(at=20, actuals=[actual("A0", 2)])
    assert (runs(overdue)["A0"][2], warns(overdue, "still runs")) == (21, True)
    assert warns(child.replan(at=20), "was last reported as running")


def test_a_batch_runs_as_long_as_its_one_reported_lot():
    plan = Plan.of(fab(BATCHED, lots=TWO_LOTS))
    child = plan.replan(at=15, actuals=[actual("A0", 0)])
    assert set(runs(child.replan(at=20, actuals=[actual("A0", 0, 18)])).values()) == {
        ("T", 0, 18, True)
    }


def test_no_lot_is_assumed_in_a_batch_that_has_no_room_for_it():
    plan = Plan.of(fab(BATCHED, lots={"A": {}, "B": {}, "C": {}}))
    assert fixed(plan.replan(at=5, actuals=[actual("C0", 0, 10)])) == ["C0"]


def test_an_expected_end_and_a_few_seconds_give_way_to_the_next_actual(queue):
    expected = queue.replan(at=5, actuals=[actual("A0", 0, 12)])
    assert runs(expected.replan(at=30, actuals=[actual("B0", 8, 22)]))["A0"][2] == 8
    child = queue.replan(at=22, actuals=[actual("A0", 0, 12), actual("B0", 11.9, 22)])
    assert (runs(child)["A0"][2], warns(child, "is taken to end at minute 11.9")) == (11.9, True)


@pytest.mark.parametrize(
    ("data", "ran", "words"),
    [
        (fab(10, lots={"A": {"on_hold": True}}), [actual("A0", 0, 10)], "`on_hold`"),
        (fab(10, lots={"A": {"ready_at": 50}}), [actual("A0", 0, 10)], "`ready_at`"),
        (fab(10, 10, lots={"A": {"skip": [0]}}), [actual("A0", 0, 9)], "no longer in `skip`"),
        (fab(10, 10, lots={"A": {"last_step": 0}}), [actual("A1", 10, 20)], "past `last_step`"),
        (fab(0, 10), [actual("A0", 0, 5)], "skipped step"),
        (fab(10), [actual("A0", -5, 5)], "before the instance's `start`"),
        (fab(10, tool={"down": True}), [actual("A0", 0, 10)], "downtime"),
        (fab(10, tool={"available_at": 50}), [actual("A0", 0, 10)], "nothing may start"),
        (fab(10, 10, 10, tool=WORN), [actual("A2", 20, 30)], "past the limit"),
        (fab(10, lots=TWO_LOTS), [actual("A0", 0, 10), actual("B0", 0, 10)], "has no `batch`"),
        (
            fab({"duration": 10, "setup": "x"}, station={"setups": [{"to": "x", "duration": 5}]}),
            [actual("A0", 1, 11)],
            "needs a setup",
        ),
        (
            fab(10, {"duration": 10, "same_tool_as": 0}, station=TWO_TOOLS),
            [actual("A1", 10, 20, tool="U")],
            "belongs on tool 'T'",
        ),
        (
            fab({"duration": 10, "resources": ["M"]}, station=TWO_TOOLS, lots=TWO_LOTS)
            | {"resources": [{"id": "M"}]},
            [actual("A0", 0, 10, tool="T"), actual("B0", 5, 15, tool="U")],
            "no copy of 'M'",
        ),
    ],
)
def test_an_actual_that_breaks_a_rule_stands_with_a_warning(data, ran, words):
    child = Plan.of(data).replan(at=30, actuals=ran)
    reported = [each for each in child.schedule.activities if each.reported]
    assert [(each.lot, each.end) for each in reported] == [(e["lot"], e["end"]) for e in ran]
    assert warns(child, words), child.warnings


@pytest.mark.parametrize(
    ("events", "pointer", "words"),
    [
        ({"actuals": [actual("A0", 0, 10), actual("A0", 1, 9)]}, "/actuals/1", "repeats"),
        ({"actuals": [actual("A0", 0), actual("B0", 5)]}, "/actuals/1", "overlaps"),
        ({"actuals": [actual("A0", 9)], "positions": waiting("A0")}, "/positions/0", "running"),
        ({"positions": waiting("A0", "A1")}, "/positions/1", "another step"),
        ({"positions": waiting("A3")}, "/positions/0/next_step", "has 2 steps"),
        ({"positions": waiting("X0")}, "/positions/0/lot", "'X'"),
        ({"pm_actuals": [{"tool": "T", "plan": "x", "start": 1}]}, "/pm_actuals/0/plan", "'x'"),
        ({"split_lots": [{"lot": "A", "new_id": "B", "wafers": 1}]}, "/split_lots/0/new_id", "id"),
        ({"split_lots": [{"lot": "A", "new_id": "C", "wafers": 25}]}, "/split_lots/0/wafers", "25"),
        ({"add_tools": [{"id": "V", "station": "s"}]}, "/add_tools/0/station", "'s'"),
        ({"add_routes": [route("R", 1)]}, "/add_routes/0/id", "another route"),
        ({"update_tools": [{"id": "T", "max_wafers": 5}]}, "/update_tools/0/max_wafers", "'A'"),
        ({"downtime": [{"tool": "T", "start": 99}]}, "/downtime/0/end", "after `at`"),
        ({"drop_before": 99}, "/drop_before", "after `at`"),
    ],
)
def test_what_contradicts_itself_is_refused(queue, events, pointer, words):
    found, detail = refusal(queue, at=15, **events)
    assert (found, words in detail) == (pointer, True), detail


def test_a_pm_actual_stands_for_the_planned_pm_that_is_nearest():
    plan = Plan.of(fab(10, 10, 10, 10, 10, tool=WORN))
    assert pms(plan) == [("0", 20, 25), ("0", 45, 50)]
    late = plan.replan(at=28, pm_actuals=[{"tool": "T", "plan": "0", "start": 21, "end": 27}])
    assert pms(late) == [("0", 21, 27), ("0", 48, 53)]
    again = late.replan(at=28, pm_actuals=[{"tool": "T", "plan": "0", "start": 21, "end": 28}])
    assert (pms(again)[0], again.schedule.objectives.pm_cost) == (("0", 21, 28), 14)


def test_pms_may_be_done_at_once_and_before_their_window():
    window = {"id": "w", "earliest": 500, "latest": 600, "duration": 5}
    done = [{"tool": "T", "plan": name, "start": 0, "end": 8} for name in "0w"]
    child = Plan.of(fab(10, tool=WORN | {"pm_windows": [window]})).replan(at=8, pm_actuals=done)
    assert (len(pms(child)), warns(child, "before its window opens")) == (2, True)


def test_a_rolling_plan_does_not_list_a_pm_that_has_begun():
    window = {"id": "w", "earliest": 0, "latest": 100, "duration": 30}
    plan = Plan.of(fab(10, lots={"A": {"on_hold": True}}, tool={"pm_windows": [window]}))
    begun = {"tool": "T", "plan": "w", "start": 0}
    request = {"at": 0, "pm_actuals": [begun], "options": {"rolling": {"replan_minutes": 60}}}
    assert replan(plan.result, request).dispatch().rows == []


SPLIT = [{"lot": "A", "new_id": "C", "wafers": 10}]


def test_a_split_lot_takes_its_wafers_clocks_and_dedications_from_the_next_step_on():
    steps = LIMITED, {"per_wafer": 1}, {"duration": 10, "same_tool_as": 0}
    plan = Plan.of(fab(*steps, station=TWO_TOOLS, lots={"A": {"due": 99, "weight": 3}}))
    child = plan.replan(at=5, actuals=[actual("A0", 0, tool="U")], split_lots=SPLIT)
    source, new = child.instance.lots
    assert (source.wafers, new.wafers, new.due, new.weight) == (15, 10, 99, 3)
    assert (new.deadlines[0].start_by, child.instance.fixed[0].wafers) == (22, 25)
    _, start, end, _ = runs(child)["C1"]
    assert ("C0" in runs(child), start >= 10, end - start, runs(child)["C2"][0]) == (
        False,
        True,
        10,
        "U",
    )


def test_a_split_lot_waits_for_the_operation_that_it_is_in():
    child = Plan.of(fab(10, 10, station=TWO_TOOLS)).replan(at=5, split_lots=SPLIT)
    assert runs(child.replan(at=12, actuals=[actual("A0", 0, 40)]))["C1"][1] >= 40
    assert {"A0", "C0"} <= runs(child.replan(at=6, downtime=down(6, 7))).keys()


def test_a_split_lot_can_be_held_or_rerouted_in_the_same_request():
    plan = Plan.of(fab(10, 10))
    held = plan.replan(at=10, split_lots=SPLIT, update_lots=[{"id": "C", "on_hold": True}])
    assert [lot.held for lot in held.schedule.lots] == [None, True]
    update = {"id": "C", "route": "strip", "next_step": 0}
    child = plan.replan(
        at=10, split_lots=SPLIT, add_routes=[route("strip", 3)], update_lots=[update]
    )
    assert runs(child).keys() == {"A0", "A1", "C0"}


def test_a_late_actual_has_the_wafers_that_its_lot_had_then(queue):
    edited = queue.replan(at=9, update_lots=[{"id": "B", "wafers": 1}])
    late = edited.replan(at=9, actuals=[actual("A0", 0, 4), actual("B0", 4, 8)])
    assert [each.wafers for each in late.instance.fixed] == [None, 25]


def test_a_pm_that_is_reported_a_replan_late_is_still_one_pm():
    plan = Plan.of(fab(10, 10, 10, tool=WORN)).replan(at=27)
    late = plan.replan(at=32, pm_actuals=[{"tool": "T", "plan": "0", "start": 26, "end": 31}])
    assert pms(late) == [("0", 26, 31)]


def test_a_window_that_was_done_early_and_dropped_does_not_come_back():
    window = {"id": "w", "earliest": 100, "latest": 200, "duration": 5}
    done = [{"tool": "T", "plan": "w", "start": 10, "end": 15}]
    child = Plan.of(fab(10, tool={"pm_windows": [window]})).replan(
        at=20, pm_actuals=done, drop_before=20
    )
    assert pms(child.replan(at=21, update_tools=[{"id": "T", "pm_windows": [window]}])) == []


def test_a_lot_that_leaves_a_reported_batch_does_not_end_it():
    ran = [actual("A0", 0, 10), actual("B0", 0, 10)]
    child = Plan.of(fab(BATCHED, lots=TWO_LOTS)).replan(at=2, actuals=ran)
    left = child.replan(at=4, positions=waiting("A0"))
    assert runs(left) == {"B0": ("T", 0, 10, True), "A0": ("T", 10, 20, False)}


def test_a_batch_holds_together_over_seconds_and_slow_unloading():
    plan = Plan.of(fab(BATCHED, lots=TWO_LOTS))
    assert fixed(plan.replan(at=15, actuals=[actual("A0", 0.05, 10.05)])) == ["A0", "B0"]
    slow = plan.replan(at=15, actuals=[actual("A0", 0, 10), actual("B0", 0, 14)])
    assert (runs(slow)["B0"][2], warns(slow, "with its batch")) == (10, True)


def test_an_actual_of_no_length_frees_what_was_assumed_around_it(queue):
    assert fixed(queue.replan(at=8, actuals=[actual("B0", 5, 5)])) == ["B0"]


def test_a_rerouted_lots_interrupted_step_and_its_next_actual_are_not_lost_in_silence():
    plan, update = Plan.of(fab(10, 10)), {"id": "A", "route": "W", "next_step": 0}
    events = {"at": 15, "add_routes": [route("W", 5, 5)], "update_lots": [update]}
    assert warns(plan.replan(**events).replan(at=16, downtime=down(16, 20)), "has left that route")
    both = plan.replan(**events, actuals=[actual("A0", 0, 10), actual("A0", 14)])
    assert (runs(both)["A0"], warns(both, "old route")) == (("T", 14, 19, True), True)


def test_reports_of_lots_that_may_have_been_dropped_stop_nothing(queue):
    running = Plan.of(fab(10)).replan(at=5, actuals=[actual("A0", 0)]).replan(at=15, drop_before=15)
    assert runs(running.replan(at=20, actuals=[actual("A0", 0, 19)]))["A0"][2] == 19
    gone = queue.replan(at=35, drop_before=35)
    assert warns(gone.replan(at=36, positions=waiting("A2")), "`add_lots`")
