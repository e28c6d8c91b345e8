import pytest

from fabsched.solver import Instance, solve
from tests.solver.model.tiny import TWO_LOTS, fab, route
from tests.support import assert_valid


def best(data, objective):
    options = {"objectives": [objective], "max_evaluations": 20_000, "seed": 0}
    schedule = solve(Instance.model_validate(data), options).schedule()
    assert_valid(data, schedule)
    return schedule


def test_a_tool_is_switched_on_later_to_spare_its_idle_power():
    # No dispatching rule holds A back, but from 15 on it ends just as B comes.
    data = fab(5, lots={"A": {}, "B": {"release": 20}}, tool={"idle_kw": 6, "processing_kw": 6})
    assert best(data, "carbon").carbon.idle == pytest.approx(0)


def test_work_moves_to_a_cleaner_hour():
    grid = [{"start": 0, "kg_per_kwh": 1}, {"start": 30, "kg_per_kwh": 0.1}]
    data = fab(10, lots=TWO_LOTS, tool={"processing_kw": 6}, carbon={"grid": grid})
    assert best(data, "carbon").objectives.carbon == pytest.approx(0.2)


def test_a_pm_comes_early_where_idle_time_hides_it():
    # Due before the third operation, it would cost 5 minutes there; before the second, none.
    tool = {"maintenance": [{"max_age": 10, "duration": 5}]}
    data = fab({"duration": 4, "delay": 6}, 4, 4, tool=tool)
    assert best(data, "makespan").objectives.makespan == 18


def test_a_batch_waits_longer_than_any_rule_would():
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 50}}
    data = fab(step, lots={"A": {}, "B": {"release": 25}}, tool={"processing_kw": 6})
    assert [each.batch for each in best(data, "carbon").activities] == [1, 1]


def test_a_tool_stays_idle_for_a_lot_that_is_about_to_come():
    # Were A to start at once, the hot lot would wait 9 minutes for it.
    data = fab(10, lots={"A": {}, "B": {"route": "Q", "release": 1, "weight": 50}})
    data["routes"].append(route("Q", 1))
    assert [each.lot for each in best(data, "cycle_time").activities] == ["B", "A"]


@pytest.mark.parametrize("objective", ["cycle_time", "makespan"])
def test_steps_too_short_to_measure_do_not_trap_the_search(objective):
    step = {"duration": 10, "batch": {"family": "x", "max_wafers": 50}}
    lots = {"A": {"next_step": 1, "release": 100}, "B": {"release": 100}, "C": {"release": 101}}
    assert best(fab(1e-15, step, lots=lots), objective).objectives.makespan <= 120


def test_a_lot_passes_another_at_every_station_of_a_line():
    # The long lot has the first station before the short one is released, and then falls behind.
    stations = [{"id": name, "tools": [{"id": name}]} for name in "STUV"]
    routes = [
        {
            "id": name,
            "steps": [
                {"station": at, "duration": each} for at, each in zip("STUV", own, strict=True)
            ],
        }
        for name, own in {"long": (2, 30, 30, 30), "short": (1, 1, 1, 1)}.items()
    ]
    lots = [{"id": "long", "route": "long"}, {"id": "short", "route": "short", "release": 2}]
    schedule = best({"stations": stations, "routes": routes, "lots": lots}, "cycle_time")
    assert schedule.objectives.cycle_time == (4 + 94) / 2
