"""Outlasting an outage without filling the log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import structlog

from fabsched.service.storage.database import cause_of

_REMINDER_SECONDS = 60.0

log = structlog.get_logger(__name__)


class Outage:
    """Failures of something that is retried. A cause is logged once a minute while it lasts."""

    def __init__(self, event: str, **context: object) -> None:
        self._event, self._context = event, context
        self._cause: str | None = None
        self._next_reminder = 0.0

    def note(self, error: Exception) -> None:
        cause = cause_of(error)
        if cause != self._cause or time.monotonic() > self._next_reminder:
            log.warning(self._event, cause=cause, **self._context)
            self._cause, self._next_reminder = cause, time.monotonic() + _REMINDER_SECONDS

    @contextmanager
    def outlasted(self, *kinds: type[Exception]) -> Iterator[None]:
        try:
            yield
        except kinds as error:
            self.note(error)
        else:
            self._cause = None
