"""A strategy made of runs of a local search, each of which goes on over many tasks."""

import abc
import functools
from collections.abc import Callable
from typing import ClassVar

from fabsched.solver.search.refining.context import Context, Finding, Task

_FIRST_LENGTH = 50
# A run takes about 200 bytes an operation, and those under way hold 400 MB at most.
_MOST_OPERATIONS_HELD = 2_000_000


class Run(abc.ABC):
    cost: ClassVar[float]  # of one of its evaluations, where one of the dispatcher's costs 1
    growth: ClassVar[float]  # its length, at most, over that of all runs before it
    last_progress: ClassVar[float] = 1.0  # of the search, by which it must have ended

    @abc.abstractmethod
    def go_on(self, evaluations: int, phase: float) -> list[Finding]:
        """Search, on any thread. The phase goes from 0 to 1 over the run."""

    def is_overtaken(self) -> bool:
        """Whether a new run, from what the archive has now, would do better."""
        return False


class Runs:
    """Runs grow with the effort spent: short ones gain early, and long ones gain more."""

    def __init__(self, context: Context, kind: type[Run], *arguments: object) -> None:
        self.cost, self.prospects = kind.cost, 1.0
        self._context, self._kind = context, kind
        make: Callable[..., Run] = kind
        self._start = functools.partial(make, context, *arguments)
        self._resting: list[_Course] = []
        self._evaluations = self._busy = 0

    def next_task(self, evaluations: int, progress: float) -> Task | None:
        if progress > self._kind.last_progress:
            return None
        self._resting = [each for each in self._resting if not each.run.is_overtaken()]
        if self._resting:
            course = self._resting.pop(0)
        elif self._busy * len(self._context.fab.operations) > _MOST_OPERATIONS_HELD:
            return None
        else:
            length = self._evaluations * self._kind.growth * self._context.random.uniform(0.3, 1)
            course = _Course(self._start(), max(_FIRST_LENGTH / self.cost, length), progress)
        phase = course.advance(evaluations, progress)
        found: list[Finding] = []
        self._busy += 1

        def merge() -> None:
            self._context.offer(found)
            self._evaluations += evaluations
            self._busy -= 1
            if phase < 1:
                self._resting.append(course)

        return Task(evaluations, lambda: found.extend(course.run.go_on(evaluations, phase)), merge)


class _Course:
    def __init__(self, run: Run, length: float, progress: float) -> None:
        self.run, self._length, self._began, self._done = run, length, progress, 0

    def advance(self, evaluations: int, progress: float) -> float:
        """A run also ends with the search, however little of its length it has had."""
        self._done += evaluations
        of_search = (progress - self._began) / max(
            1e-9, 0.99 * self.run.last_progress - self._began
        )
        return min(1.0, max(self._done / self._length, of_search))
