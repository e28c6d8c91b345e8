"""Routes, their steps, and the lots that follow them."""

from collections.abc import Iterator
from itertools import chain
from typing import Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fabsched.solver.model.validation.fields import (
    Count,
    Duration,
    Finding,
    Id,
    Index,
    InputModel,
    Items,
    Metadata,
    PositiveAmount,
    PositiveDuration,
    Text,
    Time,
    is_never_due,
    reject,
)


class QualifiedTool(InputModel):
    """A tool that may run a step."""

    id: Id = Field(description="A tool of the step's station.", examples=["litho-1"])
    duration: PositiveDuration | None = Field(
        None, description="Minutes on this tool. Default: the step's `duration`."
    )


class Batching(InputModel):
    """Lots whose steps have the same family and setup may run on a tool together."""

    family: Id = Field(description="Names the recipe that they share.", examples=["gate-oxide"])
    max_wafers: Count = Field(description="Most wafers in one batch.", examples=[150])


class QueueLimit(InputModel):
    """A later step should start within so long of this step's end."""

    until_step: Index = Field(description="The later step, numbered from 0.", examples=[3])
    minutes: Duration = Field(description="Longest wait, in minutes.", examples=[120])


class Step(InputModel):
    """One visit to a station."""

    station: Id = Field(description="The station's id.", examples=["litho"])
    duration: Duration = Field(
        description="Processing minutes. 0 skips the step: it takes no tool.", examples=[8]
    )
    layer: Index | None = Field(
        None,
        description="On all of a route's steps or none; never falls. Default: 1, plus one at each"
        " step whose station already occurs in the current layer.",
    )
    name: Text | None = Field(None, description="Echoed in the schedule.")
    tools: Items[QualifiedTool] | None = Field(
        None, description="The qualified tools. Default: all of the station's."
    )
    delay: Duration = Field(
        0,
        description="Minutes that the lot needs afterwards while the tool is free, such as"
        " transport or cooling. Applies to skipped steps too.",
        examples=[10],
    )
    setup: Id | None = Field(None, description="The state that the tool must be in.")
    batch: Batching | None = Field(None, description="Lets lots share the tool.")
    queue_limits: Items[QueueLimit] = Field([], description="Clocks that start at this step's end.")


class Route(InputModel):
    """The steps that a product takes. Stations recur in any order."""

    id: Id = Field(description="Unique among the routes.", examples=["logic"])
    steps: Items[Step] = Field(description="In order, numbered from 0.")

    @model_validator(mode="after")
    def _check_and_derive_layers(self) -> Self:
        reject(chain(self._layer_findings(), self._queue_limit_findings()))
        if self.steps and self.steps[0].layer is None:
            layer, visited = 1, set[str]()
            for step in self.steps:
                if step.station in visited:
                    layer, visited = layer + 1, set()
                visited.add(step.station)
                step.layer = layer
        return self

    def _layer_findings(self) -> Iterator[Finding]:
        if all(step.layer is None for step in self.steps):
            return
        previous = 0
        for number, step in enumerate(self.steps):
            place = ("steps", number, "layer")
            if step.layer is None:
                yield place, "is missing; give it on all of a route's steps or on none"
                continue
            if step.layer < previous:
                yield place, f"falls from {previous} to {step.layer}"
            previous = step.layer

    def _queue_limit_findings(self) -> Iterator[Finding]:
        for number, step in enumerate(self.steps):
            for position, limit in enumerate(step.queue_limits):
                if not number < limit.until_step < len(self.steps):
                    yield (
                        ("steps", number, "queue_limits", position, "until_step"),
                        f"is {limit.until_step}, but must be a later step of the route, whose"
                        f" last is {len(self.steps) - 1}",
                    )


class Deadline(InputModel):
    """A queue limit whose clock already runs."""

    step: Index = Field(description="The step that should start, numbered from 0.", examples=[4])
    start_by: Time = Field(description="Minute or timestamp of its latest start.", examples=[90])


class Lot(InputModel):
    """A carrier of wafers that follows one route."""

    id: Id = Field(description="Unique among the lots.", examples=["L1"])
    route: Id = Field(description="Its route's id.", examples=["logic"])
    next_step: Index = Field(
        0, description="First step to plan, from 0. One past `last_step` leaves nothing to do."
    )
    last_step: Index | None = Field(
        None, description="Last step to plan, included. Default: the route's last."
    )
    release: Time = Field(
        0,
        description="Minute or timestamp at which it enters the fab; cycle time counts from here."
        " May lie in the past.",
    )
    ready_at: Time | None = Field(
        None, description="On hold or in transport: no operation starts before this time."
    )
    due: Time | None = Field(
        None,
        description="Minute or timestamp; for the whole route."
        " A date beyond the limit on times, such as 2099-12-31, is the same as none.",
    )
    weight: PositiveAmount = Field(
        1, description="Weight in tardiness and cycle time. A hot lot has a high one."
    )
    wafers: Count = Field(25, description="Wafers in the lot.")
    deadlines: Items[Deadline] = Field([], description="Queue limits whose clock already runs.")
    metadata: Metadata | None = Field(None, description="Yours: stored and returned untouched.")

    @field_validator("due", mode="before")
    @classmethod
    def _placeholder_is_none(cls, due: object, info: ValidationInfo) -> object:
        return None if is_never_due(due, info) else due

    @property
    def planned_steps(self) -> range:
        """The numbers of the steps to plan, for a lot of a validated instance."""
        return range(self.next_step, 0 if self.last_step is None else self.last_step + 1)
