"""What every population algorithm does: it is asked for keys, and told their scores."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.random import Generator

from fabsched.solver.jit.records import Floats
from fabsched.solver.model.parameters import Parameters
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.pareto.archive import KeyedArchive


class PopulationAlgorithm(ABC):
    """A row of keys has one for each lot, of which only the order counts, and then any genes.

    `found` is the caller's archive of all that it has scored. `parameters` are resolved.
    """

    def __init__(
        self, found: KeyedArchive, lots: int, parameters: Parameters, random: Generator
    ) -> None:
        self._found, self._goals, self._lots = found, found.goals, lots
        self._parameters, self._random = parameters, random
        self._shape = parameters.population_size, found.keys.shape[1]
        self._is_new = True

    def ask(self, progress: float) -> Floats:
        """The next generation, given the share of the budget that is used. `tell` must follow.

        The caller may write better keys into the first generation.
        """
        self._keys = self._first_generation() if self._is_new else self._next_generation(progress)
        self._is_new = False
        return self._keys

    @abstractmethod
    def tell(self, scores: Floats) -> None:
        """Take a row of scores for each row of the generation."""

    def _first_generation(self) -> Floats:
        return self._random.random(self._shape)

    @abstractmethod
    def _next_generation(self, progress: float) -> Floats:
        """It may overwrite the last."""


class Generations:
    """Hands them out a few rows at a time. How they are cut up changes nothing."""

    def __init__(self, algorithm: PopulationAlgorithm) -> None:
        self._algorithm = algorithm
        self._begin(0.0)

    @property
    def is_handed_out(self) -> bool:
        """If so, every score must be filled in before the next `take`."""
        return self._next_row == len(self.keys)

    def take(self, most: int, progress: float) -> tuple[Floats, Floats]:
        """Rows of keys, and the rows for their scores."""
        if self.is_handed_out:
            self._algorithm.tell(self._scores)
            self._begin(progress)
        rows = slice(self._next_row, min(self._next_row + most, len(self.keys)))
        self._next_row: int = rows.stop
        return self.keys[rows], self._scores[rows]

    def _begin(self, progress: float) -> None:
        self.keys, self._next_row = self._algorithm.ask(progress), 0
        self._scores = np.zeros((len(self.keys), SCORE_COUNT))
