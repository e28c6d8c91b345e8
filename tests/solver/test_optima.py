"""A tiny instance for each rule of a real fab. Its optimum is argued, and the search finds it."""

import pytest

from fabsched.solver import solve
from tests.solver.fronts import assert_sound
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, op, route

THREE_LOTS = {name: {} for name in "ABC"}
ONE_KG_A_MINUTE = {"carbon": {"electricity_kg_per_kwh": 1}}


def best(data, objective="makespan"):
    result = solve(data, {"objectives": [objective], "max_evaluations": 3000, "seed": 1}, threads=1)
    assert_sound(data, result)
    schedule = result.schedule()
    return getattr(schedule.objectives, objective), schedule, result.warnings


def least(data, objective="makespan"):
    value, schedule, _ = best(data, objective)
    assert not schedule.violations
    return value


def with_lots(data, **steps_of_lot):
    """Each of these lots has a route of its own."""
    routes = [route(name, *steps) for name, steps in steps_of_lot.items()]
    lots = [{"id": name, "route": name} for name in steps_of_lot]
    return data | {"routes": data["routes"] + routes, "lots": data["lots"] + lots}


def only(tool, duration, **fields):
    return {"duration": duration, "tools": [{"id": tool}], **fields}


@pytest.mark.parametrize(("count", "makespan"), [(1, 30), (2, 20)])
def test_lots_take_turns_with_a_reticle_however_many_tools_there_are(count, makespan):
    # Three lots of 10 minutes: one after another, or two and then one.
    tools, resources = [{"id": name} for name in "TUV"], [{"id": "mask", "count": count}]
    step = {"duration": 10, "resources": ["mask"]}
    data = fab(step, lots=THREE_LOTS, station={"tools": tools}, resources=resources)
    assert least(data) == makespan


def test_a_reticle_does_the_work_where_it_is_before_it_travels():
    # It starts on U. U, the transfer, T is 10 + 7 + 10; T first would take a second transfer.
    data = fab(lots={}, station=TWO_TOOLS, resources=[{"id": "mask", "transfer": 7, "at": "U"}])
    steps = {name: [only(tool, 10, resources=["mask"])] for name, tool in (("A", "T"), ("B", "U"))}
    assert least(with_lots(data, **steps)) == 27


def test_a_batch_holds_one_copy_of_each_resource_of_its_lots():
    batched = {"duration": 10, "batch": {"family": "x", "max_wafers": 75}}
    data = fab(lots={}, resources=[{"id": "p"}, {"id": "q"}], station=TWO_TOOLS)
    needs = {"A": ["p"], "B": ["p"], "C": ["p", "q"]}
    steps = {lot: [batched | {"resources": names}] for lot, names in needs.items()}
    assert least(with_lots(data, **steps)) == 10


def test_a_dedicated_lot_starts_on_the_tool_that_suits_both_its_steps():
    # Free to choose it would take 1 + 5. On one tool, T takes 1 + 20 and U 5 + 5.
    first = {"duration": 5, "tools": [{"id": "T", "duration": 1}, {"id": "U"}]}
    second = {"duration": 5, "tools": [{"id": "T", "duration": 20}, {"id": "U"}], "same_tool_as": 0}
    assert least(fab(first, second, station=TWO_TOOLS)) == 10


@pytest.mark.parametrize(
    ("lot", "fixed", "makespan"),
    [
        ({"next_step": 1}, [], 5),  # void, so U takes it
        ({"skip": [0]}, [], 5),
        ({}, [op(0, 1)], 21),  # T has run the first step
        ({"tools": [{"step": 1, "tool": "U"}]}, [op(0, 1)], 6),  # overruled
        ({"tools": [{"step": 0, "tool": "T"}]}, [], 21),
    ],
)
def test_what_settles_a_dedication_and_what_makes_it_void(lot, fixed, makespan):
    second = {"duration": 5, "tools": [{"id": "T", "duration": 20}, {"id": "U"}], "same_tool_as": 0}
    assert least(fab(1, second, station=TWO_TOOLS, lots={"A": lot}, fixed=fixed)) == makespan


def test_a_tools_own_size_limits_its_batches_and_keeps_large_lots_away():
    # T takes two lots and U one, all at once. D fits T alone, so it takes a second round.
    tools = [{"id": "T", "max_wafers": 50}, {"id": "U", "max_wafers": 25}]
    step = {"duration": 60, "batch": {"family": "x", "max_wafers": 150}}
    assert least(fab(step, lots=THREE_LOTS, station={"tools": tools})) == 60
    assert (
        least(fab(step, lots=THREE_LOTS | {"D": {"wafers": 30}}, station={"tools": tools})) == 120
    )


