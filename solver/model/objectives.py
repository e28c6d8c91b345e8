"""The objectives, and which of them a search takes by default."""

from collections.abc import Iterable
from typing import Literal, Self, get_args

from pydantic import BaseModel, Field

from fabsched.solver.model.instance import Instance

Objective = Literal[
    "makespan", "carbon", "pm_cost", "tardiness", "cycle_time", "queue_overrun", "energy_cost"
]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


class Objectives(BaseModel):
    """All are minimised. Ignore objectives that you do not know."""

    makespan: float = Field(description="The latest completion, in minutes.", examples=[46.0])
    carbon: float = Field(description="Electricity and lubricant, in kg CO2.", examples=[2.036])
    pm_cost: float = Field(description="Cost of all PMs, in your currency.", examples=[30.0])
    tardiness: float = Field(description="Sum of weight times minutes late.", examples=[0.0])
    cycle_time: float = Field(
        description="Weighted mean of completion minus release, in minutes.", examples=[46.0]
    )
    queue_overrun: float = Field(
        description="Minutes past queue limits and deadlines, summed.", examples=[0.0]
    )
    # What was stored before an objective existed opens with its default.
    energy_cost: float = Field(
        0.0, description="Electricity at the `tariff`'s prices; 0 without one.", examples=[0.0]
    )

    @classmethod
    def from_values(cls, values: Iterable[float]) -> Self:
        """From a number for each, in the order of `OBJECTIVES`. The newest may be left out."""
        return cls(**dict(zip(OBJECTIVES, map(float, values), strict=False)))


def default_objectives(instance: Instance) -> list[Objective]:
    """What is searched where the options name no objectives."""
    objectives: list[Objective] = ["makespan", "carbon", "pm_cost"]
    if any(lot.due is not None for lot in instance.lots):
        objectives.append("tardiness")
    if instance.tariff:
        objectives.insert(1, "energy_cost")  # the page draws the first two
    return objectives
