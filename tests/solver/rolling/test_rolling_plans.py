"""Rolling plans: their windows, and each thing that they do beyond the rule."""

import pytest

from fabsched.solver import InputError, Instance, solve
from fabsched.solver.model.checker import check
from tests.random_instances import mixed_instance
from tests.solver.model.tiny import TWO_TOOLS, fab, route
from tests.support import assert_valid

PM = {"id": "clean", "counts": "wafers", "max_age": 1000, "duration": 120}


def planned(instance, minutes=480, evaluations=None, **rolling):
    options = {"rolling": {"replan_minutes": minutes, **rolling}, "max_evaluations": evaluations}
    result = solve(instance, options)
    assert_valid(instance, result.schedule(), rolling=True)
    return result


def rows_of(result, kind="operation", **fields):
    rows = [row for row in result.dispatch().rows if row.kind == kind]
    return [row for row in rows if all(getattr(row, name) == fields[name] for name in fields)]


def in_turn(rows):
    return [row.lot for row in sorted(rows, key=lambda row: (row.tier, row.rank))]


def with_stations(instance, **tool_counts):
    for name, count in tool_counts.items():
        tools = [{"id": f"{name}{number}"} for number in range(count)]
        instance["stations"].append({"id": name, "tools": tools})
    return instance


@pytest.mark.parametrize("seed", range(60))
def test_any_instance_has_a_valid_plan_whose_list_matches_its_schedule(seed):
    result = planned(mixed_instance(seed), [3, 20, 500][seed % 3])

    rows, activities = result.dispatch().rows, result.schedule().activities
    assert sorted((row.lot, row.step, row.tool, row.start) for row in rows if row.lot) == sorted(
        (each.lot, each.step, each.tool, each.start)
        for each in activities
        if each.lot and not each.fixed
    )
    assert all((row.not_before or 0) <= row.start + 1e-6 for row in rows)
    assert (len(result.front.solutions), result.stop_reason) == (1, "exhausted")


def test_a_window_has_what_its_lot_could_reach_in_one_and_a_half_intervals():
    lots = {"near": {}, "skips": {"skip": [1, 2]}, "later": {"release": 5000, "next_step": 4}}
    result = planned(instance := fab(*[10] * 20, lots=lots), minutes=30)

    steps = {lot: [row.step for row in rows_of(result, lot=lot)] for lot in lots}
    assert steps == {"near": [0, 1, 2, 3, 4], "skips": [0, 3, 4, 5, 6], "later": [4]}
    whole = check(Instance(**instance), result.schedule().activities)
    assert {each.rule for each in whole.violations} == {"missing_operation"}


def test_a_gap_inside_a_window_is_still_a_fault():
    activities = planned(instance := fab(*[10] * 20), minutes=30).schedule().activities

    judged = check(Instance(**instance), activities[:1] + activities[2:], rolling=True)
    assert [(each.rule, each.step) for each in judged.violations] == [("missing_operation", 1)]


def test_one_evaluation_gives_the_rule_of_operation_due_dates():
    # A step is due when as much of its lot's allowance has passed as of its work: "half" at 100,
    # "new" at its release, and "early" at 250.
    lots = {
        "early": {"next_step": 1, "release": -100, "due": 600},
        "half": {"next_step": 1, "release": -100, "due": 300},
        "new": {"due": 900},
        "limited": {"next_step": 1, "due": 9000, "deadlines": [{"step": 1, "start_by": 90}]},
        "hot": {"next_step": 1, "due": 9000, "weight": 5},
        "undated": {"next_step": 1},
    }
    result = planned(fab(10, 10, lots=lots, tool={"maintenance": [PM]}), 1, evaluations=1)

    assert in_turn(rows_of(result)) == ["hot", "limited", "new", "half", "early", "undated"]
    assert not any(row.not_before for row in result.dispatch().rows)
    assert (result.stop_reason, result.progress.evaluations) == ("max_evaluations", 1)


def test_lots_with_no_due_date_keep_the_fabs_pace_or_else_take_turns():
    def first_turns(**releases):
        lots = {"far": {"next_step": 3}, "near": {"next_step": 1}}
        lots = {name: lot | {"release": releases.get(name, 0)} for name, lot in lots.items()}
        rows = rows_of(planned(fab(*[10] * 5, lots=lots), 14, evaluations=1))
        return [(row.lot, row.step) for row in sorted(rows, key=lambda row: row.rank)][:2]

    # Together they have taken 100 minutes for 40 of work, so a step should take 25.
    assert first_turns(far=-45, near=-55) == [("near", 1), ("near", 2)]
    assert first_turns() == [("far", 3), ("near", 1)]


def test_a_stop_still_leaves_the_rules_list():
    result = solve(fab(5), {"rolling": {"replan_minutes": 9}}, should_stop=lambda: True)

    assert (result.stop_reason, len(result.dispatch().rows)) == ("stopped", 1)


def test_a_bottleneck_first_serves_the_lot_that_needs_it_least():
    lots = {"first": {"due": 990}, "last": {"next_step": 4, "release": -795, "due": 200}}
    instance = fab(*[10] * 5, lots=lots)

    assert in_turn(rows_of(planned(instance, 1, evaluations=1))) == ["first", "last"]
    assert in_turn(rows_of(planned(instance, 1))) == ["last", "first"]


def busy_after_a_lull(**tool):
    return fab(30, tool=tool, lots={f"L{n}": {"release": 200 + 30 * n} for n in range(30)})


