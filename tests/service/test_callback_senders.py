"""Callbacks over a restart, and among several senders."""

import asyncio
import json
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest
from standardwebhooks import Webhook

from fabsched.service.inputs.submission import read_submission
from fabsched.service.jobs.callback_posting import Outcome, Poster
from fabsched.service.jobs.callback_queue import claim_due, record
from fabsched.service.jobs.callback_sender import CallbackSender
from fabsched.service.jobs.retention import delete_expired
from fabsched.service.settings import Settings
from fabsched.service.storage import tables
from tests.servers import http_service, wait_until
from tests.service import attempts
from tests.service.calls import FAB
from tests.service.receivers import SECRET, Handler, receiving, settled, stopped_job

only_on = {
    name: pytest.mark.parametrize("empty_settings", [name], indirect=True)
    for name in ("sqlite", "postgresql")
}


@pytest.fixture
def receiver():
    with receiving() as receiver:
        yield receiver


def canceled(jobs, url, count=1):
    body = json.dumps({"instance": FAB, "callback_url": url}).encode()
    submission = read_submission(body, Settings())
    return [jobs.stop(jobs.submit(submission, 10).job.id).id for _ in range(count)]


@contextmanager
def sending(jobs, hosts):
    settings = Settings(webhook_secret=SECRET, webhook_hosts=hosts, webhook_timeout_seconds=300)
    sender = CallbackSender(jobs.database, settings)
    sender.start()
    try:
        yield
    finally:
        sender.stop()


@only_on["sqlite"]
def test_a_callback_outlives_a_killed_sender(jobs, receiver, empty_settings):
    settings = {"data_dir": empty_settings.data_dir, "webhook_secret": SECRET}
    with http_service("api", **settings, webhook_hosts=receiver.host) as api:
        job = stopped_job(api, receiver.url("/", (503, {"Retry-After": "2"})))
        wait_until(lambda: jobs.get(job["id"]).callback.error, 30)
        api.process.kill()
    with http_service("api", **settings, webhook_hosts=receiver.host) as api:
        assert settled(api, job)["status"] == "delivered"
    first, second = receiver.posts
    assert first.headers["webhook-id"] == second.headers["webhook-id"]


@only_on["postgresql"]
def test_two_senders_post_each_job_once(jobs, receiver, empty_settings):
    settings = empty_settings.model_dump(include={"data_dir", "database_url"})
    ids = canceled(jobs, receiver.url("/"), 40)

    def make_due(days_ahead):
        due_at = datetime.now(UTC) + timedelta(days_ahead)
        with jobs.database.writing() as connection:
            connection.execute(tables.jobs.update().values(callback_due_at=due_at))

    make_due(1)
    with (
        http_service("api", **settings, webhook_secret=SECRET, webhook_hosts=receiver.host),
        sending(jobs, receiver.host),
    ):
        make_due(0)
        wait_until(lambda: all(jobs.get(each).callback.status == "delivered" for each in ids), 30)
    assert sorted(json.loads(post.body)["id"] for post in receiver.posts) == sorted(ids)


def test_a_claim_holds_until_it_runs_out(jobs, receiver):
    [job_id] = canceled(jobs, receiver.url("/"))
    [lost] = claim_due(jobs.database, [], timedelta(0))
    [held] = claim_due(jobs.database, [], timedelta(hours=1))
    assert claim_due(jobs.database, [], timedelta(0)) == []

    record(jobs.database, lost, Outcome("late", may_retry=False), 9)
    delete_expired(jobs.database, 1e-12)
    assert jobs.get(job_id).callback.status == "pending"
    record(jobs.database, held, Outcome(), 9)
    delete_expired(jobs.database, 1e-12)
    assert jobs.page((), None, 1, None).jobs == []


@only_on["postgresql"]
def test_a_slow_receivers_backlog_holds_up_no_other(jobs, receiver, monkeypatch):
    monkeypatch.setattr("fabsched.service.jobs.callback_queue.MOST_AT_ONCE", 12)
    slow = canceled(jobs, receiver.url("/slow?a", *[Handler.drip_headers] * 99), 25)
    [prompt] = canceled(jobs, receiver.url("/slower"))
    with sending(jobs, receiver.host):
        wait_until(lambda: jobs.get(prompt).callback.status == "delivered", 30)
    assert len(receiver.posts) == 8 + 1
    handed_back = jobs.get(slow[0]).callback
    assert (handed_back.status, handed_back.attempts) == ("pending", 1)
    assert "stopped" in handed_back.error


@only_on["sqlite"]
def test_a_sender_calls_only_the_hosts_that_it_lists_itself(jobs, receiver):
    [job_id] = canceled(jobs, receiver.url("/"))
    with sending(jobs, ""):
        pass
    assert jobs.get(job_id).callback.attempts == 0
    with receiving() as other, sending(jobs, other.host):
        error = wait_until(lambda: jobs.get(job_id).callback.error, 30)
    assert "FABSCHED_WEBHOOK_HOSTS" in error
    assert receiver.posts == []


def test_while_a_secret_is_replaced_receivers_can_verify_with_either(jobs):
    new, job = f"whsec_{'A' * 43}=", jobs.get(attempts.submit(jobs))
    with receiving() as receiver:
        settings = Settings(webhook_secret=f"{new}, {SECRET}", webhook_hosts=receiver.host)
        asyncio.run(Poster(settings).post(job, receiver.url("/ended")))

    [post] = receiver.posts
    assert [Webhook(each).verify(post.body, post.headers)["id"] for each in (new, SECRET)] == [
        job.id
    ] * 2
