"""The rows that lots share: a `Fab` of one lot for each route and wafer count, and its steps."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fabsched.solver.data.records import NONE, Fab
from fabsched.solver.jit.records import Floats, Ints, Table, offsets_of
from fabsched.solver.model.courses import Courses
from fabsched.solver.model.equipment import Station
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import Route
from fabsched.solver.problem import prepare
from fabsched.solver.shop_floor.records import RouteLimit, RouteStep


@dataclass(frozen=True)
class Routes:
    fab: Fab
    steps: Table[RouteStep]
    limits: Table[RouteLimit]
    first_steps: Ints  # by lot of the instance, and so are the next two
    last_rows: Ints  # the row after its route's last step
    slot_counts: Ints
    most_open_limits: int


def routes_of(instance: Instance) -> Routes:
    routes = {route.id: route for route in instance.routes}
    kinds: dict[tuple[str, int], int] = {}
    numbers = [kinds.setdefault((lot.route, lot.wafers), len(kinds)) for lot in instance.lots]
    kind_of = np.array(numbers, np.int64)
    courses = Courses(instance.stations, instance.routes, [], counts_down=True)
    fab = _shared_fab(instance, courses, [(routes[name], wafers) for name, wafers in kinds])

    settled = defaultdict[str, set[int]](set)
    for lot in instance.lots:
        settled[lot.route].update(each.step for each in lot.tools)
    tables = {name: _step_table(routes[name], settled[name]) for name in settled}
    firsts = offsets_of([len(tables[name]) for name, _ in kinds])
    steps = RouteStep.zeros(int(firsts[-1]))
    limits: list[tuple[int, int, float]] = []
    for first, (name, wafers) in zip(firsts.tolist(), kinds, strict=False):
        route, rows = routes[name], steps[first : first + len(tables[name])]
        rows[:] = tables[name]
        _link_mates(route, wafers, courses, rows)
        for column in "rework_to", "anchor", "next_mate":
            rows[column][rows[column] != NONE] += first
        limits += [
            (first + place, first + limit.until_step, limit.minutes)
            for place, step in enumerate(route.steps)
            for limit in step.queue_limits
        ]
    at = firsts[fab.operations["lot"]] + fab.operations["step"]
    steps["operation"][at], steps["minutes"][at] = np.arange(len(at)), fab.operations["shortest"]
    for column in "station", "family":
        steps[column][at] = fab.operations[column]
    steps["min_wafers"][at] = np.minimum(steps["min_wafers"][at], fab.operations["max_wafers"])
    steps["left"] = sums_to_the_end(steps, steps["sampling"] * (steps["minutes"] + steps["delay"]))

    limit_table, most_open = _limit_table(steps, limits)
    slots = np.array([tables[name]["slot"].max() + 1 for name, _ in kinds], np.int64)
    ends = firsts[kind_of + 1] - 1
    return Routes(fab, steps, limit_table, firsts[kind_of], ends, slots[kind_of], most_open)


def route_numbers(steps: Table[RouteStep]) -> Ints:
    return np.asarray(np.cumsum(steps["place"] == 0) - 1)


def sums_to_the_end(steps: Table[RouteStep], values: Floats) -> Floats:
    """For each step, over itself and the later steps of its route."""
    parts = np.split(values, np.flatnonzero(steps["place"] == 0)[1:])
    return np.concatenate([np.cumsum(part[::-1])[::-1] for part in parts])


def _shared_fab(instance: Instance, courses: Courses, kinds: list[tuple[Route, int]]) -> Fab:
    """Tools that are `down` and dedications are left to the floor, since they end a lot's plan."""
    samples = [
        Lot.model_construct(
            id=f"\0{number}",
            route=route.id,
            wafers=wafers,
            last_step=len(route.steps) - 1,
            skip=[
                place
                for place, step in enumerate(route.steps)
                if wafers > courses.largest_tool(step)
                or (step.batch and wafers > step.batch.max_wafers)
            ],
        )
        for number, (route, wafers) in enumerate(kinds)
    ]
    with_past = {activity.lot for activity in instance.fixed}
    past = [
        lot.model_copy(update={"on_hold": True}) for lot in instance.lots if lot.id in with_past
    ]
    changes = {
        "stations": [_all_up(station) for station in instance.stations],
        "routes": [_undedicated(route) for route in instance.routes],
        "lots": samples + past,
    }
    return prepare(instance.model_copy(update=changes), repeats=len(instance.lots)).fab


def _all_up(station: Station) -> Station:
    tools = [
        tool.model_copy(update={"down": False}) if tool.down else tool for tool in station.tools
    ]
    return station.model_copy(update={"tools": tools})


def _undedicated(route: Route) -> Route:
    steps = [
        step if step.same_tool_as is None else step.model_copy(update={"same_tool_as": None})
        for step in route.steps
    ]
    return route.model_copy(update={"steps": steps})


def _step_table(route: Route, settled: set[int]) -> Table[RouteStep]:
    """What does not depend on the wafers. Steps are places in the route."""
    steps = route.steps
    table = RouteStep.table(
        place=np.arange(len(steps) + 1),
        **dict.fromkeys(("operation", "station", "family", "within", "slot", "next_mate"), NONE),
        anchor=[
            *(NONE if each.same_tool_as is None else each.same_tool_as for each in steps),
            NONE,
        ],
        delay=[*(each.delay for each in steps), 0],
        sampling=[*(each.sampling for each in steps), 1],
        rework_chance=[*(each.rework.probability if each.rework else 0 for each in steps), 0],
        rework_to=[*(each.rework.to_step if each.rework else NONE for each in steps), NONE],
        min_wafers=[*(each.batch.min_wafers if each.batch else 0 for each in steps), 0],
    )
    dedicated = np.flatnonzero(table["anchor"] != NONE)
    with_slots = sorted({*settled, *table["anchor"][dedicated].tolist()})
    table["slot"][with_slots] = np.arange(len(with_slots))
    return table


def _link_mates(route: Route, wafers: int, courses: Courses, rows: Table[RouteStep]) -> None:
    """Chain the steps of each dedication whose qualified tools are not all the same."""
    groups: dict[int, list[int]] = {}
    for place in np.flatnonzero(rows["anchor"] != NONE).tolist():
        anchor = int(rows["anchor"][place])
        groups[place] = groups.setdefault(anchor, [anchor])
        groups[place].append(place)
    for first, group in groups.items():
        choices = (courses.tools_for(route.steps[place], wafers) for place in group)
        if first == group[0] and len(set(choices)) > 1:
            rows["next_mate"][group[:-1]] = group[1:]


def _limit_table(
    steps: Table[RouteStep], listed: list[tuple[int, int, float]]
) -> tuple[Table[RouteLimit], int]:
    """And the most that run at once. It also tells the steps of their limits."""
    origins, targets, minutes = np.reshape(listed, (-1, 3)).T
    limits = RouteLimit.table(from_step=origins, until_step=targets, minutes=minutes)
    origins, targets = limits["from_step"], limits["until_step"]
    travel = steps["left"][origins + 1] - steps["left"][targets] + steps["delay"][origins]
    limits["room"] = np.maximum(0.0, minutes - travel)
    firsts = offsets_of(np.bincount(origins, minlength=len(steps)))
    steps["first_limit"], steps["end_limit"] = firsts[:-1], firsts[1:]
    within = steps["within"]
    for row in np.argsort(-limits["room"], kind="stable").tolist():
        within[origins[row] + 1 : targets[row] + 1] = row
    running = np.cumsum(np.diff(firsts) - np.bincount(targets, minlength=len(steps)))
    return limits, int(running.max(initial=0))
