"""New tools, updates of tools, and downtime."""

import math
from collections.abc import Iterator

from fabsched.solver.model import History, Json
from fabsched.solver.model.validation import (
    Finding,
    Location,
    refuse,
)
from fabsched.solver.replanning.edits import Edits, apply_update, differing_fields
from fabsched.solver.replanning.events import Downtime, Events, Update
from fabsched.solver.replanning.notices import Notices


def edit_tools(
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
        apply_update(update, tool, "tool", notices)
        _keep_ages(update, tool, before)
        refuse(events, _keep_begun_pms(tool, before, begun_pms, history, position))
        edits.new_downtime[update.id] = sorted(_windows(tool) - _windows(before))
        if update.changed_fields().get("down") is False or "down" in update.clear:
            _bring_up(tool, before, events.at, history)
        edits.tool_fields[update.id] = differing_fields(before, tool)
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
