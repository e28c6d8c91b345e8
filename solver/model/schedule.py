"""A schedule as a user reads it."""

from datetime import datetime

from pydantic import BaseModel, Field

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.validation import Metadata


class LotSummary(BaseModel):
    """How a lot fares."""

    id: str = Field(examples=["L1"])
    completion: float = Field(
        description="Minute at which it is ready after its last planned step.", examples=[46.0]
    )
    completion_time: datetime | None = Field(None, description="Where the instance has a `start`.")
    tardiness: float = Field(
        description="Minutes late for the whole route, before its weight.", examples=[0.0]
    )
    held: bool | None = Field(
        None,
        description="True for a lot that is `on_hold`. Its `completion` is when it is ready after"
        " its fixed work, and counts in no objective.",
    )
    blocked_at: int | None = Field(
        None, description="The step from which it is not planned, since its tools are `down`."
    )
    metadata: Metadata | None = Field(None, description="The lot's own.")


class ToolSummary(BaseModel):
    """How a tool is used."""

    id: str = Field(examples=["litho-1"])
    station: str = Field(examples=["litho"])
    utilisation: float = Field(description="Processing minutes over the makespan.", examples=[0.48])
    available_minutes: float = Field(
        0.0,
        description="From `now` to the makespan, the minutes in which it is not down.",
        examples=[46.0],
    )
    busy_share: float | None = Field(
        None,
        description="The share of `available_minutes` in which it processes, if there are any.",
        examples=[0.48],
    )
    pms: int = Field(description="PMs on it, fixed ones included.", examples=[1])
    ages: dict[str, float] = Field(
        description="Final service age, by maintenance plan.", examples=[{"0": 8.5}]
    )
    carbon: float = Field(description="Its emissions, in kg CO2.", examples=[2.036])
    metadata: Metadata | None = Field(None, description="The tool's own.")


class CarbonSplit(BaseModel):
    """The `carbon` objective split by cause, and again by stage. All in kg CO2."""

    processing: float = Field(description="Electricity while processing.", examples=[1.484])
    idle: float = Field(description="Electricity while on but not processing.", examples=[0.54])
    lubricant: float = Field(description="Lubricant used.", examples=[0.012])
    by_stage: dict[str, float] = Field(
        description="All three causes, by the stage of the station.",
        examples=[{"manufacturing": 2.036, "inspection": 0.0, "repair": 0.0}],
    )


class Violation(BaseModel):
    """A limit or a minimum that is missed or, in an evaluation, a broken rule."""

    rule: str = Field(
        description="`queue_limit`, `deadline`, `min_batch`, `min_run` and `pm_window` leave a"
        " schedule valid. Any other names the rule that is broken.",
        examples=["queue_limit"],
    )
    detail: str = Field(description="A sentence that says what is wrong.")
    lot: str | None = Field(None, description="The lot concerned.")
    step: int | None = Field(None, description="Its step; for an overrun, the one that is late.")
    tool: str | None = Field(None, description="The tool concerned.")
    plan: str | None = Field(None, description="For `pm_window`, the window's id.")
    minutes: float | None = Field(
        None, description="For an overrun or a late PM, the minutes past the limit."
    )


class Changes(BaseModel):
    """How many operations differ from the schedule that a replan continues.

    Those count that are in both and not fixed. One may have both changed tool and moved.
    """

    changed_tool: int = Field(description="On another tool.", examples=[3])
    moved: int = Field(description="Start at another time.", examples=[41])
    unchanged: int = Field(description="Neither.", examples=[312])
    reordered: int = Field(
        0,
        description="On the same tool, but out of its order: the fewest whose moving explains it.",
        examples=[2],
    )


class Schedule(BaseModel):
    """Every activity on every tool, and what they add up to."""

    objectives: Objectives
    activities: list[Activity] = Field(description="In order of start.")
    lots: list[LotSummary]
    tools: list[ToolSummary]
    carbon: CarbonSplit
    violations: list[Violation]
    changes: Changes | None = Field(None, description="Only in the schedule of a replan.")


class Evaluation(Schedule):
    """A schedule, checked and scored."""

    valid: bool = Field(
        description="Whether it obeys every rule. Missed limits and minimums do not count."
    )
