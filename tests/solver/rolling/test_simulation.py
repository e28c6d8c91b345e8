"""The simulator: against the checker, against arithmetic, and what a policy may know."""

import numpy as np
import pytest

from fabsched.solver import Instance, solve
from fabsched.solver.model.options import Rolling
from fabsched.solver.rolling.planner import Planner
from fabsched.solver.shop_floor.events import run
from fabsched.solver.shop_floor.opening import draw_events, open_floor
from fabsched.solver.simulation import simulate
from fabsched.solver.simulation.figures import Estimate
from tests.random_instances import mixed_instance
from tests.solver.model.tiny import TWO_TOOLS, fab, route
from tests.support import assert_valid

DAY = 1440


def figures(instance, policy="fifo", days=1, **more):
    more = {"warm_up_days": 0, "seeds": [1]} | more
    return simulate(instance, days=days, policies=[policy], **more).runs[0].figures


def minutes_in_fab(instance, policy="fifo"):
    return figures(instance, policy)["cycle_days"] * DAY


def released(count, every, **lot):
    return {f"L{number}": {"release": number * every, **lot} for number in range(count)}


@pytest.mark.parametrize("seed", [*range(40), 396])
def test_any_instance_is_worked_off_under_every_policy(seed):
    instance = mixed_instance(seed)
    for tool in instance.tools:
        tool.down = False
    options = {"rolling": {"replan_minutes": 400}}

    for each in simulate(instance, options, days=1.5, warm_up_days=0, seeds=[seed]).runs:
        assert (each.lots_in_process[-1], each.work_left_days[-1]) == (0, 0)


def test_with_no_chance_it_does_what_the_checker_accepts_of_the_same_rule():
    plan = {"max_age": 75, "counts": "wafers", "duration": 7, "fixed_cost": 11}
    tool = {"processing_kw": 6, "idle_kw": 2, "maintenance": [plan], "degradation": 0.1}
    steps = [{"duration": 5, "setup": "a", "delay": 30}, {"duration": 8, "setup": "b"}]
    setups = [{"to": "a", "duration": 3}, {"to": "b", "duration": 4}]
    instance = fab(*steps, tool=tool, station={"setups": setups}, lots=released(2, 0))
    schedule = solve(
        instance, {"rolling": {"replan_minutes": 999}, "max_evaluations": 1}
    ).schedule()
    judged = assert_valid(instance, schedule).objectives

    found = figures(instance, "odd")
    assert found["pm_cost"] == judged.pm_cost == 11
    # The schedule may set up while a lot is on its way. The floor waits for the lot.
    assert found["cycle_days"] * DAY == pytest.approx(judged.cycle_time, abs=4)
    assert found["carbon"] == pytest.approx(judged.carbon, rel=0.06)


@pytest.mark.parametrize(
    ("policy", "first"), [("fifo", "waited"), ("cr", "tight"), ("odd", "behind")]
)
def test_each_rule_takes_its_own_lot_first(policy, first):
    lots = {
        "waited": {"release": -9, "due": 900},
        "tight": {"release": 1, "due": 25},
        "behind": {"release": -500, "ready_at": 2, "due": 800},
    }
    instance = fab(10, tool={"available_at": 5}, lots=lots)
    instance["routes"] = [route(name, 10) for name in lots]
    for lot in instance["lots"]:
        lot["route"] = lot["id"]
    [only] = simulate(instance, days=1, warm_up_days=0, policies=[policy], seeds=[1]).runs

    ends = {
        lot: days * DAY + lots[lot]["release"] for lot, days in only.cycle_days_by_route.items()
    }
    assert ends[first] == pytest.approx(15)


def test_idle_tools_take_turns():
    plan = {"max_age": 75, "counts": "wafers", "duration": 7, "fixed_cost": 11}
    tools = [{"id": name, "maintenance": [plan]} for name in "AB"]
    instance = fab(10, station={"tools": tools}, lots=released(4, 60))

    # One tool alone would reach its limit with the third lot.
    assert figures(instance)["pm_cost"] == 0


def test_a_minimum_run_gives_way_after_four_hours():
    station = {"setups": [{"to": "b", "duration": 5}]}
    instance = fab(
        {"duration": 10, "setup": "b"}, station=station, tool={"setup": "a", "run_left": 3}
    )

    assert minutes_in_fab(instance) == pytest.approx(240 + 5 + 10)


def test_a_batch_waits_for_its_minimum_and_the_last_one_does_not():
    step = {"duration": 100, "batch": {"family": "f", "min_wafers": 50, "max_wafers": 50}}

    # L0 and L1 run from 200, and L2 alone from 400.
    assert minutes_in_fab(fab(step, lots=released(3, 200))) == pytest.approx((300 + 100 + 100) / 3)


def test_a_reticle_serves_one_tool_at_a_time_and_takes_time_to_move():
    step = {"duration": 10, "resources": ["mask"]}
    lots = {name: {"tools": [{"step": 0, "tool": name}]} for name in "TU"}
    instance = fab(step, station=TWO_TOOLS, lots=lots, resources=[{"id": "mask", "transfer": 3}])

    assert minutes_in_fab(instance) == pytest.approx((10 + 23) / 2)


def test_a_dedicated_lot_waits_for_its_tool():
    tools = [{"id": "T", "downtime": [{"start": 10, "end": 50}]}, {"id": "U"}]

    assert minutes_in_fab(fab(10, 10, station={"tools": tools})) == pytest.approx(20)
    instance = fab(10, {"duration": 10, "same_tool_as": 0}, station={"tools": tools})
    assert minutes_in_fab(instance) == pytest.approx(60)


