"""Instances that contradict themselves are refused, at the field to correct."""

import pytest

from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, faults, op, pm, route

PLAN = {"max_age": 10, "duration": 1}
WEIBULL = {"reliability_threshold": 0.5, "weibull_shape": 1, "weibull_scale": 9, "duration": 1}
STEP = "/routes/0/steps/0"
TOOL = "/stations/0/tools/0"


def step(**fields):
    return {"duration": 5, **fields}


def lot(**fields):
    return {"A": fields}


def plans(*maintenance):
    return fab(5, tool={"maintenance": list(maintenance)})


def doubled(field):
    instance = fab(5)
    instance[field] *= 2
    return instance


FAULTY = [
    (doubled("routes"), "/routes/1/id", "another route"),
    (doubled("lots"), "/lots/1/id", "Lot 'A'"),
    (fab(5, station={"tools": [{"id": "T"}] * 2}), "/stations/0/tools/1/id", "another tool"),
    (fab(5, lots=lot(route="Q")), "/lots/0/route", "Lot 'A': `route` names route 'Q'"),
    (fab(step(station="etch")), f"{STEP}/station", "Route 'R', step 0"),
    (fab(step(tools=[{"id": "U"}])), f"{STEP}/tools/0/id", "not in station 'S'"),
    (fab(step(tools=[{"id": "T"}] * 2)), f"{STEP}/tools/1/id", "another qualified tool"),
    (fab(step(tools=[{"id": "T", "duration": 0}])), f"{STEP}/tools/0/duration", "greater than 0"),
    (fab(step(tools=[])), f"{STEP}/tools", "no tool is qualified"),
    (fab(5, station={"tools": []}), f"{STEP}/station", "has no tools"),
    (fab(5, step(layer=1)), f"{STEP}/layer", "all of a route's steps or on none"),
    (fab(step(layer=2), step(layer=1)), "/routes/0/steps/1/layer", "falls from 2 to 1"),
    (
        fab(step(queue_limits=[{"until_step": 0, "minutes": 1}]), 5),
        f"{STEP}/queue_limits/0/until_step",
        "a later step",
    ),
    (fab(step(batch={"family": "a", "max_wafers": 24})), "/lots/0/wafers", "at most 24"),
    (fab(5, lots=lot(next_step=2)), "/lots/0/next_step", "has 1 steps"),
    (fab(5, lots=lot(last_step=1)), "/lots/0/last_step", "has 1 steps"),
    (fab(5, 5, lots=lot(next_step=2, last_step=0)), "/lots/0/next_step", "more than one past"),
    (
        fab(5, lots=lot(deadlines=[{"step": 1, "start_by": 0}])),
        "/lots/0/deadlines/0/step",
        "has 1 steps",
    ),
    (plans(PLAN | WEIBULL), f"{TOOL}/maintenance/0/max_age", "one or the other"),
    (plans(WEIBULL | {"weibull_shape": None}), f"{TOOL}/maintenance/0/weibull_shape", "required"),
    (plans(WEIBULL | {"weibull_shape": 1e-9}), f"{TOOL}/maintenance/0/weibull_shape", "limit of 0"),
    (plans(PLAN, PLAN | {"id": "0"}), f"{TOOL}/maintenance/1/id", "repeats plan '0'"),
    (fab(5, tool={"downtime": [{"start": 2, "end": 1}]}), f"{TOOL}/downtime/0/end", "before its"),
    (
        fab(5, station={"setups": [{"to": "a", "duration": 1}] * 2}),
        "/stations/0/setups/1",
        "repeats the change",
    ),
    (
        fab(5, carbon={"grid": [{"start": 0, "kg_per_kwh": 1}] * 2}),
        "/carbon/grid/1/start",
        "repeats the start",
    ),
]

FAULTY_FACTS = [
    (fab(5, fixed=[op(-1, 4)]), "/fixed/0/start", "from minute 0 on"),
    (fab(5, fixed=[op(5, 4)]), "/fixed/0/end", "before its start"),
    (fab(5, fixed=[op(0, 5, tool="Z")]), "/fixed/0/tool", "'Z', which does not exist"),
    (fab(5, fixed=[op(0, 5, lot="Z")]), "/fixed/0/lot", "'Z', which does not exist"),
    (fab(5, fixed=[op(0, 5, lot=None)]), "/fixed/0/lot", "is required"),
    (fab(5, fixed=[op(0, 5, plan="0")]), "/fixed/0/plan", "does not apply"),
    (fab(5, fixed=[op(0, 5, station="etch")]), "/fixed/0/station", "the tool is in 'S'"),
    (fab(5, fixed=[op(0, 5, fixed=False)]), "/fixed/0/fixed", "is false"),
    (fab(5, fixed=[pm(0, 5)]), "/fixed/0/plan", "tool 'T' does not have"),
    (fab(5, fixed=[op(0, 5, step=1)]), "/fixed/0/step", "outside"),
    (fab(0, fixed=[op(0, 5)]), "/fixed/0/step", "skips"),
    (fab(5, 5, fixed=[op(0, 5, step=1)]), "/fixed/0/step", "step 0 of lot 'A' is not fixed"),
    (fab(5, fixed=[op(0, 5), op(5, 10)]), "/fixed/1/step", "repeats step 0"),
    (fab(5, 5, fixed=[op(5, 10), op(0, 5, step=1)]), "/fixed/1/start", "before step 0"),
    (fab(5, lots=TWO_LOTS, fixed=[op(0, 5), op(4, 9, lot="B")]), "/fixed/1/start", "overlaps"),
    (
        fab(5, lots=TWO_LOTS, fixed=[op(0, 5, batch=1), op(5, 9, lot="B", batch=1)]),
        "/fixed/1/batch",
        "another tool or time",
    ),
    (
        fab(step(tools=[{"id": "U"}]), station=TWO_TOOLS, fixed=[op(0, 5)]),
        "/fixed/0/tool",
        "not qualified",
    ),
]


@pytest.mark.parametrize(("instance", "pointer", "words"), FAULTY + FAULTY_FACTS)
def test_the_one_fault_is_found(instance, pointer, words):
    found = faults(instance)

    assert found.keys() == {pointer}
    assert words in found[pointer]


def test_tool_ids_are_unique_across_stations_and_so_are_station_ids():
    instance = fab(5)
    instance["stations"] *= 2

    assert faults(instance).keys() == {"/stations/1/id", "/stations/1/tools/0/id"}


def test_only_a_step_that_is_planned_needs_a_tool():
    instance = fab(5, lots=lot(route="Q"))
    instance["routes"] = [route("R", step(tools=[])), route("Q", 5, step(tools=[]))]

    assert faults(instance).keys() == {"/routes/1/steps/1/tools"}


def test_a_fixed_batch_has_one_setup():
    facts = [op(0, 5, batch=1), op(0, 5, step=1, lot="B", batch=1)]
    steps = {"duration": 5, "setup": "x"}, {"duration": 5, "setup": "y"}
    found = faults(fab(*steps, lots={"A": {}, "B": {"next_step": 1}}, fixed=facts))
    assert "different setups" in found["/fixed/1/batch"]


def test_a_tool_has_sixty_plans_at_most():
    found = faults(fab(5, tool={"maintenance": [{"max_age": 9, "duration": 1}] * 61}))
    assert "at most 60" in found["/stations/0/tools/0/maintenance"]
