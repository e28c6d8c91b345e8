"""The checks that the events name what exists, and add nothing twice."""

import math
from collections.abc import Iterator, Sequence

from fabsched.solver.model import History, Json
from fabsched.solver.model.validation import (
    Finding,
)
from fabsched.solver.replanning.edits import Edits
from fabsched.solver.replanning.events import Events, Update


def event_findings(
    events: Events, parent: Json, edits: Edits, history: History
) -> Iterator[Finding]:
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
