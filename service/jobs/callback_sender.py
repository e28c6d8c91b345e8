"""Sending the callbacks that are due. Every API and worker that has the settings does it."""

import asyncio
import threading
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from datetime import timedelta

import structlog

from fabsched.service.jobs.callback_posting import Outcome, Poster
from fabsched.service.jobs.callback_queue import MOST_AT_ONCE, Delivery, claim_due, record
from fabsched.service.jobs.outages import Outage
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database

_LOOK_SECONDS = 0.2
_SECONDS_TO_RECORD = 5.0
_SECONDS_TO_FINISH = 1.0
_INTERRUPTED = Outcome("The service stopped before the receiver answered.")

log = structlog.get_logger(__name__)


class CallbackSender:
    """One thread talks to the database. Another runs all requests, on an event loop of its own."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._under_way: dict[Future[Outcome], Delivery] = {}
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        if self._settings.webhook_keys():
            poster = Poster(self._settings)
            thread = threading.Thread(target=self._run, args=[poster], name="callbacks")
            thread.daemon = True
            thread.start()
            self._thread = thread

    def stop(self) -> None:
        """Requests under way get a moment, and are then left to the next sender."""
        self._stopping.set()
        if self._thread:
            self._thread.join(2 * _SECONDS_TO_FINISH)

    def _run(self, poster: Poster) -> None:
        loop = asyncio.new_event_loop()
        loop.set_default_executor(ThreadPoolExecutor(MOST_AT_ONCE))  # for slow name lookups
        threading.Thread(target=_run_and_close, args=[loop], name="posts", daemon=True).start()
        lease = timedelta(seconds=self._settings.webhook_timeout_seconds + _SECONDS_TO_RECORD)
        outage = Outage("cannot send callbacks")
        while not self._stopping.is_set():
            with outage.outlasted(Exception):
                self._record_finished()
                busy_urls = [each.url for each in self._under_way.values()]
                for delivery in claim_due(self._database, busy_urls, lease):
                    post = poster.post(delivery.job, delivery.url)
                    self._under_way[asyncio.run_coroutine_threadsafe(post, loop)] = delivery
                if self._under_way:
                    wait(self._under_way, _LOOK_SECONDS, FIRST_COMPLETED)
                    continue
            self._stopping.wait(_LOOK_SECONDS)

        for unfinished in wait(self._under_way, _SECONDS_TO_FINISH).not_done:
            unfinished.cancel()
        with outage.outlasted(Exception):
            self._record_finished()
        loop.call_soon_threadsafe(loop.stop)

    def _record_finished(self) -> None:
        """An outcome is kept until the database has taken it."""
        for post in [each for each in self._under_way if each.done()]:
            delivery = self._under_way[post]
            outcome = _INTERRUPTED if post.cancelled() else post.result()
            status = record(self._database, delivery, outcome, self._settings.webhook_max_attempts)
            del self._under_way[post]
            facts = {"job": delivery.job.id, "callback_attempt": delivery.attempt}
            if outcome.error:
                event = "callback given up" if status == "failed" else "callback will be retried"
                log.warning(event, cause=outcome.error, **facts)
            else:
                log.info("callback delivered", **facts)


def _run_and_close(loop: asyncio.AbstractEventLoop) -> None:
    with asyncio.Runner(loop_factory=lambda: loop) as runner:
        runner.get_loop().run_forever()
