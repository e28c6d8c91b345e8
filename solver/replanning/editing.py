"""The parent's instance with the events' edits, before anything is fixed in it."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from fabsched.solver.model import History, Instance, Json, read_without_fixed
from fabsched.solver.model.lot_checks import course_findings
from fabsched.solver.model.validation import (
    Fault,
    Finding,
    InputError,
    Location,
    pointer_to,
    refuse,
)
from fabsched.solver.replanning.events import Downtime, Events, Update
from fabsched.solver.replanning.notices import Notices

_PLACE = re.compile(r"/lots/\d+|/routes/\d+|/stations/\d+/tools/\d+")


@dataclass
class Edits:
    instance: Instance = field(init=False)  # the removed lots are still in it
    old_lots: dict[str, Json]  # as the parent had them; a lot that is split off has its source's
    old_tools: dict[str, Json]
    # By id, the fields that now have another value.
    lot_fields: dict[str, set[str]] = field(default_factory=dict)
    tool_fields: dict[str, set[str]] = field(default_factory=dict)
    # For a place in the instance, the event that changed it.
    sources: dict[Location, Location] = field(default_factory=dict)
    # By tool. It has no end on a tool that is now `down`.
    new_downtime: dict[str, list[tuple[float, float]]] = field(
        default_factory=lambda: defaultdict(list)
    )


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
    refuse(events, _findings(events, parent, edits, history))
    lots, routes = [*map(dict, parent["lots"])], list(parent["routes"])
    for position, route in enumerate(events.add_routes):
        edits.sources["routes", len(routes)] = ("add_routes", position)
        routes.append(route.model_dump(exclude_none=True))
    _edit_tools(stations, events, edits, history, begun_pms, notices)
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
        _apply(update, lot, "lot", notices)
        next_steps[number] = lot["next_step"] = before["next_step"]
        edits.lot_fields[update.id] = edits.lot_fields.get(update.id, set()) | _differing(
            before, lot
        )
        lot["next_step"] = 0
        sources["lots", number] = ("update_lots", position)
    return next_steps


def _edit_tools(
    stations: list[Json],
    events: Events,
    edits: Edits,
    history: History,
    begun_pms: dict[tuple[str, str], float],
    notices: Notices,
) -> None:
    sources = edits.sources
    numbers = {station["id"]: number for number, station in enumerate(stations)}
    for position, new_tool in enumerate(events.add_tools):
        if (number := numbers.setdefault(new_tool.station, len(stations))) == len(stations):
            stations.append({"id": new_tool.station, "tools": []})
        own = stations[number]["tools"]
        sources["stations", number, "tools", len(own)] = ("add_tools", position)
        own.append(new_tool.model_dump(exclude={"station"}, exclude_none=True))
    places: dict[str, tuple[Json, Location]] = {
        tool["id"]: (tool, ("stations", number, "tools", position))
        for number, station in enumerate(stations)
        for position, tool in enumerate(station["tools"])
    }
    for pm in events.pm_actuals:  # one that was assumed and dropped may turn out to have run later
        dropped, tool = history.dropped_windows.get(pm.tool, {}), places.get(pm.tool, ({}, ()))[0]
        if pm.plan in dropped and (pm.end is None or pm.end > tool["idle_since"]):
            tool["pm_windows"] = [*tool["pm_windows"], dropped.pop(pm.plan).model_dump()]
    for position, update in enumerate(events.update_tools):
        tool, place = places[update.id]
        before = dict(tool)
        _apply(update, tool, "tool", notices)
        _keep_ages(update, tool, before)
        refuse(events, _keep_begun_pms(tool, before, begun_pms, history, position))
        edits.new_downtime[update.id] = sorted(_windows(tool) - _windows(before))
        if update.changed_fields().get("down") is False or "down" in update.clear:
            _bring_up(tool, before, events.at, history)
        edits.tool_fields[update.id] = _differing(before, tool)
        sources[place] = ("update_tools", position)
    for window in events.downtime:
        _add_downtime(places[window.tool][0], window, events.at, edits, history, notices)
    for tool_id in edits.tool_fields:
        if places[tool_id][0].get("down") and not edits.old_tools.get(tool_id, {}).get("down"):
            edits.new_downtime[tool_id].append((events.at, math.inf))
            history.down_since.setdefault(tool_id, events.at)


def _add_downtime(
    tool: Json, window: Downtime, at: float, edits: Edits, history: History, notices: Notices
) -> None:
    """One with no end takes the tool `down`, until it is sent again with an end."""
    tool_id, start = window.tool, window.start
    edits.new_downtime[tool_id].append((start, math.inf if window.end is None else window.end))
    if window.end is None:
        history.down_since[tool_id] = min(start, history.down_since.get(tool_id, at))
        tool["down"] = True
        edits.tool_fields.setdefault(tool_id, set()).add("down")
    elif history.down_since.get(tool_id) == start and edits.old_tools.get(tool_id, {}).get("down"):
        del history.down_since[tool_id]
        tool["down"] = False
    elif (tool.get("down") and window.end <= at) or any(
        s == start and e > max(at, window.end) for s, e in _windows(tool)
    ):
        notices.add(
            "still down",
            f"Tool {tool_id!r} stays down after the downtime that is added. If it is back, send"
            ' "down": false in `update_tools`.',
        )
    if window.end is not None and (start, window.end) not in _windows(tool):
        tool["downtime"] = [*tool.get("downtime", []), {"start": start, "end": window.end}]


def _bring_up(tool: Json, before: Json, at: float, history: History) -> None:
    """Any downtime that is under way ends now, unless this very update gives it."""
    under_way, is_listed = _windows(before), _windows(tool) != _windows(before)
    tool["downtime"] = [
        each | {"end": at}
        if each["start"] <= at < each["end"] and (each["start"], each["end"]) in under_way
        else each
        for each in tool.get("downtime", [])
    ]
    if (since := history.down_since.pop(tool["id"], at)) < at and not is_listed:
        tool["downtime"].append({"start": since, "end": at})


def _keep_ages(update: Update, tool: Json, before: Json) -> None:
    """The age of a tool whose past is dropped comes from that past, unless the update gives one."""
    if "idle_since" in before:
        ages = {plan["id"]: plan["age"] for plan in before["maintenance"]}
        for place, given in enumerate(getattr(update, "maintenance", None) or ()):
            if "age" not in given.model_fields_set:
                tool["maintenance"][place]["age"] = ages.get(given.id or str(place), 0.0)


def _keep_begun_pms(
    tool: Json,
    before: Json,
    begun_pms: dict[tuple[str, str], float],
    history: History,
    position: int,
) -> Iterator[Finding]:
    """A new list of windows neither drops one whose PM has begun, nor brings one back."""
    tool_id, windows = tool["id"], tool.get("pm_windows", [])
    if windows is before.get("pm_windows"):
        return
    begun = {w["id"]: w for w in before.get("pm_windows", []) if (tool_id, w["id"]) in begun_pms}
    for index, window in enumerate(windows):
        start = begun_pms.get((tool_id, window["id"]), math.inf)
        if begun.get(window["id"], window) != window and window["earliest"] > start:
            message = f"is that of a PM which began at minute {start:g}; give the next another"
            yield ("update_tools", position, "pm_windows", index, "id"), message
    dropped, since = history.dropped_windows.pop(tool_id, {}), before.get("idle_since", 0)
    done = {
        each["id"]: old
        for each in windows
        if (old := dropped.get(each["id"])) and each["earliest"] <= max(since, old.earliest)
    }
    if done:
        history.dropped_windows[tool_id] = done
    listed = [
        each | {"cost": begun.pop(each["id"], each)["cost"]}
        for each in windows
        if each["id"] not in done
    ]
    tool["pm_windows"] = [*listed, *begun.values()]


def _windows(tool: Json) -> set[tuple[float, float]]:
    return {(window["start"], window["end"]) for window in tool.get("downtime", [])}


def _apply(update: Update, target: Json, noun: str, notices: Notices) -> None:
    target |= (given := update.changed_fields())
    for name in update.clear:
        target.pop(name, None)
    nulls = update.model_fields_set - given.keys()
    if kept := sorted(nulls & target.keys() & {"ready_at", "due", "setup"}):
        notices.add(
            "null",
            f"The {noun} {update.id!r} keeps its `{kept[0]}`: null changes nothing."
            f' To remove it, send "clear": ["{kept[0]}"].',
        )


def _differing(before: Json, after: Json) -> set[str]:
    return {name for name in before | after if before.get(name) != after.get(name)}


def _findings(events: Events, parent: Json, edits: Edits, history: History) -> Iterator[Finding]:
    if events.at < (now := parent["now"]):
        yield ("at",), f"is minute {events.at:g}, before the parent's `now`, which is {now:g}"
    if (events.drop_before or -math.inf) > events.at:
        yield ("drop_before",), f"is minute {events.drop_before:g}, which is after `at`"
    lots, tools = set(edits.old_lots), set(edits.old_tools)
    for position, lot in enumerate(events.add_lots):
        if lot.id in edits.old_lots:
            yield ("add_lots", position, "id"), "is taken; change that lot with `update_lots`"
        lots.add(lot.id)
    for position, split in enumerate(events.split_lots):
        if split.lot not in lots:
            yield ("split_lots", position, "lot"), no_such_lot(split.lot, history)
        if split.new_id in lots:
            yield ("split_lots", position, "new_id"), "is already the id of another lot"
        lots.add(split.new_id)
    for position, lot_id in enumerate(events.remove_lots):
        if lot_id not in lots and history.dropped_before is None:
            yield ("remove_lots", position), no_such_lot(lot_id, history)
    routes = {route["id"] for route in parent["routes"]}
    for position, route in enumerate(events.add_routes):
        if route.id in routes:
            yield ("add_routes", position, "id"), "is already the id of another route"
        routes.add(route.id)
    stations = {station["id"] for station in parent["stations"]}
    stations |= {step.station for route in events.add_routes for step in route.steps}
    for position, tool in enumerate(events.add_tools):
        if tool.id in tools:
            yield ("add_tools", position, "id"), "is taken; change that tool with `update_tools`"
        if tool.station not in stations:
            message = f"names station {tool.station!r}, which does not exist and is in no new route"
            yield ("add_tools", position, "station"), message
        tools.add(tool.id)
    yield from _update_findings("update_lots", events.update_lots, "lot", lots)
    yield from _update_findings("update_tools", events.update_tools, "tool", tools)
    for position, window in enumerate(events.downtime):
        if window.tool not in tools:
            message = f"names tool {window.tool!r}, which does not exist"
            yield ("downtime", position, "tool"), message
        if window.end is None and window.start > events.at:
            yield ("downtime", position, "end"), "is required, since it starts after `at`"


def no_such_lot(lot_id: str, history: History) -> str:
    hint = ". If `drop_before` has taken it for finished, send it again in `add_lots`"
    return f"names lot {lot_id!r}, which does not exist" + hint * (
        history.dropped_before is not None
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
