"""A job's life, on SQLite and on PostgreSQL with Redis."""

from uuid import uuid4

import pytest
import redis

from fabsched.service.jobs.job import Job
from fabsched.service.storage.tables import fronts, instances, schedules
from fabsched.solver import solve
from tests.servers import wait_until
from tests.service.calls import (
    ENDLESS,
    FAB,
    QUICK,
    checked_front,
    ended,
    get,
    overflowing_fab,
    problem,
    searching,
    stop,
    submit,
    wait_for,
)


@pytest.fixture
def busy(deployment):
    """An endless job on each worker."""
    jobs = [submit(deployment.api, ENDLESS) for _ in range(deployment.workers)]
    yield [searching(deployment.api, job) for job in jobs]
    for job in jobs:
        deployment.api.delete(job["links"]["self"])


def test_a_posted_fab_comes_back_as_valid_schedules(deployment):
    metadata = {"z": None, "ロット": [1.5, 2**63, {"a": "é"}]}
    body = {"instance": FAB, "options": QUICK, "name": "夜勤", "metadata": metadata}
    response = deployment.api.post("/v1/jobs", json=body)
    queued = response.json()
    assert (response.status_code, queued["status"]) == (202, "queued")
    assert response.headers["Location"] == queued["links"]["self"]
    assert response.headers["Retry-After"] == "1"
    assert queued.keys() == {*Job.model_fields, "links"}

    api = deployment.other_api
    job = ended(api, queued)
    assert (job["status"], job["stop_reason"]) == ("succeeded", "max_evaluations")
    assert (job["name"], job["metadata"], job["attempts"]) == ("夜勤", metadata, 1)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["progress"]["fraction"] == 1
    assert "Retry-After" not in api.get(job["links"]["self"]).headers
    front = checked_front(api, job)
    assert front == solve(FAB, QUICK).front.model_dump()
    by_id = f"{job['links']['solutions']}/{front['recommended']}/schedule"
    assert get(api, job["links"]["schedule"]) == get(api, by_id)


def test_a_time_limit_ends_a_job_whose_seed_was_drawn(api):
    job = ended(api, submit(api, {"time_limit_seconds": 0.2, "max_solutions": 3}))
    assert job["stop_reason"] == "time_limit"
    assert isinstance(job["options"]["seed"], int)
    assert checked_front(api, job)["final"]


def test_a_running_job_serves_its_best_so_far_and_stops_with_it(deployment):
    api = deployment.api
    job = searching(api, submit(api, ENDLESS | {"max_solutions": 4}))
    first = checked_front(api, job)
    assert not first["final"]
    wait_until(lambda: get(api, job["links"]["solutions"]) != first)
    for superseded in first["solutions"]:
        get(api, f"{job['links']['solutions']}/{superseded['id']}/schedule")

    stop(deployment.other_api, job)
    job = ended(api, job)
    assert (job["status"], job["stop_reason"]) == ("succeeded", "stopped")
    assert stop(api, job) == job
    front = checked_front(api, job)
    assert front["final"]
    stored = {row.solution_id for row in deployment.rows(schedules, job)}
    assert stored == {solution["id"] for solution in front["solutions"]}


def test_a_queued_job_has_no_solutions_and_can_be_canceled(deployment, busy):
    api = deployment.api
    job = submit(api)
    for link in ("solutions", "schedule"):
        response = api.get(job["links"][link])
        assert "yet" in problem(response, 409)["detail"]
        assert "Retry-After" in response.headers

    canceled = stop(api, job)
    assert (canceled["status"], canceled["attempts"]) == ("canceled", 0)
    assert "Retry-After" not in api.get(job["links"]["solutions"]).headers
    stop(api, busy[0])
    ended(api, submit(api))  # whose message comes after the canceled job's
    assert get(api, job["links"]["self"]) == canceled


def test_deleting_a_running_job_removes_it_and_frees_its_worker(deployment, busy):
    api, job = deployment.api, busy[0]
    assert api.delete(job["links"]["self"]).status_code == 204
    assert ended(api, submit(api))["status"] == "succeeded"
    for link in job["links"].values():
        problem(api.get(link), 404)
    problem(api.delete(job["links"]["self"]), 404)
    assert [deployment.rows(table, job) for table in (instances, fronts, schedules)] == [[]] * 3


def test_a_solver_error_fails_that_job_alone(deployment):
    api = deployment.api
    bad, good = submit(api, instance=overflowing_fab()), submit(api)
    bad = ended(api, bad)
    assert (bad["status"], bad["attempts"]) == ("failed", 1)
    assert "degradation" in bad["error"]
    problem(api.get(bad["links"]["solutions"]), 409)
    assert ended(api, good)["status"] == "succeeded"


def test_pages_list_each_job_once_and_newest_first(deployment):
    api, name = deployment.api, str(uuid4())
    jobs = [submit(api, name=name) for _ in range(5)]
    assert [ended(api, job)["attempts"] for job in jobs] == [1] * 5

    page = get(api, "/v1/jobs", name=name, limit=2)
    seen = page["jobs"]
    api.delete(seen[-1]["links"]["self"])  # the job that the cursor points at
    while page["next_cursor"]:
        page = get(api, "/v1/jobs", name=name, limit=2, cursor=page["next_cursor"])
        seen += page["jobs"]
    assert [job["id"] for job in seen] == [job["id"] for job in reversed(jobs)]
    assert get(api, "/v1/jobs", name=name, status="failed")["jobs"] == []
    assert len(get(api, "/v1/jobs", name=name, status=["failed", "succeeded"])["jobs"]) == 4


def test_odd_ids_are_not_found(deployment):
    api = deployment.api
    job = ended(api, submit(api))
    for odd in ("nothing", "%00", "%ED%A0%80", "x" * 5000):
        problem(api.get(f"/v1/jobs/{odd}"), 404)
        problem(api.post(f"/v1/jobs/{odd}/stop"), 404)
        problem(api.get(f"{job['links']['solutions']}/{odd}/schedule"), 404)
    problem(api.get("/v1/jobs?name=%00"), 422)


def test_a_job_runs_though_redis_loses_its_message(cluster):
    api = cluster.api
    running = [searching(api, submit(api, ENDLESS)) for _ in range(cluster.workers)]
    job = submit(api)
    with redis.Redis.from_url(cluster.settings["broker_url"]) as broker:
        wait_until(lambda: broker.llen("fabsched"))
        broker.flushall()
    for each in running:
        api.delete(each["links"]["self"])
    assert wait_for(api, job, lambda job: job["finished_at"])["status"] == "succeeded"
