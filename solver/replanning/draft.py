"""A replan's instance while it is being made."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from fabsched.solver.model import History, Instance
from fabsched.solver.model.checker.lookup import Fab
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.validation import Finding, Location
from fabsched.solver.replanning.edits import Edits
from fabsched.solver.replanning.event_checks import no_such_lot
from fabsched.solver.replanning.events import Events
from fabsched.solver.replanning.frozen_window import FrozenWindow, Item
from fabsched.solver.replanning.notices import Notices
from fabsched.solver.replanning.parent import ParentPlan


@dataclass
class Draft:
    """Each stage of `continuation` changes it in place."""

    events: Events
    parent: ParentPlan
    edits: Edits
    history: History
    notices: Notices
    fab: Fab = field(init=False)  # its lots and tools are those of `instance`
    window: FrozenWindow = field(init=False)
    # The tools whose frozen work may no longer obey their rules.
    disturbed_tools: set[str] = field(default_factory=set)
    # Operations that did not start. Their tools' later work is planned again, to let them in.
    vacated: list[Item] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.fab = Fab(self.instance)

    @property
    def instance(self) -> Instance:
        return self.edits.instance

    @property
    def at(self) -> float:
        return self.events.at

    def begun_steps(self, lot_id: str) -> list[Item]:
        return [item for item in self.window.steps_of(lot_id) if item.has_begun(self.at)]

    def step_after_begun(self, lot: Lot) -> int:
        return max((item.step + 1 for item in self.begun_steps(lot.id)), default=lot.next_step)

    def visits(self, lot: Lot, first: int, end: int) -> Iterator[int]:
        """The steps of a range that take a tool."""
        steps, skipped = self.fab.steps[lot.route], self.fab.skips[lot.id]
        return (n for n in range(first, end) if not (n in skipped or steps[n].is_skipped))

    def has_visits(self, lot: Lot, first: int, end: int) -> bool:
        return next(self.visits(lot, first, end), None) is not None

    def ready_for(self, lot: Lot, step: int, previous: Item | None) -> float:
        """When a lot reaches a step, given its operation before that."""
        steps, skipped = self.fab.steps[lot.route], self.fab.skips[lot.id]
        first, since = (
            (previous.step, previous.activity.end) if previous else (lot.next_step, lot.first_ready)
        )
        return since + sum(steps[n].delay for n in range(first, step) if n not in skipped)

    def unknown_lot(self, lot_id: str, place: Location) -> Iterator[Finding]:
        """A fault, unless the lot may have been dropped. A report of that one stops nothing."""
        if self.history.dropped_before is None:
            yield (*place, "lot"), no_such_lot(lot_id, self.history)
        else:
            self.notices.add(
                "left",
                f"The report of lot {lot_id!r} is not used: no such lot is in the instance. If"
                " `drop_before` has taken it for finished and it is not, send it in `add_lots`.",
            )

    def set_skip(self, lot: Lot, steps: list[int]) -> None:
        lot.skip, self.fab.skips[lot.id] = steps, set(steps)
