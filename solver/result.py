"""What `solve` returns, and hands to `on_progress` while it runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fabsched.solver.model.changes import ChangeList, ChangeView, count_changes
from fabsched.solver.model.dispatch import DispatchList
from fabsched.solver.model.dispatch_view import render_dispatch
from fabsched.solver.model.front import Front, Progress, StopReason
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objectives
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import Origin
from fabsched.solver.model.rendering import render_schedule
from fabsched.solver.model.schedule import Schedule
from fabsched.solver.model.schedule_table import ScheduleTable


class SolverError(RuntimeError):
    """A valid instance for which the search has no schedule to give."""


@dataclass(frozen=True)
class MoveStatistics:
    """Of one move of a local search. Its gain is in that search's own cost."""

    name: str
    tries: int
    accepted: int
    improvements: int
    gain: float
    seconds: float


@dataclass(frozen=True)
class StrategyStatistics:
    """Of one strategy. Its gain is in the indicator by which strategies are given their time."""

    name: str
    tasks: int = 0
    evaluations: int = 0
    improvements: int = 0  # tasks that gained
    gain: float = 0.0
    seconds: float = 0.0  # summed over the threads
    moves: tuple[MoveStatistics, ...] = ()

    def after(self, evaluations: int, gain: float, seconds: float) -> Self:
        """With one more task."""
        return replace(
            self,
            tasks=self.tasks + 1,
            evaluations=self.evaluations + evaluations,
            improvements=self.improvements + (gain > 0),
            gain=self.gain + gain,
            seconds=self.seconds + seconds,
        )


@dataclass(frozen=True)
class LazySolution:
    """A solution whose schedule is spelled out only when it is asked for."""

    id: str
    scores: NDArray[np.float64]
    build: Callable[[], ScheduleTable]


class ReplanChoice(NamedTuple):
    """Both are on a replan's front. They may be one and the same."""

    repair: LazySolution
    recommended: LazySolution


@dataclass(frozen=True)
class Result:
    """A front, and the schedules behind it. It never changes, and any thread may use it."""

    front: Front
    progress: Progress
    stop_reason: StopReason | None
    warnings: list[str]
    options: Options
    _instance: Instance = field(repr=False)
    # A whole fab's schedules are large, so each is built only when it is asked for.
    _builders: Mapping[str, Callable[[], ScheduleTable]] = field(repr=False)
    # Thinning keeps a schedule that is no worse than this: the baseline, or a replan's repair.
    _reference: Objectives | None = field(default=None, repr=False)
    _notes: tuple[str, ...] = field(default=(), repr=False)  # of `warnings`, whatever the front
    statistics: tuple[StrategyStatistics, ...] = field(default=(), repr=False, compare=False)
    _choice: ReplanChoice | None = field(default=None, repr=False, compare=False)
    _origin: Origin | None = field(default=None, repr=False, compare=False)

    @property
    def instance(self) -> Instance:
        """What was solved. For a replan, the parent's with the events. Do not change it."""
        return self._instance

    def schedule(self, solution: str = "recommended") -> Schedule:
        """The schedule of a solution of `front`, by its id."""
        schedule = render_schedule(self._instance, table := schedule_table_of(self, solution))
        if self._origin:
            schedule.changes = count_changes(self._origin.parent_schedules[0], table)
        return schedule

    def changes(self, solution: str = "recommended") -> ChangeList:
        """How that schedule differs from the one that this replan continues."""
        if self._origin is None:
            raise ValueError("only a replan has a parent to compare with")
        view = ChangeView(self._instance, schedule_table_of(self, solution), self._origin)
        return ChangeList.model_validate({"rows": [r for rows in view.row_chunks() for r in rows]})

    def dispatch(self, id: str = "recommended") -> DispatchList:
        """That schedule as a list for an MES to follow."""
        return render_dispatch(self._instance, schedule_table_of(self, id))


def schedule_table_of(result: Result, solution: str) -> ScheduleTable:
    builders = result._builders
    if solution == "recommended":
        solution = result.front.recommended
    if solution not in builders:
        raise KeyError(f"the front has no solution {solution!r}")
    return builders[solution]()
