"""Where each lot is, by its actuals and its position: as planned, behind, ahead, or in rework.

A lot's fixed operations must be its first planned steps, in order. Where the floor says otherwise,
those that do not fit become history, and the lot restarts from a new `next_step`.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from fabsched.solver.model.activity import TOLERANCE
from fabsched.solver.model.checker.report import describe
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.validation import Finding, Location, refuse
from fabsched.solver.replanning.carrying import restart
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item


def read_positions(draft: Draft) -> dict[str, tuple[int, Location]]:
    """By lot: the step that it waits for, and the place in the request that says so."""
    positions: dict[str, tuple[int, Location]] = {}

    def findings() -> Iterator[Finding]:
        for index, entry in enumerate(draft.events.positions):
            place: Location = ("positions", index)
            if (lot := draft.fab.lots.get(entry.lot)) is None:
                yield from draft.unknown_lot(entry.lot, place)
                continue
            try:
                step = place_in_route(draft, lot, entry.next_step)
            except ValueError as error:
                yield (*place, "next_step"), str(error)
                continue
            other, source = positions.setdefault(lot.id, (step, place))
            if other != step:
                yield place, f"has lot {lot.id!r} at another step than entry {source[1]} has"

    refuse(draft.events, findings())
    return positions


def place_in_route(draft: Draft, lot: Lot, next_step: int | str) -> int:
    """A `ValueError` holds a predicate."""
    step, count = (
        draft.fab.step_names[lot.route].place_of(next_step),
        len(draft.fab.steps[lot.route]),
    )
    if step > count:
        raise ValueError(f"is {step}, but route {lot.route!r} has {count} steps, numbered from 0")
    return step


def follow_reports(
    draft: Draft,
    lot_ids: Iterable[str],
    positions: dict[str, tuple[int, Location]],
    next_steps: dict[str, int],
) -> dict[str, int]:
    """Returns, for each of these lots that is known to have come so far, the step it has reached.

    `next_steps` are from updates. Unlike a position, one says nothing of a running operation.
    """
    lots = {lot_id: draft.fab.lots[lot_id] for lot_id in lot_ids}
    for lot_id in dict.fromkeys(each.lot for each in draft.events.actuals if each.lot in lots):
        _follow_actuals(draft, lots[lot_id])
    _follow_positions(draft, {lot: each for lot, each in positions.items() if lot in lots})
    for lot_id, step in ((lot, step) for lot, step in next_steps.items() if lot in lots):
        if draft.has_visits(lots[lot_id], step, lots[lot_id].next_step):
            _go_back(draft, lots[lot_id], step, draft.at)
        for item in draft.window.steps_of(lot_id):
            if item.step < step and not item.has_begun(draft.at):
                _withdraw(draft, item)
        begun = [item.step for item in draft.begun_steps(lot_id)]
        if draft.has_visits(lots[lot_id], max(begun, default=lots[lot_id].next_step - 1) + 1, step):
            draft.history.positions[lot_id] = step, draft.at
    reached = {}
    for lot_id in lots:
        items = draft.window.steps_of(lot_id)
        if lot_id in draft.history.positions or any(item.activity.reported for item in items):
            reached[lot_id] = passed_until(draft, lot_id)
            mark_passed(draft, items, reached[lot_id])
    return reached


def mark_passed(draft: Draft, items: list[Item], reached: int) -> None:
    """A lot's steps before this one are done. An assumed one gives way to the reported ones."""
    passed, previous = [item for item in items if item.step < reached], None
    has_news = any(item.report or item.before for item in items)
    for item in passed:
        item.is_passed = True
        if not item.activity.reported:
            later = (e for e in items if e.step > item.step and e.activity.reported)
            if previous and item.activity.start < previous.activity.end - TOLERANCE:
                _withdraw(draft, item)
            elif has_news and (following := next(later, None)):
                _end_by(draft, [item], following.activity.start)
        previous = previous if item.is_freed else item


def _follow_actuals(draft: Draft, lot: Lot) -> None:
    """A step that comes again is rework."""
    window = draft.window
    facts = [item for item in window.steps_of(lot.id) if item.activity.reported]
    facts.sort(key=lambda item: (item.activity.start, item.activity.end, item.step))
    if not facts:
        return
    for item in (each for each in facts if each.step in lot.skip):
        draft.set_skip(lot, [step for step in lot.skip if step != item.step])
        draft.notices.add("skip", f"{describe(item.activity)} ran, so it is no longer in `skip`.")
    again = [later for earlier, later in pairwise(facts) if later.step <= earlier.step]
    first = again[-1] if again else facts[0]
    if again or first.step < lot.next_step:
        facts = facts[facts.index(first) :]
        _go_back(draft, lot, first.step, first.activity.start, spared=facts)
        draft.notices.add(
            "rework",
            f"The actual of {describe(first.activity)} follows work on that step or a later one."
            " The lot is taken to have gone back to it, and its later steps are planned again.",
        )
    if facts[-1].step >= lot.planned_steps.stop:
        lot.last_step = facts[-1].step
        draft.notices.add("last_step", f"{describe(facts[-1].activity)} ran, past `last_step`.")


