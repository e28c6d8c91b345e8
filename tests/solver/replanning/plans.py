"""A schedule with its instance, which can be continued as the service does it."""

import json
from dataclasses import dataclass

from fabsched.solver import Instance, Result
from fabsched.solver.model.parent_schedule import changes_from
from fabsched.solver.model.validation import read
from fabsched.solver.replanning.continuing import Continuation, continuation
from fabsched.solver.replanning.events import Events
from fabsched.solver.result import schedule_table_of
from fabsched.solver.search.budget import Budget
from fabsched.solver.solving import solve_from
from tests.solver.fronts import assert_sound


@dataclass
class Plan:
    instance: Instance
    result: Result
    origin: Continuation | None = None
    first: Result | None = None
    solution: str = "recommended"

    @classmethod
    def of(cls, instance, origin=None, **options):
        instance, reports = Instance.model_validate(instance), []
        options = {"max_evaluations": 1, "seed": 0} | options
        result = solve_from(
            origin.parent_schedules if origin else [], instance, options, Budget(), reports.append
        )
        assert_sound(instance, result, has_baseline=origin is None)
        return cls(instance, result, origin, reports[0] if reports else None)

    @property
    def schedule(self):
        return self.result.schedule(self.solution)

    def replan(self, options=None, **events):
        parent = json.loads(self.instance.model_dump_json(exclude_none=True))
        ids = [self.solution, *(each.id for each in self.result.front.solutions[:2])]
        schedules = [schedule_table_of(self.result, each) for each in ids]
        history = self.origin and self.origin.history
        child = continuation(parent, schedules, history, read(Events, events))
        # Through JSON, as it is stored: it has to be an ordinary instance.
        instance = json.loads(child.instance.model_dump_json(exclude_none=True))
        return Plan.of(instance, child, **(options or {}))

    def changes(self, result):
        return changes_from(
            self.origin.parent_schedules[0], schedule_table_of(result, "recommended")
        )


def facts(activities):
    return {
        (each.kind, each.tool, each.start, each.end, each.lot, each.step, each.plan, each.setup)
        for each in activities
    }
