"""A lithography area: scanners, reticles and lens dedication. Its figures are invented."""

from fabsched.solver.datasets.generator import Draws
from fabsched.solver.model.instance import Json

_LAYERS = 10  # of a product, each with a reticle of its own
_PASSES = 2  # of each lot through the scanners, within the plan
_SHIFT = 480


def litho_area(tools: int = 5, lots: int = 40, reticles: int = 20, seed: int = 0) -> Json:
    """Two in five scanners are immersion tools. They alone expose the critical layers, and a lot
    goes back to the same one, since its lens distorts each layer alike.
    """
    draws = Draws(seed)
    scanners = [_scanner(number, number < max(1, 2 * tools // 5), draws) for number in range(tools)]
    masks = [f"P{at // _LAYERS + 1}-M{at % _LAYERS + 1}" for at in range(reticles)]
    routes = [
        _route(masks[at : at + _LAYERS], scanners, draws) for at in range(0, reticles, _LAYERS)
    ]
    return {
        "start": "2027-03-01T06:00:00+09:00",
        "stations": [{"id": "litho", "tools": scanners}],
        "resources": [
            {
                "id": mask,
                "count": 1 + (draws.whole(1, 5) == 1),
                "transfer": 15,
                "at": scanners[draws.whole(0, tools - 1)]["id"],
            }
            for mask in masks
        ],
        "routes": routes,
        "lots": [
            _lot(number, routes[draws.whole(0, len(routes) - 1)], draws) for number in range(lots)
        ],
    }


def _scanner(number: int, is_immersion: bool, draws: Draws) -> Json:
    opens = draws.whole(0, 2 * _SHIFT)
    check = {
        "id": "lens-check",
        "earliest": opens,
        "latest": opens + _SHIFT,
        "duration": 45,
        "cost": 300,
    }
    return {
        "id": f"{'ARF' if is_immersion else 'KRF'}-{number + 1}",
        "processing_kw": 130 if is_immersion else 60,
        "idle_kw": 90 if is_immersion else 35,
        "available_at": draws.whole(0, 30),
        "pm_windows": [check] * (number % 3 == 0),
    }


def _route(masks: list[str], scanners: list[Json], draws: Draws) -> Json:
    immersion = [tool["id"] for tool in scanners if tool["id"].startswith("ARF")]
    everything = [tool["id"] for tool in scanners]
    steps: list[Json] = []
    for layer, mask in enumerate(masks):
        is_critical = layer < 4
        able = immersion if is_critical else [each for each in everything if draws.whole(1, 3) > 1]
        steps.append(
            {
                "id": mask.partition("-")[2],
                "station": "litho",
                "duration": 5,
                "per_wafer": 1,
                "tools": [
                    {"id": each, "duration": draws.whole(3, 15)} for each in able or everything
                ],
                "resources": [mask],
                "delay": draws.whole(90, 240),  # etch, clean and measure
            }
            | ({"same_tool_as": layer - 1} if is_critical and steps else {})
        )
    return {"id": masks[0].partition("-")[0], "steps": steps}


def _lot(number: int, route: Json, draws: Draws) -> Json:
    steps = route["steps"]
    first = draws.whole(0, len(steps) - 1)
    release = max(0, draws.whole(-_SHIFT, _SHIFT))
    lot = {
        "id": f"L{number + 1:03}",
        "route": route["id"],
        "next_step": first,
        "last_step": min(first + _PASSES, len(steps)) - 1,
        "release": release,
        "wafers": 25 if draws.whole(1, 4) > 1 else draws.whole(5, 24),
        "weight": 5 if draws.whole(1, 10) == 1 else draws.whole(1, 2),
    }
    if "same_tool_as" in steps[first]:  # the layer before was exposed before the plan
        able = steps[first]["tools"]
        lot["tools"] = [{"step": first, "tool": able[draws.whole(0, len(able) - 1)]["id"]}]
    return lot
