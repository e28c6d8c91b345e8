"""Heavy reading is done in helper processes, and bodies share a budget."""

import asyncio
import json
import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import psutil
import pytest
from fastapi import FastAPI, HTTPException

from fabsched.service.api.offloading import helper_processes, offload
from fabsched.service.limits import Limits
from fabsched.solver.model.validation import InputError
from tests import servers
from tests.servers import wait_until
from tests.service.calls import FAB, problem
from tests.service.greedy import fab

SMALL = json.dumps({"instance": FAB}).encode()
LARGE = SMALL.ljust(600_000)


@contextmanager
def api_in(directory, **settings):
    with servers.http_service("api", data_dir=directory, **settings) as api:
        yield api


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    limits = {"max_body_bytes": 1_000_000, "max_buffered_bytes": 1_000_000, "max_helpers": 1}
    with api_in(tmp_path_factory.mktemp("helpers"), **limits) as api:
        yield api


def evaluate(api, body):
    return api.post("/v1/evaluations", content=body)


@contextmanager
def upload(api, length, content):
    """A request that stops after `content`. Yields a function that reads the answer's status."""
    head = f"POST /v1/evaluations HTTP/1.1\r\nHost: localhost\r\nContent-Length: {length}\r\n\r\n"
    with socket.create_connection((api.base_url.host, api.base_url.port), 60) as connection:
        connection.sendall(head.encode() + content)
        yield lambda: int(connection.recv(100).split()[1])


def first_helper(api):
    return min(wait_until(psutil.Process(api.process.pid).children), key=psutil.Process.create_time)


def work_of(process):
    return sum(process.cpu_times()[:2])


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def start_heavy_evaluation(api, threads):
    """Returns its future, and the helper once that is at work on it."""
    assert evaluate(api, LARGE).status_code == 200
    helper = first_helper(api)
    before = work_of(helper)
    request = {"instance": fab(1000, 2000, step={"duration": 0}), "activities": []}
    heavy = threads.submit(evaluate, api, json.dumps(request).ljust(200_000))
    wait_until(lambda: work_of(helper) > before + 0.1)
    return heavy, helper


def test_others_are_answered_during_a_heavy_evaluation_and_a_dead_helper_is_replaced(api):
    with ThreadPoolExecutor() as threads:
        heavy, helper = start_heavy_evaluation(api, threads)
        helper.suspend()
        try:
            assert helper.nice() > psutil.Process(api.process.pid).nice()
            assert api.get("/healthz").status_code == 200
            assert evaluate(api, SMALL).json() == {"valid": True}
            assert not heavy.done()
        finally:
            helper.kill()
        problem(heavy.result(), 503)
    assert "Retry-After" in heavy.result().headers
    assert evaluate(api, LARGE).json() == {"valid": True}


def test_large_bodies_share_a_budget_that_leaves_room_for_small_ones(api):
    def is_refused():
        with upload(api, 1_000_000, b" " * 999_999):
            response = evaluate(api, LARGE)
            assert evaluate(api, SMALL).status_code == 200
        return response.status_code == 503 and "Retry-After" in response.headers

    wait_until(is_refused, 30)  # whichever of the two comes second is refused
    wait_until(lambda: evaluate(api, LARGE).status_code == 200, 30)


@pytest.mark.parametrize("length", ["-1", "1e3", "9" * 18, "9" * 5000, "0" * 5000])
def test_an_odd_content_length_is_the_clients_fault(api, length):
    with upload(api, length, b"") as status:
        assert status() in (400, 413, 422)


def test_a_stalled_upload_is_ended_and_helpers_die_with_the_api(tmp_path):
    with api_in(tmp_path, max_upload_seconds=1) as api, ThreadPoolExecutor() as threads:
        with upload(api, 100, b"{") as status:
            assert status() == 408
        _, helper = start_heavy_evaluation(api, threads)
        api.process.kill()
        wait_until(lambda: is_gone(helper), 30)


def offloading(scenario, **limits):
    async def run():
        async with helper_processes(app := FastAPI(), Limits(max_helpers=1, **limits)):
            await scenario(app)

    asyncio.run(run())


def test_a_call_that_takes_too_much_memory_is_refused_and_its_helper_replaced():
    async def scenario(app):
        first = await offload(app, os.getpid)
        with pytest.raises(ValueError, match="invalid literal"):
            await offload(app, int, "a")
        assert await offload(app, os.getpid) == first
        with pytest.raises(InputError, match="more memory"):
            await offload(app, bytearray, 2**29)
        assert await offload(app, os.getpid) != first

    offloading(scenario, max_helper_bytes=2**28)


def test_calls_that_run_or_wait_too_long_are_refused():
    async def scenario(app):
        calls = [offload(app, time.sleep, 600) for _ in range(10)]
        first, *_, last = await asyncio.gather(*calls, return_exceptions=True)
        assert "more time" in str(first)
        assert isinstance(last, HTTPException)
        assert last.status_code == 503

    offloading(scenario, max_helper_seconds=0.3)
