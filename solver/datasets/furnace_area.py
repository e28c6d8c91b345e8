"""A diffusion and implant area half an hour into its day shift. Every figure is invented."""

from datetime import datetime, timedelta

from fabsched.solver.model.instance import Json

_START = datetime.fromisoformat("2027-03-01T06:00:00+09:00")
# Every two hours from the start: solar power at noon, then the evening's peak.
_GRID = (0.46, 0.41, 0.33, 0.29, 0.32, 0.43, 0.54, 0.56, 0.51, 0.47, 0.45, 0.45)
_TRANSPORT_MINUTES = 5


def furnace_area() -> Json:
    return {
        "start": _at(0),
        "now": _at(0.5),
        "carbon": {
            "electricity_kg_per_kwh": 0.45,
            "lubricant_kg_per_litre": 0.5,
            "grid": [{"start": _at(2 * n), "kg_per_kwh": value} for n, value in enumerate(_GRID)],
        },
        "stations": _stations(),
        "routes": [_logic_route(), _power_route()],
        "lots": _lots(),
        "fixed": _work_under_way(),
    }


def _at(hours: float) -> str:
    return (_START + timedelta(hours=hours)).isoformat()


def _step(station: str, name: str, duration: float, layer: int, **more: object) -> Json:
    step = {"station": station, "name": name, "duration": duration, "layer": layer}
    return {**step, "delay": _TRANSPORT_MINUTES, **more}


def _clean(layer: int, until_step: int) -> Json:
    """Native oxide grows back on a cleaned wafer, so its furnace has to start soon."""
    limits = [{"until_step": until_step, "minutes": 360}]
    batch = {"family": "rca-clean", "max_wafers": 50}
    return _step("wet-bench", "RCA clean", 25, layer, batch=batch, queue_limits=limits)


def _bake(name: str, minutes: float, layer: int, **more: object) -> Json:
    batch = {"family": name.replace(" ", "-"), "max_wafers": 100}
    cooling_and_transport = 25
    return _step("furnace", name, minutes, layer, batch=batch, delay=cooling_and_transport, **more)


def _logic_route() -> Json:
    gate_tubes = [{"id": "FUR-1"}, {"id": "FUR-2", "duration": 170}]
    steps = [
        _clean(1, until_step=1),
        _bake("gate oxide", 150, 1, tools=gate_tubes),
        _step("metrology", "oxide thickness", 10, 1),
        _step("implanter", "threshold implant", 22, 2, setup="boron"),
        _clean(2, until_step=5),
        _bake("anneal", 90, 2),
        _step("metrology", "sheet resistance", 8, 2),
    ]
    return {"id": "logic", "steps": steps}


def _power_route() -> Json:
    steps = [
        _step("implanter", "well implant", 35, 1, setup="phosphorus"),
        _clean(1, until_step=2),
        _bake("well drive", 210, 1),
        _step("metrology", "junction depth, not sampled", 0, 1, delay=0),
        _step("implanter", "source implant", 28, 2, setup="arsenic"),
        _step("scrubber", "backside scrub", 12, 2),
        _bake("anneal", 90, 2),
        _step("metrology", "sheet resistance", 8, 2),
    ]
    return {"id": "power", "steps": steps}


def _lots() -> list[Json]:
    def lot(name: str, route: str, release: float, due: float, **more: object) -> Json:
        return {"id": name, "route": route, "release": _at(release), "due": _at(due), **more}

    cleaned_last_shift = [{"step": 1, "start_by": _at(4)}]
    return [
        lot("L101", "logic", -5, 12, next_step=1),
        lot("L102", "logic", -5, 12, next_step=1),
        lot("L103", "logic", -3, 14, next_step=1, deadlines=cleaned_last_shift),
        lot("L104", "logic", -1, 16),
        lot("L105", "logic", 0, 9, weight=5, wafers=12, metadata={"priority": "hot"}),
        lot("L106", "logic", -14, 8, next_step=3),
        lot("L107", "logic", -9, 14, next_step=2, ready_at=_at(3), metadata={"hold": "SPC review"}),
        lot("L108", "logic", 4, 30, last_step=2, metadata={"note": "The night shift plans on."}),
        lot("P201", "power", -2, 15),
        lot("P202", "power", -1, 16),
        lot("P203", "power", -20, 7, next_step=4),
        lot("P204", "power", 2, 20, wafers=24),
    ]


def _work_under_way() -> list[Json]:
    # The furnace's load is written in full, as a schedule gives it; the others briefly.
    load = {
        "kind": "operation",
        "tool": "FUR-1",
        "station": "furnace",
        "start": 10,
        "end": 160,
        "start_time": _at(10 / 60),
        "end_time": _at(160 / 60),
        "step": 1,
        "layer": 1,
        "name": "gate oxide",
        "batch": 1,
        "fixed": True,
    }
    return [
        load | {"lot": "L101"},
        load | {"lot": "L102"},
        {"kind": "setup", "tool": "IMP-1", "start": 0, "end": 20, "setup": "phosphorus"},
        {"kind": "operation", "tool": "IMP-1", "start": 20, "end": 55, "lot": "P201", "step": 0},
        {"kind": "pm", "tool": "WET-2", "start": 5, "end": 45, "plan": "bath change"},
    ]


def _stations() -> list[Json]:
    tube_change = [{"start": _at(8), "end": _at(12)}]
    calibration = [{"start": _at(6), "end": _at(6.5)}]
    return [
        {"id": "wet-bench", "tools": [_bench("WET-1", age=180), _bench("WET-2", age=300)]},
        {
            "id": "furnace",
            "tools": [
                _furnace("FUR-1", 48, age=900, metadata={"bay": "D1", "installed": 2024}),
                _furnace("FUR-2", 62, age=1250, downtime=tube_change),
                _furnace("FUR-3", 55, age=200, available_at=_at(1.5)),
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
