"""One search from start to end."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Protocol

import numpy as np

from fabsched.solver.decoding.arrays import NONE, OBJECTIVE_COUNT, QUEUE_OVERRUN, new_draft
from fabsched.solver.decoding.bounds import lower_bounds
from fabsched.solver.decoding.first_come import first_come_first_served
from fabsched.solver.decoding.packing.problem import pack
from fabsched.solver.decoding.timetables import require_finite
from fabsched.solver.front_making import FrontMaker, uncovered
from fabsched.solver.model.front import StopReason
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.model.options import Options
from fabsched.solver.model.parent_schedule import ParentSchedule
from fabsched.solver.result import Result
from fabsched.solver.search.archive import Archive, members
from fabsched.solver.search.candidates import Candidate
from fabsched.solver.search.lot_orders import IhmmvoSearch
from fabsched.solver.search.peers.lot_orders import PeerSearch
from fabsched.solver.search.ranking import Goals, covers
from fabsched.solver.search.refining.context import Context, Finding
from fabsched.solver.search.refining.portfolio import RefinedSearch
from fabsched.solver.search.refining.repairs import repair_of, starts_from
from fabsched.solver.stopping import Budget

_REPORT_SECONDS = 0.2


class Search(Protocol):
    evaluations: int
    archive: Archive

    @property
    def is_exhausted(self) -> bool:
        """Whether there is nothing more to try."""

    def advance(self, budget: Budget) -> None:
        """Search for a few milliseconds. The first call gives a schedule."""

    def candidate(self, slot: int) -> Candidate:
        """A member of the archive."""

    def close(self) -> None: ...


def run_search(
    instance: Instance,
    options: Options,
    budget: Budget,
    on_progress: Callable[[Result], None] | None = None,
    threads: int = 1,
    earlier: Sequence[ParentSchedule] = (),
) -> Result:
    budget.limit(options.time_limit_seconds, options.max_evaluations)
    run = _Run(instance, options, budget, threads, earlier)
    next_report = 0.0
    with closing(run.search):
        if run.repair and on_progress:
            on_progress(run.result_of(run.repair))
            next_report = time.monotonic() + _REPORT_SECONDS
        while True:
            run.search.advance(budget)
            if reason := run.reason_to_stop():
                return run.result(reason)
            if on_progress and time.monotonic() >= next_report:
                on_progress(run.result(None))
                next_report = time.monotonic() + _REPORT_SECONDS


class _Run:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        budget: Budget,
        threads: int,
        earlier: Sequence[ParentSchedule],
    ) -> None:
        self._budget, self._fraction = budget, 0.0
        problem = pack(instance)
        fab = problem.fab
        baseline, draft = np.empty(OBJECTIVE_COUNT), new_draft(fab)
        first_come_first_served(fab, draft, baseline)
        require_finite(baseline)
        bounds = lower_bounds(fab)
        columns = [OBJECTIVES.index(name) for name in options.objectives or ()]
        if len(fab.limits) and QUEUE_OVERRUN not in columns:
            columns.append(QUEUE_OVERRUN)
        goals = Goals(np.array(columns), float(bounds[QUEUE_OVERRUN]))
        self.search: Search
        if options.refine:
            context = Context(problem, goals, bounds, options, Finding(baseline, draft))
            self.search = RefinedSearch(context, threads, starts_from(fab, earlier))
        elif options.algorithm == "ihmmvo":
            self.search = IhmmvoSearch(problem, goals, options)
        else:
            self.search = PeerSearch(problem, goals, options)
        self.repair = repair_of(problem, goals, earlier[0]) if earlier else None
        reference = self.repair.scores[None] if self.repair else self.search.archive.reference
        self._maker = FrontMaker(instance, options, goals, baseline, bounds, reference)

    def reason_to_stop(self) -> StopReason | None:
        archive, goals, bounds = self.search.archive, self._maker.goals, self._maker.bounds
        meets_bounds = covers(goals, archive.scores, archive.slots[0], bounds[None], 0)
        if self.search.is_exhausted or meets_bounds:
            return "optimal"
        return self._budget.reason_to_stop(self.search.evaluations)

    def result_of(self, candidate: Candidate) -> Result:
        return self._maker.result(candidate.scores[None], lambda _: candidate, None, 0.0, 1)

    def result(self, reason: StopReason | None) -> Result:
        archive, repair = self.search.archive, self.repair
        slots = members(archive)
        scores = archive.scores[slots]
        if repair:  # it wins a tie, since it changes least
            scores = np.vstack([repair.scores, scores])
            rows = uncovered(self._maker.goals, scores)
            slots, scores = np.append(NONE, slots)[rows], scores[rows]
        require_finite(scores[0])  # any finite schedule would have pushed it out

        def candidate_of(row: int) -> Candidate:
            return repair if repair and slots[row] == NONE else self.search.candidate(slots[row])

        evaluations = self.search.evaluations
        self._fraction = max(self._fraction, self._budget.share(evaluations))
        return self._maker.result(scores, candidate_of, reason, self._fraction, evaluations)