def test_a_pm_that_would_fall_into_a_rush_is_done_in_the_lull_before():
    instance = busy_after_a_lull(maintenance=[PM | {"age": 850}])
    result = planned(instance)

    [pm] = rows_of(result, "pm")
    assert pm.not_before + PM["duration"] <= 200 + 30
    assert result.schedule().objectives.cycle_time < result.front.baselines.odd.cycle_time / 2
    [forecast] = rows_of(planned(instance, max_early_pm=0), "pm")
    assert forecast.not_before is None


def test_a_fresh_tool_gets_no_pm_however_idle_it_is():
    assert rows_of(planned(busy_after_a_lull(maintenance=[PM | {"max_age": 9000}])), "pm") == []


def test_a_pm_window_is_used_for_the_lull_too():
    window = {"id": "weekly", "earliest": 0, "latest": 800, "duration": 120}
    instance = busy_after_a_lull(pm_windows=[window])

    assert rows_of(planned(instance, evaluations=1), "pm")[0].not_before == 400
    assert rows_of(planned(instance), "pm")[0].not_before + 120 <= 200 + 30


def test_a_stations_pms_are_kept_apart():
    window = {"id": "weekly", "earliest": 0, "latest": 600, "duration": 120}
    tools = [{"id": name, "pm_windows": [window]} for name in "TU"]
    lots = {f"L{n}": {"release": 30 * n} for n in range(60)}

    one, other = rows_of(planned(fab(30, station={"tools": tools}, lots=lots)), "pm")
    assert abs(one.not_before - other.not_before) >= 110


def test_lots_wait_before_a_queue_limit_and_not_inside_it():
    gate = {"station": "G", "duration": 10, "queue_limits": [{"until_step": 1, "minutes": 60}]}
    instance = with_stations(fab(gate, 40, lots={f"L{n}": {} for n in range(8)}), G=8)
    by_rule, result = planned(instance, evaluations=1), planned(instance)

    assert len(by_rule.schedule().violations) == 6
    assert "misses 6 of the queue limits" in by_rule.warnings[0]
    assert (result.schedule().violations, result.warnings) == ([], [])
    assert result.schedule().objectives.makespan == by_rule.schedule().objectives.makespan
    assert "room" in rows_of(result, lot="L7", step=0)[0].reason


FURNACE = {"duration": 300, "batch": {"family": "f", "min_wafers": 75, "max_wafers": 100}}


def test_the_lots_of_a_batch_gather_before_its_queue_limit():
    gate = {"station": "G", "duration": 10, "queue_limits": [{"until_step": 1, "minutes": 60}]}
    lots = {"A": {}, "B": {"release": 100}, "C": {"release": 200}}
    instance = with_stations(fab(gate, FURNACE, lots=lots), G=3)

    assert len(planned(instance, evaluations=1).schedule().violations) == 2
    schedule = planned(instance).schedule()
    assert (schedule.violations, schedule.objectives.makespan) == ([], 200 + 10 + 300)


def test_no_lot_is_held_before_one_batch_for_the_sake_of_the_next():
    def batch(family, least):
        return {
            "duration": 100,
            "batch": {"family": family, "min_wafers": least, "max_wafers": 100},
        }

    gate = batch("f", 75) | {"queue_limits": [{"until_step": 1, "minutes": 480}]}
    lots = {f"L{n}": {"release": 300 * n} for n in range(6)}
    instance = with_stations(fab(gate, batch("g", 50) | {"station": "B"}, lots=lots), B=1)

    assert not any(row.not_before for row in rows_of(planned(instance)))


def test_no_lot_is_held_for_a_batch_that_nobody_will_fill():
    gate = {"duration": 10, "queue_limits": [{"until_step": 1, "minutes": 60}]}

    assert not any(
        row.not_before
        for row in rows_of(planned(fab(gate, FURNACE, gate | {"queue_limits": []}, FURNACE)))
    )


def test_a_batch_waits_a_little_for_a_hot_lot():
    lots = {name: {} for name in "ABC"} | {"hot": {"release": 20, "weight": 5}}
    instance = fab(FURNACE, lots=lots)

    assert rows_of(planned(instance, evaluations=1), lot="hot")[0].start == 300
    assert rows_of(planned(instance), lot="hot")[0].start == 20


def test_only_a_dedication_that_is_settled_or_needs_a_certain_tool_is_pinned():
    again = {"duration": 5, "same_tool_as": 0}
    lots = {
        "open": {},
        "settled": {"next_step": 1, "tools": [{"step": 1, "tool": "U"}]},
        "fussy": {"route": "F"},
    }
    instance = fab(5, again, station=TWO_TOOLS, lots=lots)
    instance["routes"].append(route("F", 5, again | {"tools": [{"id": "U"}]}))

    pins = {(row.lot, row.step, row.tool) for row in rows_of(planned(instance), pinned=True)}
    assert pins == {("settled", 1, "U"), ("fussy", 0, "U")}


def test_a_lot_is_listed_up_to_a_tool_that_is_down():
    instance = fab(5, {"station": "D", "duration": 5})
    instance["stations"].append({"id": "D", "tools": [{"id": "D1", "down": True}]})
    result = planned(instance)

    assert [row.step for row in rows_of(result)] == [0]
    assert "lot 'A' at step 1" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"rolling": {}}, "/rolling/replan_minutes"),
        ({"rolling": {"replan_minutes": 0}}, "/rolling/replan_minutes"),
        ({"rolling": {"replan_minutes": 9, "max_early_pm": 2}}, "/rolling/max_early_pm"),
        ({"rolling": {"replan_minutes": 9}, "refine": False}, "/rolling"),
    ],
)
def test_bad_options_are_named(options, pointer):
    with pytest.raises(InputError) as refusal:
        solve(fab(5), options)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]
