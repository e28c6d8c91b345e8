"""What the checker fills in, and how it takes activities that make no sense."""

import json

import pytest
from hypothesis import given, settings, strategies as st

from tests.solver.model.tiny import broken, evaluate, fab, op, pm, scored, setup
from tests.support import load_case

START = "2027-03-01T06:00:00+09:00"
CASE = load_case("under-way")


def test_activities_come_back_in_order_and_filled_in():
    instance = fab(5, {"duration": 5, "name": "expose"}, start=START)
    instance["lots"][0]["metadata"] = {"customer": 7}

    evaluation = scored(instance, op(60, 65, step=1), op(0, 5)).model_dump(
        mode="json", exclude_none=True
    )

    assert evaluation["activities"][1] == op(60, 65, step=1) | {
        "station": "S",
        "layer": 2,
        "name": "expose",
        "start_time": "2027-03-01T07:00:00+09:00",
        "end_time": "2027-03-01T07:05:00+09:00",
    }
    assert evaluation["lots"][0]["completion_time"] == "2027-03-01T07:05:00+09:00"
    assert evaluation["lots"][0]["metadata"] == {"customer": 7}


@pytest.mark.parametrize(
    "stray", [op(5, 6, lot="Z"), op(5, 6, step=9), pm(5, 6, "oil"), setup(5, 6, "a", tool="Z")]
)
def test_an_unknown_id_is_a_violation(stray):
    evaluation = evaluate(fab(5), op(0, 5), stray)

    assert [violation.rule for violation in evaluation.violations] == ["unknown_id"]
    assert len(evaluation.activities) == 2


def test_an_operation_on_an_unknown_tool_is_not_also_missing():
    assert broken(fab(5), op(0, 5, tool="Z")) == ["unknown_id"]


def test_a_station_or_timestamp_must_agree_with_the_rest():
    instance = fab(5, start=START)

    assert broken(instance, op(0, 5, station="S", end_time="2027-02-28T21:05:00Z")) == []
    assert broken(instance, op(0, 5, station="etch")) == ["contradiction"]
    assert broken(instance, op(0, 5, end_time=START)) == ["contradiction"]
    assert broken(fab(5), op(0, 5, start_time=START)) == ["contradiction"]


def test_a_time_past_the_calendar_has_no_timestamp():
    evaluation = scored(fab(5000, start="9999-12-31T00:00:00Z"), op(0, 5000))

    assert evaluation.activities[0].end_time is None


@st.composite
def any_activity(draw):
    activity = dict(draw(st.sampled_from(CASE["activities"])))
    start, end = sorted(draw(st.tuples(*[st.floats(-1e7, 1e7) | st.integers(0, 9)] * 2)))
    changes = {"tool": draw(st.sampled_from(["S0-0", "S4-2", "Z"])), "start": start, "end": end}
    if activity["kind"] == "operation":
        changes |= {"step": draw(st.integers(0, 12)), "batch": draw(st.sampled_from([None, 0, 6]))}
    return activity | changes


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.lists(any_activity(), max_size=12))
def test_nonsense_gets_an_answer_that_can_be_sent(activities):
    evaluation = evaluate(CASE["instance"], *activities)

    assert not evaluation.valid
    assert len(evaluation.activities) == len(activities)
    json.dumps(evaluation.model_dump(mode="json"), allow_nan=False)
