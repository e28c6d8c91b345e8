"""The changes to lots and tools, made in the JSON of the parent's instance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fabsched.solver.model.instance import Json
from fabsched.solver.model.validation import Finding, Location, refuse
from fabsched.solver.replanning.events import Events, Update


@dataclass(frozen=True)
class Edits:
    instance: Json  # with nothing fixed, and the removed lots still in it
    lot_fields: dict[str, set[str]]  # those that now have another value, by id
    tool_fields: dict[str, set[str]]
    new_downtime: dict[str, list[tuple[float, float]]]
    sources: dict[Location, Location]  # for a place in the instance, the event that changed it
    warnings: list[str]


def edit(parent: Json, events: Events) -> Edits:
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
        edits.lot_fields[update.id] = _apply(update, lot, "lot", edits.warnings)
        edits.sources[place] = ("update_lots", position)
    for position, update in enumerate(events.update_tools):
        tool, place = tool_places[update.id]
        known = _windows(tool)
        edits.tool_fields[update.id] = _apply(update, tool, "tool", edits.warnings)
        edits.new_downtime[update.id] = sorted(_windows(tool) - known)
        edits.sources[place] = ("update_tools", position)
    for window in events.downtime:
        edits.new_downtime.setdefault(window.tool, []).append((window.start, window.end))
    for tool_id, windows in edits.new_downtime.items():
        tool = tool_places[tool_id][0]
        added = sorted(set(windows) - _windows(tool))
        tool["downtime"] = tool.get("downtime", []) + [{"start": s, "end": e} for s, e in added]
    for position, new_lot in enumerate(events.add_lots):
        edits.sources["lots", len(lots)] = ("add_lots", position)
        lots.append(new_lot.model_dump(exclude_none=True))
    return edits


def _windows(tool: Json) -> set[tuple[float, float]]:
    return {(window["start"], window["end"]) for window in tool.get("downtime", [])}


def _apply(update: Update, target: Json, noun: str, warnings: list[str]) -> set[str]:
    before, given = dict(target), update.changed_fields()
    if given.get("route", target.get("route")) != target.get("route"):
        target.pop("last_step", None)  # it was a step of the other route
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
            yield (
                ("downtime", position, "tool"),
                f"names tool {window.tool!r}, which does not exist",
            )


def _update_findings(
    field: str, updates: Sequence[Update], noun: str, known: set[str]
) -> Iterator[Finding]:
    first: dict[str, int] = {}
    for position, update in enumerate(updates):
        if update.id not in known:
            yield (field, position, "id"), f"names a {noun} that does not exist"
        elif (earlier := first.setdefault(update.id, position)) != position:
            yield (field, position, "id"), f"repeats entry {earlier}; join the two"
