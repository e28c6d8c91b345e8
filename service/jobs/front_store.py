"""Storing a running job's fronts, and knowing how long the next will take.

Schedules are committed before the front that lists them, so every id served can be fetched.
"""

import statistics
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from fabsched.service.jobs.attempt import Attempt
from fabsched.service.jobs.results import (
    add_schedules,
    remove_schedules,
    set_front,
    stored_schedule,
)
from fabsched.service.storage.encoding import Blob, decode_schedule, encode_schedule
from fabsched.solver import Result
from fabsched.solver.model import Front, ScheduleTable
from fabsched.solver.solving import merged, schedule_table_of

# A schedule outlives its front for this long, for a client that has just read that front.
_GRACE_SECONDS = 10.0
# An interim front that would take longer than this is thinned.
_INTERIM_SECONDS = 0.3
# Schedules share a transaction until they have taken this long, which bounds memory and locks.
_BATCH_SECONDS = 0.05
_GUESSED_SECONDS_PER_OPERATION = 4e-7
# Time on a processor understates a busy machine; time on the clock counts waiting for the search,
# which will be over when the last front is stored.
_MOST_CLOCK_PER_PROCESSOR_SECOND = 1.2


class FrontStore:
    def __init__(self, attempt: Attempt) -> None:
        self.seconds_per_schedule = 0.0
        self._attempt = attempt
        self._served = earlier = attempt.earlier_front
        # These stay until the job ends: one that is thinned out now may be wanted again.
        self._inherited = {each.id for each in earlier.solutions} if earlier else set()
        self._last_listed: dict[str, float] = {}  # of each stored schedule
        self._costs: deque[float] = deque(maxlen=5)

    def expect(self, operations: int) -> None:
        self.seconds_per_schedule = operations * _GUESSED_SECONDS_PER_OPERATION

    def to_serve(self, result: Result) -> Result:
        """With the best of earlier attempts, unless the client counts on a result that repeats."""
        earlier = self._attempt.earlier_front
        ran_to_its_end = result.stop_reason in ("max_evaluations", "optimal", "exhausted")
        if earlier is None or (ran_to_its_end and result.options.time_limit_seconds is None):
            return result
        return merged(result, earlier, self._load)

    def store_interim(self, result: Result, is_overtaken: Callable[[], bool]) -> None:
        """Serve the best so far, unless the search ends meanwhile."""
        if len(self._missing(result.front)) * self.seconds_per_schedule > _INTERIM_SECONDS:
            result = replace(result, front=_thinned(result.front, result.progress.best))
        result = self.to_serve(result)
        front = result.front.model_copy(update={"final": False})
        if front == self._served:
            return
        self._store(result, front, is_overtaken)
        if self._missing(front):
            return

        moment = time.monotonic()
        for solution in [*front.solutions, *(self._served.solutions if self._served else [])]:
            self._last_listed[solution.id] = moment
        stale = [each for each, at in self._last_listed.items() if moment - at > _GRACE_SECONDS]
        for solution_id in stale:
            del self._last_listed[solution_id]
        with self._attempt.writing() as connection:
            set_front(connection, self._attempt.job_id, front)
            remove_schedules(connection, self._attempt.job_id, set(stale) - self._inherited)
        self._served = front

    def store_schedules(self, result: Result) -> None:
        self._store(result, result.front, lambda: False)

    def _missing(self, front: Front) -> list[str]:
        stored = self._last_listed.keys() | self._inherited
        return [each.id for each in front.solutions if each.id not in stored]

    def _load(self, solution: str) -> ScheduleTable:
        with self._attempt.writing() as connection:
            return decode_schedule(stored_schedule(connection, self._attempt.job_id, solution))

    def _store(self, result: Result, front: Front, is_overtaken: Callable[[], bool]) -> None:
        while (missing := self._missing(front)) and not is_overtaken():
            self._store_batch(result, missing)

    def _store_batch(self, result: Result, solutions: Iterable[str]) -> None:
        began, processor_began = time.monotonic(), time.thread_time()
        blobs: dict[str, Blob] = {}
        for solution_id in solutions:
            blobs[solution_id] = encode_schedule(schedule_table_of(result, solution_id))
            if time.monotonic() - began > _BATCH_SECONDS:
                break
        built, processor_seconds = time.monotonic(), time.thread_time() - processor_began
        with self._attempt.writing() as connection:
            add_schedules(connection, self._attempt.job_id, blobs)
        stored = time.monotonic()

        self._last_listed |= dict.fromkeys(blobs, stored)
        building = min(built - began, processor_seconds * _MOST_CLOCK_PER_PROCESSOR_SECOND)
        self._costs.append((building + stored - built) / len(blobs))
        self.seconds_per_schedule = statistics.median_low(self._costs)


def _thinned(front: Front, objectives: Iterable[str]) -> Front:
    """The recommended solution, and the best in each objective."""
    kept = {front.recommended}
    for name in objectives:
        kept.add(min((getattr(each.objectives, name), each.id) for each in front.solutions)[1])
    solutions = [solution for solution in front.solutions if solution.id in kept]
    return front.model_copy(update={"solutions": solutions})
