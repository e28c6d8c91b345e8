"""Running a claimed job to its end."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import structlog

from fabsched.service.jobs.attempt import Attempt, JobGoneError
from fabsched.service.jobs.front_store import FrontStore
from fabsched.service.jobs.persisting import RefusedError, persist
from fabsched.service.jobs.reporter import Reporter
from fabsched.service.jobs.watchdog import watched
from fabsched.service.storage.encoding import decode_instance
from fabsched.service.storage.origins import decode_origin
from fabsched.solver import InputError, Result, SolverError
from fabsched.solver.model import StopReason
from fabsched.solver.model.validation import printable
from fabsched.solver.solving import Budget, solve_from, warm_up_for

_FINAL_COMMIT_SECONDS = 0.02
_HUNG_ERROR = "The solver hung before it had a schedule, and was ended. The worker's log has more."
_HUNG_WARNING = "The solver hung, and was ended. These are the best schedules that it had found."

log = structlog.get_logger(__name__)


class Run:
    def __init__(
        self,
        attempt: Attempt,
        max_seconds: float,
        is_leaving: Callable[[], bool],
        threads: int | None = None,
    ) -> None:
        self.is_hung = False  # the solver's thread goes on, and only a new process is rid of it
        self._attempt = attempt
        self._deadline = attempt.started + max_seconds
        self._is_leaving = is_leaving
        self._threads = threads
        self._store = FrontStore(attempt)
        self._reporter = Reporter(attempt, self._store)
        self._reached_deadline = False

    def to_its_end(self) -> None:
        """Solve and store, fail the job, or hand it back once `is_leaving`."""
        job_log = log.bind(job=self._attempt.job_id, attempt=self._attempt.number)
        job_log.info("job started")
        try:
            try:
                job_log.info(self._solve_and_store(), seconds=self._seconds())
            except JobGoneError:
                raise
            except (SolverError, InputError, RefusedError) as error:
                job_log.warning("job failed", cause=str(error), seconds=self._seconds())
                self._fail(printable(str(error)))
            except Exception as error:
                job_log.exception("job failed", seconds=self._seconds())
                kind = type(error).__name__
                self._fail(f"The solver failed with {kind}. The worker's log has more.")
        except JobGoneError:
            event = "job dropped: it was deleted, has ended, or another attempt has it"
            job_log.info(event, seconds=self._seconds())
        except RefusedError:
            job_log.error("job not stored: its lease will run out", seconds=self._seconds())

    def _solve_and_store(self) -> str:
        """Returns what became of the job, for the log."""
        with self._reporter as reporter:
            result = watched(self._solve, self._is_due, self._is_leaving)
            self.is_hung = result is None
        if reporter.failure:
            raise reporter.failure
        reason = result.stop_reason if result else "stopped"
        if reason == "stopped" and not self._attempt.stop_requested:
            if self._is_leaving() and not self._reached_deadline:
                return self._hand_back(result or reporter.latest)
            reason = "time_limit"
        if result:
            return self._succeed(self._store.to_serve(result), reason)
        if reporter.latest:
            result = self._store.to_serve(reporter.latest)
            return self._succeed(
                replace(result, warnings=[*result.warnings, _HUNG_WARNING]), reason
            )
        if self._is_leaving():
            return self._hand_back(None)
        raise SolverError(_HUNG_ERROR)

    def _solve(self) -> Result:
        waited = time.monotonic() - self._attempt.started
        warm_up_for(self._attempt.options)  # a kernel's first use is not the job's time
        preparing = time.monotonic()
        instance = decode_instance(self._attempt.instance)
        origin = decode_origin(self._attempt.origin) if self._attempt.origin else None
        self._store.expect(instance.count_operations())
        prepared = waited + time.monotonic() - preparing
        budget = Budget(self._should_stop, lambda: prepared + self._seconds_to_store())
        options, report = self._attempt.options, self._reporter.offer
        return solve_from(origin, instance, options, budget, report, threads=self._threads)

    def _succeed(self, result: Result, reason: StopReason | None) -> str:
        persist(self._attempt, lambda: self._store.store_schedules(result))
        persist(self._attempt, lambda: self._attempt.succeed(result, reason))
        return "job succeeded"

    def _hand_back(self, result: Result | None) -> str:
        if result:
            self._reporter.store_front(result, lambda: False)
        persist(self._attempt, self._attempt.hand_back)
        return "job handed back"

    def _fail(self, message: str) -> None:
        persist(self._attempt, lambda: self._attempt.fail(message))

    def _should_stop(self) -> bool:
        # The cap is not a time limit in the options: that would steer the search by the clock,
        # and a run with `max_evaluations` would no longer repeat.
        self._reached_deadline |= time.monotonic() + self._seconds_to_store() >= self._deadline
        return (
            self._reached_deadline
            or self._attempt.stop_requested
            or self._reporter.failure is not None
            or self._is_leaving()
        )

    def _is_due(self) -> bool:
        limit = self._attempt.options.get("time_limit_seconds") or math.inf
        return self._should_stop() or self._seconds() > limit

    def _seconds(self) -> float:
        return round(time.monotonic() - self._attempt.started, 3)

    def _seconds_to_store(self) -> float:
        if (latest := self._reporter.latest) is None:
            return 0.0
        schedules = len(latest.front.solutions)
        return schedules * self._store.seconds_per_schedule + _FINAL_COMMIT_SECONDS
