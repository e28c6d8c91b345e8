"""A job that nothing can run says so."""

from datetime import UTC, datetime, timedelta

from fabsched.service.jobs import presence
from fabsched.service.jobs.client_jobs import Wanted, look_up
from fabsched.service.jobs.job import NO_WORKER
from fabsched.service.jobs.presence import Presence, mark_alive
from fabsched.service.storage.tables import workers
from tests.servers import wait_until
from tests.service.attempts import claim, submit


def warnings_of(jobs, job_id):
    """The same by every way of reading a job."""
    [polled] = look_up(jobs.database, [Wanted(jobs.client, job_id)])
    [listed] = jobs.page([], None, 1, None).jobs
    assert polled.warnings == listed.warnings == jobs.get(job_id).warnings
    return polled.warnings


def test_only_while_it_waits_and_no_worker_is_live(jobs):
    job_id = submit(jobs)
    assert warnings_of(jobs, job_id) == [NO_WORKER]
    mark_alive(jobs.database, "worker")
    assert warnings_of(jobs, job_id) == []
    with jobs.database.writing() as connection:
        connection.execute(
            workers.update().values(seen_at=datetime.now(UTC) - timedelta(minutes=1))
        )
    assert warnings_of(jobs, job_id) == [NO_WORKER]
    claim(jobs)
    assert warnings_of(jobs, job_id) == []


def test_a_worker_that_idles_beside_a_job_is_not_live_and_a_busy_one_is(jobs, monkeypatch):
    monkeypatch.setattr(presence, "_LISTING_SECONDS", 0.01)
    job_id, worker = submit(jobs), Presence(jobs.database, "worker")
    with worker.working():
        worker.start()
        wait_until(lambda: not jobs.get(job_id).warnings, 30)
    wait_until(lambda: jobs.get(job_id).warnings, 30)
    with worker.working():
        wait_until(lambda: not jobs.get(job_id).warnings, 30)
        worker.stop(30)
    assert warnings_of(jobs, job_id) == [NO_WORKER]
