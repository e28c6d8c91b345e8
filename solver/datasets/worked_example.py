"""The fab of the paper's worked example (Table 6), with processing times drawn by us."""

from typing import NamedTuple

from fabsched.solver.datasets.draws import Draws
from fabsched.solver.datasets.paper_parts import draw_instance, maintenance_plan
from fabsched.solver.model.instance import Json


class _Row(NamedTuple):
    id: str
    tools: int
    processing_kw: float
    idle_kw: float
    litres: float
    life_hours: float
    pm_minutes: tuple[int, ...] = ()
    pm_cost_per_minute: tuple[int, ...] = ()
    pm_fixed_cost: int = 0


_TABLE_6 = (
    _Row("S1", 3, 6, 2, 0.31, 4.6, (4, 4, 3), (5, 3, 4), 10),
    _Row("S2", 2, 5, 1.5, 0.32, 4.3, (2, 2), (3, 5), 12),
    _Row("S3", 2, 4, 1, 0.33, 4.5, (2, 5), (5, 5), 11),
    _Row("inspection", 2, 3, 2, 0.25, 4.1),
    _Row("repair", 2, 3, 3, 0.24, 4.2),
)
# By a tool's position in its station.
_THRESHOLDS = (0.85, 0.8, 0.7)
_DEGRADATIONS = (0.1, 0.15, 0.2)
# Ours, like the times: we know only that the paper's four lots have up to three layers.
_LAYERS_OF_LOTS = (3, 2, 3, 2)


def worked_example() -> Json:
    stations = [
        {
            "id": row.id,
            "stage": "manufacturing" if row.pm_minutes else row.id,
            "tools": [_tool(row, position) for position in range(row.tools)],
        }
        for row in _TABLE_6
    ]
    return draw_instance(stations, _LAYERS_OF_LOTS, Draws(0))


def _tool(row: _Row, position: int) -> Json:
    tool: Json = {
        "id": f"{row.id}-{position + 1}",
        "processing_kw": row.processing_kw,
        "idle_kw": row.idle_kw,
        "lubricant": {"litres": row.litres, "life_hours": row.life_hours},
    }
    if row.pm_minutes:
        minutes, per_minute = row.pm_minutes[position], row.pm_cost_per_minute[position]
        plan = maintenance_plan(_THRESHOLDS[position], minutes, row.pm_fixed_cost, per_minute)
        tool |= {"degradation": _DEGRADATIONS[position], "maintenance": [plan]}
    return tool
