"""The Celery app, and the messages that wake a worker. Losing or doubling one does no harm."""

import os
from typing import Any

import structlog
from celery import Celery

from fabsched.service.settings import Settings

TASK = "fabsched.run_job"
_QUEUE = "fabsched"

log = structlog.get_logger(__name__)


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

    def publish(self, job_id: str) -> bool:
        """Whether it worked. If not, the sweeper tries again later."""
        try:
            self.celery.send_task(TASK, [job_id], ignore_result=True)
        except Exception as error:  # each transport has errors of its own
            log.warning("cannot publish", job=job_id, cause=str(error))
            return False
        return True

    def is_empty(self) -> bool:
        with self.celery.pool.acquire(block=True) as connection:
            waiting = connection.default_channel.queue_declare(_QUEUE).message_count
        return bool(waiting == 0)


def _transport_of(settings: Settings) -> dict[str, Any]:
    options: dict[str, Any] = {"max_retries": 0}
    if settings.broker_url is None:
        return {
            "broker_transport": "fabsched.service.jobs.embedded_broker:Transport",
            "broker_transport_options": options | {"path": settings.data_file("broker.sqlite")},
        }
    # Without timeouts a frozen Redis blocks a publisher; with acks emulated, a dead one ends
    # the worker.
    options |= {"socket_timeout": 3, "socket_connect_timeout": 3, "ack_emulation": False}
    return {
        "broker_url": settings.broker_url,
        "broker_transport_options": options,
        "worker_disable_prefetch": True,
    }
