"""The parent's instance with the events' edits, before anything is fixed in it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fabsched.solver.model import History, Json, read_without_fixed
from fabsched.solver.model.lot_checks import course_findings
from fabsched.solver.model.validation import (
    Fault,
    InputError,
    Location,
    pointer_to,
    refuse,
)
from fabsched.solver.replanning.edits import Edits, apply_update, differing_fields
from fabsched.solver.replanning.event_checks import event_findings
from fabsched.solver.replanning.events import Events
from fabsched.solver.replanning.notices import Notices
from fabsched.solver.replanning.tool_edits import edit_tools

_PLACE = re.compile(r"/lots/\d+|/routes/\d+|/stations/\d+/tools/\d+")


def edit(
    parent: Json,
    events: Events,
    history: History,
    begun_pms: dict[tuple[str, str], float],
    notices: Notices,
) -> Edits:
    """`begun_pms` holds starts by tool and window. An `InputError` points into `events`."""
    stations = [{**each, "tools": [*map(dict, each["tools"])]} for each in parent["stations"]]
    edits = Edits(
        {lot["id"]: lot for lot in parent["lots"]},
        {tool["id"]: tool for station in parent["stations"] for tool in station["tools"]},
    )
    refuse(events, event_findings(events, parent, edits, history))
    lots, routes = [*map(dict, parent["lots"])], list(parent["routes"])
    for position, route in enumerate(events.add_routes):
        edits.sources["routes", len(routes)] = ("add_routes", position)
        routes.append(route.model_dump(exclude_none=True))
    edit_tools(stations, events, edits, history, begun_pms, notices)
    next_steps = _edit_lots(lots, routes, events, edits, notices)
    fields = parent | {"stations": stations, "routes": routes, "lots": lots, "now": events.at}
    with _pointing_to_events(edits.sources):
        edits.instance = read_without_fixed(fields)
    for number, step in next_steps.items():
        edits.instance.lots[number].next_step = step
    return edits


def refuse_dead_ends(edits: Edits, events: Events) -> None:
    """Once the instance has its `fixed`: some tool must be able to run each step that is left."""
    instance, sources = edits.instance, edits.sources
    names = {"actuals": "lot", "positions": "lot", "split_lots": "new_id"}
    by_id: dict[str, Location] = {
        getattr(each, key): (name, at)
        for name, key in (names | {"add_lots": "id", "update_lots": "id"}).items()
        for at, each in enumerate(getattr(events, name))
    }
    resized = [
        ("update_tools", at, "max_wafers")
        for at, each in enumerate(events.update_tools)
        if "max_wafers" in edits.tool_fields[each.id]
    ]
    for place, predicate in course_findings(instance):
        if place[0] != "lots":
            with _pointing_to_events(sources):
                refuse(instance, [(place, predicate)])
        lot = instance.lots[int(place[1])]
        event = by_id.get(lot.id, ())
        if event and event[0] in ("add_lots", "update_lots"):
            with _pointing_to_events({place[:2]: event}):
                refuse(instance, [(place, predicate)])
        field_name = f"its `{place[2]}` " if place[2:] else "it "
        message = f"leaves no way to plan lot {lot.id!r}: {field_name}{predicate}"
        refuse(events, [(next(iter(resized), event), message)])


@contextmanager
def _pointing_to_events(sources: dict[Location, Location]) -> Iterator[None]:
    pointers = {pointer_to(place): pointer_to(event) for place, event in sources.items()}

    def in_events(fault: Fault) -> Fault:
        place = _PLACE.match(fault.pointer)
        source = place and pointers.get(place[0])
        pointer = source + fault.pointer[place.end() :] if place and source else ""
        return Fault(pointer=pointer, detail=fault.detail)

    try:
        yield
    except InputError as invalid:
        raise InputError([in_events(fault) for fault in invalid.faults]) from None


def _edit_lots(
    lots: list[Json],
    routes: list[Json],
    events: Events,
    edits: Edits,
    notices: Notices,
) -> dict[int, int]:
    """Returns the `next_step` of each updated lot. What has run decides that, and not the edit."""
    sources = edits.sources
    for position, new_lot in enumerate(events.add_lots):
        sources["lots", len(lots)] = ("add_lots", position)
        lots.append(new_lot.model_dump(exclude_none=True))
    numbers = {lot["id"]: number for number, lot in enumerate(lots)}
    for position, split in enumerate(events.split_lots):
        source = lots[numbers[split.lot]]
        if split.wafers >= source["wafers"]:
            left = f"but lot {split.lot!r} has {source['wafers']}, and must keep one"
            refuse(events, [(("split_lots", position, "wafers"), f"is {split.wafers}, {left}")])
        source["wafers"] -= split.wafers
        edits.lot_fields[split.lot] = {"wafers"}
        numbers[split.new_id] = len(lots)
        sources["lots", len(lots)] = ("split_lots", position)
        lots.append(source | {"id": split.new_id, "wafers": split.wafers})
        edits.old_lots[split.new_id] = dict(lots[-1])
    lengths, next_steps = {route["id"]: len(route["steps"]) for route in routes}, {}
    for position, update in enumerate(events.update_lots):
        lot = lots[number := numbers[update.id]]
        before, given = dict(lot), update.changed_fields()
        if (route := given.get("route", lot["route"])) != lot["route"]:
            for name in "last_step", "skip", "tools":  # they name steps of the other route
                lot.pop(name, None)
            lot["deadlines"] = [
                each
                for each in lot["deadlines"]
                if "from_step" not in each and each["step"] < lengths.get(route, 0)
            ]
        apply_update(update, lot, "lot", notices)
        next_steps[number] = lot["next_step"] = before["next_step"]
        edits.lot_fields[update.id] = edits.lot_fields.get(update.id, set()) | differing_fields(
            before, lot
        )
        lot["next_step"] = 0
        sources["lots", number] = ("update_lots", position)
    return next_steps
