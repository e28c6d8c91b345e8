"""The Pareto front of a search, and how far the search has come."""

from typing import Literal

from pydantic import BaseModel, Field

from fabsched.solver.model.objectives import Objectives

StopReason = Literal["time_limit", "max_evaluations", "optimal", "stopped", "exhausted"]


class Solution(BaseModel):
    """One schedule of a front."""

    id: str = Field(description="Never comes to mean another schedule.", examples=["9f2c41d07a6b"])
    objectives: Objectives


class Baselines(BaseModel):
    """Dispatching rules as a fab runs them: hot lots first, setups avoided, batches filled."""

    fifo: Objectives = Field(description="The lot that came first goes first.")
    cr: Objectives = Field(description="The least critical ratio: time left over work left.")
    odd: Objectives = Field(description="The earliest operation due date.")


class Front(BaseModel):
    """Schedules of which none dominates or repeats another in the objectives searched."""

    final: bool = Field(description="False while the search still runs.")
    recommended: str = Field(
        description="Id of the solution that best fits `weights`.", examples=["9f2c41d07a6b"]
    )
    baseline: Objectives = Field(description="What first-come-first-served dispatching gives.")
    baselines: Baselines | None = Field(
        None, description="Null only in a front that was stored before this field existed."
    )
    bounds: Objectives = Field(description="Proven lower bounds: no valid schedule is below them.")
    solutions: list[Solution] = Field(description="In order of the objectives searched.")


class Progress(BaseModel):
    """How far a search has come."""

    fraction: float = Field(description="Share of its limit used, from 0 to 1.", examples=[0.4])
    evaluations: int = Field(
        description="Schedules tried; a local move counts by the share that it times again.",
        examples=[120000],
    )
    best: dict[str, float] = Field(
        description="The least value on the front of each objective searched.",
        examples=[{"makespan": 46.0, "carbon": 2.036, "pm_cost": 30.0}],
    )
