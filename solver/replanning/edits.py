"""What the events have changed in an instance, and one update of a lot or a tool."""

from collections import defaultdict
from dataclasses import dataclass, field

from fabsched.solver.model import Instance, Json
from fabsched.solver.model.validation import (
    Location,
)
from fabsched.solver.replanning.events import Update
from fabsched.solver.replanning.notices import Notices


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


def apply_update(update: Update, target: Json, noun: str, notices: Notices) -> None:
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


def differing_fields(before: Json, after: Json) -> set[str]:
    return {name for name in before | after if before.get(name) != after.get(name)}
