"""Requests and calls that the service's tests share."""

from copy import deepcopy

from fabsched.solver.datasets.generator import generate
from tests.servers import wait_until
from tests.support import assert_valid

FAB = generate(lots=10, seed=1)
QUICK = {"max_evaluations": 500, "seed": 1}
ENDLESS = {"max_evaluations": 2**50}


def overflowing_fab():
    """Valid, but each idle minute adds 1e15 to the next step, so no schedule is finite."""
    stations = [{"id": name, "tools": [{"id": name, "degradation": 1e15}]} for name in "ab"]
    steps = [{"station": name, "duration": 1} for name in "ab" * 30]
    routes, lots = [{"id": "r", "steps": steps}], [{"id": "L", "route": "r"}]
    return {"stations": stations, "routes": routes, "lots": lots}


def changed_fab(**first_lot):
    fab = deepcopy(FAB)
    fab["lots"][0] |= first_lot
    return fab


def get(api, path, **params):
    response = api.get(path, params=params or None)
    assert response.status_code == 200, response.text
    return response.json()


def submit(api, options=QUICK, instance=FAB, **fields):
    response = api.post("/v1/jobs", json={"instance": instance, "options": options, **fields})
    assert response.status_code == 202, response.text
    return response.json()


def wait_for(api, job, condition):
    return wait_until(lambda: (now := get(api, job["links"]["self"])) and condition(now) and now)


def ended(api, job):
    return wait_for(api, job, lambda job: job["status"] not in ("queued", "running"))


def searching(api, job):
    """The job, once it has a first front."""
    job = wait_for(api, job, lambda job: job["progress"] or job["finished_at"])
    assert job["status"] == "running", job
    return job


def stop(api, job):
    response = api.post(job["links"]["self"] + "/stop")
    assert response.status_code == 200, response.text
    return response.json()


def checked_front(api, job, instance=FAB):
    """The job's front, after each of its schedules has passed the checker."""
    front = get(api, job["links"]["solutions"])
    assert front["recommended"] in [solution["id"] for solution in front["solutions"]]
    for solution in front["solutions"]:
        schedule = get(api, f"{job['links']['solutions']}/{solution['id']}/schedule")
        assert schedule["objectives"] == solution["objectives"]
        assert_valid(instance, schedule)
    return front


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    body = response.json()
    assert body["status"] == status
    assert body["title"]
    assert body["detail"]
    return body


def faults(response):
    """A 422's sentences, by pointer."""
    return {each["pointer"]: each["detail"] for each in problem(response, 422)["errors"]}
