"""One search of an experiment, and what is kept of its front and its schedules."""

import functools
import hashlib
import json
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from fabsched.solver import Instance, Result, SolverError, solve
from fabsched.solver.model import Json
from fabsched.solver.model.activity import TOLERANCE, Activity
from fabsched.solver.model.checker import check
from fabsched.solver.study.cases import Case

Floats = NDArray[np.float64]
Outcomes = Sequence[Sequence["Outcome"]]  # by case, then by search

PAPER_OBJECTIVES = ("makespan", "carbon", "pm_cost")
OBJECTIVE_LABELS = ("Makespan, minutes", "Carbon, kg CO₂", "PM cost, currency units")
MAX_SOLUTIONS = 200


class Summary(BaseModel):
    """Fixed PMs are not counted: no search chose them."""

    lot_order: list[str]
    pms: int
    idle_pms: int
    is_recommended: bool


class Bar(BaseModel):
    """An activity, as a Gantt chart needs it."""

    kind: str
    tool: str
    start: float
    end: float
    lot: str | None


def _summaries(instance: Instance, result: Result) -> list[Summary]:
    found = []
    openings = {
        tool.id: [instance.now, tool.available_at, *(window.end for window in tool.downtime)]
        for tool in instance.tools
    }
    for solution in result.front.solutions:
        activities = _checked(instance, result, solution.id)
        found.append(
            Summary(
                lot_order=_lot_order(instance, activities),
                pms=sum(each.kind == "pm" and not each.fixed for each in activities),
                idle_pms=count_idle_pms(activities, openings),
                is_recommended=solution.id == result.front.recommended,
            )
        )
    return found


def count_idle_pms(activities: list[Activity], openings: Mapping[str, Sequence[float]]) -> int:
    """PMs that hold nothing up: the tool has time to spare, or the next lot has only just come.

    `openings` are the times at which each tool becomes usable. Time before one is not spare.
    """
    arrivals = {(each.lot, each.end) for each in activities if each.kind == "operation"}
    free_at: defaultdict[str, float] = defaultdict(float)
    spare: defaultdict[str, float] = defaultdict(float)
    waiting: defaultdict[str, int] = defaultdict(int)
    count = 0
    for each in sorted(activities, key=lambda each: (each.start, each.end)):
        passed = (time for time in openings.get(each.tool, ()) if time <= each.start + TOLERANCE)
        opened = max(passed, default=0.0)
        if opened > free_at[each.tool] and not waiting[each.tool]:
            free_at[each.tool], spare[each.tool] = opened, 0.0
        spare[each.tool] += max(0.0, each.start - free_at[each.tool])
        free_at[each.tool] = each.end
        if each.kind == "pm" and not each.fixed:
            waiting[each.tool] += 1
        elif each.kind == "operation":
            pms = waiting.pop(each.tool, 0)
            if spare.pop(each.tool) > TOLERANCE or (each.lot, each.start) in arrivals:
                count += pms
    return count


def _checked(instance: Instance, result: Result, solution: str) -> list[Activity]:
    activities = result.schedule(solution).activities
    judged = check(instance, activities)
    if not judged.valid:
        raise SolverError(f"A schedule breaks a rule: {judged.violations[0].detail}")
    return activities


def _lot_order(instance: Instance, activities: list[Activity]) -> list[str]:
    """By first start. The decoder gives a tie to the first tool, so that lot came earlier."""
    position = {tool.id: number for number, tool in enumerate(instance.tools)}
    in_order = sorted(activities, key=lambda each: (each.start, position[each.tool]))
    return list(dict.fromkeys(each.lot for each in in_order if each.lot is not None))


class Outcome(BaseModel):
    points: list[list[float]]
    evaluations: int
    seconds: float
    overruns: list[float] = []  # minutes past queue limits, by point; empty if all limits are met
    summaries: list[Summary] = []
    bars: list[Bar] = []

    @property
    def front(self) -> Floats:
        return np.array(self.points)

    @property
    def point_overruns(self) -> Floats:
        return np.array(self.overruns or [0.0] * len(self.points))


@dataclass(frozen=True)
class RunSpec:
    """A search to make: its case, its options, and how much of its schedules to keep."""

    case: Case
    options: Json
    reads_schedules: bool = False
    is_drawn: bool = False

    @functools.cached_property
    def key(self) -> str:
        """It changes with anything that could change the outcome."""
        parts = [self.case.digest, self.options, self.reads_schedules, self.is_drawn]
        text = json.dumps([*parts, solver_version()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:24]


def execute(run: RunSpec, should_stop: Callable[[], bool] | None = None) -> Outcome:
    data = run.case.build()
    started = time.perf_counter()
    result = solve(data, run.options, should_stop=should_stop, threads=1)
    outcome = Outcome(
        seconds=time.perf_counter() - started,
        points=[
            [getattr(solution.objectives, name) for name in PAPER_OBJECTIVES]
            for solution in result.front.solutions
        ],
        evaluations=result.progress.evaluations,
    )
    overruns = [solution.objectives.queue_overrun for solution in result.front.solutions]
    if max(overruns) > TOLERANCE:
        outcome.overruns = overruns
    if run.reads_schedules:
        instance = Instance.model_validate(data)
        outcome.summaries = _summaries(instance, result)
        drawn = _checked(instance, result, "recommended") if run.is_drawn else []
        outcome.bars = [Bar.model_validate(each, from_attributes=True) for each in drawn]
    return outcome


@functools.cache
def solver_version() -> str:
    """A digest of the code that searches, since an edit leaves the version number as it was."""
    root = Path(__file__).parent.parent
    others = ("datasets", "replanning", "study")
    sources = [each for each in root.rglob("*.py") if each.relative_to(root).parts[0] not in others]
    digest = hashlib.sha256(f"{version('numba')} {version('numpy')}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]
