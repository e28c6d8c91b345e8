"""Rules 3 and 4: when a tool may work, and for how long."""

import pytest

from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, broken, fab, op, pm

PLAN = {"max_age": 100, "duration": 4}


def down(*windows):
    return [{"start": start, "end": end} for start, end in windows]


def test_a_tool_does_one_thing_at_a_time():
    instance = fab(5, lots=TWO_LOTS, tool={"maintenance": [PLAN]})

    assert broken(instance, op(0, 5), op(5, 10, lot="B")) == []
    assert broken(instance, op(0, 5), op(4, 9, lot="B")) == ["overlap"]
    assert broken(instance, op(0, 5), pm(4, 8), op(8, 13, lot="B")) == ["overlap"]


def test_a_long_operation_overlaps_each_short_one_within_it():
    instance = fab(20, tool={"maintenance": [PLAN]})

    assert broken(instance, op(0, 20), pm(11, 15), pm(16, 20)) == ["overlap", "overlap"]


@pytest.mark.parametrize("instance", [fab(5, now=10), fab(5, tool={"available_at": 10})])
def test_nothing_starts_before_now_or_before_the_tool_is_available(instance):
    assert broken(instance, op(10, 15)) == []
    assert broken(instance, op(9, 14)) == ["tool_not_available"]


def test_nothing_starts_before_minute_zero():
    instance = fab(5, now=-9, tool={"available_at": -9, "maintenance": [PLAN]})

    assert broken(instance, pm(-4, 0), op(0, 5)) == ["tool_not_available"]


@pytest.mark.parametrize(
    ("start", "rules"),
    [(5, []), (6, ["downtime"]), (20, ["downtime"]), (29, ["downtime"]), (30, [])],
)
def test_work_may_touch_downtime_but_not_enter_it(start, rules):
    # The short window lies within the long one, and must not hide it.
    instance = fab(5, tool={"downtime": down((12, 14), (10, 30))})

    assert broken(instance, op(start, start + 5)) == rules


def test_work_does_not_straddle_downtime_unless_it_has_no_length():
    assert broken(fab(5, tool={"downtime": down((2, 3))}), op(0, 5)) == ["downtime"]
    assert broken(fab(5, tool={"downtime": down((2, 2))}), op(0, 5)) == []


def test_an_operation_and_a_pm_last_their_durations():
    instance = fab(5, tool={"maintenance": [PLAN]})

    assert broken(instance, op(0, 4)) == broken(instance, op(0, 6)) == ["duration"]
    assert broken(instance, pm(0, 3), op(3, 8)) == ["duration"]


def test_a_qualified_tool_may_have_its_own_duration():
    step = {"duration": 5, "tools": [{"id": "T"}, {"id": "U", "duration": 7}]}
    instance = fab(step, station=TWO_TOOLS)

    assert broken(instance, op(0, 5)) == broken(instance, op(0, 7, tool="U")) == []
    assert broken(instance, op(0, 5, tool="U")) == ["duration"]


def test_idle_time_slows_every_operation_but_a_tools_first():
    # Step 0 is the first activity, so waiting until 10 costs nothing. Step 1 follows
    # 10 idle minutes and takes 5 + 0.1 * 10.
    instance = fab(5, 5, tool={"degradation": 0.1})

    assert broken(instance, op(10, 15), op(25, 31, step=1)) == []
    assert broken(instance, op(10, 15), op(25, 30, step=1)) == ["duration"]


@pytest.mark.parametrize("minutes", [4, 0])
def test_a_pm_just_before_cancels_the_slowdown(minutes):
    instance = fab(5, 5, tool={"degradation": 0.1, "maintenance": [{**PLAN, "duration": minutes}]})

    assert broken(instance, op(0, 5), pm(25 - minutes, 25), op(25, 30, step=1)) == []


def test_a_pm_of_no_length_precedes_an_operation_that_starts_a_hair_earlier():
    instance = fab(5, tool={"maintenance": [{"max_age": 5, "age": 5, "duration": 0}]})

    assert broken(instance, pm(1 + 1e-9, 1 + 1e-9), op(1, 6)) == []


def test_idle_time_counts_from_the_last_downtime():
    # Back at 20, so idle for 10 minutes at 30. Neither the empty window nor the later one counts.
    downtime = down((50, 60), (10, 20), (25, 25))
    instance = fab(5, 5, tool={"degradation": 0.1, "downtime": downtime})

    assert broken(instance, op(0, 5), op(30, 36, step=1)) == []
    assert broken(instance, op(0, 5), op(30, 37.5, step=1)) == ["duration"]
