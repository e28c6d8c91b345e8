"""What the paper's fabs have in common: their maintenance plan and the shape of a route."""

from collections.abc import Sequence

from fabsched.solver.datasets.draws import Draws
from fabsched.solver.model.instance import Json

_MINUTES = {"manufacturing": (2, 10), "inspection": (1, 2), "repair": (0, 2)}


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
