"""Callbacks from a running `fabsched serve`."""

import subprocess
import sys
from contextlib import ExitStack
from datetime import datetime, timedelta

import httpx
import pytest
from standardwebhooks import Webhook

from tests import servers
from tests.service.calls import (
    ENDLESS,
    FAB,
    ended,
    faults,
    get,
    overflowing_fab,
    searching,
    stop,
    submit,
)
from tests.service.receivers import SECRET, Handler, callback_when, receiving, settled, stopped_job
from tests.service.test_monitoring import metrics
from tests.test_docs import block


@pytest.fixture(scope="module")
def api(compiled, tmp_path_factory):
    """With a `receiver` that it may call, and a `stranger` that is not listed but is its proxy."""
    folder = tmp_path_factory.mktemp("callbacks")
    port, spare_port = servers.free_port(), servers.free_port()
    with ExitStack() as stack:
        api = stack.enter_context(
            httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=60, trust_env=False)
        )
        api.receiver, api.stranger = (stack.enter_context(receiving()) for _ in range(2))
        api.log, api.spare_port = folder / "log", spare_port
        env = servers.environment(
            data_dir=folder,
            log_level="debug",
            webhook_secret=SECRET,
            webhook_hosts=f"{api.receiver.host}, 127.0.0.1:{spare_port}",
            webhook_timeout_seconds=2,
            webhook_max_attempts=2,
        )
        env |= {"http_proxy": api.stranger.url(""), "no_proxy": ""}
        command = [*servers.FABSCHED, "serve", "--port", port]
        log = stack.enter_context(api.log.open("w"))
        stack.enter_context(servers.running(command, env=env, stderr=log))
        servers.wait_until(lambda: "worker ready" in api.log.read_text())
        yield api


def test_every_ending_is_posted_once_and_signed(api):
    url = api.receiver.url("/done")
    busy = searching(api, submit(api, ENDLESS, callback_url=url, name="夜勤"))
    unsent = {"url": url, "status": "pending", "attempts": 0, "next_attempt_at": None}
    assert busy["callback"] == unsent | {"error": None}
    jobs = {"canceled": stopped_job(api, url), "succeeded": stop(api, busy)}
    jobs["failed"] = submit(api, instance=overflowing_fab(), callback_url=url)

    for status, job in jobs.items():
        assert settled(api, job) == unsent | {"status": "delivered", "attempts": 1, "error": None}
        [post] = api.receiver.posts_of(job)
        posted, now = Webhook(SECRET).verify(post.body, post.headers), ended(api, job)
        assert posted["status"] == status
        assert posted | {"callback": now["callback"]} == now
    assert api.stranger.posts == []
    assert ended(api, submit(api))["callback"] is None


def test_what_each_answer_leads_to(api):
    elsewhere = (307, {"Location": api.stranger.url("/")})
    scripts = {
        "flaky": [(500, {})],
        "gone": [(410, {})],
        "moved": [elsewhere] * 2,
        "busy": [(429, {"Retry-After": "600"})],
        "slow": [Handler.drip_headers, (204, {"Retry-After": "soon"})],
        "endless": [Handler.drip_body],
        "garbled": [Handler.echo_request] * 2,
    }
    urls = {name: api.receiver.url(f"/{name}?t=hush", *each) for name, each in scripts.items()}
    urls["down"] = f"http://127.0.0.1:{api.spare_port}/?t=hush"
    jobs = {name: stopped_job(api, url) for name, url in urls.items()}

    assert "within 2 s" in callback_when(api, jobs["slow"], lambda now: now["error"])["error"]
    busy = jobs.pop("busy")
    due = datetime.fromisoformat(callback_when(api, busy, lambda c: c["error"])["next_attempt_at"])
    assert due - datetime.fromisoformat(busy["created_at"]) > timedelta(seconds=600)
    ends = {name: settled(api, job) for name, job in jobs.items()}
    assert {name: (end["status"], end["attempts"], end["error"]) for name, end in ends.items()} == {
        "flaky": ("delivered", 2, None),
        "gone": ("failed", 1, "The receiver answered 410."),
        "moved": ("failed", 2, "The receiver answered 307. Redirects are not followed."),
        "slow": ("delivered", 2, None),
        "endless": ("delivered", 1, None),
        "garbled": ("failed", 2, "The request failed: no valid HTTP answer came."),
        "down": ("failed", 2, "The request failed: connection refused."),
    }
    assert api.stranger.posts == []
    first, second = api.receiver.posts_of(jobs["flaky"])
    assert first.headers["webhook-id"] == second.headers["webhook-id"]
    assert Webhook(SECRET).verify(second.body, second.headers)["callback"]["attempts"] == 2
    counts = metrics(api)
    assert [counts["fabsched_callbacks", each] for each in ("pending", "failed")] == [1, 4]
    log = api.log.read_text()
    assert "callback given up" in log
    assert "hush" not in log
    assert SECRET.removeprefix("whsec_") not in log


def test_a_host_that_is_not_listed_is_refused(api):
    body = {"instance": FAB, "name": "refused", "callback_url": api.stranger.url("/")}
    assert "FABSCHED_WEBHOOK_HOSTS" in faults(api.post("/v1/jobs", json=body))["/callback_url"]
    assert get(api, "/v1/jobs", name="refused")["jobs"] == []


def test_the_manuals_receiver(api):
    program = block("docs/callbacks.md", "python").replace("9000", str(api.spare_port))
    url, env = f"http://127.0.0.1:{api.spare_port}/", servers.environment(webhook_secret=SECRET)
    command = [sys.executable, "-c", program]
    with servers.running(command, env=env, stdout=subprocess.PIPE, text=True) as receiver:
        servers.wait_until(lambda: servers.listens(api.spare_port), 30)
        assert httpx.post(url, json={"id": "forged"}, trust_env=False).status_code == 401
        job = submit(api, callback_url=url)
        assert settled(api, job)["status"] == "delivered"
        assert receiver.stdout.readline() == f"{job['id']} succeeded\n"
