"""What each step asks of a tool: who is qualified, the setup state, the batch family."""

import numpy as np

from fabsched.solver.decoding.arrays import CHOICE, NONE, OPERATION, Ints, Table, offsets_of
from fabsched.solver.decoding.packing.equipment import Equipment
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.routes import Step

_Choices = tuple[tuple[float, int], ...]


def tools_in_use(instance: Instance, visited: list[Step]) -> set[str]:
    """The tools that a visited step may take, or that have a fixed activity."""
    open_stations = {step.station for step in visited if step.tools is None}
    return {
        *(tool.id for each in instance.stations if each.id in open_stations for tool in each.tools),
        *(tool.id for step in visited for tool in step.tools or ()),
        *(activity.tool for activity in instance.fixed),
    }


def recipe_tables(
    instance: Instance, equipment: Equipment, steps: list[Step], visited: Ints
) -> tuple[Table, Table]:
    """An operation's row for each step, less what depends on the lot; and `choices`."""
    stations = {station.id: (number, station) for number, station in enumerate(instance.stations)}
    layers = {layer: rank for rank, layer in enumerate(sorted({each.layer or 0 for each in steps}))}
    families: dict[tuple[int, str, int], int] = {}
    choices: list[tuple[float, int]] = []
    # Steps with the same qualified tools share their rows.
    ranges: dict[_Choices | int, tuple[int, int]] = {}
    rows = []
    for step in (steps[index] for index in visited.tolist()):
        number, station = stations[step.station]
        listed = sorted(
            (equipment.row_of[tool.id], tool.duration or 0.0) for tool in step.tools or ()
        )
        qualified = tuple((duration, row) for row, duration in listed)
        if (key := qualified or number) not in ranges:
            first = len(choices)
            choices.extend(
                qualified or [(0.0, equipment.row_of[tool.id]) for tool in station.tools]
            )
            ranges[key] = first, len(choices)
        setup, family, max_wafers = equipment.state(number, step.setup), NONE, 0
        if step.batch:
            family = families.setdefault((number, step.batch.family, setup), len(families))
            max_wafers = step.batch.max_wafers
        shortest = min((each or step.duration for each, _ in qualified), default=step.duration)
        layer = layers[step.layer or 0]
        rows.append((step.duration, shortest, layer, *ranges[key], setup, family, max_wafers))

    recipes = np.zeros(len(steps), OPERATION)
    names = "duration shortest layer first_choice end_choice setup family max_wafers"
    for name, column in zip(names.split(), zip(*rows, strict=True), strict=False):
        recipes[name][visited] = column
    table = np.array(choices, CHOICE)
    recipes["station"][visited] = equipment.tools["station"][
        table["tool"][recipes["first_choice"][visited]]
    ]
    fillers_before = offsets_of(equipment.tools["fills_gaps"][table["tool"]])
    fillers = fillers_before[recipes["end_choice"]] - fillers_before[recipes["first_choice"]]
    recipes["may_fill_gap"] = fillers > 0
    return recipes, table
