"""The checks of an instance's ids, and of what refers to them."""

from collections.abc import Iterable, Iterator, Mapping

from pydantic import BaseModel

from fabsched.solver.model.routes import StepNames
from fabsched.solver.model.validation.fields import MAX_ID_LENGTH, Finding, Location

_Placed = tuple[Location, object]


def reference_findings(instance: object) -> Iterator[Finding]:
    """Ids are unique and what they refer to exists. Works on data of any shape, valid or not."""
    stations, routes, lots, resources = (
        list(_children((), instance, name)) for name in ("stations", "routes", "lots", "resources")
    )
    tools = [placed for place, station in stations for placed in _children(place, station, "tools")]
    for noun, group in (("station", stations), ("tool", tools), ("route", routes), ("lot", lots)):
        yield from _repeats(noun, group)
    yield from _repeats("resource", resources)

    tools_at = {
        _text(station, "id"): {_text(tool, "id") for _, tool in _children((), station, "tools")}
        for _, station in stations
    }
    resource_ids = {_text(resource, "id") for _, resource in resources}
    if stations or _field(instance, "stations") == []:
        tool_ids = {_text(tool, "id") for _, tool in tools}
        for place, resource in resources:
            if (name := _text(resource, "at")) and name not in tool_ids:
                yield (*place, "at"), f"names tool {name!r}, which does not exist"
        for route_place, route in routes:
            for place, step in _children(route_place, route, "steps"):
                yield from _step_findings(place, step, tools_at)
                for entry, used in _children(place, step, "resources"):
                    if isinstance(used, str) and used not in resource_ids:
                        message = f"names resource {used[:MAX_ID_LENGTH]!r}, which is not"
                        yield entry, f"{message} among the instance's `resources`"

    route_ids = {_text(route, "id") for _, route in routes}
    if routes or _field(instance, "routes") == []:
        for place, lot in lots:
            if (name := _text(lot, "route")) and name not in route_ids:
                yield (*place, "route"), f"names route {name!r}, which does not exist"


def next_step_findings(instance: object) -> Iterator[Finding]:
    """For data with other faults, which would hide this commonest one: text that names no step."""
    names = {
        _text(route, "id"): StepNames(
            _text(route, "id"), (_text(step, "id") for _, step in _children((), route, "steps"))
        )
        for _, route in _children((), instance, "routes")
    }
    for place, lot in _children((), instance, "lots"):
        if (step := _text(lot, "next_step")) and (route := _text(lot, "route")) in names:
            try:
                names[route].place_of(step)
            except ValueError as error:
                yield (*place, "next_step"), str(error)


def _step_findings(
    place: Location, step: object, tools_at: Mapping[str, set[str]]
) -> Iterator[Finding]:
    if not (station := _text(step, "station")):
        return
    if station not in tools_at:
        yield (*place, "station"), f"names station {station!r}, which does not exist"
        return
    qualified = list(_children(place, step, "tools"))
    yield from _repeats("qualified tool", qualified)
    for tool_place, tool in qualified:
        if (name := _text(tool, "id")) and name not in tools_at[station]:
            yield (*tool_place, "id"), f"names tool {name!r}, which is not in station {station!r}"


def _repeats(noun: str, group: Iterable[_Placed]) -> Iterator[Finding]:
    seen: set[str] = set()
    for place, item in group:
        if (name := _text(item, "id")) and name in seen:
            yield (*place, "id"), f"is already the id of another {noun}"
        seen.add(name)


def _field(item: object, name: str) -> object:
    if isinstance(item, dict):
        return item.get(name)
    return getattr(item, name, None) if isinstance(item, BaseModel) else None


def _text(item: object, name: str) -> str:
    value = _field(item, name)
    return value if isinstance(value, str) and len(value) <= MAX_ID_LENGTH else ""


def _children(place: Location, item: object, name: str) -> Iterator[_Placed]:
    children = _field(item, name)
    if isinstance(children, list | tuple):
        for position, child in enumerate(children):
            yield (*place, name, position), child
