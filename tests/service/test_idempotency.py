"""A request that is sent again makes no second job."""

import json
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest

from fabsched.service.inputs.submission import read_submission
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.errors import QueueFullError
from fabsched.service.limits import Limits
from fabsched.service.storage.migrating import migrate
from tests.service.attempts import change
from tests.service.calls import FAB, ended, faults, get


@pytest.fixture
def key():
    return str(uuid4())


def request(name):
    """With no seed, so the service draws another each time it reads this."""
    return {"instance": FAB, "name": name, "options": {"max_evaluations": 10}}


def post(api, key, body=None):
    content = json.dumps(request(key)) if body is None else body
    return api.post("/v1/jobs", content=content, headers={"Idempotency-Key": key})


def test_a_repeat_gives_the_job_as_it_is_now(deployment, key):
    first = post(deployment.api, key)
    job = ended(deployment.api, first.json())
    again = post(deployment.other_api, key, json.dumps(request(key), indent=1, sort_keys=True))

    assert (again.status_code, again.json()) == (202, job)
    assert again.headers["Location"] == first.headers["Location"]
    assert [each.headers.get("Idempotent-Replayed") for each in (first, again)] == [None, "true"]


def test_repeats_at_the_same_moment(deployment, key):
    with ThreadPoolExecutor(12) as threads:
        apis = [deployment.api, deployment.other_api] * 6
        answers = list(threads.map(lambda api: post(api, key), apis))

    [job] = get(deployment.api, "/v1/jobs", name=key)["jobs"]
    assert {(each.status_code, each.json()["id"]) for each in answers} == {(202, job["id"])}
    assert sum("Idempotent-Replayed" not in each.headers for each in answers) == 1


def test_another_body_is_refused_until_the_job_is_deleted(deployment, key):
    job, other = post(deployment.api, key).json(), json.dumps(request("other"))
    assert job["id"] in faults(post(deployment.api, key, other))["/header/Idempotency-Key"]
    deployment.api.delete(job["links"]["self"])
    assert post(deployment.api, key, other).json()["name"] == "other"


@pytest.mark.parametrize(("bare", "quoted"), [("", ""), ('a"b\\', 'a\\"b\\\\'), ("k" * 219,) * 2])
def test_a_key_in_quotes_is_the_same_key(api, key, bare, quoted):
    body = json.dumps(request(key))
    first, again = post(api, f'"{key}{quoted}"', body), post(api, key + bare, body)
    assert (again.json()["id"], again.headers["Idempotent-Replayed"]) == (
        first.json()["id"],
        "true",
    )


def test_keys_that_were_stored_with_their_quotes_still_find_their_jobs(jobs):
    one, other = (read_submission(json.dumps(request(name)).encode(), Limits()) for name in "ab")
    bare, quoted = (jobs.submit(each, 9, key).job.id for each, key in [(one, "k"), (other, "x")])
    change(jobs, quoted, idempotency_key='"k"')
    assert [jobs.submit(each, 9, "k").job.id for each in (one, other)] == [bare, quoted]


def test_a_refused_request_does_not_use_up_its_key(api, key):
    faults(post(api, key, "{}"))
    assert post(api, key).status_code == 202


@pytest.mark.parametrize("keys", [[""], ['""'], ["k" * 256], ["a", "b"]])
def test_a_bad_key(api, keys):
    headers = [("Idempotency-Key", each) for each in keys]
    response = api.post("/v1/jobs", json=request("bad key"), headers=headers)
    assert list(faults(response)) == ["/header/Idempotency-Key"]


def test_the_queues_limit_is_exact_and_spares_a_repeat(empty_database):
    migrate(empty_database)
    jobs = ClientJobs(empty_database, "one")
    submission = read_submission(json.dumps(request("full")).encode(), Limits())

    def submit(key):
        try:
            return jobs.submit(submission, 3, key).job.id
        except QueueFullError:
            return None

    with ThreadPoolExecutor(8) as threads:
        accepted = list(threads.map(submit, "abcdefgh"))
    assert sum(map(bool, accepted)) == 3
    assert list(map(submit, "abcdefgh")) == accepted
    assert ClientJobs(empty_database, "another").submit(submission, 3).is_new
