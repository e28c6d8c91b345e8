"""Instances at the edges of the model get the right answer, or a refusal that names the place."""

import pytest

from fabsched.solver import InputError, solve
from fabsched.solver.simulation import simulate
from tests.solver.model.tiny import TWO_LOTS, fab, op
from tests.support import assert_valid

PLAN = {"max_age": 10, "duration": 3, "fixed_cost": 7}
EVALUATIONS = 200


@pytest.fixture(params=[True, False], ids=["refined", "published"])
def solved(request):
    def solved(instance, **options):
        options = {"refine": request.param, "max_evaluations": EVALUATIONS, "seed": 1} | options
        result = solve(instance, options)
        for solution in result.front.solutions:
            assert_valid(instance, result.schedule(solution.id))
        return result

    return solved


def only(result):
    """The schedule of a front that has just one."""
    [solution] = result.front.solutions
    return result.schedule(solution.id)


def timeline(schedule):
    return [(activity.kind, activity.start, activity.end) for activity in schedule.activities]


def with_station(instance, **station):
    instance["stations"].append({"id": "other", **station})
    return instance


@pytest.mark.parametrize(
    "instance",
    [
        fab(5, lots={}),
        fab(lots={"A": {"release": 4}}),
        fab({"duration": 0, "delay": 2}),
        fab(5, lots={"A": {"next_step": 1}, "B": {"on_hold": True}}),
        fab(5, tool={"down": True, "maintenance": [PLAN]}),
        fab(5, lots={"A": {"release": 9_000_000, "weight": 0}}),
        fab({"duration": 9, "tools": []}, 5, lots={"A": {"next_step": 1}}),
        fab(25, 25, tool={"maintenance": [PLAN | {"duration": 0, "age_regression": 0}]}),
        {"stations": [], "routes": [], "lots": []},
    ],
)
@pytest.mark.parametrize("minutes", [1e-6, 9_000_000])
def test_rolling_plans_and_simulations_take_them_too(instance, minutes):
    result = solve(instance, {"rolling": {"replan_minutes": minutes}})
    activities = assert_valid(instance, result.schedule(), rolling=True).activities

    listed = [(row.lot, row.step) for row in result.dispatch().rows if row.kind == "operation"]
    assert listed == [(each.lot, each.step) for each in activities if each.kind == "operation"]
    assert len(simulate(instance, days=1, seeds=[0]).runs) == 4
    assert len(solve(instance, {"max_evaluations": 1}).dispatch().rows) >= len(listed)


def test_no_lots_give_one_empty_schedule(solved):
    schedule = only(solved(fab(5, lots={}, tool={"always_on": True, "idle_kw": 9})))

    assert schedule.activities == []
    assert set(schedule.objectives.model_dump().values()) == {0}


def test_a_route_with_no_steps_is_done_at_its_release(solved):
    schedule = only(solved(fab(lots={"A": {"release": 4}})))

    assert schedule.activities == []
    assert (schedule.objectives.makespan, schedule.objectives.cycle_time) == (4, 0)


def test_a_route_of_skipped_steps_takes_only_their_delays(solved):
    # Skipped steps wait for no tool, so its being away until minute 99 does not matter.
    steps = {"duration": 0, "delay": 2}, {"duration": 0, "delay": 3}
    schedule = only(solved(fab(*steps, tool={"available_at": 99})))

    assert (schedule.activities, schedule.objectives.makespan) == ([], 2 + 3)


def test_a_lot_with_nothing_left_is_done_at_minute_0(solved):
    schedule = only(solved(fab(5, lots={"A": {"next_step": 1, "release": -30}, "B": {}})))

    assert [activity.lot for activity in schedule.activities] == ["B"]
    # A has been in the fab for 30 minutes, and B takes 5.
    assert schedule.objectives.cycle_time == (30 + 5) / 2


def test_a_station_with_no_tools_is_fine_where_its_step_is_skipped(solved):
    instance = with_station(fab({"station": "other", "duration": 0, "delay": 2}, 5), tools=[])

    assert timeline(only(solved(instance))) == [("operation", 2, 7)]


def test_a_station_that_no_route_visits_emits_only_if_always_on(solved):
    tools = [{"id": "off", "idle_kw": 50}, {"id": "on", "idle_kw": 6, "always_on": True}]
    instance = with_station(fab(30, carbon={"electricity_kg_per_kwh": 1}), tools=tools)

    # 6 kW for the half hour that the schedule lasts.
    assert only(solved(instance)).objectives.carbon == pytest.approx(3)


def test_a_step_with_no_qualified_tool_is_fine_once_the_lot_is_past_it(solved):
    instance = fab({"duration": 9, "tools": []}, 5, lots={"A": {"next_step": 1}})

    assert timeline(only(solved(instance))) == [("operation", 0, 5)]


