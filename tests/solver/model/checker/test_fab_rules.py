"""Dedication, resources, tool sizes, PM windows, minimums, holds and downs."""

import pytest

from tests.solver.model.tiny import (
    TWO_LOTS,
    TWO_TOOLS,
    broken,
    evaluate,
    fab,
    op,
    pm,
    scored,
    setup,
)

THREE_TOOLS = {"tools": [{"id": name} for name in "TUV"]}
THREE_LOTS = {name: {} for name in "ABC"}
WEEKLY = {"pm_windows": [{"id": "weekly", "earliest": 10, "latest": 20, "duration": 5}]}


def missed(instance, *activities):
    return [(each.rule, each.lot, each.step) for each in scored(instance, *activities).violations]


def test_a_step_stays_on_the_tool_of_an_earlier_one_unless_the_lot_says_otherwise():
    steps = 5, {"duration": 5, "same_tool_as": 0}
    moved = op(0, 5), op(5, 10, 1, tool="U")
    assert broken(fab(*steps, station=TWO_TOOLS), *moved) == ["dedication"]
    settled = fab(*steps, station=TWO_TOOLS, lots={"A": {"tools": [{"step": 1, "tool": "U"}]}})
    assert broken(settled, *moved) == []
    assert broken(settled, op(0, 5), op(5, 10, 1)) == ["dedication"]


def masked(lots=TWO_LOTS, **resource):
    step, resources = {"duration": 5, "resources": ["mask"]}, [{"id": "mask", **resource}]
    return fab(step, station=THREE_TOOLS, lots=lots, resources=resources)


@pytest.mark.parametrize(
    ("resource", "second", "rules"),
    [
        ({}, op(4, 9, lot="B", tool="U"), ["resource"]),
        ({}, op(5, 10, lot="B", tool="U"), []),
        ({"count": 2}, op(0, 5, lot="B", tool="U"), []),
        ({"transfer": 3}, op(7, 12, lot="B", tool="U"), ["resource"]),
        ({"transfer": 3}, op(8, 13, lot="B", tool="U"), []),
        ({"transfer": 3}, op(5, 10, lot="B"), []),
        ({"transfer": 3, "at": "U"}, op(5, 10, lot="B"), ["resource"]),
    ],
)
def test_a_copy_is_on_one_tool_at_a_time_and_takes_time_to_move(resource, second, rules):
    assert broken(masked(**resource), op(0, 5), second) == rules


def test_the_copies_are_dealt_out_in_any_way_that_works():
    # B must keep A's copy on T, for the other one to be free for C.
    activities = op(0, 5), op(5, 10, lot="B"), op(6, 11, lot="C", tool="U")
    assert broken(masked(THREE_LOTS, count=2, transfer=9), *activities) == []


def test_facts_may_share_a_copy_but_nothing_may_take_it_from_them():
    facts = [op(10, 15), op(10, 15, lot="B", tool="U")]
    data = masked(THREE_LOTS) | {"fixed": facts}
    assert broken(data, *facts, op(15, 20, lot="C", tool="V")) == []
    data = masked() | {"fixed": facts[:1]}
    assert broken(data, facts[0], op(0, 5, lot="B", tool="U")) == []
    assert broken(data, facts[0], op(6, 11, lot="B", tool="U")) == ["resource"]


def test_a_tool_holds_no_more_than_its_own_size():
    station = {"tools": [{"id": "T", "max_wafers": 30}, {"id": "U"}]}
    step = {"duration": 5, "batch": {"family": "x", "max_wafers": 99}}
    both = op(0, 5, batch=1), op(0, 5, lot="B", batch=1)
    assert broken(fab(step, station=station, lots=TWO_LOTS), *both) == ["batch"]
    assert broken(fab(5, station=station, lots={"A": {"wafers": 31}}), op(0, 5)) == [
        "qualification"
    ]


