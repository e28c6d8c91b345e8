"""Clients take turns, and each orders its own jobs by priority."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.leases import requeue_abandoned
from tests.service import calls
from tests.service.attempts import OVER, claim, submit


@pytest.fixture
def queue(jobs):
    """Takes names whose first letter is the client. Gives the names of the jobs that start."""

    class Queue(dict):
        def add(self, names, **fields):
            for name in names.split():
                self[submit(ClientJobs(jobs.database, name[0]), **fields)] = name

        def start(self, count):
            return " ".join(self[claim(jobs).job_id] for _ in range(count))

    return Queue()


def test_a_backlog_holds_up_no_other_client(queue):
    queue.add("a1 a2 a3 a4 a5")
    assert queue.start(1) == "a1"
    queue.add("c1 b1 b2")
    assert queue.start(4) == "c1 b1 a2 b2"
    queue.add("c2")
    assert queue.start(4) == "c2 a3 a4 a5"


def test_a_priority_counts_only_among_a_clients_own_jobs(queue):
    queue.add("b1 b2", priority=-5)
    queue.add("a1 a2")
    queue.add("a3 a4", priority=9)
    queue.add("a5", priority=10)
    assert queue.start(7) == "b1 a5 b2 a3 a4 a1 a2"


def test_deleting_its_jobs_gains_a_client_no_turn(jobs, queue):
    queue.add("a1 a2 b1")
    ClientJobs(jobs.database, "a").delete(claim(jobs).job_id)
    assert queue.start(2) == "b1 a2"


def test_a_retry_keeps_its_place_among_its_clients_jobs(jobs, queue):
    queue.add("a1 a2 b1")
    claim(jobs, OVER)
    requeue_abandoned(jobs.database, max_attempts=3)
    assert queue.start(3) == "b1 a1 a2"


def test_workers_that_claim_together_serve_different_clients(jobs, queue):
    queue.add("a1 a2 a3 b1 b2 c1 d1")
    with ThreadPoolExecutor(4) as workers:
        assert sorted(workers.map(queue.start, [1] * 4)) == ["a1", "b1", "c1", "d1"]


def test_an_urgent_replan_overtakes_the_queue(api):
    parent = calls.ended(api, calls.submit(api))
    blocker, routine = calls.searching(api, calls.submit(api, calls.ENDLESS)), calls.submit(api)
    path = parent["links"]["solutions"] + "/recommended/replan"
    urgent = api.post(path, json={"at": 1, "Priority": "5"}).json()
    calls.stop(api, blocker)

    urgent, routine = calls.ended(api, urgent), calls.ended(api, routine)
    assert (urgent["priority"], routine["priority"]) == (5, 0)
    assert urgent["finished_at"] <= routine["started_at"]


@pytest.mark.parametrize("priority", ["high", 1.5, True, 2**31])
def test_a_priority_is_a_whole_number(api, priority):
    answer = api.post("/v1/jobs", json={"instance": calls.FAB, "priority": priority})
    assert list(calls.faults(answer)) == ["/priority"]
