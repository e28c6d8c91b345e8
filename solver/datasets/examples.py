"""The bundled examples, as ready request bodies."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from fabsched.solver.datasets.furnace_area import furnace_area
from fabsched.solver.datasets.generator import Draws, draw_instance, generate, maintenance_plan
from fabsched.solver.datasets.litho_area import litho_area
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


def _worked_example() -> Json:
    """The fab of the paper's worked example (Table 6), with processing times drawn by us."""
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


@dataclass(frozen=True)
class Example:
    name: str
    description: str
    source: str
    seconds: float
    instance: Callable[[], Json]
    objectives: tuple[str, ...] = ()  # if not the default ones

    def request(self) -> Json:
        """A new body for `POST /v1/jobs`, which the caller may change."""
        return {
            "name": self.name,
            "metadata": {"source": self.source},
            "options": {"time_limit_seconds": self.seconds}
            | ({"objectives": list(self.objectives)} if self.objectives else {}),
            "instance": self.instance(),
        }


EXAMPLES: dict[str, Example] = {
    example.name: example
    for example in (
        Example(
            name="worked-example",
            description="Four lots in the 11-tool fab of the paper's worked example. Layers and"
            " processing times are drawn by us, so the results differ from the paper's.",
            source="Tools from Table 6 of Dong and Ye (2020). Layers and processing times are"
            " drawn, not the paper's.",
            seconds=1,
            instance=_worked_example,
        ),
        Example(
            name="fifty-lots",
            description="50 lots of two or three layers, on 11 tools a station: a generated case"
            " of the paper's largest size.",
            source="Drawn from the ranges in Table 8 of Dong and Ye (2020).",
            seconds=3,
            instance=partial(generate, lots=50, layers=(2, 3), stations=(6, 8), extra_tools=1),
        ),
        Example(
            name="furnace-area",
            description="12 lots in mid-shift at wet benches, furnaces and implanters, with"
            " batches, setups, queue limits and a day's grid curve. It uses most fields of the"
            " model. Its figures are invented.",
            source="Invented to look like a diffusion and implant area. No figure is measured.",
            seconds=2,
            instance=furnace_area,
        ),
        Example(
            name="litho-area",
            description="40 lots on five scanners, with 20 reticles that take time to move, lens"
            " dedication and PM windows. Its figures are invented.",
            source="Invented to look like a lithography area. No figure is measured.",
            seconds=2,
            instance=litho_area,
            objectives=("cycle_time", "makespan", "carbon"),
        ),
    )
}