def test_queue_limits_due_dates_and_hot_lots_are_counted():
    gate = {"duration": 10, "queue_limits": [{"until_step": 1, "minutes": 5}]}
    lots = {"A": {"due": 35}, "B": {"due": 35}, "C": {}, "hot": {"weight": 9, "release": 100}}

    # A, B and C pass the gate by minute 30, and then wait 20 minutes each.
    found = figures(fab(gate, 10, lots=lots))
    assert (found["limits_broken"], found["on_time"]) == (3 / 4, 0)
    assert found["hot_cycle_days"] * DAY == pytest.approx(20)
    assert figures(fab(gate, 10, lots=lots), "odd")["limits_broken"] == 0


def test_breakdowns_take_their_share_of_a_busy_tools_time():
    instance = fab(60, tool={"failures": {"mtbf": 90, "mttr": 30}}, lots=released(2500, 0))

    assert figures(instance, days=100)["lots_finished"] == pytest.approx(2400 * 0.75, rel=0.03)


def test_sampling_and_rework_come_at_their_rates():
    sampled = {"duration": 8, "sampling": 0.25}
    reworked = {"duration": 3, "rework": {"probability": 0.5, "to_step": 1}}
    lots = released(3000, 30)

    def mean_minutes(instance):
        return figures(instance, days=70)["cycle_days"] * DAY

    assert mean_minutes(fab(sampled, 1, reworked, lots=lots)) == pytest.approx(
        2 + 4 * 1.5, rel=0.03
    )
    decided = released(50, 30, skip=[1])
    assert mean_minutes(fab(sampled, 1, lots=decided)) == pytest.approx(8)


def chancy_fab():
    plan = {"max_age": 900, "duration": 60, "age": 700}
    tool = {"failures": {"mtbf": 600, "mttr": 60}, "maintenance": [plan]}
    steps = (
        {"duration": 20, "sampling": 0.5},
        {"duration": 9, "rework": {"probability": 0.3, "to_step": 0}},
    )
    return fab(*steps, tool=tool, lots={f"L{n}": {"release": 1 + 40 * n} for n in range(150)})


def test_policies_meet_the_same_breakdowns():
    instance, next_failures = Instance(**chancy_fab()), set()
    for policy in 1, 2, 3:
        tables, floor = open_floor(instance)
        draw_events(instance, floor, 7)
        floor.totals["policy"] = policy
        run(tables, floor, 3.0 * DAY)
        next_failures.add(floor.tools[0].fails_at)

    [time] = next_failures
    assert 3 * DAY < time < np.inf


def test_a_plan_does_not_depend_on_the_future_that_was_drawn():
    instance, lists = Instance(**chancy_fab()), set()
    for seed in range(4):
        tables, floor = open_floor(instance)
        draw_events(instance, floor, seed)
        planner = Planner(tables, floor, Rolling(replan_minutes=480))
        assert planner.improve(lambda _: True) == 3
        orders = planner.floor.orders[["lot", "step", "tier", "rank", "not_before", "is_visited"]]
        lists.add((*orders.tolist(), *planner.floor.plan_times))

    assert len(lists) == 1


def test_a_seed_repeats_on_any_number_of_threads_and_another_differs():
    one, two = (simulate(chancy_fab(), days=4, seeds=[1, 2], threads=count) for count in (1, 2))

    assert one == two
    assert one.runs[0].figures != one.runs[1].figures
    assert one.estimate("odd", "cycle_days").margin > 0
    assert one.change("odd", "odd", "cycle_days") == Estimate(mean=0, margin=0)
    assert one.estimate("odd", "on_time") is None


def test_an_interval_is_students():
    assert Estimate.of([1, 2, 3]).margin == pytest.approx(4.303 / 3**0.5)
    assert Estimate.of([0, 2] * 15).margin == pytest.approx(2.045 * (1 / 29) ** 0.5, rel=0.005)


def test_a_fab_that_runs_empty_or_out_of_pm_windows_is_warned_of():
    window = {"id": "w", "earliest": 0, "latest": 720, "duration": 5}
    warnings = simulate(fab(5, tool={"pm_windows": [window]}), days=9, seeds=[1]).warnings

    assert [each.split()[1] for each in warnings] == ["lot", "PM", "tool"]
    assert simulate(chancy_fab(), days=4, policies=["cr"]).warnings == []


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"days": 0}, "days"),
        ({"days": float("nan")}, "days"),
        ({"days": 5, "warm_up_days": 5}, "warm-up"),
        ({"policies": ["edd"]}, "no policy 'edd'"),
        ({"policies": []}, "no policy"),
        ({"seeds": []}, "seed"),
        ({"options": {"rolling": {"replan_minutes": 0.001}}}, "plans"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        simulate(fab(5), **arguments)


def test_a_load_counts_only_for_its_part_within_the_period():
    def only_run(minutes):
        instance = fab(minutes, tool={"processing_kw": 10}, lots=released(2000 // minutes, 0))
        return simulate(instance, days=1, policies=["fifo"], seeds=[1]).runs[0]

    long_loads, short_loads = only_run(1000), only_run(10)
    assert list(long_loads.utilisation.values()) == [pytest.approx(1)]
    assert long_loads.figures["carbon"] == pytest.approx(short_loads.figures["carbon"])
