"""Instances that leave nothing, or next to nothing, to decide."""

import math

import numpy as np

from fabsched.solver.decoding.arrays import NONE, Fab

_FEW_OPERATIONS = 10
_AMPLE_EVALUATIONS = 200_000


def evaluations_that_suffice(fab: Fab) -> float:
    """Infinite unless there is one lot at most to plan, and each of its steps has one tool."""
    operations, tools = fab.operations, fab.tools
    widths = operations["end_choice"] - operations["first_choice"]
    if operations["is_first"].sum() > 1 or (widths > 1).any():
        return math.inf
    # All that is left is to start later or to maintain early, which may gain where these hold.
    visits = np.bincount(fab.choices["tool"][operations["first_choice"]], minlength=len(tools))
    has_past = (visits > 1) | ((visits > 0) & (fab.first_clocks["last_end"] < np.inf))
    has_plans = tools["end_plan"] > tools["first_plan"]
    # A setup or PM might fit before a downtime that its operation must wait out. No decoder tries.
    is_prepared = has_plans | (operations["setup"] != NONE).any()
    if ((visits > 0) & is_prepared & (tools["end_window"] > tools["first_window"])).any():
        return math.inf
    minds_past = (tools["idle_kw"] > 0) | (tools["degradation"] > 0) | has_plans
    minds_time = len(operations) and (len(fab.limits) or len(fab.grid) > 1)
    if not (minds_time or (has_past & minds_past).any()):
        return 0
    return (
        _AMPLE_EVALUATIONS
        if len(operations) <= _FEW_OPERATIONS and len(fab.grid) == 1
        else math.inf
    )
