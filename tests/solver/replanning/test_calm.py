"""A replan changes the plan only where that is worth it, and says what it changed."""

import random

import numpy as np
import pytest

from fabsched.solver import replan
from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.fifo import first_come_first_served
from fabsched.solver.problem import prepare
from fabsched.solver.search.splicing import Splicer
from tests.random_instances import mixed_instance
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, route
from tests.solver.replanning.plans import Plan, down, repair_of, runs
from tests.support import missed_minimums

SEARCH = {"max_evaluations": 2000}


def gain(base, other, weights):
    pairs = [(getattr(base, name), getattr(other, name), each) for name, each in weights.items()]
    return sum(w * (a - b) / max(a, b, 1e-9) for a, b, w in pairs) / sum(weights.values())


def missed_limits(schedule):
    return sum(each.rule in ("queue_limit", "deadline") for each in schedule.violations)


@pytest.fixture
def long_first():
    """A takes 100 minutes and B 99. With B first, the cycle time is a third of a percent less."""
    data = fab(
        routes=[route("R", 100), route("quick", 99)], lots={"A": {}, "B": {"route": "quick"}}
    )
    return Plan.of(data, objectives=["cycle_time"])


def test_a_small_gain_is_on_the_front_and_is_not_recommended(long_first):
    child = long_first.replan(SEARCH, at=0)
    assert [each.objectives.cycle_time for each in child.result.front.solutions] == [149, 149.5]
    assert child.result.changes().rows == []


def test_a_gain_that_passes_min_gain_is_recommended(long_first):
    child = long_first.replan(SEARCH | {"min_gain": 0.003}, at=0)
    assert child.schedule.objectives.cycle_time == 149
    assert sorted(each.change for each in child.result.changes().rows) == ["order", "time"]
    assert long_first.replan({"min_gain": 0}, at=0).schedule.objectives.cycle_time == 149.5


def test_a_queue_limit_that_is_saved_is_worth_a_change():
    plan = Plan.of(fab(10, lots=TWO_LOTS), objectives=["makespan"])
    urgent = {"id": "B", "deadlines": [{"step": 0, "start_by": 0}]}
    assert runs(plan.replan(SEARCH, at=0, update_lots=[urgent]))["B0"][1] == 0
    hopeless = {"id": "B", "deadlines": [{"step": 0, "start_by": -1}]}
    assert runs(plan.replan(SEARCH, at=0, update_lots=[hopeless]))["B0"][1] == 10


@pytest.mark.parametrize("seed", range(3))
def test_a_new_plan_keeps_the_tools_and_the_order_that_cost_nothing(seed):
    lots = {name: {} for name in "IHGFEDCBA"}
    plan = Plan.of(fab(10, station=TWO_TOOLS, lots=lots), objectives=["makespan"], seed=seed)
    new = {"id": "V", "station": "S"}
    child = plan.replan({"max_evaluations": 20_000}, at=0, add_tools=[new])
    changes = child.schedule.changes
    assert (child.schedule.objectives.makespan, changes.changed_tool, changes.reordered) == (
        30,
        3,
        0,
    )
    assert child.result.stop_reason == "optimal"


@pytest.mark.parametrize("seed", range(20))
def test_the_repair_is_recommended_unless_another_is_worth_it_on_any_instance(seed):
    draw = random.Random(seed)
    weights = {
        name: draw.randint(1, 3) for name in draw.sample(["makespan", "carbon", "cycle_time"], 2)
    }
    plan = Plan.of(
        mixed_instance(seed), objectives=list(weights), weights=weights, max_evaluations=50
    )
    at, least = max(0, plan.instance.now) + 5, draw.choice([0.01, 0.1])
    broken = down(at, at + 30, draw.choice(plan.instance.tools).id)
    child = plan.replan({"max_evaluations": 600, "min_gain": least}, at=at, downtime=broken)

    front, repair = child.result.front, repair_of(child.first)
    old = child.result.schedule(repair.id)

    def is_worth_it(schedule):
        if missed_minimums(schedule) != missed_minimums(old):
            return missed_minimums(schedule) < missed_minimums(old)
        return gain(old.objectives, schedule.objectives, weights) >= least - 1e-9

    if front.recommended != repair.id:
        assert is_worth_it(child.schedule) or missed_limits(child.schedule) < missed_limits(old)
    else:
        for schedule in (child.result.schedule(each.id) for each in front.solutions):
            is_later = schedule.objectives.queue_overrun > old.objectives.queue_overrun + 1e-7
            assert is_later or not is_worth_it(schedule)


def test_a_replan_repeats_on_any_number_of_threads():
    plan = Plan.of(EXAMPLES["furnace-area"].instance(), max_evaluations=3000, max_solutions=3)
    request = {"at": "2027-03-01T08:00:00+09:00", "downtime": down(120, 240, "IMP-1"), "name": "x"}
    one, two = (replan(plan.result, request, threads=count).front for count in (1, 2))
    assert one == two


def test_the_list_names_each_change_by_its_kind():
    lots = {name: {} for name in "ABCDEF"}
    plan = Plan.of(fab(10, station=TWO_TOOLS, lots=lots))
    updates = [{"id": "A", "ready_at": 30, "tools": [{"step": 0, "tool": "T"}]}]
    updates += [{"id": "F", "tools": [{"step": 0, "tool": "T"}]}]
    new = {"id": "G", "route": "R", "release": 99}
    child = plan.replan(at=0, update_lots=updates, remove_lots=["B"], add_lots=[new])
    rows = [(e.lot, e.change, e.parent_tool, e.tool) for e in child.result.changes().rows]
    assert sorted(rows) == [
        ("A", "order", "T", "T"),
        ("B", "removed", "U", None),
        ("F", "tool", "U", "T"),
        ("G", "added", None, "T"),
    ]
    with pytest.raises(ValueError, match="only a replan"):
        plan.result.changes()


def test_a_long_plan_is_also_dispatched_afresh_behind_its_next_hours():
    steps = [{"duration": 100, "setup": state} for state in "xyxyxyxy"]
    station = TWO_TOOLS | {"setups": [{"to": state, "duration": 30} for state in "xy"]}
    lots = {name: {"weight": weight} for weight, name in enumerate("ABCDEF", 1)}
    plan = Plan.of(fab(*steps, station=station, lots=lots))
    problem = prepare(plan.instance)
    first = first_come_first_served(problem.fab)
    splicer = Splicer(problem, first, 0.0, np.arange(1))
    genome = Dispatcher(problem.fab, 0.0, np.arange(1)).genome
    keys = np.hstack([-np.arange(6.0), genome.starting_rules()[0]])
    spliced = splicer.spliced(keys, np.zeros(1, np.int64)).packed.placements
    is_soon = first.placements["start"] < 500
    assert splicer.can_pay
    assert (spliced[is_soon] == first.placements[is_soon]).all()
    assert (spliced[~is_soon]["start"] != first.placements[~is_soon]["start"]).any()
    assert (
        plan.replan({"max_evaluations": 60}, at=50).result.statistics[0].name == "calm_rule_tuning"
    )


def test_asking_for_progress_does_not_steer_a_replan(monkeypatch):
    monkeypatch.setattr("fabsched.solver.search.main_loop._REPORT_SECONDS", 0)
    plan = Plan.of(EXAMPLES["furnace-area"].instance(), max_evaluations=3000, max_solutions=3)
    request = {"at": 120, "downtime": down(120, 240, "FUR-1")}
    assert replan(plan.result, request, lambda _: None).front == replan(plan.result, request).front
