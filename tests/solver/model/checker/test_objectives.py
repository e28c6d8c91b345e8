"""Each objective, worked out by hand."""

import pytest

from tests.solver.model.tiny import fab, op, pm, scored

ONE_KG_PER_KWH = {"electricity_kg_per_kwh": 1}


def test_no_lots_score_nothing():
    evaluation = scored(fab(5, lots={}, tool={"always_on": True, "idle_kw": 2}))

    assert set(evaluation.objectives.model_dump().values()) == {0}
    assert evaluation.tools[0].utilisation == 0


def test_makespan_includes_the_last_delay_but_no_later_pm():
    plan = {"max_age": 99, "duration": 9}
    instance = fab({"duration": 5, "delay": 3}, tool={"maintenance": [plan]})

    evaluation = scored(instance, op(0, 5), pm(5, 14))

    assert evaluation.objectives.makespan == 8
    assert evaluation.tools[0].utilisation == 5 / 8


@pytest.mark.parametrize(("release", "completion"), [(-7, 0), (7, 7)])
def test_a_lot_with_nothing_to_do_completes_when_it_is_released(release, completion):
    instance = fab(5, lots={"A": {"next_step": 1, "release": release, "ready_at": 50}}, now=20)

    assert scored(instance).lots[0].completion == completion


def test_carbon_is_processing_plus_idle_plus_lubricant():
    # On from 60 to 240: 2 hours at 6 kW, and 1 hour (the PM and a gap) at 2 kW, at 0.5 kg/kWh.
    # 2 hours use half of a 3-litre filling, at 2 kg a litre.
    tool = {
        "processing_kw": 6,
        "idle_kw": 2,
        "lubricant": {"litres": 3, "life_hours": 4},
        "maintenance": [{"max_age": 999, "duration": 20}],
    }
    factors = {"electricity_kg_per_kwh": 0.5, "lubricant_kg_per_litre": 2}
    instance = fab(60, 60, tool=tool, station={"stage": "repair"}, carbon=factors)

    evaluation = scored(instance, pm(60, 80), op(80, 140), op(180, 240, step=1))

    split = evaluation.carbon
    assert (split.processing, split.idle, split.lubricant) == pytest.approx((6, 1, 3))
    assert split.by_stage == pytest.approx({"manufacturing": 0, "inspection": 0, "repair": 10})
    assert evaluation.objectives.carbon == evaluation.tools[0].carbon == pytest.approx(10)


def test_always_on_tools_idle_from_zero_to_the_makespan_or_their_last_activity():
    # The makespan is 120. T's PM ends at 180, and T processes for 60 of those; U is never used.
    on = {"always_on": True, "idle_kw": 1, "maintenance": [{"max_age": 999, "duration": 60}]}
    tools = [{"id": "T", **on}, {"id": "U", **on}, {"id": "off", "idle_kw": 1}]
    instance = fab(60, station={"tools": tools}, carbon=ONE_KG_PER_KWH)

    evaluation = scored(instance, op(60, 120), pm(120, 180))

    assert [tool.carbon for tool in evaluation.tools] == pytest.approx([2, 2, 0])


def test_carbon_follows_the_grid_through_an_operation():
    # At 60 kW a minute is a kWh: 10 at the default of 1, 10 at 2, 20 at 3, and 20 at 5.
    grid = [{"start": start, "kg_per_kwh": rate} for start, rate in [(40, 5), (10, 2), (20, 3)]]
    instance = fab(60, tool={"processing_kw": 60}, carbon={**ONE_KG_PER_KWH, "grid": grid})

    assert scored(instance, op(0, 60)).objectives.carbon == pytest.approx(190)


def test_pm_cost_is_fixed_plus_per_minute():
    plan = {"max_age": 99, "duration": 4, "fixed_cost": 10, "cost_per_minute": 5}
    instance = fab(1, tool={"maintenance": [plan]})

    assert scored(instance, pm(0, 4), op(4, 5), pm(5, 9)).objectives.pm_cost == 2 * (10 + 5 * 4)


def test_tardiness_is_weighted_and_counts_the_steps_that_are_not_planned():
    # A completes at 5 with 7 + 2 minutes still to go: 4 late, at weight 3. B is early.
    lots = {"A": {"due": 10, "weight": 3, "last_step": 0}, "B": {"due": 99, "last_step": 0}}
    instance = fab(5, {"duration": 7, "delay": 2}, lots=lots)

    evaluation = scored(instance, op(0, 5), op(5, 10, lot="B"))

    assert [lot.tardiness for lot in evaluation.lots] == [4, 0]
    assert evaluation.objectives.tardiness == 12


def test_cycle_time_is_a_weighted_mean_from_release():
    # A has been in the fab for 20 + 5 minutes, B for 10 - 1: (3 * 25 + 9) / 4.
    instance = fab(5, lots={"A": {"release": -20, "weight": 3}, "B": {"release": 1}})

    assert scored(instance, op(0, 5), op(5, 10, lot="B")).objectives.cycle_time == 21


def test_overruns_add_up_and_leave_the_schedule_valid():
    # Step 1 should start by 5 + 2, and by its deadline of 4. It starts at 10.
    limited = {"duration": 5, "queue_limits": [{"until_step": 1, "minutes": 2}]}
    instance = fab(limited, 5, lots={"A": {"deadlines": [{"step": 1, "start_by": 4}]}})

    evaluation = scored(instance, op(0, 5), op(10, 15, step=1))

    assert evaluation.objectives.queue_overrun == 9
    assert [(each.rule, each.step, each.tool, each.minutes) for each in evaluation.violations] == [
        ("deadline", 1, "T", 6),
        ("queue_limit", 1, "T", 3),
    ]
    assert evaluation.violations[1].detail == (
        "Lot 'A' starts step 1 3 minutes past the queue limit from step 0."
    )


def test_a_limit_between_skipped_steps_counts():
    # Step 0 passes at 0, and step 2 when step 1 ends, at 5.
    instance = fab({"duration": 0, "queue_limits": [{"until_step": 2, "minutes": 1}]}, 5, 0)

    [violation] = scored(instance, op(0, 5, step=1)).violations

    assert (violation.step, violation.tool, violation.minutes) == (2, None, 4)


def test_a_limit_with_an_end_outside_the_planned_steps_does_not_count():
    limited = {"duration": 5, "queue_limits": [{"until_step": 1, "minutes": 0}]}
    missed = [{"step": 1, "start_by": -99}]
    lots = {"A": {"last_step": 0, "deadlines": missed}, "B": {"next_step": 1}}

    evaluation = scored(fab(limited, 5, lots=lots), op(0, 5), op(50, 55, step=1, lot="B"))

    assert (evaluation.objectives.queue_overrun, evaluation.violations) == (0, [])
