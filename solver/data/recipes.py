"""The distinct kinds of operation, each with its qualified tools."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fabsched.solver.data.equipment import Equipment
from fabsched.solver.data.records import ANY_SIZE, NONE, Mode, Operation
from fabsched.solver.data.steps import Steps
from fabsched.solver.jit.records import Ints, Table, offsets_of
from fabsched.solver.model.courses import Course, Courses
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.routes import Step

_Modes = tuple[frozenset[str], tuple[tuple[str, float], ...]]  # tools, and those with own times


class Recipe(NamedTuple):
    """A step as some lots see it. Their wafers and dedications can change its times and tools."""

    step: Step
    wafers: int
    tools: frozenset[str]


class Ties(NamedTuple):
    """The operations of the lots' dedication groups, group by group and each in order."""

    operations: Ints
    groups: Ints
    tools: list[frozenset[str]]  # by group


def ties_of(steps: Steps, courses: Sequence[Course], operation_of: Ints) -> Ties:
    groups = [(lot, group) for lot, course in enumerate(courses) for group in course.groups]
    numbers = np.repeat(np.arange(len(groups)), [len(group.steps) for _, group in groups])
    lots = np.array([lot for lot, _ in groups], np.int64)[numbers]
    places = np.array([step for _, group in groups for step in group.steps], np.int64)
    places += steps.route_first[lots]
    is_planned = places < steps.end[lots]
    visits = steps.last_visit(lots[is_planned], places[is_planned])
    return Ties(operation_of[visits], numbers[is_planned], [group.tools for _, group in groups])


def recipes_of(
    instance: Instance, steps: Steps, courses: Courses, lots_of: Ints, steps_of: Ints, ties: Ties
) -> tuple[list[Recipe], Ints]:
    """The recipes, and which one each operation has."""
    sized = {each.id for each in instance.stations if any(tool.max_wafers for tool in each.tools)}
    minds_wafers = np.array(
        [
            bool(
                step.per_wafer
                or step.station in sized
                or any(t.per_wafer for t in step.tools or ())
            )
            for step in steps.all
        ],
        bool,
    )
    if not (minds_wafers.any() or ties.tools):
        is_used = np.bincount(steps_of) > 0
        used = (steps.all[index] for index in np.flatnonzero(is_used).tolist())
        recipes = [Recipe(step, 1, courses.tools_for(step, 1)) for step in used]
        return recipes, offsets_of(is_used)[steps_of]

    sizes, size_of_lot = np.unique(np.append(steps.wafers, 1), return_inverse=True)
    limits = {tools: number for number, tools in enumerate(dict.fromkeys(ties.tools), 1)}
    keys = steps_of * len(sizes) + np.where(minds_wafers[steps_of], size_of_lot[lots_of], 0)
    keys *= len(limits) + 1
    keys[ties.operations] += np.array([limits[each] for each in ties.tools], np.int64)[ties.groups]
    distinct, recipe_of = np.unique(keys, return_inverse=True)
    recipes, tool_sets = [], list(limits)
    for key in distinct.tolist():
        rest, limit = divmod(key, len(limits) + 1)
        step, wafers = steps.all[rest // len(sizes)], int(sizes[rest % len(sizes)])
        tools = tool_sets[limit - 1] if limit else courses.tools_for(step, wafers)
        recipes.append(Recipe(step, wafers, tools))
    return recipes, recipe_of


def recipe_tables(
    instance: Instance, equipment: Equipment, recipes: list[Recipe]
) -> tuple[Table[Operation], Table[Mode]]:
    """An operation's row for each recipe, less what depends on the lot; and `modes`."""
    stations = {station.id: number for number, station in enumerate(instance.stations)}
    layers = {
        layer: rank for rank, layer in enumerate(sorted({r.step.layer or 0 for r in recipes}))
    }
    modes: list[tuple[int, float]] = []
    ranges: dict[_Modes, tuple[int, int, int]] = {}  # recipes with the same modes share their rows
    rows = []
    for step, wafers, tools in recipes:
        own = {
            tool.id: step.minutes(wafers, tool)
            for tool in step.tools or ()
            if tool.id in tools and not (tool.duration is None and tool.per_wafer is None)
        }
        if (key := (tools, tuple(sorted(own.items())))) not in ranges:
            added = sorted((equipment.row_of[tool], own.get(tool, 0.0)) for tool in tools)
            largest = max(equipment.kept[row][2].max_wafers or ANY_SIZE for row, _ in added)
            ranges[key] = len(modes), len(modes) + len(added), largest
            modes += added
        (first, end, largest), duration = ranges[key], step.minutes(wafers)
        rows.append(
            {
                "duration": duration,
                "shortest": min([*own.values(), *[duration] * (len(own) < len(tools))]),
                "layer": layers[step.layer or 0],
                "first_mode": first,
                "end_mode": end,
                "setup": equipment.setup_state(stations[step.station], step.setup),
                "setup_always": step.setup_always,
                "family": equipment.family(stations[step.station], step),
                "max_wafers": min(step.batch.max_wafers, largest) if step.batch else 0,
                "needs": NONE,
            }
        )
    table = Operation.zeros(len(recipes))
    for name in rows[0] if rows else ():
        table[name] = [row[name] for row in rows]
    mode_table = Mode.table(tool=[row for row, _ in modes], duration=[each for _, each in modes])
    table["station"] = equipment.tools["station"][mode_table["tool"][table["first_mode"]]]
    fillers_before = offsets_of(equipment.tools["fills_gaps"][mode_table["tool"]])
    table["may_fill_gap"] = fillers_before[table["end_mode"]] > fillers_before[table["first_mode"]]
    return table, mode_table
