"""A worker process: Celery's consumer, running one job at a time."""

import gc
import os
import signal
import socket
import threading
import time
from contextlib import suppress
from datetime import timedelta

import structlog

from fabsched.service.jobs import heartbeat, watchdog
from fabsched.service.jobs.attempt import Attempt
from fabsched.service.jobs.broker import TASK, Broker
from fabsched.service.jobs.callback_sender import CallbackSender
from fabsched.service.jobs.consumer import Consumer
from fabsched.service.jobs.leases import requeue_abandoned
from fabsched.service.jobs.outages import Outage
from fabsched.service.jobs.presence import Presence
from fabsched.service.jobs.running import Run
from fabsched.service.jobs.sweeper import sweeping
from fabsched.service.settings import Settings
from fabsched.service.storage.database import UNAVAILABLE, Database, cause_of
from fabsched.solver.solving import cache_algorithms_in_background, warm_up

# Below the ten seconds that container engines allow before they kill.
_HAND_BACK_SECONDS = 8.0

log = structlog.get_logger(__name__)


class Worker:
    def __init__(self, settings: Settings, sole_name: str | None = None) -> None:
        """A `sole_name` is one that no other live worker has: a job held under it is abandoned."""
        self._settings = settings
        self._sole_name = sole_name
        self._name = sole_name or f"{socket.gethostname()}:{os.getpid()}"
        self._database = Database(settings)
        self._broker = Broker(settings)
        self._callbacks = CallbackSender(self._database, settings)
        self._is_ready = False
        self._busy = threading.Lock()
        self._leaving = threading.Event()
        self._presence = Presence(self._database, self._name)

    def run(self) -> None:
        """Take jobs until `leave`, SIGTERM or SIGINT ends the process."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self.leave())
        threading.Thread(target=self._beat_until_leaving, name="heartbeat", daemon=True).start()
        warm_up("ihmmvo")
        # Reading an instance makes many objects and next to no cycles, and the kernels stay.
        gc.freeze()
        gc.set_threshold(100_000)
        self._wait_for_database()
        self._callbacks.start()

        celery = self._broker.celery

        @celery.task(name=TASK)  # type: ignore[untyped-decorator]
        def run_job(job_id: str) -> None:
            self._run_next_job()

        consumer = celery.WorkController(
            pool_cls="solo",  # the search has threads of its own, one for each core
            concurrency=1,
            consumer_cls=Consumer,
            without_gossip=True,
            without_mingle=True,
            without_heartbeat=True,
            ready_callback=lambda _: self._become_ready(),
        )
        try:
            with sweeping(self._database, self._broker, self._settings):
                consumer.start()
        finally:
            heartbeat.stop_beating(self._settings)
        raise SystemExit("The worker's consumer has stopped. The log above says why.")

    def leave(self) -> None:
        self._leaving.set()

    def _run_next_job(self) -> None:
        with self._busy:
            if attempt := self._claim():
                seconds, threads = self._settings.max_run_seconds, self._settings.threads
                run = Run(attempt, seconds, self._leaving.is_set, threads)
                with self._presence.working():
                    run.to_its_end()
                if run.is_hung and not self._leaving.is_set():
                    log.error("restarting: the solver hangs", job=attempt.job_id)
                    watchdog.restart_process()

    def _claim(self) -> Attempt | None:
        """Waits for a database that is down, rather than use up the other messages too."""
        lease = timedelta(seconds=self._settings.lease_seconds)
        outage, again = Outage("cannot claim a job"), False
        while not self._leaving.is_set():
            with outage.outlasted(*UNAVAILABLE):
                return Attempt.claim(self._database, self._name, lease, again=again)
            again = True
            time.sleep(0.5)
        return None

    def _wait_for_database(self) -> None:
        next_warning = time.monotonic() + 3
        while True:
            try:
                if self._database.is_migrated():
                    if dead := self._sole_name:
                        requeue_abandoned(self._database, self._settings.max_attempts, dead)
                    return
                cause = "it is not at this version's revision; run `fabsched migrate`"
            except UNAVAILABLE as error:
                cause = cause_of(error)
            if time.monotonic() > next_warning:
                log.warning("waiting for the database", cause=cause)
                next_warning = time.monotonic() + 30
            time.sleep(0.1)

    def _become_ready(self) -> None:
        if not self._is_ready:
            self._presence.start()
            cache_algorithms_in_background()
        self._is_ready = True
        watchdog.postpone_exit()
        try:
            heartbeat.beat(self._settings)
        except OSError as error:
            log.warning("`worker --check` will fail: no heartbeat file", cause=str(error))
        log.info("worker ready", worker=self._name, pid=os.getpid())

    def _beat_until_leaving(self) -> None:
        while not self._leaving.wait(heartbeat.BEAT_SECONDS):
            if self._is_ready:
                watchdog.postpone_exit()
                with suppress(OSError):
                    heartbeat.beat(self._settings)
        deadline = time.monotonic() + _HAND_BACK_SECONDS
        self._callbacks.stop()
        self._busy.acquire(timeout=max(0.0, deadline - time.monotonic()))
        self._presence.stop(min(1.0, deadline - time.monotonic()))
        heartbeat.stop_beating(self._settings)
        log.info("worker stopped", worker=self._name)
        # Nothing is left to save, and the main thread may be deep in a compiler or a dead socket.
        os._exit(0)
