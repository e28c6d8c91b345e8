"""Lots, which follow routes."""

from collections.abc import Iterator

from pydantic import Field, ValidationInfo, field_validator

from fabsched.solver.model.routes import StepNames
from fabsched.solver.model.validation.fields import (
    Amount,
    Count,
    Finding,
    Flag,
    Id,
    Index,
    InputModel,
    Items,
    Metadata,
    StepRef,
    StepRefs,
    Time,
    is_never_due,
)


class Deadline(InputModel):
    """A queue limit whose clock already runs."""

    step: StepRef = Field(description="The step that should start.", examples=[4])
    start_by: Time = Field(description="Minute or timestamp of its latest start.", examples=[90])
    from_step: Index | None = Field(
        None, description="A replan notes here the place of the step whose end started the clock."
    )


class Dedication(InputModel):
    """A step of one lot runs on this tool."""

    step: StepRef = Field(description="The step.", examples=[4])
    tool: Id = Field(description="A tool that is qualified for it.", examples=["litho-1"])
    from_step: Index | None = Field(
        None, description="A replan notes here the place of the step that settled the tool."
    )


class Lot(InputModel):
    """A carrier of wafers that follows one route.

    A number names a step by its place in the route, from 0, and text names it by its id.
    """

    id: Id = Field(description="Unique among the lots.", examples=["L1"])
    route: Id = Field(description="Its route's id.", examples=["logic"])
    next_step: StepRef = Field(
        0, description="First step to plan, from 0. One past `last_step` leaves nothing to do."
    )
    last_step: StepRef | None = Field(
        None, description="Last step to plan, included. Default: the route's last."
    )
    skip: StepRefs = Field([], description="Steps that it does not visit: no operation, no delay.")
    tools: Items[Dedication] = Field(
        [], description="Steps whose tool is settled. They overrule `same_tool_as`."
    )
    release: Time = Field(
        0,
        description="Minute or timestamp at which it enters the fab; cycle time counts from here."
        " May lie in the past.",
    )
    arrived_at: Time | None = Field(
        None, description="When it reaches `next_step`, if that is after its `release`."
    )
    ready_at: Time | None = Field(
        None,
        description="In transport, or held for a known time: no operation starts before this time.",
    )
    on_hold: Flag = Field(
        False,
        description="Held with no known end. Nothing more is planned for it, and it counts in no"
        " objective.",
    )
    due: Time | None = Field(
        None,
        description="Minute or timestamp; for the whole route."
        " A date beyond the limit on times, such as 2099-12-31, is the same as none.",
    )
    weight: Amount = Field(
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

    @property
    def first_ready(self) -> float:
        """When it is ready for `next_step`, apart from any hold."""
        return max(0.0, self.release, self.arrived_at or 0.0)

    def place_steps(self, names: StepNames) -> Iterator[Finding]:
        """Replace each id of a step by its place."""
        yield from names.place(self, "next_step")
        yield from names.place(self, "last_step")
        for field, entries in ("deadlines", self.deadlines), ("tools", self.tools):
            for position, entry in enumerate(entries):
                yield from names.place(entry, "step", (field, position))
        for position, step in enumerate(self.skip):
            if isinstance(step, str):
                try:
                    self.skip[position] = names.place_of(step)
                except ValueError as error:
                    yield ("skip", position), str(error)
