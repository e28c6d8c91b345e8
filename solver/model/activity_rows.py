"""Activities as the rows of a schedule's table."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.schedule_table import ACTIVITY_ROW, KINDS, NONE, REPORTS, Timetable


def timetable_of(instance: Instance, activities: Iterable[Activity]) -> Timetable:
    """For a valid schedule of the instance."""
    tools, states = {tool.id: at for at, tool in enumerate(instance.tools)}, dict[str, int]()
    rows = activity_rows(
        instance, activities, tools, lambda _, state: states.setdefault(state, len(states))
    )
    return Timetable(tuple(states), rows)


def activity_rows(
    instance: Instance,
    activities: Iterable[Activity],
    tool_numbers: Mapping[str, int],
    setup_number: Callable[[int, str], int],
) -> NDArray[np.void]:
    """For activities that are valid in the instance. `setup_number` is given a tool's number."""
    lots = {lot.id: (number, lot.route) for number, lot in enumerate(instance.lots)}
    routes = {route.id: number for number, route in enumerate(instance.routes, start=1)}
    tools, rows = {tool.id: tool for tool in instance.tools}, []
    for each in activities:
        tool, (lot, route) = tool_numbers[each.tool], lots.get(each.lot or "", (NONE, ""))
        if each.plan:
            item = tools[each.tool].pm_ids.index(each.plan)
        else:
            item = setup_number(tool, each.setup) if each.setup else each.step or 0
        batch = NONE if each.batch is None else each.batch
        history = routes[each.route or route] if each.history else 0
        place = KINDS.index(each.kind), bool(each.fixed), tool, lot, item, batch
        rows.append(
            (*place, each.start, each.end, REPORTS.index(each.reported), history, each.wafers or 0)
        )
    return np.array(rows, ACTIVITY_ROW)
