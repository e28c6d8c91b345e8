"""The test cases of Table 8 in Dong and Ye (2020), and the parts that its fabs share."""

import random
from collections.abc import Sequence
from itertools import product
from typing import Any

from fabsched.solver.model.instance import Json

# The paper's 90 sizes, as keywords of `generate`. It draws ten cases of each.
COMBINATIONS: list[dict[str, Any]] = [
    {"lots": lots, "layers": layers, "stations": stations, "extra_tools": extra_tools}
    for lots, layers, stations, extra_tools in product(
        (10, 20, 30, 40, 50), ((1, 2), (2, 3)), ((4, 6), (5, 7), (6, 8)), (1, 2, 3)
    )
]

_MINUTES = {"manufacturing": (2, 10), "inspection": (1, 2), "repair": (0, 2)}


class Draws:
    """Uniform draws from `random()` alone, the one sequence that every Python version repeats."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed).random

    def whole(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included."""
        return low + int(self._random() * (high - low + 1))

    def real(self, low: float, high: float, digits: int) -> float:
        """A number from `low` to `high`, rounded so that an instance is easy to read."""
        return round(low + self._random() * (high - low), digits)


def generate(
    lots: int = 10,
    layers: tuple[int, int] = (1, 2),
    stations: tuple[int, int] = (4, 6),
    extra_tools: int = 1,
    seed: int = 0,
) -> Json:
    """An instance as plain JSON data. The same arguments always give the same instance.

    `layers` is the range from which each lot's layers are drawn, and `stations` that of the number
    of manufacturing stations; both include their ends. An inspection and a repair station end each
    layer. Every station has `lots // 5 + extra_tools` tools.
    """
    _require_whole("lots", lots, least=1)
    _require_range("layers", layers)
    _require_range("stations", stations)
    _require_whole("extra_tools", extra_tools, least=0 if lots >= 5 else 1)
    _require_whole("seed", seed, least=0)

    draws = Draws(seed)
    width = lots // 5 + extra_tools
    # A tool's position in its station sets its reliability threshold and its degradation.
    wear = [(draws.real(0.4, 0.6, 2), draws.real(0.1, 0.3, 2)) for _ in range(width)]
    fab = [
        _manufacturing_station(f"S{number}", wear, draws)
        for number in range(1, draws.whole(*stations) + 1)
    ]
    fab += [
        _station(stage, stage, width, draws.real(3, 6, 1), draws.real(1, 3, 1), draws)
        for stage in ("inspection", "repair")
    ]
    return draw_instance(fab, [draws.whole(*layers) for _ in range(lots)], draws)


def _manufacturing_station(name: str, wear: Sequence[tuple[float, float]], draws: Draws) -> Json:
    processing_kw, idle_kw = draws.real(5, 8, 1), draws.real(1, 5, 1)
    station = _station(name, "manufacturing", len(wear), processing_kw, idle_kw, draws)
    fixed_cost = draws.whole(10, 15)
    for tool, (threshold, degradation) in zip(station["tools"], wear, strict=True):
        minutes, cost_per_minute = draws.whole(2, 5), draws.whole(3, 5)
        tool["degradation"] = degradation
        tool["maintenance"] = [maintenance_plan(threshold, minutes, fixed_cost, cost_per_minute)]
    return station


def _station(
    name: str, stage: str, width: int, processing_kw: float, idle_kw: float, draws: Draws
) -> Json:
    litres, life_hours = draws.real(0.2, 0.4, 2), draws.real(4, 6, 1)
    tools = [
        {
            "id": f"{name}-{position}",
            "processing_kw": processing_kw,
            "idle_kw": idle_kw,
            "lubricant": {"litres": litres, "life_hours": life_hours},
        }
        for position in range(1, width + 1)
    ]
    return {"id": name, "stage": stage, "tools": tools}


def _require_whole(name: str, value: object, least: int) -> None:
    if type(value) is not int or value < least:
        raise ValueError(f"`{name}` must be a whole number of at least {least}, not {value!r}")


def _require_range(name: str, value: object) -> None:
    match value:
        case (int(low), int(high)) if type(low) is type(high) is int and 1 <= low <= high:
            return
    raise ValueError(
        f"`{name}` must be two whole numbers (low, high) with 1 <= low <= high, not {value!r}"
    )


def maintenance_plan(threshold: float, minutes: int, fixed_cost: int, cost_per_minute: int) -> Json:
    return {
        "reliability_threshold": threshold,
        "weibull_shape": 1.1,
        "weibull_scale": 110,
        "duration": minutes,
        "fixed_cost": fixed_cost,
        "cost_per_minute": cost_per_minute,
        "age_regression": 0.9,
    }


def draw_instance(stations: list[Json], layers_of_lots: Sequence[int], draws: Draws) -> Json:
    """An instance in which each lot has its own route, which visits every station once a layer."""
    routes, lots = [], []
    for number, layers in enumerate(layers_of_lots, start=1):
        steps = [
            {
                "station": station["id"],
                "duration": draws.whole(*_MINUTES[station["stage"]]),
                "layer": layer,
            }
            for layer in range(1, layers + 1)
            for station in stations
        ]
        routes.append({"id": f"R{number}", "steps": steps})
        lots.append({"id": f"L{number}", "route": f"R{number}"})
    return {"stations": stations, "routes": routes, "lots": lots}
