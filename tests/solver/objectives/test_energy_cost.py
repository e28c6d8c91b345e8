import random

import pytest

from fabsched.solver import InputError, Instance, solve
from fabsched.solver.datasets.generator import generate
from tests.solver.model.tiny import fab
from tests.support import assert_valid

SIXTY_KW = {"processing_kw": 60, "idle_kw": 6}  # a kWh a minute, and a tenth of one


def tariff(prices):
    return [{"start": start, "price_per_kwh": price} for start, price in prices.items()]


def solved(data, **options):
    result = solve(data, {"seed": 0, "max_evaluations": 3000} | options, threads=1)
    for solution in result.front.solutions:
        assert_valid(data, result.schedule(solution.id))
    return result


def cheapest(result):
    return min((each.objectives for each in result.front.solutions), key=lambda o: o.energy_cost)


@pytest.mark.parametrize(
    ("prices", "cost"),
    [
        ({}, 0),
        ({0: 2}, 2 * (10 + 0.5 + 10)),
        ({500: 2}, 2 * (10 + 0.5 + 10)),
        ({20: 1, 4: 3, 12: 2}, 3 * 10 + (3 * 0.2 + 2 * 0.3) + (2 * 5 + 1 * 5)),
    ],
)
def test_processing_and_idling_are_paid_at_the_price_of_the_moment(prices, cost):
    data = fab({"duration": 10, "delay": 5}, 10, tool=SIXTY_KW, tariff=tariff(prices))
    assert solved(data, max_evaluations=1).front.baseline.energy_cost == pytest.approx(cost)


def test_it_is_searched_by_default_only_with_a_tariff():
    assert "energy_cost" in solved(fab(10, tariff=tariff({0: 1}))).options.objectives
    assert "energy_cost" not in solved(fab(10)).options.objectives


def test_timestamps_are_read_and_a_bad_entry_is_named():
    entries = tariff({"2027-03-01T07:00:00Z": 1, 0: 2})
    instance = Instance.model_validate(fab(10, start="2027-03-01T06:00:00Z", tariff=entries))
    assert [each.start for each in instance.tariff] == [0, 60]
    with pytest.raises(InputError, match=r"/tariff/1/start.*repeats the start of entry 0"):
        solve(fab(10, tariff=tariff({0: 1}) * 2))
    with pytest.raises(InputError, match="/tariff/0/price_per_kwh"):
        solve(fab(10, tariff=tariff({0: -1})))


@pytest.mark.parametrize("prices", [{0: 4, 1440: 1, 1800: 4}, {0: 4, 700: 5, 1440: 1}])
@pytest.mark.parametrize("objectives", [["energy_cost"], ["makespan", "energy_cost"]])
def test_lots_wait_a_day_for_a_cheaper_period(prices, objectives):
    lots = {name: {} for name in "ABCD"}
    data = fab(20, 20, 20, lots=lots, tool=SIXTY_KW, tariff=tariff(prices))
    result = solved(data, objectives=objectives)

    assert result.front.baseline.energy_cost == 4 * 240
    assert cheapest(result).energy_cost == pytest.approx(result.front.bounds.energy_cost) == 240


def test_a_lot_waits_only_as_far_as_its_due_date_allows():
    lots = {"soon": {"due": 100}, "late": {"due": 2000}}
    data = fab(60, lots=lots, tool={"processing_kw": 60}, tariff=tariff({0: 4, 1440: 1}))
    front = solved(data, objectives=["tardiness", "energy_cost"]).front

    on_time = [each.objectives for each in front.solutions if each.objectives.tardiness == 0]
    assert [each.energy_cost for each in on_time] == [4 * 60 + 1 * 60]


def test_a_whole_fab_moves_into_the_night():
    data = generate(10, (1, 2), (4, 6), seed=3) | {"tariff": tariff({0: 0.3, 5000: 0.1})}
    result = solved(data, objectives=["makespan", "energy_cost"], max_evaluations=20_000)
    assert cheapest(result).energy_cost < 1.1 * result.front.bounds.energy_cost  # by day, 3


def test_the_night_is_found_behind_a_day_of_noisy_five_minute_prices():
    draw = random.Random(0)
    prices = {at: (3, 1)[at // 720 % 2] + 0.2 * draw.random() for at in range(0, 2880, 5)}
    data = generate(10, (1, 2), (4, 6), seed=3) | {"tariff": tariff(prices)}
    front = solved(data, objectives=["makespan", "energy_cost"], max_evaluations=90).front

    first_night = [each.objectives for each in front.solutions if each.objectives.makespan < 1440]
    assert min(each.energy_cost for each in first_night) < 0.6 * front.baseline.energy_cost
