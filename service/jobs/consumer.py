"""Celery's consumer, made to outlast any fault of the broker."""

import logging
import time
from typing import Any

from celery.worker import consumer

from fabsched.service.jobs.outages import Outage

_PAUSE_SECONDS = 1.0


class Consumer(consumer.Consumer):  # type: ignore[misc]
    """Celery connects again after a lost connection, but ends at anything else: an error reply
    such as READONLY, MISCONF or OOM, or a message that is not its own.
    """

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self.connection_errors = (Exception,)
        self._outage = Outage("cannot take messages from the broker")
        # It would repeat each cause for as long as that lasts.
        logging.getLogger(consumer.consumer.__name__).setLevel(logging.ERROR)

    def on_connection_error_before_connected(self, error: Exception) -> None:
        self._pause_after(error)

    def on_connection_error_after_connected(self, error: Exception) -> None:
        super().on_connection_error_after_connected(error)
        self._pause_after(error)

    def _pause_after(self, error: Exception) -> None:
        self._outage.note(error)
        time.sleep(_PAUSE_SECONDS)