def _follow_positions(draft: Draft, positions: dict[str, tuple[int, Location]]) -> None:
    """What a lot has not passed is planned again, and what it has passed is over."""
    window, at, still_running = draft.window, draft.at, []
    for lot_id, (step, place) in positions.items():
        lot = draft.fab.lots[lot_id]
        for item in window.all_of(lot_id):
            if item.activity.end <= at or item.activity.history:
                still_running += [item] * (item.activity.end > at and not item.report)
            elif item.step < step:
                still_running += [item] * (not item.report)
            elif item.report and item.activity.start < at:
                runs = f"but actual {item.report[1]} has it running step {item.step}"
                refuse(
                    draft.events, [(place, f"has lot {lot_id!r} waiting for step {step}, {runs}")]
                )
            elif item.activity.reported:
                still_running += [item] * (item.activity.start < at)
        for item in (each for each in window.steps_of(lot_id) if each in still_running):
            _leave_batch(draft, item, step, positions)
        began = [item for item in draft.begun_steps(lot_id) if item.activity.start < at]
        if any(item.step >= step for item in began) or draft.has_visits(lot, step, lot.next_step):
            ahead = [item for item in draft.begun_steps(lot_id) if item not in began]
            _go_back(draft, lot, step, at, spared=ahead)
        draft.history.positions[lot_id] = step, at
    _end_by(draft, [item for item in still_running if not item.is_freed], at)


def _leave_batch(
    draft: Draft, item: Item, step: int, positions: dict[str, tuple[int, Location]]
) -> None:
    """For a lot that waits for this step, although its batch was reported as running."""
    others = [each for each in draft.window.mates_of(item) if each.activity.lot not in positions]
    if not (others and item.activity.reported):
        return
    if item.step >= step:
        _withdraw(draft, item)
        draft.notices.add("batch", f"{describe(item.activity)} is taken out of its running batch.")
    elif not any(each.report for each in others):
        sentence = f"The batch of {describe(item.activity)} is taken to have ended for all its lots"
        draft.notices.add("batch", f"{sentence}, since that lot is beyond it.")


def _go_back(draft: Draft, lot: Lot, step: int, time: float, spared: Iterable[Item] = ()) -> None:
    """At this time, the lot is before a step that it had reached or passed."""
    window, spared = draft.window, set(spared)
    done = []
    for item in (each for each in window.steps_of(lot.id) if each not in spared):
        if item.activity.reported or item.activity.end <= time + TOLERANCE:
            done.append(item)
        elif item.step < step:
            _end_by(draft, [item], time)
            done += [item] * (not item.is_freed)
        else:
            _withdraw(draft, item)
            draft.vacated.append(item)
    if step >= lot.next_step and not spared and all(item.step < step for item in done):
        return
    # A queue limit is over once its step has really begun. One that was only assumed to, runs on.
    seen = draft.history.positions.pop(lot.id, (0, 0.0))[0]
    reached = max([seen, *(item.step + 1 for item in done if item.activity.reported)])
    arrival = min(time, max((item.activity.end for item in done), default=lot.first_ready))
    restart(draft, lot, step, arrival, [item.activity for item in done if item.step < step])
    lot.deadlines = [each for each in lot.deadlines if not step <= each.step < reached]
    for item in done:
        item.activity.history = True


def _end_by(draft: Draft, items: list[Item], time: float) -> None:
    """These are over by then. One that had not begun, or whose batch runs on, ran elsewhere."""
    over = set(items)
    for item in (each for each in items if each.activity.end > time + TOLERANCE):
        mates = [] if item.is_freed else draft.window.mates_of(item)
        if item.activity.reported and item.activity.start < time:
            for each in (item, *mates) if not any(mate.report for mate in mates) else ():
                each.activity.end = time
        elif item.activity.start < time - TOLERANCE and over.issuperset(mates):
            for each in (item, *mates):
                each.activity.end = time
        else:
            _withdraw(draft, item)


def _withdraw(draft: Draft, item: Item) -> None:
    draft.window.withdraw(item)
    draft.disturbed_tools.add(item.activity.tool)


def passed_until(draft: Draft, lot_id: str) -> int:
    """The furthest step that a report has the lot at."""
    facts = (item.step for item in draft.window.steps_of(lot_id) if item.activity.reported)
    return max([draft.history.positions.get(lot_id, (0, 0.0))[0], *facts])


def close_gaps(draft: Draft, lot: Lot, reached: int, is_waiting: bool) -> None:
    """Restart a lot behind the last step before `reached` that has no operation.

    One that `is_waiting` is ready by `at`, unless it is reported as running.
    """
    steps, items = draft.fab.steps[lot.route], draft.window.steps_of(lot.id)
    have = {item.step for item in items}
    missing = [n for n in draft.visits(lot, lot.next_step, reached) if n not in have]
    odd = [item.step for item in items if steps[item.step].is_skipped]  # but it took a tool
    step = max([lot.next_step - 1, *missing, *odd]) + 1
    previous = next((item for item in reversed(items) if item.step < reached), None)
    is_running = previous is not None and previous.activity.end > draft.at
    is_early = is_waiting and not is_running
    is_early &= draft.ready_for(lot, reached, previous) > draft.at + TOLERANCE
    if is_early and lot.release > draft.at and not (missing or previous):
        sentence = f"Lot {lot.id!r} is reported as waiting, but is planned only from its `release`"
        draft.notices.add("release", f"{sentence}. If it has been released, correct that.")
        return
    if is_early or (missing and not any(item.step >= step for item in draft.begun_steps(lot.id))):
        step = max(step, reached)
    if step > lot.next_step or is_early:
        done = [item.activity for item in items if item.step < step]
        arrival = next(
            (e.activity.start for e in draft.begun_steps(lot.id) if e.step >= step), None
        )
        if arrival is None:
            is_known = done and (done[-1].end > draft.at or not (is_waiting or missing))
            arrival = done[-1].end + steps[done[-1].step or 0].delay if is_known else draft.at
        if missing and not is_waiting:
            draft.notices.add(
                "unrecorded",
                f"Lot {lot.id!r} is beyond step {missing[-1]}, which cannot have run as planned. It"
                " counts as done, on no tool; send its actual if you have it.",
            )
        restart(draft, lot, step, arrival, done)
        for activity in done:
            activity.history = True
    if reached > lot.planned_steps.stop:
        lot.last_step = reached - 1
