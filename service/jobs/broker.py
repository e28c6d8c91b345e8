"""The Celery app, and the messages that wake a worker. Losing or doubling one does no harm."""

import os
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery

from fabsched.service.jobs.outages import Outage
from fabsched.service.redis_url import read_redis_url
from fabsched.service.settings import Settings

TASK = "fabsched.run_job"
_QUEUE = "fabsched"
_MOST_UNSENT = 1000


class Broker:
    def __init__(self, settings: Settings) -> None:
        # Celery would let these, meant for some other program, overrule our settings.
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            os.environ.pop(f"CELERY_{name}", None)
        self.celery = Celery("fabsched", set_as_current=False, fixups=[])
        self.celery.conf.update(
            _transport_of(settings),
            task_default_queue=_QUEUE,
            task_ignore_result=True,
            task_publish_retry=False,
            broker_connection_max_retries=None,
            broker_connection_retry_on_startup=True,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
        )
        self._unsent: deque[str] = deque(maxlen=_MOST_UNSENT)
        self._has_unsent = threading.Event()
        threading.Thread(target=self._send_unsent, name="publisher", daemon=True).start()

    def publish(self, job_id: str) -> None:
        """Never waits and never fails. The sweeper makes up for a message that is lost."""
        self._unsent.append(job_id)
        self._has_unsent.set()

    def send(self, job_id: str) -> None:
        """Waits for the broker, and raises whatever its transport does."""
        with self._connection() as connection:
            self.celery.send_task(TASK, [job_id], connection=connection, ignore_result=True)

    def count_messages(self) -> int:
        with self._connection() as connection:
            return int(connection.default_channel.queue_declare(_QUEUE).message_count)

    @contextmanager
    def _connection(self) -> Iterator[Any]:
        """One that failed is dropped: after a failover, only a new one finds the new master."""
        with self.celery.pool.acquire(block=True) as connection:
            try:
                yield connection
            except Exception:
                connection.collect()
                raise

    def _send_unsent(self) -> None:
        outage = Outage("cannot publish")
        while self._has_unsent.wait():
            self._has_unsent.clear()
            with outage.outlasted(Exception):
                # A failure drops the rest: sent late, they would double the sweeper's.
                for job_id in [self._unsent.popleft() for _ in range(len(self._unsent))]:
                    self.send(job_id)


def _transport_of(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {"max_retries": 0}
    if settings.broker_url is None:
        return {
            "broker_transport": "fabsched.service.jobs.embedded_broker:Transport",
            "broker_transport_options": options | {"path": settings.data_file("broker.sqlite")},
        }
    redis = read_redis_url(settings.broker_url)
    return {
        "broker_url": redis.address,
        "broker_use_ssl": redis.tls_options,
        # With acks emulated, a dead Redis ends the worker.
        "broker_transport_options": options | redis.socket_options | {"ack_emulation": False},
        "worker_disable_prefetch": True,
    }
