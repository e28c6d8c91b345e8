"""What has happened since a schedule was made."""

from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, ValidationInfo, create_model, model_validator
from pydantic.fields import FieldInfo

from fabsched.solver.model.equipment import Tool, Window
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.validation import (
    Duration,
    Id,
    Index,
    InputModel,
    Items,
    Time,
    is_never_due,
    reject,
)


class Actual(Window):
    """How an operation really ran. For one that still runs, `end` is the expected end."""

    start: Time = Field(description="Minute or timestamp.", examples=[0])
    end: Time = Field(description="Minute or timestamp.", examples=[9])
    lot: Id = Field(description="Its lot's id.", examples=["L1"])
    step: Index = Field(description="Its step, from 0.", examples=[0])
    tool: Id | None = Field(None, description="Default: the tool that it was planned on.")


class Downtime(Window):
    """A further time in which a tool is down."""

    tool: Id = Field(description="The tool's id.", examples=["litho-1"])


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
    actuals: Items[Actual] = Field([], description="They replace planned operations.")
    downtime: Items[Downtime] = Field([], description="Added to the tools' own.")
    add_lots: Items[Lot] = Field([], description="New lots.")
    remove_lots: Items[Id] = Field(
        [], description="Each ends at its last fixed step, or with none leaves the instance."
    )
    update_lots: Items[LotUpdate] = Field([], description="Changes to lots.")
    update_tools: Items[ToolUpdate] = Field([], description="Changes to tools.")
