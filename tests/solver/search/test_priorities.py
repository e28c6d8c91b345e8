"""What the search puts first: clean hours, heavy lots among ties, and queue limits."""

import pytest

from fabsched.solver import InputError, replan, solve
from tests.solver.fronts import assert_sound
from tests.solver.model.tiny import fab, route
from tests.support import assert_valid


def points(result, *names):
    objectives = (each.objectives for each in result.front.solutions)
    return [tuple(round(getattr(each, name), 6) for name in names) for each in objectives]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("clean_from", [720, 1440])
def test_the_front_has_a_clean_window_that_is_many_operations_away(clean_from, seed):
    periods = zip((0, clean_from, clean_from + 360), (0.4, 0.1, 0.4), strict=True)
    carbon = {"grid": [{"start": start, "kg_per_kwh": rate} for start, rate in periods]}
    data = fab(60, lots={"A": {"due": 2 * clean_from}}, tool={"processing_kw": 60}, carbon=carbon)
    result = solve(data, {"max_evaluations": 500, "seed": seed})
    assert points(result, "makespan", "carbon") == [(60, 24), (clean_from + 60, 6)]


@pytest.mark.parametrize("seed", range(3))
def test_among_schedules_that_tie_heavier_lots_go_first(seed):
    data = fab(30, lots={"A": {}, "B": {}, "WARM": {"weight": 2}, "C": {}, "HOT": {"weight": 100}})
    result = solve(data, {"max_evaluations": 500, "seed": seed})
    assert_valid(data, result.schedule())
    assert [each.lot for each in result.schedule().activities][:2] == ["HOT", "WARM"]
    assert result.stop_reason == "optimal"


@pytest.mark.parametrize("seed", range(3))
def test_a_heavy_lot_goes_as_early_as_it_can_at_no_cost_where_no_rule_would_put_it(seed):
    # First it would make A late. Rules that know its weight put it there, and others anywhere.
    lots = {"A": {"due": 30}} | {name: {} for name in "BCDEFGHI"} | {"HOT": {"weight": 3}}
    result = solve(fab(30, lots=lots), {"max_evaluations": 3000, "seed": seed})
    assert [each.lot for each in result.schedule().activities][:2] == ["A", "HOT"]


def dear_limit():
    """To keep the slow lot's deadline, the quick one must wait 100 minutes, and not it 10."""
    slow = {"deadlines": [{"step": 0, "start_by": 5}]}
    data = fab(100, lots={"SLOW": slow, "QUICK": {"route": "Q", "due": 10}})
    data["routes"].append(route("Q", 10))
    return data


OPTIONS = {"objectives": ["tardiness"], "max_evaluations": 500, "seed": 0}
TRADED = OPTIONS | {"trade_queue_limits": True}


def test_queue_limits_come_first_whatever_they_cost():
    assert points(solve(dear_limit(), OPTIONS), "tardiness", "queue_overrun") == [(100, 0)]


@pytest.mark.parametrize(("weight", "recommended"), [(0.5, (0, 5)), (2, (100, 0))])
def test_traded_limits_show_on_the_front_and_are_weighed(weight, recommended):
    result = solve(dear_limit(), TRADED | {"weights": {"tardiness": 1, "queue_overrun": weight}})
    assert points(result, "tardiness", "queue_overrun") == [(0, 5), (100, 0)]
    objectives = result.schedule().objectives
    assert (objectives.tardiness, objectives.queue_overrun) == recommended
    assert result.options.objectives == ["tardiness", "queue_overrun"]
    assert ["trades 5 minutes" in each for each in result.warnings] == [True] * (weight < 1)
    for each in result.front.solutions:
        assert_valid(dear_limit(), result.schedule(each.id))


@pytest.mark.parametrize(("is_traded", "first"), [(False, "SLOW"), (True, "QUICK")])
def test_a_replan_may_break_a_limit_for_a_gain_only_if_they_are_traded(is_traded, first):
    parent = solve(data := dear_limit(), OPTIONS)
    assert_sound(data, parent)
    options = {"trade_queue_limits": is_traded, "weights": {"tardiness": 9, "queue_overrun": 1}}
    child = replan(parent, {"at": 0, "options": options})
    assert child.schedule().activities[0].lot == first


def test_a_replan_that_ends_the_trade_does_not_inherit_its_objective():
    parent = solve(dear_limit(), TRADED)
    child = replan(parent, {"at": 0, "options": {"trade_queue_limits": False}})
    assert (child.options.objectives, child.options.weights) == (["tardiness"], {"tardiness": 1})


def test_a_rolling_plan_cannot_trade_limits():
    with pytest.raises(InputError, match=r"trade_queue_limits.*cannot go with `rolling`"):
        solve(dear_limit(), TRADED | {"rolling": {"replan_minutes": 60}})


SHIFTS = [{"start": 480 + 1440 * day, "end": 1440 * (day + 1)} for day in range(5)]


def test_a_step_that_is_longer_than_any_shift_gets_a_warning():
    result = solve(fab(600, tool={"downtime": SHIFTS}), {"max_evaluations": 10})
    assert result.progress.best["makespan"] == 7800
    assert result.warnings == [
        "Some steps fit no gap between the `downtime` of any of their tools, so they run only after"
        " the last downtime that is listed: lot 'A' at step 0 (600 minutes)."
    ]


def with_a_free_tool(data):
    data["stations"][0]["tools"].append({"id": "FREE"})
    return data


@pytest.mark.parametrize(
    "data",
    [
        fab(480, tool={"downtime": SHIFTS}),
        fab(600, tool={"downtime": SHIFTS[:1]}),
        fab(600, tool={"downtime": SHIFTS[:2] + SHIFTS[3:]}),
        fab(600, tool={"downtime": SHIFTS}, lots={"A": {"release": 7200}}),
        with_a_free_tool(fab(600, tool={"downtime": SHIFTS})),
    ],
    ids=["just fits", "one breakdown", "a long gap", "released later", "another tool"],
)
def test_a_step_that_has_room_somewhere_gets_none(data):
    assert solve(data, {"max_evaluations": 10}).warnings == []
