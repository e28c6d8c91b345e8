"""Running a claimed job to its end."""

import time
from collections.abc import Callable
from typing import ParamSpec

import structlog

from fabsched.service.jobs.attempt import Attempt, JobGoneError
from fabsched.service.jobs.front_store import FrontStore
from fabsched.service.jobs.reporter import Reporter
from fabsched.service.storage.database import UNAVAILABLE, cause_of
from fabsched.service.storage.encoding import decode_instance
from fabsched.solver import InputError, SolverError, solve
from fabsched.solver.model.fields import printable

_FINAL_COMMIT_SECONDS = 0.02
_P = ParamSpec("_P")

log = structlog.get_logger(__name__)


def run_attempt(
    attempt: Attempt, max_seconds: float, is_leaving: Callable[[], bool], threads: int | None = None
) -> None:
    """Solve and store, fail the job, or hand it back once `is_leaving`."""
    job_log = log.bind(job=attempt.job_id, attempt=attempt.number)
    job_log.info("job started")
    run = _Run(attempt, max_seconds, is_leaving, threads)
    try:
        try:
            job_log.info(run.to_its_end())
        except (JobGoneError, *UNAVAILABLE):
            raise
        except (SolverError, InputError) as error:
            job_log.warning("job failed", cause=str(error))
            run.persist(attempt.fail, printable(str(error)))
        except Exception as error:
            job_log.exception("job failed")
            message = f"The solver failed with {type(error).__name__}. The worker's log has more."
            run.persist(attempt.fail, message)
    except JobGoneError:
        job_log.info("job dropped: it was deleted, or another attempt has it")
    except UNAVAILABLE as error:
        job_log.error("job not stored: its lease will run out", cause=cause_of(error))


class _Run:
    def __init__(
        self,
        attempt: Attempt,
        max_seconds: float,
        is_leaving: Callable[[], bool],
        threads: int | None,
    ) -> None:
        self._attempt = attempt
        self._deadline = attempt.started + max_seconds
        self._is_leaving = is_leaving
        self._threads = threads
        self._reporter = Reporter(attempt)
        self._reached_deadline = False

    def to_its_end(self) -> str:
        """Returns what became of the job, for the log."""
        attempt = self._attempt
        with self._reporter as reporter:
            instance = decode_instance(attempt.instance)
            reporter.store = store = FrontStore(attempt, instance.count_operations())
            prepared = time.monotonic() - attempt.started
            result = solve(
                instance,
                attempt.options,
                reporter.offer,
                self._should_stop,
                reserved_seconds=lambda: prepared + self._seconds_to_store(),
                threads=self._threads,
            )
        if reporter.failure:
            raise reporter.failure
        reason = result.stop_reason
        if reason == "stopped" and not attempt.stop_requested:
            if not self._reached_deadline:
                attempt.hand_back()
                return "job handed back"
            reason = "time_limit"
        self.persist(store.store_schedules, result)
        self.persist(attempt.succeed, result, reason)
        return "job succeeded"

    def persist(self, write: Callable[_P, None], *args: _P.args, **kwargs: _P.kwargs) -> None:
        """Ride out a short outage of the database, rather than lose the whole run."""
        give_up = time.monotonic() + self._attempt.lease.total_seconds()
        while True:
            try:
                return write(*args, **kwargs)
            except UNAVAILABLE:
                if time.monotonic() > give_up:
                    raise
                time.sleep(0.5)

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

    def _seconds_to_store(self) -> float:
        latest, store = self._reporter.latest, self._reporter.store
        if latest is None or store is None:
            return 0.0
        return len(latest.front.solutions) * store.seconds_per_schedule + _FINAL_COMMIT_SECONDS
