"""The stations of the furnace area. Every figure is invented."""

from collections.abc import Callable

from fabsched.solver.model.instance import Json


def stations(at: Callable[[float], str]) -> list[Json]:
    """`at` gives the timestamp of so many hours into the shift."""
    tube_change = [{"start": at(8), "end": at(12)}]
    calibration = [{"start": at(6), "end": at(6.5)}]
    return [
        {"id": "wet-bench", "tools": [_bench("WET-1", age=180), _bench("WET-2", age=300)]},
        {
            "id": "furnace",
            "tools": [
                _furnace("FUR-1", 48, age=900, metadata={"bay": "D1", "installed": 2024}),
                _furnace("FUR-2", 62, age=1250, downtime=tube_change),
                _furnace("FUR-3", 55, age=200, available_at=at(1.5)),
            ],
        },
        {
            "id": "implanter",
            "setups": [
                {"to": "boron", "duration": 25},
                {"to": "phosphorus", "duration": 20},
                {"to": "arsenic", "duration": 30},
                {"from": "phosphorus", "to": "arsenic", "duration": 12},
            ],
            "tools": [
                _implanter("IMP-1", "arsenic", age=150),
                _implanter("IMP-2", "boron", age=170),
            ],
        },
        {
            "id": "metrology",
            "stage": "inspection",
            "tools": [_tool("MET-1", 3, 1.5, downtime=calibration)],
        },
        {"id": "scrubber", "stage": "repair", "tools": [_tool("SCR-1", 6, 2)]},
    ]


def _tool(name: str, processing_kw: float, idle_kw: float, **more: object) -> Json:
    return {"id": name, "processing_kw": processing_kw, "idle_kw": idle_kw, **more}


def _bench(name: str, age: int) -> Json:
    bath_change = {
        "id": "bath change",
        "counts": "wafers",
        "max_age": 300,
        "age": age,
        "duration": 40,
        "fixed_cost": 350,
    }
    return _tool(name, 18, 9, always_on=True, maintenance=[bath_change])


def _furnace(name: str, processing_kw: float, age: int, **more: object) -> Json:
    tube_clean = {"id": "tube clean", "max_age": 1600, "age": age, "duration": 120}
    boat_swap = {"id": "boat swap", "counts": "wafers", "max_age": 2000, "age": 700, "duration": 45}
    plans = [
        tube_clean | {"fixed_cost": 900, "cost_per_minute": 4},
        boat_swap | {"fixed_cost": 400},
    ]
    return _tool(name, processing_kw, 20, always_on=True, maintenance=plans, **more)


def _implanter(name: str, gas: str, age: int) -> Json:
    source_service = {
        "id": "ion source",
        "reliability_threshold": 0.9,
        "weibull_shape": 2,
        "weibull_scale": 900,
        "age": age,
        "duration": 45,
        "fixed_cost": 600,
        "cost_per_minute": 6,
        "age_regression": 0.9,
    }
    pump_oil = {"litres": 2, "life_hours": 500}
    # The beam drifts while the tool stands, and takes longer to tune.
    more = {"degradation": 0.02, "lubricant": pump_oil, "maintenance": [source_service]}
    return _tool(name, 85, 35, setup=gas, **more)
