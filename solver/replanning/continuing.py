"""The instance that continues a schedule, and the schedules that its search starts from."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fabsched.solver.model import Instance, ParentSchedule, ScheduleTable
from fabsched.solver.model.fixed_checks import fixed_findings
from fabsched.solver.model.lot_checks import course_findings
from fabsched.solver.model.validation import (
    Fault,
    Finding,
    InputError,
    Location,
    pointer_to,
    read,
    refuse,
)
from fabsched.solver.replanning.events import Edits, Events, edit
from fabsched.solver.replanning.freezing import freeze
from fabsched.solver.replanning.frozen_window import Item
from fabsched.solver.replanning.parent import History, ParentReader

_PLACE = re.compile(r"/lots/\d+|/stations/\d+/tools/\d+")


@dataclass(frozen=True)
class Continuation:
    instance: Instance
    parent_schedules: list[ParentSchedule]  # one for each schedule given
    history: History
    warnings: list[str]


def continuation(
    parent: dict[str, Any],
    schedules: Sequence[ScheduleTable],
    history: History | None,
    events: Events,
) -> Continuation:
    """Continue the first schedule. The others, from the same front, give the search more starts.

    `parent` is its instance's JSON. Raises an `InputError` whose faults point into `events`.
    """
    history = history or History.before_any_replan(parent)
    reader = ParentReader(parent, events.at + events.freeze_minutes)
    edits = edit(parent, events, reader.past(schedules[0], events.at))
    child = _validated(edits)
    kept, warnings = freeze(child, reader, schedules[0], events, edits, history)
    _refuse_clashes_with_the_past(child, _touched(kept, events), events)
    child.fixed = [item.activity for item in kept]

    revived = {
        each.id
        for each in events.update_lots
        if "last_step" in [*each.changed_fields(), *each.clear]
    }
    removed = _remove_lots(child, (history.removed_lots - revived) | set(events.remove_lots))
    if events.actuals or events.update_lots or events.update_tools:
        refuse(events, _broken_dedications(child, events))
    ran = history.reported.keys() | {(each.lot, each.step) for each in events.actuals}
    reported = {
        (each.lot, each.step): each.end <= events.at
        for each in child.fixed
        if each.lot is not None and each.step is not None and (each.lot, each.step) in ran
    }
    starts = [reader.parent_schedule(schedule, child, edits) for schedule in schedules]
    return Continuation(child, starts, History(reported, removed), edits.warnings + warnings)


def _validated(edits: Edits) -> Instance:
    sources = {pointer_to(place): pointer_to(event) for place, event in edits.sources.items()}

    def in_events(fault: Fault) -> Fault:
        place = _PLACE.match(fault.pointer)
        source = place and sources.get(place[0])
        pointer = source + fault.pointer[place.end() :] if place and source else ""
        return Fault(pointer=pointer, detail=fault.detail)

    try:
        # The events' times are checked, and the parent's were accepted once.
        return read(Instance, edits.instance, max_minutes=math.inf)
    except InputError as invalid:
        raise InputError([in_events(fault) for fault in invalid.faults]) from None


def _touched(kept: list[Item], events: Events) -> list[Item]:
    """All else was valid in the parent, and still is."""
    batches = {item.activity.batch for item in kept if item.actual is not None} - {None}
    lots = {each.id for each in events.update_lots} | {each.lot for each in events.actuals}
    lots |= {item.activity.lot or "" for item in kept if item.activity.batch in batches}
    tools = {each.id for each in events.update_tools}
    return [
        item
        for item in kept
        if item.activity.lot in lots or (item.activity.plan and item.activity.tool in tools)
    ]


def _refuse_clashes_with_the_past(child: Instance, kept: list[Item], events: Events) -> None:
    lot_updates = {each.id: position for position, each in enumerate(events.update_lots)}
    tool_updates = {each.id: position for position, each in enumerate(events.update_tools)}

    def blame(location: Location, predicate: str) -> tuple[Location, str]:
        item = kept[int(location[1])]
        activity = item.activity
        if item.actual is not None:
            return ("actuals", item.actual), f"cannot be fixed: its `{location[2]}` {predicate}"
        place: Location = ()
        if activity.lot in lot_updates:
            place = ("update_lots", lot_updates[activity.lot])
        elif activity.tool in tool_updates:
            place = ("update_tools", tool_updates[activity.tool])
        past = f"the {activity.kind} at minute {activity.start:g}, which is past"
        return place, f"does not fit {past}: its `{location[2]}` {predicate}"

    part = child.model_copy(update={"fixed": [item.activity for item in kept]})
    refuse(events, (blame(*finding) for finding in fixed_findings(part)))


def _broken_dedications(child: Instance, events: Events) -> Iterator[Finding]:
    """A step must use the tool of one that is now fixed, and cannot."""
    sources: dict[str, Location] = {
        **{each.id: ("update_lots", at) for at, each in enumerate(events.update_lots)},
        **{each.lot: ("actuals", at) for at, each in enumerate(events.actuals)},
    }
    for place, predicate in course_findings(child, child.fixed):
        lot = child.lots[int(place[1])].id
        yield sources.get(lot, ()), f"means that lot {lot!r} {predicate}"


def _remove_lots(child: Instance, removed: frozenset[str]) -> frozenset[str]:
    """Returns those that stay in the instance for the sake of their fixed work."""
    last_fixed: dict[str | None, int] = {}
    for activity in child.fixed:
        last_fixed[activity.lot] = max(activity.step or 0, last_fixed.get(activity.lot, 0))
    child.lots = [lot for lot in child.lots if lot.id not in removed or lot.id in last_fixed]
    for lot in (lot for lot in child.lots if lot.id in removed):
        lot.last_step, lot.due = last_fixed[lot.id], None
    return frozenset(lot_id for lot_id in removed if lot_id in last_fixed)
