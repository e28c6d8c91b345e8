"""What has happened since a schedule was made: the body of a replan."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, ValidationInfo, create_model, model_validator
from pydantic.fields import FieldInfo

from fabsched.solver.model.equipment import Tool
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.options import Options
from fabsched.solver.model.routes import Route
from fabsched.solver.model.validation.fields import (
    Count,
    Duration,
    Flag,
    Id,
    InputModel,
    Items,
    StepRef,
    Time,
    is_never_due,
    reject,
)


class Reported(InputModel):
    """Something that has begun, and may not have ended."""

    start: Time = Field(description="Minute or timestamp.", examples=[0])
    end: Time | None = Field(
        None,
        description="Minute or timestamp. If it goes on, the expected end or none.",
        examples=[9],
    )

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end is not None and self.end < self.start:
            reject([(("end",), f"is minute {self.end:g}, before its start at {self.start:g}")])
        return self


class Actual(Reported):
    """How an operation really ran, or that it still runs."""

    lot: Id = Field(description="Its lot's id.", examples=["L1"])
    step: StepRef = Field(description="Its step: the place from 0, or the id.", examples=[0])
    tool: Id | None = Field(None, description="Default: the tool that it was planned on.")


class PmActual(Reported):
    """How a PM really ran, planned or not."""

    tool: Id = Field(description="The tool's id.", examples=["litho-1"])
    plan: Id = Field(description="Its maintenance plan, or its window.", examples=["0"])


class Downtime(Reported):
    """A further time in which a tool is down. With no `end`, the tool becomes `down`."""

    tool: Id = Field(description="The tool's id.", examples=["litho-1"])


class Position(InputModel):
    """The lot is waiting for this step now, whatever was planned."""

    lot: Id = Field(description="The lot's id.", examples=["L1"])
    next_step: StepRef = Field(
        description="The place from 0, or the id. One past the last step if it is finished.",
        examples=[1],
    )


class Split(InputModel):
    """A new lot takes some of a lot's wafers, from the lot's next step on."""

    lot: Id = Field(description="The id of the lot that gives them.", examples=["L1"])
    new_id: Id = Field(description="The new lot's id.", examples=["L1.1"])
    wafers: Count = Field(description="How many it takes.", examples=[5])


class NewTool(Tool):
    """A tool as in an instance, with its station."""

    station: Id = Field(description="The station's id.", examples=["litho"])


class Update(InputModel):
    id: Id = Field(description="The one to change.")
    clear: list[Any] = Field([])

    def changed_fields(self) -> dict[str, Any]:
        return self.model_dump(exclude={"id", "clear"}, exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _placeholder_clears_due(cls, data: Any, info: ValidationInfo) -> Any:
        if "due" in cls.model_fields and isinstance(data, dict):
            clear = data.get("clear", [])
            if is_never_due(data.get("due"), info) and isinstance(clear, list):
                return data | {"due": None, "clear": clear if "due" in clear else [*clear, "due"]}
        return data

    @model_validator(mode="after")
    def _sets_or_clears(self) -> Self:
        reject(
            (("clear", position), f"names `{name}`, which is also given a value")
            for position, name in enumerate(self.clear)
            if getattr(self, name) is not None
        )
        return self


def _update_of(model: type[InputModel]) -> type[Update]:
    """Every field of the model, but optional. Serialisers send null for what is not set."""

    def optional(field: FieldInfo) -> tuple[Any, Any]:
        kind = field.rebuild_annotation()
        return kind | None, Field(None, description=field.description)

    given = {name: field for name, field in model.model_fields.items() if name != "id"}
    fields: dict[str, Any] = {name: optional(field) for name, field in given.items()}
    names: Any = Literal[*(name for name, field in given.items() if not field.is_required())]
    clear: Any = Field(
        [], max_length=len(given), description="Fields to set back to their defaults."
    )
    return create_model(
        f"{model.__name__}Update",
        __base__=Update,
        __doc__="The fields that change. One that is left out or null stays; a list is replaced.",
        __module__=__name__,
        clear=(list[names], clear),
        **fields,
    )


if TYPE_CHECKING:
    LotUpdate = Update
    ToolUpdate = Update
else:
    LotUpdate, ToolUpdate = _update_of(Lot), _update_of(Tool)


class Events(InputModel):
    """Times are minutes after the instance's `start`, or timestamps where it has one."""

    at: Time = Field(description="The present: the new instance's `now`.", examples=[10])
    freeze_minutes: Duration = Field(
        0, description="What is planned to start within so long of `at` stays as it is."
    )
    lift_freeze: Flag = Field(
        False, description="What was frozen before, and has not begun, may be planned again."
    )
    drop_before: Time | None = Field(
        None,
        description="Work that had ended by this time leaves the instance, and so do finished lots."
        " At most `at`.",
        examples=[None],
    )
    positions: Items[Position] = Field([], description="Where lots are waiting now.")
    actuals: Items[Actual] = Field([], description="They replace planned operations.")
    pm_actuals: Items[PmActual] = Field([], description="They replace planned PMs.")
    downtime: Items[Downtime] = Field([], description="Added to the tools' own.")
    add_lots: Items[Lot] = Field([], description="New lots.")
    split_lots: Items[Split] = Field([], description="New lots that take wafers from others.")
    remove_lots: Items[Id] = Field(
        [], description="Each ends at its last begun step, or with none leaves the instance."
    )
    update_lots: Items[LotUpdate] = Field([], description="Changes to lots.")
    add_routes: Items[Route] = Field([], description="New routes.")
    add_tools: Items[NewTool] = Field([], description="New tools.")
    update_tools: Items[ToolUpdate] = Field([], description="Changes to tools.")


if TYPE_CHECKING:
    OptionName = str
else:
    OptionName = Literal[*Options.model_fields]


class Replan(Events):
    """The events, and how to search after them."""

    options: Options | None = Field(
        None, description="Those left out are the parent's, but for another algorithm's parameters."
    )
    clear_options: list[OptionName] = Field(
        [],
        max_length=len(Options.model_fields),
        description="Options that are not inherited, such as a limit. They get their defaults.",
    )
