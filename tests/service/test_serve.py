"""`fabsched serve` as a process: restarts, deaths and clashes."""

import json
import os
import signal
import subprocess
from contextlib import contextmanager

import httpx

from tests import servers
from tests.service.calls import ENDLESS, checked_front, ended, get, stop, submit, wait_for

FEW = {"max_solutions": 3}


@contextmanager
def serve(data_dir, *arguments):
    """Yield the process, whose output is a pipe that its worker shares, and a client."""
    command = [*servers.FABSCHED, "serve", "--port", 0, "--data-dir", data_dir, *arguments]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    # With a lease this long, only what `serve` knows of its worker brings a job back.
    with servers.running(
        command, env=servers.environment(lease_seconds=3600), **options
    ) as process:
        process.lines = []
        url = read_until(process, "Serving on").split()[-1]
        assert url.startswith("http://127.0.0.1:")
        with httpx.Client(base_url=url, timeout=60, trust_env=False) as api:
            yield process, api


def read_until(process, words):
    """The first line with these words. The API and its worker speak in any order."""
    while not (found := [line for line in process.lines if words in line]):
        process.lines.append(process.stdout.readline())
        assert process.lines[-1], f"the output ended without {words!r}"
    return found[0]


def in_attempt(api, job, number):
    wait_for(api, job, lambda job: (job["status"], job["attempts"]) == ("running", number))


def test_jobs_outlive_their_worker_and_the_whole_service(tmp_path, compiled):
    with serve(tmp_path) as (process, api):
        worker = json.loads(read_until(process, "worker ready"))["pid"]
        done = ended(api, submit(api, {"max_evaluations": 200} | FEW))
        front = checked_front(api, done)
        interrupted, queued = submit(api, ENDLESS | FEW), submit(api, ENDLESS | FEW)
        in_attempt(api, interrupted, 1)
        api.delete(queued["links"]["self"])

        os.kill(worker, signal.SIGKILL)
        in_attempt(api, interrupted, 2)
        queued = submit(api)

        process.kill()
        assert "worker stopped" in process.stdout.read()  # which ends only when the worker has

    (tmp_path / "broker.sqlite").unlink()
    with serve(tmp_path) as (process, api):
        assert get(api, done["links"]["self"]) == done
        assert checked_front(api, done) == front
        in_attempt(api, interrupted, 3)
        stop(api, interrupted)
        for job in (interrupted, queued):
            assert ended(api, job)["status"] == "succeeded"
        assert checked_front(api, interrupted)["final"]

        process.terminate()
        assert "worker stopped" in process.stdout.read()
        assert process.wait() == 0


def test_an_example_is_solved_through_the_api(tmp_path, compiled):
    with serve(tmp_path, "--example", "worked-example") as (process, api):
        row = read_until(process, "recommended")
        read_until(process, "/docs")
        (job,) = get(api, "/v1/jobs")["jobs"]
        instance = get(api, "/v1/examples/worked-example")["instance"]
        assert checked_front(api, job, instance)["recommended"] in row

        process.send_signal(signal.SIGINT)
        assert process.stdout.read() == ""
        assert process.wait() == 0


def test_a_port_in_use_is_named(embedded, tmp_path):
    port = embedded.api.base_url.port
    result = servers.run_fabsched("serve", "--port", port, data_dir=tmp_path)
    assert result.returncode == 1
    assert f"Port {port} on 127.0.0.1 is in use" in result.stderr


def test_a_data_directory_in_use_is_named(embedded):
    result = servers.run_fabsched("serve", "--port", 0, **embedded.settings)
    assert result.returncode == 1
    assert f"{embedded.settings['data_dir']} is in use" in result.stderr