def test_a_lot_that_is_already_late_goes_first(solved):
    # B first ends at 5, 25 minutes late at weight 2; after A it would be 30 late.
    instance = fab(5, lots={"A": {"due": 100}, "B": {"due": -20, "weight": 2}})
    schedule = only(solved(instance))

    assert [activity.lot for activity in schedule.activities] == ["B", "A"]
    assert schedule.objectives.tardiness == 2 * 25


def test_a_deadline_that_is_already_missed_is_missed_least_and_reported(solved):
    # B can start at 0 at best, 15 minutes too late.
    result = solved(fab(5, lots={"A": {}, "B": {"deadlines": [{"step": 0, "start_by": -15}]}}))
    [violation] = only(result).violations

    assert (violation.rule, violation.lot, violation.minutes) == ("deadline", "B", 15)
    assert result.front.bounds.queue_overrun == 15
    assert "15 minutes" in " ".join(result.warnings)


def test_a_tool_past_its_age_limit_starts_with_a_pm(solved):
    schedule = only(solved(fab(5, tool={"maintenance": [PLAN | {"age": 50}]})))

    assert timeline(schedule) == [("pm", 0, 3), ("operation", 3, 8)]
    assert schedule.objectives.pm_cost == 7


def test_one_pm_is_enough_even_if_it_leaves_the_tool_past_its_limit(solved):
    # The PM takes the age from 50 to 25, and an operation just after a PM is always allowed.
    plan = PLAN | {"age": 50, "age_regression": 0.5}
    schedule = only(solved(fab(5, tool={"maintenance": [plan]})))

    assert timeline(schedule) == [("pm", 0, 3), ("operation", 3, 8)]


def test_an_operation_longer_than_the_age_limit_runs_on_a_fresh_tool(solved):
    # The first finds the tool at age 0; the second needs a PM just before it.
    schedule = only(solved(fab(25, lots=TWO_LOTS, tool={"maintenance": [PLAN]})))

    assert timeline(schedule) == [("operation", 0, 25), ("pm", 25, 28), ("operation", 28, 53)]


def test_a_first_operation_waits_for_its_setup(solved):
    station = {"setups": [{"to": "boron", "duration": 4}]}
    schedule = only(solved(fab({"duration": 5, "setup": "boron"}, station=station)))

    assert timeline(schedule) == [("setup", 0, 4), ("operation", 4, 9)]


def test_an_operation_that_would_straddle_downtime_waits_for_its_end(solved):
    # 5 minutes fit neither before minute 4 nor between 6 and 10.
    downtime = [{"start": 10, "end": 12}, {"start": 4, "end": 6}]

    assert timeline(only(solved(fab(5, tool={"downtime": downtime})))) == [("operation", 12, 17)]


def test_a_tool_that_is_down_far_beyond_the_plan_is_left_out_of_it(solved):
    down = {"id": "T", "downtime": [{"start": 0, "end": 9_000_000}]}
    schedule = only(solved(fab(5, lots=TWO_LOTS, station={"tools": [down, {"id": "U"}]})))

    assert [(each.tool, each.end) for each in schedule.activities] == [("U", 5), ("U", 10)]


def test_work_waits_for_its_only_tool_however_long_that_is_down(solved):
    # Downtime is not idle time, so the tool has not degraded.
    tool = {"downtime": [{"start": 5, "end": 10_000_000}], "degradation": 1}
    schedule = only(solved(fab(5, 5, tool=tool)))

    assert timeline(schedule) == [("operation", 0, 5), ("operation", 10_000_000, 10_000_005)]


EPOCH = 1_803_848_400


@pytest.mark.parametrize(
    ("instance", "pointer"),
    [
        (fab(5, lots={"A": {"due": EPOCH}}), "/lots/0/due"),
        (fab(5, lots={"A": {"release": EPOCH}}), "/lots/0/release"),
        (fab(5, tool={"available_at": EPOCH}), "/stations/0/tools/0/available_at"),
        (fab(5, carbon={"grid": [{"start": EPOCH, "kg_per_kwh": 1}]}), "/carbon/grid/0/start"),
    ],
    ids=["due", "release", "available_at", "grid"],
)
def test_a_time_in_epoch_seconds_is_refused_as_such(instance, pointer):
    with pytest.raises(InputError) as raised:
        solve(instance)

    [fault] = raised.value.faults
    assert fault.pointer == pointer
    assert "epoch seconds" in fault.detail


@pytest.mark.parametrize(
    "instance",
    [
        fab(5, lots={}),
        fab(0, lots=TWO_LOTS),
        fab(5, lots=TWO_LOTS, fixed=[op(3, 8), op(9, 14, lot="B")], tool={"idle_kw": 1}),
        fab(5, 5, tool={"idle_kw": 1, "processing_kw": 2}),
    ],
    ids=["no lots", "no operations", "all fixed", "one lot on one tool"],
)
def test_an_instance_with_nothing_to_decide_ends_at_once(solved, instance):
    result = solved(instance, max_evaluations=100_000)

    assert result.stop_reason == "optimal"
    assert result.progress.evaluations < EVALUATIONS
    assert len(result.front.solutions) == 1