def test_a_batch_waits_for_its_least_size_and_only_the_last_may_be_smaller():
    # A alone at once would end at 10. It must wait for B at 30; C comes last, and may run alone.
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 50, "min_wafers": 50}}
    lots = {"A": {}, "B": {"release": 30}, "C": {"release": 100}}
    assert least(fab(step, lots=lots), "cycle_time") == (40 + 10 + 10) / 3


def test_a_batch_is_mixed_of_the_lots_that_reach_its_least_size():
    # Of 25, 10 and 25 wafers only the two large lots make 40 to 50, so the hot lot goes last.
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 50, "min_wafers": 40}}
    lots = {"A": {}, "B": {"wafers": 10, "weight": 8}, "C": {}}
    assert least(fab(step, lots=lots), "cycle_time") == (10 + 8 * 20 + 10) / 10


def test_a_minimum_that_cannot_be_met_is_listed_and_warned_of():
    # One lot visits the family twice, so its first visit is alone and is not the last.
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 50, "min_wafers": 50}}
    makespan, schedule, warnings = best(fab(step, step))
    assert (makespan, [(each.rule, each.step) for each in schedule.violations]) == (
        20,
        [("min_batch", 0)],
    )
    assert "keeps every minimum batch and run" in warnings[0]


def two_states(tool, min_run, **fields):
    setups = [{"to": state, "duration": 1, "min_run": min_run} for state in "xy"]
    data = fab({"duration": 10, "setup": "x"}, tool=tool, station={"setups": setups}, **fields)
    return with_lots(data, Y=[{"duration": 10, "setup": "y"}])


def test_a_run_is_finished_before_the_setup_changes():
    # A, Y, B would make nobody late. A's run of two is not over, so Y goes first: A ends at 22.
    data = two_states({}, 2, lots={"A": {"due": 11}, "B": {"release": 50, "due": 61}})
    data["lots"][2]["due"] = 22
    assert least(data, "tardiness") == 11


def test_the_run_that_a_tool_is_in_counts_too():
    # The tool owes state x one lot, which comes at 50. Only then may Y have its setup.
    assert least(two_states({"setup": "x", "run_left": 1}, 0, lots={"A": {"release": 50}})) == 71


def test_a_setup_that_always_runs_is_saved_by_a_batch_alone():
    station = {"setups": [{"to": "x", "duration": 4}]}
    step = {"duration": 10, "setup": "x", "setup_always": True}
    assert least(fab(step, tool={"setup": "x"}, station=station, lots=THREE_LOTS)) == 3 * 14
    step["batch"] = {"family": "x", "max_wafers": 50}
    assert least(fab(step, tool={"setup": "x"}, station=station, lots=THREE_LOTS)) == 2 * 14


def window(earliest, latest, duration, name="weekly", **fields):
    return {"id": name, "earliest": earliest, "latest": latest, "duration": duration, **fields}


def test_a_calendar_pm_goes_into_the_time_that_its_tool_is_idle():
    # The lot is away from 10 to 40. Anywhere else the PM would add to its 50 minutes.
    tool = {"pm_windows": [window(0, 45, 30, cost=9)]}
    makespan, schedule, _ = best(fab({"duration": 10, "delay": 30}, 10, tool=tool))
    [pm] = [each for each in schedule.activities if each.kind == "pm"]
    assert (makespan, pm.plan, pm.start, schedule.objectives.pm_cost) == (50, "weekly", 10, 9)


def test_a_calendar_pm_starts_early_where_that_costs_least():
    # It must start by 40, before B ends. From 0 it delays both lots by 5; between them, B by 20.
    tool, lots = {"pm_windows": [window(0, 40, 20)]}, {"A": {"release": 15}, "B": {"release": 15}}
    assert least(fab(20, tool=tool, lots=lots)) == 60


def test_a_tool_is_not_switched_on_early_for_a_calendar_pm():
    # On from the PM's latest start, 400, until the lot is done at 510; it draws 1 kg a minute.
    tool = {"pm_windows": [window(0, 400, 30)], "idle_kw": 60, "processing_kw": 60}
    data = fab(10, tool=tool, lots={"A": {"release": 500}}, **ONE_KG_A_MINUTE)
    assert least(data, "carbon") == pytest.approx(110)


def test_windows_are_put_in_the_order_that_keeps_them_all():
    # By their latest starts, `short` would go first and make `long` 10 minutes late.
    tool = {"pm_windows": [window(0, 520, 100, "long"), window(500, 510, 30, "short")]}
    assert least(fab(5, tool=tool)) == 5


