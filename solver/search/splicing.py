"""Calm schedules of a long plan: the next hours as repaired, and the rest from the dispatcher.

A small delay grows over days of a busy fab's plan, until its repair breaks runs and queue limits.
The dispatcher keeps those, but would also change all that the floor is about to do.
"""

import math
from functools import cached_property

import numpy as np

from fabsched.solver.data.packing import Problem
from fabsched.solver.data.records import CALENDAR_PM, NONE, Fab, PackedSchedule, Placement
from fabsched.solver.decoders.dispatching.decoder import Dispatcher
from fabsched.solver.decoders.repair import AS_GIVEN, Repairer
from fabsched.solver.jit.records import Floats, Ints, Table, table_of
from fabsched.solver.model import (
    PARENT_ROW,
    ParentSchedule,
    ScheduleView,
    Selection,
    unchecked_activity,
)
from fabsched.solver.objectives.scoring import SCORE_COUNT
from fabsched.solver.problem import prepare, spell_out
from fabsched.solver.search.disruption import NEXT_HOURS
from fabsched.solver.search.scored import ScoredSchedule


class Splicer:
    def __init__(
        self, problem: Problem, repair: PackedSchedule, makespan: float, objectives: Ints
    ) -> None:
        self._problem, self._repair = problem, repair
        self._makespan, self._objectives = makespan, objectives
        starts = repair.placements["start"]
        last_fixed = problem.fixed_activities["start"].max(initial=0.0)
        self._until = max(starts.min(initial=math.inf) + NEXT_HOURS, last_fixed + 1)
        self._is_kept = starts < self._until
        self.can_pay = bool(0 < 2 * self._is_kept.sum() < len(starts))

    def spliced(self, keys: Floats, stop: Ints) -> ScoredSchedule | None:
        """None if the search has ended meanwhile."""
        fab, (rest, dispatcher) = self._problem.fab, self._rest
        later = dispatcher.score(keys[None], np.empty((1, SCORE_COUNT)), stop)
        if stop[0]:
            return None
        kept = _as_parent(fab, self._repair.placements, 0)[self._is_kept]
        parent = np.concatenate([kept, _as_parent(rest, later.placements, len(fab.operations))])
        packed = Repairer(fab, parent).repaired(AS_GIVEN)
        return packed and ScoredSchedule.of(fab, packed)

    @cached_property
    def _rest(self) -> tuple[Fab, Dispatcher]:
        """The fab in which the next hours are fixed."""
        instance, table = self._problem.instance, spell_out(self._problem, self._repair)
        view = ScheduleView(instance, table, Selection(until=self._until))
        rows = [row for chunk in view.activity_chunks() for row in chunk]
        last_starts = {row["tool"]: row["start"] for row in rows if "lot" in row}
        fixed = [
            unchecked_activity(row)
            for row in rows
            if "fixed" in row or row["start"] <= last_starts.get(row["tool"], -math.inf)
        ]
        rest = prepare(instance.model_copy(update={"fixed": fixed})).fab
        return rest, Dispatcher(rest, self._makespan, self._objectives)


def _as_parent(fab: Fab, placements: Table[Placement], first_batch: int) -> ParentSchedule:
    return table_of(
        PARENT_ROW,
        lot=fab.operations["lot"],
        step=fab.operations["step"],
        tool=fab.tools["position"][placements["tool"]],
        batch=np.where(fab.operations["family"] == NONE, NONE, first_batch + placements["leader"]),
        pms=placements["pms"] & ~CALENDAR_PM,
        start=placements["start"],
    )
