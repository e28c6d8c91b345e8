"""A result that is checked, and continued through the library."""

import json
import math
from dataclasses import dataclass

import pytest

from fabsched.solver import InputError, Instance, Result, replan, solve
from fabsched.solver.model.validation import read
from tests.solver.fronts import assert_sound


@dataclass
class Plan:
    result: Result
    first: Result | None = None
    solution: str = "recommended"

    @classmethod
    def of(cls, instance, **options):
        result = solve(instance, {"max_evaluations": 1, "seed": 0} | options)
        assert_sound(result.instance, result)
        return cls(result)

    @property
    def instance(self):
        return self.result.instance

    @property
    def schedule(self):
        return self.result.schedule(self.solution)

    @property
    def warnings(self):
        return self.result.warnings

    def replan(self, options=None, **events):
        reports = []
        request = events | {"options": options}
        result = replan(self.result, request, reports.append, solution=self.solution)
        # Through JSON, as it is stored: it has to be an ordinary instance.
        stored = json.loads(result.instance.model_dump_json(exclude_none=True))
        assert_sound(read(Instance, stored, math.inf), result, repair=repair_of(reports[0]))
        return Plan(result, reports[0])


def repair_of(first_result):
    [only] = first_result.front.solutions
    return only


def facts(activities):
    return {
        (each.kind, each.tool, each.start, each.end, each.lot, each.step, each.plan, each.setup)
        for each in activities
    }


def runs(plan):
    """By lot and step, but for history: tool, start, end, and whether it is fixed."""
    return {
        f"{each.lot}{each.step}": (each.tool, each.start, each.end, bool(each.fixed))
        for each in plan.schedule.activities
        if each.lot and not each.history
    }


def fixed(plan):
    return [name for name, run in runs(plan).items() if run[3]]


def history(plan):
    return [
        (f"{each.lot}{each.step}", each.start, each.end)
        for each in plan.schedule.activities
        if each.history
    ]


def pms(plan):
    return [(each.plan, each.start, each.end) for each in plan.schedule.activities if each.plan]


def refusal(plan, **events):
    with pytest.raises(InputError) as error:
        plan.replan(**events)
    [fault] = error.value.faults
    return fault.pointer, fault.detail


def warns(plan, words):
    return any(words in each for each in plan.warnings)


def actual(name, start, end=None, **fields):
    return {"lot": name[:-1], "step": int(name[-1]), "start": start, "end": end, **fields}


def waiting(*names):
    return [{"lot": name[:-1], "next_step": int(name[-1])} for name in names]


def down(start, end, tool="T"):
    return [{"tool": tool, "start": start, "end": end}]
