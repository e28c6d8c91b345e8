"""Deciding what is fixed in the new instance."""

from fabsched.solver.model.checker.lookup import Fab
from fabsched.solver.model.checker.report import describe
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.model.validation import refuse
from fabsched.solver.replanning import actuals, breaking
from fabsched.solver.replanning.earlier import Earlier
from fabsched.solver.replanning.editing import Edits
from fabsched.solver.replanning.events import Events
from fabsched.solver.replanning.history import History
from fabsched.solver.replanning.window import FrozenWindow, Item

_MOST_NAMED = 20


def freeze(
    child: Instance,
    earlier: Earlier,
    schedule: ScheduleTable,
    events: Events,
    edits: Edits,
    history: History,
) -> tuple[list[Item], list[str]]:
    """What stays, and warnings of begun work that does not. `events` get their planned tools."""
    fab = Fab(child)
    planned = earlier.planned_tools(schedule, {actual.lot for actual in events.actuals})
    for actual in events.actuals:
        actual.tool = actual.tool or planned.get((actual.lot, actual.step))
    refuse(events, actuals.reference_findings(events.actuals, fab))

    items = [Item(activity) for activity in earlier.frozen(schedule)]
    free_batch = int(schedule.activities["batch"].max(initial=0)) + 1
    window = FrozenWindow(actuals.with_actuals(items, events.actuals, free_batch))
    in_downtime = set(breaking.in_new_downtime(window, edits))
    _mark_facts(window, history, in_downtime)
    window.free(in_downtime)
    window.free(breaking.under_actuals(window))
    window.free(breaking.out_of_turn(window, edits, fab, events.at))

    changed_lots = {lot for lot, fields in edits.lot_fields.items() if "wafers" in fields}
    touched = {
        *edits.tool_fields,
        *(actual.tool for actual in events.actuals),
        *(planned.get((actual.lot, actual.step)) for actual in events.actuals),
        *(item.activity.tool for lot in changed_lots for item in window.of_lot.get(lot, [])),
    }
    for tool in (tool for tool in child.tools if tool.id in touched):
        changed, on_tool = edits.tool_fields.get(tool.id, set()), window.on_tool.get(tool.id, [])
        window.free(breaking.against_rules(on_tool, tool, changed, fab, events.at))

    refuse(events, actuals.order_findings(window, fab))
    kept = window.kept()
    actuals.unnumber_lone_operations(kept)
    removed = history.removed_lots | set(events.remove_lots)
    begun = [
        item
        for item in window.items
        if item.is_freed and item.activity.start < events.at and item.activity.lot not in removed
    ]
    return kept, _warnings([item for item in begun if item.activity.kind != "setup"], in_downtime)


def _mark_facts(window: FrozenWindow, history: History, in_downtime: set[Item]) -> None:
    """Earlier actuals, and the steps before them. Downtime can cut short one that still ran."""
    for lot_id, items in window.of_lot.items():
        has_run = False
        for item in reversed(items):
            if item.actual is None:
                had_ended = history.reported.get((lot_id, item.activity.step or 0))
                is_sure = had_ended or (had_ended is not None and item not in in_downtime)
                item.is_fact = has_run or is_sure
                has_run |= had_ended is not None


def _warnings(begun: list[Item], in_downtime: set[Item]) -> list[str]:
    interrupted = [item.activity for item in begun if item in in_downtime]
    warnings = [
        f"Downtime of tool {each.tool!r} interrupts {describe(each)}, which runs again in full."
        for each in interrupted[:_MOST_NAMED]
    ]
    if len(interrupted) > _MOST_NAMED:
        warnings.append(f"Downtime interrupts {len(interrupted) - _MOST_NAMED:,} more.")
    if others := [item.activity for item in begun if item not in in_downtime]:
        named = ", ".join(describe(each) for each in others[:_MOST_NAMED])
        more = f" and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
        warnings.append(
            f"Work that was to start before `at` cannot have run as planned, and is planned again:"
            f" {named}{more}. Send actuals for any of it that did run."
        )
    return warnings
