"""Carbon: electricity at the grid's intensity of the moment, plus lubricant."""

import numpy as np

from fabsched.solver.data.records import Fab, PackedSchedule, Tool
from fabsched.solver.jit import inlined, kernel
from fabsched.solver.jit.records import Floats
from fabsched.solver.objectives import electricity
from fabsched.solver.objectives.definition import Objective, Relaxation, Scale, Work
from fabsched.solver.rules.tools import Span, on_time


@inlined
def _of_load(fab: Fab, tool: Tool, work: Work) -> float:
    return electricity.above_idling(fab.grid, tool, work) + _lubricant(tool, work)


@inlined
def _of_on_time(fab: Fab, tool: Tool, span: Span) -> float:
    return electricity.idling(fab.grid, tool, span)


@inlined
def _lubricant(tool: Tool, work: Work) -> float:
    return tool.lubricant_per_minute * (work.end - work.start)


def _bound(fab: Fab, relaxed: Relaxation) -> float:
    return electricity.bound(fab, relaxed, fab.grid, fab.tools["lubricant_per_minute"])


def _scale(fab: Fab) -> Scale:
    return electricity.scale(fab, fab.grid, fab.tools["lubricant_per_minute"])


OBJECTIVE = Objective(
    _bound, _scale, of_load=_of_load, of_on_time=_of_on_time, rates=lambda fab: fab.grid
)


@kernel
def carbon_by_tool(fab: Fab, schedule: PackedSchedule, makespan: float) -> Floats:
    """For a report: from processing, from idling and from lubricant. Every placement is a load."""
    causes = np.empty((len(fab.tools), 3))
    for index in range(len(fab.tools)):
        tool = fab.tools[index]
        causes[index, 0] = causes[index, 2] = 0.0
        causes[index, 1] = _of_on_time(
            fab, tool, on_time(fab, tool, schedule.states[index], makespan)
        )
    for index in range(len(schedule.placements)):
        load = schedule.placements[index]
        tool, work = fab.tools[load.tool], Work(load.start, load.end, 0, 0.0)
        not_idle = _of_on_time(fab, tool, Span(load.start, load.end))
        causes[load.tool, 0] += electricity.above_idling(fab.grid, tool, work) + not_idle
        causes[load.tool, 1] -= not_idle
        causes[load.tool, 2] += _lubricant(tool, work)
    return causes
