"""Asking the checker about some activities of a replan, given all the others."""

from collections.abc import Callable, Collection, Iterable

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.lookup import Entry, Fab
from fabsched.solver.model.checker.maintenance_rules import follow_ages, follow_windows
from fabsched.solver.model.checker.report import Report, Rule
from fabsched.solver.model.checker.resource_rules import check_resources
from fabsched.solver.model.checker.tool_rules import Task, check_setups, check_timing, tasks_by_tool
from fabsched.solver.model.equipment import Resource, Tool
from fabsched.solver.replanning.frozen_window import Item


class Inquiry(Report):
    """The checker takes all items as fixed but those that are `asked`. `found` has their faults."""

    def __init__(
        self,
        fab: Fab,
        items: Iterable[Item],
        is_asked: Callable[[Item], bool],
        excused: Collection[Rule],
    ) -> None:
        self.found: list[tuple[Item, Rule, str]] = []
        self._fab, self._excused, self._items, entries = fab, excused, {}, []
        kept = (item for item in items if not item.is_freed)
        for place, item in enumerate(kept):
            activity = item.activity.model_copy(update={"fixed": not is_asked(item)})
            self._items[id(activity)] = item
            step = fab.step_of(activity) if activity.lot else None
            wafers = activity.wafers or fab.lots[activity.lot].wafers if activity.lot else 0
            entries.append(Entry(activity, step, wafers, place if activity.fixed else None))
        self.tasks: dict[str, list[Task]] = tasks_by_tool(entries, self)

    def about_tool(self, tool: Tool, now: float) -> None:
        tasks = self.tasks.get(tool.id, [])
        check_timing(self._fab, tool, now, tasks, self)
        check_setups(self._fab, tool, tasks, self)
        follow_ages(tool, tasks, self)
        follow_windows(tool, tasks, self)

    def about_resources(self, resources: Iterable[Resource]) -> None:
        check_resources(resources, [task for tasks in self.tasks.values() for task in tasks], self)

    def blame(self, rule: Rule, activity: Activity, predicate: str) -> None:
        # The window may end between a setup and its operation.
        is_excused = rule in self._excused or (rule, activity.kind) == ("setup", "setup")
        if not (is_excused or activity.fixed):
            self.found.append((self._items[id(activity)], rule, predicate))
