"""The three dispatching rules of `baselines`."""

import numpy as np
import pytest

from fabsched.solver import Instance, solve
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.dispatching.rule import STANDARD_RULES
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.problem import prepare, spell_out
from tests.random_instances import mixed_instance
from tests.solver.model.tiny import fab, route
from tests.support import assert_valid, missed_minimums

EACH_RULE = pytest.mark.parametrize("rule", STANDARD_RULES)
BUSY = {"available_at": 50}


def under(rule, data):
    instance = Instance.model_validate(data)
    problem = prepare(instance)
    _, packed = Dispatcher(problem.fab, 0.0, np.arange(3)).run_standard(rule)
    assert_valid(instance, schedule := render_schedule(instance, spell_out(problem, packed)))
    return schedule


def order(rule, data):
    return "".join(each.lot for each in under(rule, data).activities if each.step == 0)


@EACH_RULE
def test_its_schedule_of_any_instance_passes_the_checker(rule):
    for seed in range(100):
        under(rule, mixed_instance(seed))


@pytest.mark.parametrize(("rule", "expected"), [("fifo", "ABC"), ("cr", "BCA"), ("odd", "CBA")])
def test_each_has_its_own_urgency(rule, expected):
    # At minute 50 the ratios are 95, 1.5 and 5. Each first operation is due at its lot's release,
    # but for C's, which is late in its route: 0, 1 and 100 - 2100 * 10 / 100.
    data = fab(10, tool=BUSY, lots={"A": {"due": 1000, "release": 2, "ready_at": 2}})
    data["routes"] += [route("long", 10, {"duration": 0, "delay": 90})]
    data["lots"] += [
        {"id": "B", "route": "long", "due": 200, "release": 1, "ready_at": 3},
        {"id": "C", "route": "R", "due": 100, "release": -2000, "ready_at": 4},
    ]
    assert order(rule, data) == expected


def test_critical_ratios_are_those_of_the_moment():
    # At minute 0 A's is 10 and B's 3. At 90, when the tool is free, they are 1 and 2.1.
    data = fab(10, tool={"available_at": 90}, lots={"A": {"due": 100}})
    data["routes"] += [route("long", 10, {"duration": 0, "delay": 90})]
    data["lots"] += [{"id": "B", "route": "long", "due": 300}]
    assert order("cr", data) == "AB"


@EACH_RULE
def test_hot_lots_go_first_and_then_those_that_need_no_setup(rule):
    station = {"setups": [{"to": state, "duration": 1} for state in "xy"]}
    lots = {"A": {"due": 0}, "H": {"weight": 2, "due": 900, "release": 9}}
    data = fab(
        {"duration": 5, "setup": "x"}, tool=BUSY | {"setup": "y"}, station=station, lots=lots
    )
    data["routes"] += [route("other", {"duration": 5, "setup": "y"})]
    data["lots"] += [{"id": "Y", "route": "other", "due": 500, "release": 5}]
    assert order(rule, data) == "HAY"
    del data["lots"][1]
    assert order(rule, data) == "YA"


@EACH_RULE
def test_it_keeps_minimum_batches(rule):
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 75, "min_wafers": 50}}
    lots = {name: {"release": 20 * place} for place, name in enumerate("ABCDE")}
    assert [each.start for each in under(rule, fab(step, lots=lots)).activities] == [
        20,
        20,
        60,
        60,
        80,
    ]


@EACH_RULE
def test_it_keeps_a_tool_for_each_state_so_that_no_run_is_cut(rule):
    # With both tools in a run of x, the lots could not get through y to their second x.
    setups = [{"to": state, "duration": 1, "min_run": 3} for state in "xy"]
    steps = ({"duration": 10, "setup": state} for state in "xyx")
    station = {"tools": [{"id": "T"}, {"id": "U"}], "setups": setups}
    assert missed_minimums(under(rule, fab(*steps, station=station, lots={"A": {}, "B": {}}))) == 0


@pytest.mark.parametrize("refine", [True, False])
def test_a_front_has_their_objectives(refine):
    instance = mixed_instance(3)
    baselines = solve(instance, {"max_evaluations": 1, "refine": refine}).front.baselines
    assert dict(baselines) == {rule: under(rule, instance).objectives for rule in STANDARD_RULES}


def test_the_first_schedule_already_keeps_the_minimums():
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 50, "min_wafers": 50}}
    result = solve(fab(step, lots={"A": {}, "B": {"release": 30}}), {"max_evaluations": 1})
    assert (result.schedule().violations, result.front.baseline.cycle_time) == ([], 10)
