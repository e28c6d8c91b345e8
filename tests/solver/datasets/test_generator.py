import hashlib
import json

import pytest

from fabsched.solver.datasets.generator import COMBINATIONS, generate
from fabsched.solver.model.instance import Instance


@pytest.fixture(scope="module")
def cases():
    return [
        Instance.model_validate(generate(**keywords, seed=seed))
        for seed, keywords in enumerate(COMBINATIONS)
    ]


def tools_of(cases, *stages):
    stations = (station for case in cases for station in case.stations)
    return [tool for station in stations if station.stage in stages for tool in station.tools]


def assert_spans(values, low, high):
    values, margin = list(values), (high - low) / 10
    assert low <= min(values) < low + margin
    assert high - margin < max(values) <= high


def test_there_are_ninety_combinations():
    assert len({tuple(keywords.values()) for keywords in COMBINATIONS}) == len(COMBINATIONS) == 90


def test_each_case_has_the_size_asked_for(cases):
    for keywords, case in zip(COMBINATIONS, cases, strict=True):
        *making, inspection, repair = case.stations
        assert len(case.lots) == keywords["lots"]
        assert keywords["stations"][0] <= len(making) <= keywords["stations"][1]
        assert (inspection.stage, repair.stage) == ("inspection", "repair")
        widths = {len(station.tools) for station in case.stations}
        assert widths == {keywords["lots"] // 5 + keywords["extra_tools"]}
        for route in case.routes:
            layers = route.steps[-1].layer
            assert layers in keywords["layers"]
            assert [(step.layer, step.station) for step in route.steps] == [
                (layer + 1, station.id) for layer in range(layers) for station in case.stations
            ]


def test_times_are_whole_and_cover_their_ranges(cases):
    minutes = {}
    for step in (step for case in cases for route in case.routes for step in route.steps):
        minutes.setdefault(step.station, set()).add(step.duration)

    assert minutes["S1"] == minutes["S4"] == set(range(2, 11))
    assert minutes["inspection"] == {1, 2}
    assert minutes["repair"] == {0, 1, 2}


def test_manufacturing_tools_cover_their_ranges(cases):
    tools = tools_of(cases, "manufacturing")
    plans = [plan for tool in tools for plan in tool.maintenance]

    assert len(plans) == len(tools)
    assert_spans((tool.processing_kw for tool in tools), 5, 8)
    assert_spans((tool.idle_kw for tool in tools), 1, 5)
    assert_spans((tool.lubricant.litres for tool in tools), 0.2, 0.4)
    assert_spans((tool.lubricant.life_hours for tool in tools), 4, 6)
    assert_spans((tool.degradation for tool in tools), 0.1, 0.3)
    assert_spans((plan.reliability_threshold for plan in plans), 0.4, 0.6)
    assert {plan.duration for plan in plans} == {2, 3, 4, 5}
    assert {plan.cost_per_minute for plan in plans} == {3, 4, 5}
    assert {plan.fixed_cost for plan in plans} == set(range(10, 16))
    assert {(p.weibull_shape, p.weibull_scale, p.age_regression) for p in plans} == {
        (1.1, 110, 0.9)
    }


def test_inspection_and_repair_tools_do_not_wear(cases):
    tools = tools_of(cases, "inspection", "repair")

    assert_spans((tool.processing_kw for tool in tools), 3, 6)
    assert_spans((tool.idle_kw for tool in tools), 1, 3)
    assert not any(tool.maintenance or tool.degradation for tool in tools)


def test_figures_are_drawn_per_station_position_or_tool(cases):
    making = [station.tools for station in cases[-1].stations[:-2]]
    for tools in making:
        shared = {
            (t.processing_kw, t.idle_kw, t.lubricant.litres, t.maintenance[0].fixed_cost)
            for t in tools
        }
        assert len(shared) == 1
        assert len({tool.maintenance[0].duration for tool in tools}) > 1
        assert len({tool.degradation for tool in tools}) > 1
    for tools in zip(*making, strict=True):
        assert len({(t.degradation, t.maintenance[0].reliability_threshold) for t in tools}) == 1


def test_a_seed_names_one_instance_for_good():
    # Published figures rest on these instances, so a change in the draws must be deliberate.
    digest = hashlib.sha256(json.dumps(generate(seed=7)).encode()).hexdigest()

    assert digest.startswith("009ab719e1b6f8d2")
    assert generate(seed=7) != generate(seed=8)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("lots", 0),
        ("lots", 2.5),
        ("lots", True),
        ("layers", (2, 1)),
        ("layers", (0, 1)),
        ("layers", 2),
        ("stations", (1, 2, 3)),
        ("stations", "46"),
        ("extra_tools", -1),
        ("seed", -1),
        ("seed", None),
    ],
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=name):
        generate(**{name: value})


def test_a_station_is_never_left_without_tools():
    assert len(generate(lots=5, extra_tools=0)["stations"][0]["tools"]) == 1
    with pytest.raises(ValueError, match="extra_tools"):
        generate(lots=4, extra_tools=0)
