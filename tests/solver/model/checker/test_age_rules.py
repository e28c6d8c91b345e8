"""Rule 5: service age and preventive maintenance."""

import pytest

from tests.solver.model.tiny import broken, fab, op, pm, scored


def maintained(*steps, **plan):
    return fab(*steps, tool={"maintenance": [{"max_age": 10, "duration": 2, **plan}]})


def test_an_operation_may_end_on_the_limit_but_not_past_it():
    assert broken(maintained(6, 4), op(0, 6), op(6, 10, step=1)) == []
    assert broken(maintained(6, 5), op(0, 6), op(6, 11, step=1)) == ["age_limit"]


def test_a_pm_takes_its_share_off_the_age():
    # 6, then 6 * (1 - 0.75) = 1.5, then 1.5 + 5.
    instance = maintained(6, 5, age_regression=0.75)

    [tool] = scored(instance, op(0, 6), pm(6, 8), op(8, 13, step=1)).tools

    assert (tool.pms, tool.ages) == (1, {"0": 6.5})


def test_an_operation_longer_than_the_limit_runs_on_a_new_tool():
    assert broken(maintained(15), op(0, 15)) == []
    assert broken(maintained(15, age=1), op(0, 15)) == ["age_limit"]


def test_a_pm_excuses_the_next_operation_only():
    # The PM leaves an age of 20, still past the limit of 10.
    instance = maintained(1, 1, age=40, age_regression=0.5)

    assert broken(instance, pm(0, 2), op(2, 3), pm(3, 5), op(5, 6, step=1)) == []
    assert broken(instance, pm(0, 2), op(2, 3), op(3, 4, step=1)) == ["age_limit"]


def test_a_pm_may_come_early_or_last():
    assert scored(maintained(1), pm(0, 2), op(9, 10), pm(20, 22)).tools[0].ages == {"0": 0}


def test_slowdown_counts_toward_the_age():
    # 5 + 5 would fit the limit of 10, but two idle minutes add one more.
    instance = maintained(5, 5)
    instance["stations"][0]["tools"][0]["degradation"] = 0.5

    assert broken(instance, op(0, 5), op(7, 13, step=1)) == ["age_limit"]


def test_each_plan_has_its_own_age_and_its_own_pm():
    # Two steps of 25 wafers pass the limit of 40 wafers; 2 minutes do not pass that of 10.
    plans = [
        {"id": "oil", "max_age": 10, "duration": 2},
        {"id": "clean", "max_age": 40, "counts": "wafers", "duration": 2},
    ]
    instance = fab(1, 1, tool={"maintenance": plans})

    assert broken(instance, op(0, 1), pm(1, 3, "oil"), op(3, 4, step=1)) == ["age_limit"]
    [tool] = scored(instance, op(0, 1), pm(1, 3, "clean"), op(3, 4, step=1)).tools
    assert tool.ages == {"oil": 2, "clean": 25}


@pytest.mark.parametrize(("minutes", "rules"), [(20.08, []), (20.1, ["age_limit"])])
def test_the_weibull_limit(minutes, rules):
    # 110 * (-ln 0.85)^(1 / 1.1) = 21.09, and the tool starts at age 1.
    weibull = {"reliability_threshold": 0.85, "weibull_shape": 1.1, "weibull_scale": 110}

    assert broken(maintained(minutes, age=1, max_age=None, **weibull), op(0, minutes)) == rules