def test_a_window_in_the_past_runs_as_soon_as_it_can():
    makespan, schedule, warnings = best(
        fab(5, tool={"pm_windows": [window(-90, -30, 20)], "available_at": 10})
    )
    [late] = schedule.violations
    assert (makespan, late.rule, late.plan, late.minutes) == (35, "pm_window", "weekly", 40)
    assert "'weekly' of tool 'T' by 40 minutes" in warnings[0]


def test_a_pm_and_a_setup_run_before_a_downtime_that_the_lot_waits_out():
    # Both fit before the downtime at 35, and the operation does not: 100 + 10.
    plan = {"max_age": 10, "age": 9, "duration": 12}
    tool = {"downtime": [{"start": 35, "end": 100}], "maintenance": [plan]}
    station = {"setups": [{"to": "x", "duration": 20}]}
    assert least(fab({"duration": 10, "setup": "x"}, tool=tool, station=station)) == 110


def test_minutes_for_each_wafer_decide_between_tools():
    # T takes 10 + 1 a wafer and U 30 flat: the small lot takes 15 on T, the large 30 on U.
    step = {
        "duration": 10,
        "per_wafer": 1,
        "tools": [{"id": "T"}, {"id": "U", "duration": 30, "per_wafer": 0}],
    }
    assert least(fab(step, station=TWO_TOOLS, lots={"A": {}, "B": {"wafers": 5}})) == 30


def test_a_skipped_step_takes_no_time_opens_no_limit_and_is_not_left_to_do():
    # A runs steps 0 and 2 in 5 + 1 + 5, and has 3 minutes after its window: 14 against its due 0.
    sampled = {"duration": 50, "delay": 50, "queue_limits": [{"until_step": 2, "minutes": 0}]}
    lot = {"skip": [1, 3], "last_step": 2, "due": 0}
    data = fab({"duration": 5, "delay": 1}, sampled, 5, 99, 3, lots={"A": lot})
    assert least(data, "tardiness") == 14


def test_a_held_lot_is_listed_and_counts_in_no_objective():
    lots = {"A": {"on_hold": True, "release": -500, "due": 0}, "B": {"next_step": 1}}
    _, schedule, _ = best(
        fab(only("U", 90), only("T", 5), station=TWO_TOOLS, lots=lots, fixed=[op(0, 90, tool="U")])
    )
    scores = schedule.objectives
    assert (scores.makespan, scores.cycle_time, scores.tardiness) == (5, 5, 0)
    assert [(lot.held, lot.completion) for lot in schedule.lots] == [(True, 90), (None, 5)]


def test_a_lot_is_planned_up_to_the_step_whose_tool_is_down():
    tools = [{"id": "T"}, {"id": "U", "down": True, "pm_windows": [window(0, 9, 5)]}]
    makespan, schedule, warnings = best(
        fab(5, only("U", 5), 5, station={"tools": tools}, lots=TWO_LOTS)
    )
    assert (makespan, [lot.blocked_at for lot in schedule.lots]) == (10, [1, 1])
    assert {each.tool for each in schedule.activities} == {"T"}
    assert "lot 'A' at step 1, lot 'B' at step 1" in warnings[0]


def test_a_lot_of_no_weight_goes_last_and_is_never_late():
    lots = {"A": {"weight": 0, "due": 0}, "B": {"due": 10}}
    assert least(fab(10, lots=lots), "tardiness") == 0
    assert least(fab(10, lots=lots), "cycle_time") == 10
    assert least(fab(10, lots={"A": {"weight": 0}}), "cycle_time") == 0


def test_failures_sampling_and_rework_change_no_schedule():
    step = {"duration": 5, "sampling": 0.1, "rework": {"probability": 0.9, "to_step": 0}}
    assert least(fab(step, tool={"failures": {"mtbf": 1, "mttr": 100}}, lots=TWO_LOTS)) == 10


def windows(**spans):
    fields = ("earliest", "latest", "duration")
    listed = [{"id": name, **dict(zip(fields, span, strict=True))} for name, span in spans.items()]
    return {"pm_windows": listed}


def test_a_long_pm_uses_idle_time_ahead_of_one_that_is_due_sooner():
    tool = windows(monthly=(0, 500, 240), daily=(400, 480, 30))

    assert least(fab(240, tool=tool, lots={"A": {"release": 240}})) == 480


def test_the_only_order_that_keeps_all_pm_windows_is_found():
    tool = windows(a=(50, 60, 10), b=(20, 80, 20), c=(80, 80, 40), d=(50, 110, 20))

    assert not best(fab(10, tool=tool))[1].violations
