"""The database owns every job: claims, leases, fences and the sweeper, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest.mock import Mock

import pytest
from sqlalchemy import exc

from fabsched.service.jobs import running
from fabsched.service.jobs.attempt import JobGoneError
from fabsched.service.jobs.broker import Broker
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.errors import NotFoundError
from fabsched.service.jobs.leases import LeaseKeeper, requeue_abandoned
from fabsched.service.jobs.sweeper import republish_lost
from fabsched.service.jobs.worker import Worker
from fabsched.service.storage.tables import run_times
from tests.service.attempts import LONG, OVER, change, claim, run, submit
from tests.service.calls import ENDLESS


def lose_answer(database, monkeypatch, is_the_one):
    """One transaction is committed, and fails all the same."""
    writing = database.writing

    @contextmanager
    def losing():
        with writing() as connection:
            yield connection
        if is_the_one():
            monkeypatch.setattr(database, "writing", writing)
            raise exc.OperationalError(None, None, OSError("connection lost"))

    monkeypatch.setattr(database, "writing", losing)


def take_messages(broker):
    with broker.celery.connection() as connection:
        messages = iter(lambda: connection.default_channel.basic_get("fabsched", True), None)
        return [message.payload[0][0] for message in messages]


def test_one_of_many_claims_wins(jobs):
    submit(jobs)
    with ThreadPoolExecutor(4) as pool:
        claims = list(pool.map(lambda _: claim(jobs), range(8)))
    assert [attempt.number for attempt in claims if attempt] == [1]


def test_an_attempt_whose_lease_ran_out_can_write_no_more(jobs):
    job_id = submit(jobs)
    stale = claim(jobs, OVER)
    requeue_abandoned(jobs.database, max_attempts=3)
    assert claim(jobs).number == 2
    for write in (lambda: stale.report(None), lambda: stale.fail("late"), stale.hand_back):
        with pytest.raises(JobGoneError):
            write()
    assert (jobs.get(job_id).status, jobs.get(job_id).error) == ("running", None)


def test_a_report_renews_the_lease(jobs):
    submit(jobs)
    attempt = claim(jobs, OVER)
    attempt.lease = LONG
    attempt.report(None)
    requeue_abandoned(jobs.database, max_attempts=3)
    assert jobs.get(attempt.job_id).status == "running"


def test_lost_attempts_are_capped_and_those_handed_back_are_not(jobs, compiled):
    job_id = submit(jobs, ENDLESS)
    for _ in range(2):
        run(claim(jobs), is_leaving=True)
    for status in ("queued", "failed"):
        claim(jobs, OVER)
        requeue_abandoned(jobs.database, max_attempts=2)
        assert jobs.get(job_id).status == status
    assert jobs.get(job_id).attempts == 4
    assert "in 2 of its attempts" in jobs.get(job_id).error


def test_an_unexpected_error_fails_the_job_without_its_details(jobs):
    submit(jobs)
    attempt = claim(jobs)
    attempt.instance = attempt.instance._replace(data=b"damaged")
    run(attempt)
    job = jobs.get(attempt.job_id)
    assert job.status == "failed"
    assert job.error == "The solver failed with ZstdError. The worker's log has more."


def test_a_worker_caps_the_threads_of_its_search(jobs, empty_settings, monkeypatch):
    spy = Mock(wraps=running.solve_from)
    monkeypatch.setattr(running, "solve_from", spy)
    worker, job_id = Worker(empty_settings.model_copy(update={"threads": 1})), submit(jobs)
    worker._run_next_job()
    worker._database.engine.dispose()
    assert (jobs.get(job_id).status, spy.call_args.kwargs["threads"]) == ("succeeded", 1)


def test_the_sweeper_republishes_lost_messages_and_no_more(jobs, empty_settings):
    broker = Broker(empty_settings)
    waiting, *lost = (submit(jobs, published_ago=LONG) for _ in range(3))
    broker.send(waiting)
    for _ in range(2):
        republish_lost(jobs.database, broker)
    for job_id in lost:  # however long they then wait their turn
        change(jobs, job_id, published_at=jobs.get(job_id).created_at - LONG)
    republish_lost(jobs.database, broker)
    assert sorted(take_messages(broker)) == sorted([waiting, *lost])


def test_a_retry_keeps_its_place_in_the_queue(jobs):
    first, second = submit(jobs), submit(jobs)
    claim(jobs).hand_back()
    assert [claim(jobs).job_id for _ in range(2)] == [first, second]


def test_an_outage_of_the_database_costs_no_attempt(jobs, monkeypatch):
    job_id, keeper = submit(jobs), LeaseKeeper(jobs.database, max_attempts=1)
    claim(jobs, OVER)
    with monkeypatch.context() as outage:
        outage.setattr(jobs.database, "reading", Mock(side_effect=exc.TimeoutError))
        with pytest.raises(exc.TimeoutError):
            keeper.sweep()
    for _ in range(2):
        keeper.sweep()
    assert jobs.get(job_id).status == "running"


def test_a_claim_whose_answer_was_lost_still_runs_its_job(jobs, empty_settings, monkeypatch):
    worker, job_id = Worker(empty_settings), submit(jobs)
    lose_answer(worker._database, monkeypatch, lambda: True)
    worker._run_next_job()
    worker._database.engine.dispose()
    assert jobs.get(job_id).status == "succeeded"


def test_an_ending_whose_answer_was_lost_counts_once(jobs, monkeypatch):
    job_id = submit(jobs)
    lose_answer(jobs.database, monkeypatch, lambda: jobs.get(job_id).has_ended)
    run(claim(jobs))
    assert jobs.get(job_id).status == "succeeded"
    with jobs.database.reading() as connection:
        assert [row.jobs for row in connection.execute(run_times.select())] == [1]


def test_a_client_reaches_no_job_of_another(jobs):
    job_id, other = submit(jobs), ClientJobs(jobs.database, "two")
    for call in (other.get, other.stop, other.delete, other.instance, other.front):
        with pytest.raises(NotFoundError):
            call(job_id)
    with pytest.raises(NotFoundError):
        other.schedule(job_id, "recommended")
    assert other.page((), None, 10, None).jobs == []
