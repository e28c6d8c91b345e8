"""Lots that come from an operation which is not one of their steps: split off, or rerouted."""

from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.lots import Lot
from fabsched.solver.replanning.carrying import restart
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item
from fabsched.solver.replanning.whereabouts import passed_until


def awaited_operations(draft: Draft, items: list[Item]) -> dict[str, Item]:
    """By lot, such an operation that was still running in the parent."""
    running = [each for each in items if each.activity.lot and each.activity.end > draft.parent.now]
    awaited = {}
    for item in (each for each in running if each.activity.history):
        lot, operation = draft.edits.old_lots[item.activity.lot or ""], item.activity
        delay = draft.fab.steps[operation.route or lot["route"]][item.step].delay
        if abs(lot.get("arrived_at", 0.0) - operation.end - delay) <= TOLERANCE:
            awaited[lot["id"]] = item
    by_step = {(each.activity.lot, each.step): each for each in running}
    for lot_id, source in draft.history.splits.items():
        if source in by_step:
            awaited[lot_id] = by_step[source]
    return awaited


def follow_awaited(draft: Draft, awaited: dict[str, Item]) -> None:
    """If the operation ends at another time, so does the wait. If it is undone, a split lot that
    was in it does it again too.
    """
    splits, draft.history.splits = draft.history.splits, {}
    for lot_id, item in awaited.items():
        lot, operation = draft.fab.lots[lot_id], item.activity
        source, own = draft.fab.lots[operation.lot or ""], draft.window.steps_of(lot_id)
        if lot_id in draft.history.positions or any(each.activity.reported for each in own):
            continue
        is_same_route = source.route == lot.route and not operation.route
        reached = max(draft.step_after_begun(source), passed_until(draft, source.id))
        is_undone = item.is_freed or not operation.reported
        if lot_id in splits and is_same_route and is_undone and reached <= item.step:
            draft.window.free(own)
            restart(draft, lot, reached, draft.at, [])
            continue
        end = min(draft.at, operation.end) if item.is_freed else operation.end
        later = end + draft.fab.step_of(operation).delay - lot.first_ready
        lot.arrived_at = lot.first_ready + later
        for deadline in (each for each in lot.deadlines if each.from_step == item.step):
            deadline.start_by += later
        draft.window.free(e for e in own if e.activity.start < lot.first_ready - TOLERANCE)
        if lot_id in splits and not item.is_freed and operation.end > draft.at:
            draft.history.splits[lot_id] = splits[lot_id]


def split_lots(draft: Draft) -> None:
    """Each new lot starts where its source has come to, with its clocks and its dedications."""
    for split in draft.events.split_lots:
        source, lot = draft.fab.lots[split.lot], draft.fab.lots[split.new_id]
        past = [item.activity for item in draft.begun_steps(source.id)]
        step = max(draft.step_after_begun(source), passed_until(draft, source.id))
        arrival = past[-1].end + draft.fab.step_of(past[-1]).delay if past else source.first_ready
        if past and past[-1].end > draft.at:
            draft.history.splits[lot.id] = source.id, past[-1].step or 0
        elif source.id in draft.history.splits and not past:
            draft.history.splits[lot.id] = draft.history.splits[source.id]
        elif step > draft.step_after_begun(source):
            arrival = draft.at
        lot.next_step, lot.arrived_at = source.next_step, source.arrived_at
        if lot.route != draft.edits.old_lots[lot.id]["route"]:
            lot.next_step, lot.arrived_at = step, arrival
            continue
        if lot.route == source.route:
            _share_what_is_carried(source, lot)
        restart(draft, lot, step, arrival, past)


def _share_what_is_carried(source: Lot, lot: Lot) -> None:
    lot.deadlines = [each for each in lot.deadlines if each.from_step is None]
    lot.deadlines += [each.model_copy() for each in source.deadlines if each.from_step is not None]
    lot.tools = [each for each in lot.tools if each.from_step is None]
    own = {each.step for each in lot.tools}
    lot.tools += [e for e in source.tools if e.from_step is not None and e.step not in own]
