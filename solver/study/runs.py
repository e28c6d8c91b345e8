"""One search of an experiment, and what is kept of it."""

import functools
import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from fabsched.solver import Instance, solve
from fabsched.solver.model.checker.report import TOLERANCE
from fabsched.solver.model.instance import Json
from fabsched.solver.study.cases import Case
from fabsched.solver.study.indicators import Floats
from fabsched.solver.study.schedules import Bar, Summary, recommended_bars, summaries

OBJECTIVES = ("makespan", "carbon", "pm_cost")
OBJECTIVE_LABELS = ("Makespan, minutes", "Carbon, kg CO₂", "PM cost, currency units")
MAX_SOLUTIONS = 200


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
class Run:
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


def execute(run: Run, should_stop: Callable[[], bool] | None = None) -> Outcome:
    data = run.case.build()
    started = time.perf_counter()
    result = solve(data, run.options, should_stop=should_stop, threads=1)
    outcome = Outcome(
        seconds=time.perf_counter() - started,
        points=[
            [getattr(solution.objectives, name) for name in OBJECTIVES]
            for solution in result.front.solutions
        ],
        evaluations=result.progress.evaluations,
    )
    overruns = [solution.objectives.queue_overrun for solution in result.front.solutions]
    if max(overruns) > TOLERANCE:
        outcome.overruns = overruns
    if run.reads_schedules:
        instance = Instance.model_validate(data)
        outcome.summaries = summaries(instance, result)
        outcome.bars = recommended_bars(instance, result) if run.is_drawn else []
    return outcome


@functools.cache
def solver_version() -> str:
    """A digest of the code that searches, since an edit leaves the version number as it was."""
    root = Path(__file__).parent.parent
    folders = ("compiling", "decoding", "model", "search")
    sources = [
        *root.glob("*.py"),
        *(file for name in folders for file in (root / name).rglob("*.py")),
    ]
    digest = hashlib.sha256(f"{version('numba')} {version('numpy')}".encode())
    for source in sorted(sources):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]
