"""All routes as one table of steps, and each lot's stretch of it."""

import numpy as np

from fabsched.solver.decoding.arrays import Floats, Ints, offsets_of, spread
from fabsched.solver.model.instance import Instance


class Steps:
    """A *visit* is a planned step that is not skipped. A lot's first visits may be fixed."""

    def __init__(self, instance: Instance) -> None:
        self.all = [step for route in instance.routes for step in route.steps]
        self.duration = np.array([step.duration for step in self.all], float)
        self.delay = np.array([step.delay for step in self.all], float)
        self._delay_before = np.concatenate([[0.0], np.cumsum(self.delay)])
        self._taken = np.flatnonzero(self.duration > 0)
        self._taken_before = offsets_of(self.duration > 0)

        route_firsts = offsets_of([len(route.steps) for route in instance.routes])
        route_number = {route.id: number for number, route in enumerate(instance.routes)}
        routes = np.array([route_number[lot.route] for lot in instance.lots], np.int64)
        self.route_first, self.route_end = route_firsts[routes], route_firsts[routes + 1]
        self.first = self.route_first + np.array([lot.next_step for lot in instance.lots], np.int64)
        self.end = self.first + np.array(
            [len(lot.planned_steps) for lot in instance.lots], np.int64
        )
        self.entry = np.array([max(0.0, lot.release) for lot in instance.lots], float)

        taken = self._taken_before[self.first], self._taken_before[self.end]
        self.visit_lot, numbers = spread(*taken)
        self.visit_step = self._taken[numbers]
        self.first_visit = offsets_of(taken[1] - taken[0])

    def last_visit(self, lots: Ints, steps: Ints) -> Ints:
        """Each lot's last visit up to this step; one before its first visit if there is none."""
        made = self._taken_before[steps + 1] - self._taken_before[self.first[lots]]
        return np.asarray(self.first_visit[lots] + made - 1)

    def delays(self, first: Ints, end: Ints) -> Floats:
        """The sum of the delays from step `first` up to `end`; exact where that is one step."""
        summed = self._delay_before[end] - self._delay_before[first]
        return np.where(end == first + 1, np.append(self.delay, 0.0)[first], summed)
