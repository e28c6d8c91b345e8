"""A schedule with its scores, as the strategies hand it around."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import Fab, PackedSchedule
from fabsched.solver.jit.records import Floats
from fabsched.solver.objectives.scoring import scores_of
from fabsched.solver.pareto.front import solution_id
from fabsched.solver.problem import spell_out
from fabsched.solver.result import LazySolution


@dataclass(frozen=True, eq=False)
class ScoredSchedule:
    """It is kept whole, as the row of keys that a decoder makes it from, or both."""

    scores: Floats
    packed: PackedSchedule | None = None
    keys: Floats | None = None

    @classmethod
    def of(cls, fab: Fab, packed: PackedSchedule) -> "ScoredSchedule":
        return cls(scores_of(fab, packed), packed)

    @functools.cached_property
    def id(self) -> str:
        decisions = self.packed.placements if self.keys is None and self.packed else self.keys
        return solution_id(self.scores, np.asarray(decisions).tobytes())

    def lazy(self, problem: Problem, decode: "Decode") -> LazySolution:
        return LazySolution(self.id, self.scores, lambda: spell_out(problem, decode(self)))


# Gives a schedule whole, by the decoder that its keys are for.
Decode = Callable[[ScoredSchedule], PackedSchedule]
