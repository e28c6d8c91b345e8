"""An activity: what a schedule is made of, and what a user sends back as a fact or to check."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fabsched.solver.model.validation.fields import (
    WHOLE,
    Count,
    Finding,
    Flag,
    Id,
    Index,
    InputModel,
    StepRef,
    Text,
    Time,
    Timestamp,
    reject,
)

TOLERANCE = 1e-6  # minutes; times that are closer count as equal
ONE_SECOND = 1 / 60  # many systems write timestamps in whole seconds

Kind = Literal["operation", "pm", "setup"]
Reported = Literal["start", "expected_end", "end"]
BatchNumber = Annotated[int, Field(strict=True, ge=0, le=2**52), WHOLE]

_REQUIRED = {"operation": ("lot", "step"), "pm": ("plan",), "setup": ("setup",)}
_OF_OPERATIONS = ("lot", "step", "step_id", "layer", "name", "batch", "wafers", "history", "route")
_ALLOWED = {**_REQUIRED, "operation": _OF_OPERATIONS}


class Activity(InputModel):
    """One operation, PM or setup on one tool.

    `station`, `step_id`, `layer`, `name`, `start_time` and `end_time` follow from the rest, so an
    activity that you send may leave them out.
    """

    kind: Kind = Field(description="Ignore kinds that you do not know.")
    tool: Id = Field(description="The tool's id.", examples=["litho-1"])
    station: Id | None = Field(None, description="The tool's station.", examples=["litho"])
    start: Time = Field(description="Minutes after the instance's `start`.", examples=[18])
    end: Time = Field(description="Minutes after the instance's `start`.", examples=[25])
    start_time: Timestamp | None = Field(None, description="Where the instance has a `start`.")
    end_time: Timestamp | None = Field(None, description="Where the instance has a `start`.")
    lot: Id | None = Field(None, description="An operation's lot.", examples=["L1"])
    step: StepRef | None = Field(
        None, description="An operation's step, from 0. You may send its id.", examples=[1]
    )
    step_id: Id | None = Field(None, description="That step's id, where it has one.")
    layer: Index | None = Field(None, description="That step's layer.", examples=[2])
    name: Text | None = Field(None, description="That step's name, where it has one.")
    batch: BatchNumber | None = Field(
        None, description="Shared by the operations of one batch, and by no others."
    )
    setup: Id | None = Field(None, description="The state that a setup changes to.")
    plan: Id | None = Field(None, description="A PM's maintenance plan, or its window.")
    fixed: Flag | None = Field(None, description="True for one of the instance's `fixed`.")
    reported: Reported | None = Field(
        None,
        description="On a fixed activity that the floor has reported: its `start` alone, also an"
        " `expected_end`, or also its real `end`.",
    )
    history: Flag | None = Field(
        None,
        description="True for a fixed operation that is no longer one of its lot's planned steps,"
        " as after rework. It counts for its tool alone.",
    )
    route: Id | None = Field(
        None, description="On `history`: the route of its step, if the lot has left that route."
    )
    wafers: Count | None = Field(
        None, description="On a fixed operation: the wafers that it ran with, if not the lot's."
    )

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        reject(self._findings())
        return self

    def _findings(self) -> Iterator[Finding]:
        for name in (*_OF_OPERATIONS, "setup", "plan"):
            if getattr(self, name) is None:
                if name in _REQUIRED[self.kind]:
                    yield (name,), f"is required where the kind is {self.kind!r}"
            elif name not in _ALLOWED[self.kind]:
                yield (name,), f"does not apply where the kind is {self.kind!r}"
        if self.route is not None and not self.history:
            yield ("route",), "applies only where `history` is true"
        if self.end < self.start:
            yield ("end",), f"is minute {self.end:g}, before its start at {self.start:g}"


_BLANK = Activity.model_construct(kind="operation", tool="", start=0.0, end=0.0)


def unchecked_activity(fields: Mapping[str, Any]) -> Activity:
    """From fields that are known to be valid. A replan has tens of thousands of those."""
    return _BLANK.model_copy(update=fields)


def overlaps(in_order: Sequence[Activity]) -> Iterator[tuple[int, int]]:
    """The position of each of a tool's activities that starts too soon, and of what it meets.

    A crew may do several PMs at once, so reported ones do not meet each other.
    """
    latest = 0
    for position, activity in enumerate(in_order[1:], start=1):
        other = in_order[latest]
        if activity.start < other.end - TOLERANCE:
            joins = activity.batch is not None and activity.batch == other.batch
            if not (joins or all(each.plan and each.reported for each in (activity, other))):
                yield position, latest
        if activity.end > other.end:
            latest = position
