"""What the strategies of one search share."""

import functools
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fabsched.solver.decoding.arrays import (
    CARBON,
    CYCLE_TIME,
    MAKESPAN,
    NONE,
    OBJECTIVE_COUNT,
    PLACEMENT,
    PM_COST,
    Draft,
    Floats,
    Ints,
    Table,
    new_draft,
)
from fabsched.solver.decoding.dispatch.decoder import dispatch
from fabsched.solver.decoding.dispatch.floor import Floor, new_floor
from fabsched.solver.decoding.packing.problem import Problem
from fabsched.solver.decoding.sequenced import decode_sequence
from fabsched.solver.decoding.timetables import timetable_from
from fabsched.solver.decoding.units import typical, typical_carbon_per_minute
from fabsched.solver.model.options import Options
from fabsched.solver.model.schedule_table import ScheduleTable
from fabsched.solver.search.archive import admit_all, members, new_archive
from fabsched.solver.search.candidates import name_of
from fabsched.solver.search.ranking import Goals
from fabsched.solver.search.refining.compass import Compass

_USUAL_CAPACITY = 200
_ARCHIVE_BYTES = 600_000_000


@dataclass(frozen=True, eq=False)
class Finding:
    """A schedule that was found: as a finished draft, as the universe that gives it, or both."""

    scores: Floats
    draft: Draft | None = None
    universe: Floats | None = None

    @functools.cached_property
    def name(self) -> str:
        decisions = self.draft.placed if self.universe is None and self.draft else self.universe
        return name_of(self.scores, np.asarray(decisions).tobytes())


@dataclass(frozen=True)
class Task:
    """`run` may be on any thread, and changes nothing that is shared; `merge` then does."""

    evaluations: int
    run: Callable[[], None]
    merge: Callable[[], None]


class Strategy(Protocol):
    # What one of its evaluations costs, where one of the dispatcher's costs 1.
    cost: float
    # How far its past gains promise more, where 1 is usual.
    prospects: float

    def next_task(self, evaluations: int, progress: float) -> Task | None:
        """Work for so many evaluations at most, unless it must wait for an earlier task."""


class Context:
    def __init__(
        self, problem: Problem, goals: Goals, bounds: Floats, options: Options, baseline: Finding
    ) -> None:
        self.problem, self.fab = problem, problem.fab
        self.goals, self.bounds, self.options = goals, bounds, options
        self.random = np.random.default_rng(options.seed)
        self.halt = np.zeros(1, np.int64)
        self.compass = Compass(goals, bounds, baseline.scores, self._units(), self.random)
        drafts_that_fit = _ARCHIVE_BYTES // (1 + len(self.fab.operations) * PLACEMENT.itemsize)
        capacity = max(options.max_solutions, min(_USUAL_CAPACITY, drafts_that_fit), 8)
        self.can_keep_drafts = capacity <= drafts_that_fit
        self.archive = new_archive(capacity, baseline.scores)
        self.findings = [baseline] * len(self.archive.slots)  # by slot
        self.archive.scores[0], self.archive.size[0] = baseline.scores, 1
        self._first_floor: Floor | None = None
        self._own = threading.local()

    def _units(self) -> Floats:
        """What one operation, or a few PMs, mean for each objective."""
        fab = self.fab
        units = np.full(OBJECTIVE_COUNT, typical(fab.operations["shortest"]))
        units[CARBON] *= typical_carbon_per_minute(fab)
        units[PM_COST] = 3 * typical(fab.plans["cost"])
        units[CYCLE_TIME] /= max(1, len(fab.lots))
        return units

    def offer(self, findings: Sequence[Finding]) -> None:
        scores = np.array([each.scores for each in findings]).reshape(-1, OBJECTIVE_COUNT)
        slots = admit_all(self.archive, self.goals, scores).tolist()
        for slot, finding in zip(slots, findings, strict=True):
            if slot != NONE:
                self.findings[slot] = finding

    def best_toward(self, weights: Floats) -> Finding:
        slots = members(self.archive)
        return self.findings[
            int(slots[(self.archive.scores[slots] * weights).sum(axis=1).argmin()])
        ]

    def decode(self, universes: Floats, scores: Floats) -> Draft:
        """Score universes on this thread. Returns the last one's draft."""
        draft = new_draft(self.fab, self.halt)
        dispatch(self.fab, draft, self._floor(), universes, scores)
        return draft

    def sequenced(self, decisions: Table) -> list[Finding]:
        """The schedule that a local search has come to, timed and scored by the model's rules."""
        draft, scores = new_draft(self.fab), np.empty(OBJECTIVE_COUNT)
        return (
            [Finding(scores, draft)] if decode_sequence(self.fab, draft, decisions, scores) else []
        )

    def draft_of(self, finding: Finding) -> Draft | None:
        """Not to be written to. None if the search is over, and has left it unfinished."""
        draft = self._decoded(finding, self.halt)
        return None if self.halt[0] else draft

    def schedule_table_of(self, finding: Finding) -> ScheduleTable:
        return timetable_from(self.problem, self._decoded(finding, None))

    def _decoded(self, finding: Finding, halt: Ints | None) -> Draft:
        if finding.draft is not None:
            return finding.draft
        draft, universes = new_draft(self.fab, halt), np.asarray(finding.universe)[None]
        dispatch(self.fab, draft, self._floor(), universes, np.empty((1, OBJECTIVE_COUNT)))
        return draft

    def _floor(self) -> Floor:
        if not hasattr(self._own, "floor"):
            self._own.floor = new_floor(self.fab, float(self.bounds[MAKESPAN]), self._first_floor)
            self._first_floor = self._own.floor
        floor: Floor = self._own.floor
        return floor
