"""The thread that talks to the database while a job runs, so that the search never waits for it."""

import threading
import time
from typing import Self

import structlog

from fabsched.service.jobs.attempt import Attempt
from fabsched.service.jobs.front_store import FrontStore
from fabsched.service.storage.database import UNAVAILABLE, cause_of
from fabsched.solver.result import Result

_REPORT_SECONDS = 0.2
_SHARE_FOR_STORING = 0.1

log = structlog.get_logger(__name__)


class Reporter:
    """Renews the lease, hears of a stop or a deletion, and writes progress and interim fronts."""

    def __init__(self, attempt: Attempt) -> None:
        self.latest: Result | None = None
        self.store: FrontStore | None = None
        self.failure: Exception | None = None
        self._attempt = attempt
        self._next_store = 0.0
        self._is_closed = False
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name="reporter", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        self._wake.set()
        self._thread.join()

    def offer(self, result: Result) -> None:
        is_first, self.latest = self.latest is None, result
        if is_first:
            self._wake.set()

    def _run(self) -> None:
        while not self._is_closed:
            self._wake.wait(_REPORT_SECONDS)
            self._wake.clear()
            try:
                self._report()
            except UNAVAILABLE as error:
                log.warning("cannot report", job=self._attempt.job_id, cause=cause_of(error))
                self._wake.wait(1)
            except Exception as error:  # raised again on the job's own thread
                self.failure = error
                return

    def _report(self) -> None:
        result, began = self.latest, time.monotonic()
        # The front goes first: a job that shows progress has solutions.
        if result and self.store and not result.front.final and began >= self._next_store:
            self.store.store_interim(result, lambda: self._is_closed)
            self._next_store = began + (time.monotonic() - began) / _SHARE_FOR_STORING
        if not self._is_closed:
            self._attempt.report(result)