def test_a_batch_takes_the_time_of_its_largest_lot():
    step = {"duration": 2, "per_wafer": 1, "batch": {"family": "x", "max_wafers": 99}}
    data = fab(step, lots={"A": {"wafers": 3}, "B": {"wafers": 8}})
    assert broken(data, op(0, 10, batch=1), op(0, 10, lot="B", batch=1)) == []


@pytest.mark.parametrize(
    ("starts", "rules"),
    [([10], []), ([], ["maintenance"]), ([9], ["maintenance"]), ([10, 15], ["maintenance"])],
)
def test_a_window_has_one_pm_which_is_not_early(starts, rules):
    pms = (pm(start, start + 5, "weekly") for start in starts)
    assert broken(fab(5, tool=WEEKLY), op(0, 5), *pms) == rules


def test_a_late_pm_is_valid_and_listed():
    [late] = scored(fab(5, tool=WEEKLY), op(0, 5), pm(23, 28, "weekly")).violations
    assert (late.rule, late.tool, late.plan, late.minutes) == ("pm_window", "T", "weekly", 3)


def test_a_small_batch_counts_unless_it_is_the_last_of_its_family():
    step = {"duration": 5, "batch": {"family": "x", "max_wafers": 50, "min_wafers": 50}}
    data, pair = fab(step, lots=THREE_LOTS), [op(5, 10, lot=name, batch=1) for name in "BC"]
    assert missed(data, op(0, 5), *pair) == [("min_batch", "A", 0)]
    assert missed(data, op(10, 15), *pair) == []


@pytest.mark.parametrize(
    ("states", "tool", "expected"),
    [
        ("xyx", {}, [("min_run", "A", 1)]),
        ("xxyx", {}, []),
        ("xy", {}, []),
        ("yx", {"setup": "x", "run_left": 1}, [("min_run", "A", 0)]),
    ],
)
def test_a_short_run_counts_while_its_state_is_needed_later(states, tool, expected):
    station = {"setups": [{"to": "x", "duration": 0, "min_run": 2}]}
    data = fab(*({"duration": 1, "setup": state} for state in states), station=station, tool=tool)
    assert missed(data, *(op(step, step + 1, step) for step in range(len(states)))) == expected


def test_a_setup_that_always_runs_is_needed_in_its_own_state_but_not_after_a_fixed_one():
    station = {"setups": [{"to": "x", "duration": 9}, {"from": "x", "to": "x", "duration": 2}]}
    data = fab(
        {"duration": 5, "setup": "x", "setup_always": True}, station=station, tool={"setup": "x"}
    )
    assert broken(data, op(0, 5)) == ["setup"]
    assert broken(data, setup(0, 2, "x"), op(2, 7)) == []
    assert broken(data | {"fixed": [setup(0, 1, "x")]}, setup(0, 1, "x"), op(1, 6)) == []


def test_nothing_is_planned_for_a_held_lot_a_skipped_step_or_a_tool_that_is_down():
    assert broken(fab(5, lots={"A": {"on_hold": True}}), op(0, 5)) == ["extra_operation"]
    assert broken(fab(5, lots={"A": {"skip": [0]}}), op(0, 5)) == ["extra_operation"]
    station = {"tools": [{"id": "T", "down": True}, {"id": "U"}]}
    assert broken(fab(5, station=station), op(0, 5)) == ["tool_not_available"]
    assert broken(fab(5, station=station)) == ["missing_operation"]
    assert broken(fab(5, tool={"down": True} | WEEKLY)) == []


def test_an_activity_may_name_its_step_by_id():
    data = fab({"id": "20", "duration": 5}, {"id": "0", "duration": 5})
    activities = scored(data, op(0, 5, "20"), op(5, 10, "0")).activities
    assert [(each.step, each.step_id) for each in activities] == [(0, "20"), (1, "0")]
    assert broken(data, op(0, 5, step_id="0"), op(5, 10, 1)) == ["contradiction"]
    unknown, _ = evaluate(data, op(0, 5, "30"), op(5, 10, 1)).violations
    assert (unknown.rule, unknown.step) == ("unknown_id", None)
    assert "Step '30' of lot 'A'" in unknown.detail
