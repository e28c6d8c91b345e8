"""What the past of a tool that has changed adds to each objective.

The search scores all of a tool's time by its present figures. The difference to its `earlier` ones
is the same in every schedule, so it is worked out once: each stretch of the past is scored as a
tool of its own, and the past as the search scores it is taken off.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fabsched.solver.data.equipment import litres_per_minute
from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import (
    Fab,
    PackedSchedule,
    Placement,
    Tool,
    ToolState,
    new_schedule,
)
from fabsched.solver.jit.records import Floats, Table
from fabsched.solver.model import equipment
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.objectives.carbon import carbon_by_tool
from fabsched.solver.objectives.scoring import OBJECTIVE_COUNT, scores_of


class _Stretch(NamedTuple):
    row: int  # of its tool
    figures: equipment.Tool | equipment.EarlierTool
    on_since: float
    on_until: float
    loads: Table[Placement]


def earlier_scores(problem: Problem) -> Floats:
    scores = np.zeros(OBJECTIVE_COUNT)
    scores[OBJECTIVES.index("pm_cost")] = problem.fixed_loads["former_cost"].sum()
    for sign, stretch in _stretches(problem):
        scores += sign * scores_of(*_alone(problem, stretch))[:OBJECTIVE_COUNT]
    return scores


def earlier_carbon(problem: Problem) -> Floats:
    """By tool and cause, as `carbon_by_tool` has them."""
    carbon = np.zeros((len(problem.fab.tools), 3))
    for sign, stretch in _stretches(problem):
        carbon[stretch.row] += sign * carbon_by_tool(*_alone(problem, stretch), 0.0)[0]
    return carbon


def _stretches(problem: Problem) -> Iterator[tuple[int, _Stretch]]:
    """Each with 1 if it is to be added, and with -1 if it is to be taken off."""
    fab, tools = problem.fab, problem.instance.tools
    for row, position in enumerate(fab.tools["position"][:-1].tolist()):
        if not (tool := tools[position]).earlier:
            continue
        facts, state = (
            problem.fixed_loads[problem.fixed_loads["tool"] == row],
            fab.first_states[row],
        )
        loads = Placement.table(start=facts["start"], end=facts["end"])
        first, last = (state.on_since, state.last_end) if state.on_since < np.inf else (0.0, 0.0)
        has_more = len(fab.operations) or state.next_pm < fab.tools[row].end_pm
        known_until = np.inf if has_more else max(last, fab.lots["ready"].max(initial=0.0))
        if state.on_since < np.inf and not tool.always_on:
            known_until = last
        since, is_taken = 0.0, np.zeros(len(facts), bool)
        for earlier in tool.earlier:
            has_begun = facts["begin"] < earlier.until
            until = min(facts["end"][has_begun].max(initial=earlier.until), known_until)
            on = (since, until) if earlier.always_on else (max(since, first), min(until, last))
            yield 1, _Stretch(row, earlier, on[0], max(on), loads[has_begun & ~is_taken])
            since, is_taken = until, has_begun
        on = (0.0, since) if tool.always_on else (first, min(since, last))
        yield -1, _Stretch(row, tool, on[0], max(on), loads[is_taken])


def _alone(problem: Problem, stretch: _Stretch) -> tuple[Fab, PackedSchedule]:
    fab, figures = problem.fab, stretch.figures
    per_litre = problem.instance.carbon.lubricant_kg_per_litre
    alone = fab._replace(
        operations=fab.operations[:0],
        lots=fab.lots[:0],
        limits=fab.limits[:0],
        needs=fab.needs[:0],
        tools=Tool.table(
            processing_kw=[figures.processing_kw],
            idle_kw=figures.idle_kw,
            lubricant_per_minute=per_litre * litres_per_minute(figures),
        ),
        first_states=ToolState.table(on_since=[stretch.on_since], last_end=stretch.on_until),
        fixed_scores=np.zeros(OBJECTIVE_COUNT),
    )
    stretch.loads["leader"] = np.arange(len(stretch.loads))
    return alone, new_schedule(alone)._replace(placements=stretch.loads)
