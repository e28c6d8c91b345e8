"""What has happened since a schedule was made, and how that changes its instance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

from pydantic import Field, ValidationInfo, create_model, model_validator
from pydantic.fields import FieldInfo

from fabsched.solver.model import Json
from fabsched.solver.model.equipment import Tool, Window
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.validation.faults import refuse
from fabsched.solver.model.validation.fields import (
    Duration,
    Finding,
    Id,
    InputModel,
    Items,
    Location,
    StepRef,
    Time,
    is_never_due,
    reject,
)


class Actual(Window):
    """How an operation really ran. For one that still runs, `end` is the expected end."""

    start: Time = Field(description="Minute or timestamp.", examples=[0])
    end: Time = Field(description="Minute or timestamp.", examples=[9])
    lot: Id = Field(description="Its lot's id.", examples=["L1"])
    step: StepRef = Field(description="Its step: the place from 0, or the id.", examples=[0])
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


@dataclass(frozen=True)
class Edits:
    instance: Json  # with nothing fixed, and the removed lots still in it
    lot_fields: dict[str, set[str]]  # those that now have another value, by id
    tool_fields: dict[str, set[str]]
    new_downtime: dict[str, list[tuple[float, float]]]  # without end on a tool that is now `down`
    sources: dict[Location, Location]  # for a place in the instance, the event that changed it
    warnings: list[str]


class Past(NamedTuple):
    """What had begun by `at` in the parent's schedule. A list that is replaced keeps that part."""

    last_steps: dict[str, int]  # by lot
    pm_starts: dict[tuple[str, str], float]  # by tool and window


def edit(parent: Json, events: Events, past: Past) -> Edits:
    """Raises an `InputError` for an event that names what does not exist."""
    stations = [{**each, "tools": [*map(dict, each["tools"])]} for each in parent["stations"]]
    lots = [*map(dict, parent["lots"])]
    lot_places: dict[str, tuple[Json, Location]] = {
        lot["id"]: (lot, ("lots", position)) for position, lot in enumerate(lots)
    }
    tool_places: dict[str, tuple[Json, Location]] = {
        tool["id"]: (tool, ("stations", number, "tools", position))
        for number, station in enumerate(stations)
        for position, tool in enumerate(station["tools"])
    }
    refuse(events, _findings(events, parent["now"], set(lot_places), set(tool_places)))

    instance = parent | {"stations": stations, "lots": lots, "now": events.at, "fixed": []}
    edits = Edits(instance, {}, {}, {}, {}, [])
    for position, update in enumerate(events.update_lots):
        lot, place = lot_places[update.id]
        passed = [step for step in lot.get("skip", []) if step < past.last_steps.get(update.id, 0)]
        edits.lot_fields[update.id] = _apply(update, lot, "lot", edits.warnings)
        if passed and "skip" in edits.lot_fields[update.id]:
            given = lot.get("skip", [])
            lot["skip"] = [*given, *sorted(set(passed).difference(given))]
        edits.sources[place] = ("update_lots", position)
    for position, update in enumerate(events.update_tools):
        tool, place = tool_places[update.id]
        known, pm_windows = _windows(tool), tool.get("pm_windows", [])
        edits.tool_fields[update.id] = _apply(update, tool, "tool", edits.warnings)
        refuse(events, _keep_begun_pms(tool, pm_windows, past, position))
        edits.new_downtime[update.id] = sorted(_windows(tool) - known)
        edits.sources[place] = ("update_tools", position)
    for window in events.downtime:
        edits.new_downtime.setdefault(window.tool, []).append((window.start, window.end))
    for tool_id, windows in edits.new_downtime.items():
        tool = tool_places[tool_id][0]
        added = sorted(set(windows) - _windows(tool))
        tool["downtime"] = tool.get("downtime", []) + [{"start": s, "end": e} for s, e in added]
    for tool_id, fields in edits.tool_fields.items():
        if "down" in fields and tool_places[tool_id][0].get("down"):
            edits.new_downtime[tool_id].append((events.at, math.inf))
    for position, new_lot in enumerate(events.add_lots):
        edits.sources["lots", len(lots)] = ("add_lots", position)
        lots.append(new_lot.model_dump(exclude_none=True))
    return edits


def _keep_begun_pms(tool: Json, before: list[Json], past: Past, position: int) -> Iterator[Finding]:
    begun = {each["id"]: each for each in before if (tool["id"], each["id"]) in past.pm_starts}
    for index, window in enumerate(tool.get("pm_windows", [])):
        start = past.pm_starts.get((tool["id"], window["id"]), math.inf)
        if begun.pop(window["id"], window) != window and window["earliest"] > start:
            message = f"is that of a PM which began at minute {start:g}; give the next another"
            yield ("update_tools", position, "pm_windows", index, "id"), message
    if begun:
        tool["pm_windows"] = [*tool.get("pm_windows", []), *begun.values()]


def _windows(tool: Json) -> set[tuple[float, float]]:
    return {(window["start"], window["end"]) for window in tool.get("downtime", [])}


def _apply(update: Update, target: Json, noun: str, warnings: list[str]) -> set[str]:
    before, given = dict(target), update.changed_fields()
    if given.get("route", target.get("route")) != target.get("route"):
        for name in "last_step", "skip", "tools":  # they name steps of the other route
            target.pop(name, None)
    target |= given
    for name in update.clear:
        target.pop(name, None)
    nulls = update.model_fields_set - given.keys()
    if kept := sorted(nulls & target.keys() & {"ready_at", "due", "setup"}):
        warnings.append(
            f"The {noun} {update.id!r} keeps its `{kept[0]}`: null changes nothing."
            f' To remove it, send "clear": ["{kept[0]}"].'
        )
    return {name for name in before | target if before.get(name) != target.get(name)}


def _findings(events: Events, now: float, lots: set[str], tools: set[str]) -> Iterator[Finding]:
    if events.at < now:
        yield ("at",), f"is minute {events.at:g}, before the parent's `now`, which is {now:g}"
    for position, lot in enumerate(events.add_lots):
        if lot.id in lots:
            yield ("add_lots", position, "id"), "is taken; change that lot with `update_lots`"
    for position, lot_id in enumerate(events.remove_lots):
        if lot_id not in lots:
            yield ("remove_lots", position), f"names lot {lot_id!r}, which does not exist"
    yield from _update_findings("update_lots", events.update_lots, "lot", lots)
    yield from _update_findings("update_tools", events.update_tools, "tool", tools)
    for position, window in enumerate(events.downtime):
        if window.tool not in tools:
            message = f"names tool {window.tool!r}, which does not exist"
            yield ("downtime", position, "tool"), message


def _update_findings(
    field: str, updates: Sequence[Update], noun: str, known: set[str]
) -> Iterator[Finding]:
    first: dict[str, int] = {}
    for position, update in enumerate(updates):
        if update.id not in known:
            yield (field, position, "id"), f"names a {noun} that does not exist"
        elif (earlier := first.setdefault(update.id, position)) != position:
            yield (field, position, "id"), f"repeats entry {earlier}; join the two"
