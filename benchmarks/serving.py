"""A private `fabsched serve` on loopback, and a job's way through it."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import httpx

_POLL_SECONDS = 0.02


@contextmanager
def private_service(**environment: str) -> Iterator[tuple[httpx.Client, int]]:
    """A client of the service as soon as it answers, and the id of its process."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # The caller's own settings could point at a real database.
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("FABSCHED_") or name == "FABSCHED_CACHE_DIR"
    }
    command = [sys.executable, "-m", "fabsched.service.cli", "serve", "--port", str(port)]
    with (
        tempfile.TemporaryDirectory() as data,
        tempfile.TemporaryFile("w+") as log,
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as client,
        subprocess.Popen(
            [*command, "--data-dir", data], env=inherited | environment, stdout=log, stderr=log
        ) as process,
    ):
        try:
            while not _is_ready(client):
                if process.poll() is not None:
                    log.seek(0)
                    raise SystemExit(f"The service did not start:\n{log.read()}")
                time.sleep(_POLL_SECONDS)
            yield client, process.pid
        finally:
            process.terminate()


def _is_ready(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/readyz").is_success
    return False


def fetch(client: httpx.Client, path: str, **query: str) -> Any:
    return client.get(path, params=query).raise_for_status().json()


def submit(client: httpx.Client, request: dict[str, Any]) -> str:
    """Post a job, and return its path."""
    return f"/v1/jobs/{client.post('/v1/jobs', json=request).raise_for_status().json()['id']}"


def finished(client: httpx.Client, path: str) -> Any:
    """The job, as soon as it has succeeded."""
    while (job := fetch(client, path))["status"] in ("queued", "running"):
        time.sleep(_POLL_SECONDS)
    if job["status"] != "succeeded":
        raise SystemExit(f"The job is {job['status']}: {job['error']}")
    return job
