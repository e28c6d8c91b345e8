"""Step ids, and fields that contradict each other. Each fault names both sides."""

import pytest

from fabsched.solver import Instance
from tests.solver.model.tiny import TWO_TOOLS, fab, faults, op, pm

STEP, LOT, TOOL = "/routes/0/steps/", "/lots/0", "/stations/0/tools/0/"
NAMED = [{"id": name, "duration": 5} for name in ("30", "etch", "1")]
ON_T, ON_U = ({"duration": 5, "tools": [{"id": tool}]} for tool in "TU")
WINDOW = {"id": "w", "earliest": 0, "latest": 9, "duration": 1}


def lot(*steps, station=TWO_TOOLS, **fields):
    return fab(*steps, station=station, lots={"A": fields})


def test_text_names_a_step_by_its_id_wherever_one_is_given_and_a_number_by_its_place():
    first = NAMED[0] | {"queue_limits": [{"until_step": "1", "minutes": 5}]}
    last = NAMED[2] | {"same_tool_as": "30", "rework": {"probability": 0.1, "to_step": "etch"}}
    fields = {
        "next_step": "30",
        "last_step": "1",
        "skip": ["etch", 1],
        "tools": [{"step": "1", "tool": "U"}],
        "deadlines": [{"step": "1", "start_by": 9}],
    }
    instance = Instance.model_validate(
        lot(first, NAMED[1], last, **fields) | {"fixed": [op(0, 5, "30")]}
    )
    steps, [one] = instance.routes[0].steps, instance.lots
    assert (one.next_step, one.last_step, one.skip) == (0, 2, [1, 1])
    assert (one.tools[0].step, one.deadlines[0].step, instance.fixed[0].step) == (2, 2, 0)
    assert (steps[0].queue_limits[0].until_step, steps[2].same_tool_as) == (2, 0)
    assert steps[2].rework.to_step == 1


def test_validating_leaves_the_callers_data_as_it_was():
    data = lot(*NAMED, skip=["etch"])
    Instance.model_validate(data)
    assert data["lots"][0]["skip"] == ["etch"]


def test_minutes_for_each_wafer_are_enough_for_a_step():
    assert Instance.model_validate(fab({"per_wafer": 2})).count_operations() == 1


@pytest.mark.parametrize(
    ("data", "pointer", "words"),
    [
        (fab(NAMED[0], 5), STEP + "1/id", ["all of a route's steps or on none"]),
        (fab(NAMED[0], NAMED[0]), STEP + "1/id", ["step '30'", "place 0"]),
        (lot(*NAMED, next_step="2"), LOT + "/next_step", ["'2'", "route 'R'", "without quotes"]),
        (lot(5, skip=["etch"]), LOT + "/skip/0", ["'etch'", "route 'R' an `id`"]),
        (lot(5, skip=[1]), LOT + "/skip/0", ["Lot 'A'", "route 'R' has 1 steps"]),
        (
            fab({"duration": 5, "resources": ["M"]}),
            STEP + "0/resources/0",
            ["Route 'R', step 0", "'M'"],
        ),
        (
            fab({"duration": 5, "resources": ["M", "M"]}, resources=[{"id": "M"}]),
            STEP + "0/resources/1",
            ["repeats"],
        ),
        (
            fab(5, resources=[{"id": "M", "at": "X"}]),
            "/resources/0/at",
            ["Resource 'M'", "tool 'X'"],
        ),
        (fab(5, resources=[{"id": "M"}] * 2), "/resources/1/id", ["another resource"]),
        (
            fab(NAMED[0] | {"same_tool_as": "etch"}, NAMED[1]),
            STEP + "0/same_tool_as",
            ["step '30'", "step 'etch'"],
        ),
        (
            lot(ON_T, ON_U | {"same_tool_as": 0}),
            LOT,
            ["Lot 'A'", "step 1 of route 'R'", "tool of step 0"],
        ),
        (
            lot(5, ON_U | {"same_tool_as": 0}) | {"fixed": [op(0, 5)]},
            LOT,
            ["step 1", "which is 'T'"],
        ),
        (
            lot(5, ON_U | {"same_tool_as": 0}, tools=[{"step": 0, "tool": "T"}]),
            LOT,
            ["step 1", "which is 'T'"],
        ),
        (
            lot(ON_T, tools=[{"step": 0, "tool": "U"}]),
            LOT + "/tools/0/tool",
            ["Lot 'A'", "tool 'U'", "step 0 of route 'R'"],
        ),
        (
            lot(5, tools=[{"step": 0, "tool": "X"}]),
            LOT + "/tools/0/tool",
            ["tool 'X', which does not exist"],
        ),
        (lot(5, tools=[{"step": 0, "tool": "T"}] * 2), LOT + "/tools/1/step", ["repeats step 0"]),
        (
            fab(5, tool={"max_wafers": 20}),
            LOT + "/wafers",
            ["is 25", "step 0 of route 'R' holds at most 20"],
        ),
        (
            lot(
                5,
                station={"tools": [{"id": "T", "max_wafers": 9}, {"id": "U"}]},
                tools=[{"step": 0, "tool": "T"}],
            ),
            LOT + "/tools/0/tool",
            ["tool 'T'", "`max_wafers`", "25"],
        ),
        (
            fab({"duration": 5, "batch": {"family": "x", "max_wafers": 50, "min_wafers": 75}}),
            STEP + "0/batch/min_wafers",
            ["75", "50"],
        ),
        (fab({"duration": 5, "setup_always": True}), STEP + "0/setup_always", ["no `setup`"]),
        (
            fab({"duration": 0, "tools": [{"id": "T", "per_wafer": 1}]}),
            STEP + "0/tools/0/per_wafer",
            ["skipped"],
        ),
        (
            fab({"per_wafer": 1, "tools": [{"id": "T", "per_wafer": 0}]}),
            STEP + "0/tools/0/per_wafer",
            ["no time"],
        ),
        (
            fab({"duration": 5, "rework": {"probability": 0.1, "to_step": 1}}, 5),
            STEP + "0/rework/to_step",
            ["earlier"],
        ),
        (
            fab(5, tool={"pm_windows": [WINDOW | {"earliest": 10}]}),
            TOOL + "pm_windows/0/latest",
            ["tool 'T', PM window 'w'", "10"],
        ),
        (
            fab(5, tool={"pm_windows": [WINDOW] * 2}),
            TOOL + "pm_windows/1/id",
            ["another plan or window"],
        ),
        (
            fab(5, tool={"pm_windows": [WINDOW]}, fixed=[pm(0, 1, "w"), pm(1, 2, "w")]),
            "/fixed/1/plan",
            ["'w'", "activity 0"],
        ),
        (lot(5, skip=[0]) | {"fixed": [op(0, 5)]}, "/fixed/0/step", ["`skip` of lot 'A'"]),
    ],
)
def test_a_contradiction_is_refused_at_its_place(data, pointer, words):
    [(found, detail)] = faults(data).items()
    assert found == pointer
    assert all(each in detail for each in words), detail


def test_a_dedication_stays_within_its_station():
    data = fab(5, {"station": "Z", "duration": 5, "same_tool_as": 0})
    data["stations"].append({"id": "Z", "tools": [{"id": "Z1"}]})
    assert "at station 'S' and not at 'Z'" in faults(data)[STEP + "1/same_tool_as"]


@pytest.mark.parametrize("fields", [{"skip": [0]}, {"on_hold": True}, {"next_step": 1}])
def test_a_step_that_a_lot_does_not_visit_need_not_fit_it(fields):
    assert Instance.model_validate(fab(5, tool={"max_wafers": 20}, lots={"A": fields}))
