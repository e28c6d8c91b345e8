"""Shorthand for tiny instances. By default: station S with tool T, route R, and lot A."""

from typing import get_args

import pytest

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker import check
from fabsched.solver.model.checker.report import Rule
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.validation import InputError, read


def fab(*steps, tool=None, lots=None, station=None, **fields):
    """A step is its duration or its fields. `lots` maps each id to the lot's other fields."""
    lots = {"A": {}} if lots is None else lots
    return {
        "stations": [{"id": "S", "tools": [{"id": "T", **(tool or {})}], **(station or {})}],
        "routes": [route("R", *steps)],
        "lots": [{"id": name, "route": "R", **lot} for name, lot in lots.items()],
        **fields,
    }


def route(name, *steps):
    steps = (step if isinstance(step, dict) else {"duration": step} for step in steps)
    return {"id": name, "steps": [{"station": "S", **step} for step in steps]}


TWO_TOOLS = {"tools": [{"id": "T"}, {"id": "U"}]}
TWO_LOTS = {"A": {}, "B": {}}


def op(start, end, step=0, lot="A", **fields):
    return _activity("operation", start, end, lot=lot, step=step, **fields)


def pm(start, end, plan="0", **fields):
    return _activity("pm", start, end, plan=plan, **fields)


def setup(start, end, state, **fields):
    return _activity("setup", start, end, setup=state, **fields)


def _activity(kind, start, end, **fields):
    return {"kind": kind, "tool": "T", "start": start, "end": end, **fields}


def evaluate(instance, *activities):
    return check(read(Instance, instance), [read(Activity, each) for each in activities])


def broken(instance, *activities):
    """The names of the rules that the activities break."""
    evaluation = evaluate(instance, *activities)
    rules = [each.rule for each in evaluation.violations if each.rule in get_args(Rule)]
    assert evaluation.valid == (not rules)
    return rules


def scored(instance, *activities):
    """The evaluation of a schedule that has to be valid."""
    evaluation = evaluate(instance, *activities)
    assert evaluation.valid, evaluation.violations
    return evaluation


def faults(data, model=Instance):
    """What is wrong with an input, as sentences by pointer."""
    with pytest.raises(InputError) as raised:
        read(model, data)
    return {fault.pointer: fault.detail for fault in raised.value.faults}
