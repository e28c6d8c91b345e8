"""Lots: the work to plan."""

from pydantic import Field, ValidationInfo, field_validator

from fabsched.solver.model.validation import (
    Count,
    Id,
    Index,
    InputModel,
    Items,
    Metadata,
    PositiveAmount,
    Time,
    is_never_due,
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
