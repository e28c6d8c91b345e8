"""Updates of a lot's `route` or `next_step`. They hold from `at` on."""

from collections import defaultdict
from collections.abc import Iterator

from fabsched.solver.model.checker.lookup import Fab
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import Step
from fabsched.solver.model.validation import Finding, Location, refuse
from fabsched.solver.replanning.carrying import restart
from fabsched.solver.replanning.draft import Draft
from fabsched.solver.replanning.frozen_window import Item
from fabsched.solver.replanning.whereabouts import mark_passed, place_in_route


class Reroutes:
    def __init__(self, draft: Draft, items: list[Item]) -> None:
        """The operations of a lot with a new route get the old one, for now."""
        self._draft, edits = draft, draft.edits
        self.old_routes = {
            lot_id: edits.old_lots[lot_id]["route"]
            for lot_id, fields in edits.lot_fields.items()
            if "route" in fields and lot_id in edits.old_lots
        }
        self.next_steps: dict[str, int] = {}  # those that are given, and still to be applied
        self._places: dict[str, Location] = {}
        of_lot: defaultdict[str | None, list[Item]] = defaultdict(list)
        for item in (each for each in items if each.activity.lot in edits.lot_fields):
            operation = item.activity
            of_lot[operation.lot].append(item)
            route = operation.route or self.old_routes.get(operation.lot or "")
            operation.route = None if route == draft.fab.lots[operation.lot or ""].route else route
        refuse(draft.events, self._read_next_steps(of_lot))

    def _read_next_steps(self, of_lot: defaultdict[str | None, list[Item]]) -> Iterator[Finding]:
        draft = self._draft
        placed = {each.lot for each in draft.events.positions}
        new = {each.new_id for each in draft.events.split_lots}
        for position, update in enumerate(draft.events.update_lots):
            self._places[update.id] = place = ("update_lots", position)
            given = 0 if "next_step" in update.clear else getattr(update, "next_step", None)
            if given is None or update.id in placed:
                continue
            lot = draft.fab.lots[update.id]
            try:
                step = place_in_route(draft, lot, given)
            except ValueError as error:
                yield (*place, "next_step"), str(error)
                continue
            own = [each for each in of_lot[lot.id] if not each.activity.history]
            begun = [each for each in own if each.has_begun(draft.at)]
            has_past = bool(begun) or lot.arrived_at is not None
            if lot.id in self.old_routes or lot.id in new:
                self.next_steps[lot.id] = step
            elif not has_past:
                draft.edits.lot_fields[lot.id] |= {"next_step"} if step != lot.next_step else set()
                lot.next_step = step
            elif draft.has_visits(lot, step, lot.next_step) or any(
                each.step >= step and each.activity.end <= draft.at for each in begun
            ):
                yield (
                    (*place, "next_step"),
                    f"is {step}, but lot {lot.id!r} is beyond that step. To report rework, or a"
                    " step that did not start, send the lot and its `next_step` in `positions`",
                )
            elif step > max((each.step for each in begun), default=lot.next_step):
                self.next_steps[lot.id] = step

    def keep_same_pasts(self, positions: dict[str, tuple[int, Location]]) -> None:
        """A lot whose new route begins as its old one did simply goes on."""
        draft = self._draft
        for lot_id, old_route in list(self.old_routes.items()):
            lot, steps = draft.fab.lots[lot_id], draft.fab.steps[draft.fab.lots[lot_id].route]
            own = [each for each in draft.window.steps_of(lot_id) if each.activity.route]
            draft.window.free(each for each in own if not each.has_begun(draft.at))
            end = max((e.step + 1 for e in own if not e.is_freed), default=lot.next_step)
            first = lot.next_step - (lot.arrived_at is not None and lot.next_step > 0)
            pairs = zip(draft.fab.steps[old_route][first:end], steps[first:end], strict=False)
            is_same = end <= len(steps) and all(_is_same_work(*pair) for pair in pairs)
            is_same &= all(_may_stay(draft.fab, lot, each) for each in own if not each.is_freed)
            goes_on = lot_id not in self.next_steps and positions.get(lot_id, (end,))[0] >= end
            if is_same and goes_on:
                del self.old_routes[lot_id]
                for item in own:
                    item.activity.route = None
                continue
            own = [each for each in own if not each.is_freed]
            mark_passed(draft, own, max((e.step for e in own if e.activity.reported), default=0))
            if lot_id in positions:
                self.next_steps[lot_id] = positions[lot_id][0]

    def start_new_routes(self) -> None:
        """For the others. Their past becomes history."""
        draft = self._draft
        for lot_id in self.old_routes:
            lot, items = draft.fab.lots[lot_id], draft.window.steps_of(lot_id)
            past = [item.activity for item in items if item.activity.route]
            reported = [item.step for item in items if not item.activity.route]
            step = min(reported, default=self.next_steps.pop(lot_id, None))
            if step is None:
                step = max(((each.step or 0) + 1 for each in past), default=lot.next_step)
                self._mention_guess(lot, step)
            arrival = lot.first_ready
            if last := max(past, key=lambda each: each.end, default=None):
                arrival = last.end + draft.fab.step_of(last).delay
            for operation in past:
                operation.history = True
            draft.history.positions.pop(lot_id, None)
            lot.next_step = step
            restart(draft, lot, step, arrival, [])

    def _mention_guess(self, lot: Lot, step: int) -> None:
        draft, count = self._draft, len(self._draft.fab.steps[lot.route])
        if step > count:
            message = (
                f"has {count} steps, but lot {lot.id!r} is at step {step}; give `next_step` too"
            )
            refuse(draft.events, [((*self._places[lot.id], "route"), message)])
        draft.notices.add(
            "route",
            f"Lot {lot.id!r} goes on at step {step} of route {lot.route!r}, the place that it had"
            " reached in its old route. Give `next_step` with `route` if that is wrong.",
        )


def _is_same_work(one: Step, other: Step) -> bool:
    fields = "id", "station", "setup", "resources", "is_skipped"
    return all(getattr(one, name) == getattr(other, name) for name in fields)


def _may_stay(fab: Fab, lot: Lot, item: Item) -> bool:
    steps = fab.steps[lot.route][item.step : item.step + 1]
    return bool(item.activity.reported) or all(
        fab.is_qualified(item.activity.tool, s) for s in steps
    )
