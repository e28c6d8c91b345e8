"""The instance that continues a schedule, stage by stage.

Two principles decide most cases. What the floor reports is a fact, unless it contradicts itself.
And the past never changes: an edit holds from `at` on.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from fabsched.solver.model import History, Instance, Json, Origin, Timetable
from fabsched.solver.replanning import arrivals, breaches, past, whereabouts
from fabsched.solver.replanning.actuals import Actuals
from fabsched.solver.replanning.batches import form_batches
from fabsched.solver.replanning.carrying import overrule_lost_dedications
from fabsched.solver.replanning.clashes import settle_clashes
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.dropping import drop_finished_work
from fabsched.solver.replanning.editing import edit, refuse_dead_ends
from fabsched.solver.replanning.events import Events
from fabsched.solver.replanning.freezing import free_what_cannot_stay, mention_undone_work
from fabsched.solver.replanning.frozen_window import FrozenWindow, Item, unnumber_lone_operations
from fabsched.solver.replanning.notices import Notices
from fabsched.solver.replanning.parent import ParentPlan
from fabsched.solver.replanning.rerouting import Reroutes


@dataclass(frozen=True)
class Continuation:
    instance: Instance
    origin: Origin
    warnings: list[str]


def continuation(
    parent: Json, schedules: Sequence[Timetable], history: History | None, events: Events
) -> Continuation:
    """Continue the first schedule. The others, from the same front, give the search more starts.

    `parent` is its instance's JSON, and `history` is its own if it is a replan too. Raises an
    `InputError` whose faults point into `events`.
    """
    plan = ParentPlan(parent, schedules[0])
    frozen = plan.frozen(events.at + events.freeze_minutes, not events.lift_freeze, history)
    draft = _first_draft(parent, plan, history, events)
    items = [Item(each, was_history=bool(each.history)) for each in frozen]

    past.keep_tools_past(draft, items)
    awaited = arrivals.awaited_operations(draft, items)
    reroutes = Reroutes(draft, items)
    positions = whereabouts.read_positions(draft)
    actuals = Actuals(draft, items)
    form_batches(draft, items)
    draft.window = FrozenWindow(items)
    settle_clashes(draft)
    reroutes.keep_same_pasts(positions)
    past.keep_lots_past(draft, reroutes.old_routes)

    # A lot that is split off or rerouted is followed last, once it is known where it starts from.
    last = dict.fromkeys([*(each.new_id for each in events.split_lots), *reroutes.old_routes])
    reached = whereabouts.follow_reports(
        draft, [lot for lot in draft.fab.lots if lot not in last], positions, reroutes.next_steps
    )
    interrupted = free_what_cannot_stay(draft)
    arrivals.follow_awaited(draft, awaited)
    arrivals.split_lots(draft)
    reroutes.start_new_routes()
    reached |= whereabouts.follow_reports(draft, last, positions, reroutes.next_steps)
    breaches.mention_breaches(draft)
    for lot_id, step in reached.items():
        whereabouts.close_gaps(draft, draft.fab.lots[lot_id], step, lot_id in positions)
    past.overrule_lot_edits(draft)
    mention_undone_work(draft, interrupted)
    breaches.mention_assumptions(draft)

    kept = draft.window.kept()
    unnumber_lone_operations(kept)
    child = draft.instance
    child.fixed = [item.activity for item in kept]
    _end_removed_lots(draft)
    overrule_lost_dedications(draft)
    refuse_dead_ends(draft.edits, events)
    if events.drop_before is not None:
        dropped = drop_finished_work(draft, events.drop_before)
        child.fixed = [item.activity for item in kept if item not in dropped]
    _forget_lots_that_left(draft)

    new_pms = [
        *actuals.unplanned_pms,
        *(
            (tool, None)
            for tool, fields in draft.edits.tool_fields.items()
            if "maintenance" in fields
        ),
    ]
    settled = [item.activity for item in kept if _settles_its_step(item)]
    starts, gone = plan.starts_for(child, schedules, settled, reroutes.old_routes, new_pms)
    return Continuation(child, Origin(starts, gone, draft.history), draft.notices.sentences())


def _first_draft(parent: Json, plan: ParentPlan, history: History | None, events: Events) -> Draft:
    history = history.model_copy(update={"reported": []}, deep=True) if history else History()
    planned = plan.pms() if events.update_tools else []
    begun_pms = {(pm.tool, pm.plan or ""): pm.start for pm in planned if pm.start < events.at}
    begun_pms |= {(pm.tool, pm.plan): pm.start for pm in events.pm_actuals}
    notices = Notices()
    edits = edit(parent, events, history, begun_pms, notices)
    for update in events.update_lots:
        if "last_step" in [*update.changed_fields(), *update.clear]:
            history.removed_lots.discard(update.id)
    history.removed_lots |= set(events.remove_lots)
    draft = Draft(events, plan, edits, history, notices)
    for lot_id in (each for each in events.remove_lots if each not in draft.fab.lots):
        notices.add("left", f"Lot {lot_id!r} is to be removed, but is no longer in the instance.")
    return draft


def _settles_its_step(item: Item) -> bool:
    """Whether the parent's operation of that step is now in the past."""
    return item.activity.lot is not None and not item.was_history


def _end_removed_lots(draft: Draft) -> None:
    """One that has fixed work stays in the instance for its sake."""
    removed, child = draft.history.removed_lots, draft.instance
    child.lots = [e for e in child.lots if e.id not in removed or draft.window.all_of(e.id)]
    for lot in (lot for lot in child.lots if lot.id in removed):
        end, lot.due = draft.step_after_begun(lot), None
        # No `last_step` can say that nothing is planned from step 0 on.
        lot.last_step, lot.on_hold = max(0, end - 1), lot.on_hold or not end


def _forget_lots_that_left(draft: Draft) -> None:
    history, lots = draft.history, {lot.id for lot in draft.instance.lots}
    history.removed_lots &= lots
    history.positions = {lot: seen for lot, seen in history.positions.items() if lot in lots}
    since = history.dropped_before or 0.0
    edits = ((lot, [e for e in own if e[0] > since]) for lot, own in history.earlier_wafers.items())
    history.earlier_wafers = {lot: own for lot, own in edits if own and lot in lots}
    history.splits = {lot: each for lot, each in history.splits.items() if {lot, each[0]} <= lots}
