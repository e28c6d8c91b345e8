"""The thread that talks to the database while a job runs, so that the search never waits for it."""

import threading
import time
from collections.abc import Callable
from typing import Self

from fabsched.service.jobs.attempt import Attempt
from fabsched.service.jobs.front_store import FrontStore
from fabsched.service.jobs.outages import Outage
from fabsched.service.storage.database import UNAVAILABLE
from fabsched.solver import Result

_REPORT_SECONDS = 0.2
_SHARE_FOR_STORING = 0.1
_RETRY_SECONDS = 1.0


class Reporter:
    """Renews the lease, hears of a stop or a deletion, and writes progress and interim fronts."""

    def __init__(self, attempt: Attempt, store: FrontStore) -> None:
        self.latest: Result | None = None
        self.failure: Exception | None = None
        self._attempt = attempt
        self._store = store
        self._storing = Outage("cannot store", job=attempt.job_id, attempt=attempt.number)
        self._reporting = Outage("cannot report", job=attempt.job_id, attempt=attempt.number)
        self._has_front = False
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

    def store_front(self, result: Result, is_overtaken: Callable[[], bool]) -> bool:
        """A failure is only logged: a disk with no room for schedules may still hold a lease."""
        with self._storing.outlasted(*UNAVAILABLE):
            self._store.store_interim(result, is_overtaken)
            self._has_front = True
            return True
        return False

    def _run(self) -> None:
        while not self._is_closed:
            self._wake.wait(_REPORT_SECONDS)
            self._wake.clear()
            try:
                self._report()
            except Exception as error:  # raised again on the job's own thread
                self.failure = error
                return

    def _report(self) -> None:
        result, began = self.latest, time.monotonic()
        # The front goes first: a job that shows progress has solutions.
        if result and began >= self._next_store and not self._is_closed:
            if self.store_front(result, lambda: self._is_closed):
                self._next_store = began + (time.monotonic() - began) / _SHARE_FOR_STORING
            else:
                self._next_store = time.monotonic() + _RETRY_SECONDS
        if not self._is_closed:
            shown = self._store.to_serve(result) if result and self._has_front else None
            with self._reporting.outlasted(*UNAVAILABLE):
                self._attempt.report(shown)
