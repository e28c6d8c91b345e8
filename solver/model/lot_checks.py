"""Each lot fits its route: its steps exist, have a tool, and hold its wafers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fabsched.solver.model.fields import Finding
from fabsched.solver.model.lots import Lot
from fabsched.solver.model.routes import Route, Step

if TYPE_CHECKING:
    from fabsched.solver.model.instance import Instance


def lot_findings(instance: Instance) -> Iterator[Finding]:
    lots_on: dict[str, list[tuple[int, Lot]]] = {}
    for position, lot in enumerate(instance.lots):
        lots_on.setdefault(lot.route, []).append((position, lot))
    empty_stations = {station.id for station in instance.stations if not station.tools}

    for route_position, route in enumerate(instance.routes):
        # Arrays keep many lots on a long route from taking lots * steps turns of a loop.
        capacity = np.array([_most_wafers(step) for step in route.steps], dtype=float)
        planned = np.zeros(len(route.steps), dtype=bool)
        for position, lot in lots_on.pop(route.id, []):
            if findings := list(_step_number_findings(position, lot, route)):
                yield from findings
                continue
            window = slice(lot.next_step, None if lot.last_step is None else lot.last_step + 1)
            planned[window] = True
            if lot.wafers > capacity[window].min(initial=np.inf):
                number = lot.next_step + int(capacity[window].argmin())
                yield (
                    ("lots", position, "wafers"),
                    f"is {lot.wafers}, but a batch at step {number} of route {route.id!r} holds"
                    f" at most {capacity[number]:.0f}",
                )
        for number in np.flatnonzero(planned).tolist():
            step, place = route.steps[number], ("routes", route_position, "steps", number)
            if step.duration and step.station in empty_stations:
                yield (*place, "station"), f"names station {step.station!r}, which has no tools"
            elif step.duration and step.tools == []:
                yield (*place, "tools"), "is empty, so no tool is qualified to run the step"


def _most_wafers(step: Step) -> float:
    return step.batch.max_wafers if step.batch and step.duration else np.inf


def _step_number_findings(position: int, lot: Lot, route: Route) -> Iterator[Finding]:
    count = len(route.steps)
    extent = f"route {route.id!r} has {count} steps, numbered from 0"
    if lot.last_step is not None and lot.last_step >= count:
        yield ("lots", position, "last_step"), f"is {lot.last_step}, but {extent}"
    if lot.next_step > count:
        yield ("lots", position, "next_step"), f"is {lot.next_step}, but {extent}"
    elif lot.last_step is not None and lot.next_step > lot.last_step + 1:
        yield (
            ("lots", position, "next_step"),
            f"is {lot.next_step}, more than one past `last_step` {lot.last_step}",
        )
    for index, deadline in enumerate(lot.deadlines):
        if deadline.step >= count:
            yield (
                ("lots", position, "deadlines", index, "step"),
                f"is {deadline.step}, but {extent}",
            )
