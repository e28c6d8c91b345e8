"""What load balancers, monitors and generic HTTP clients expect."""

import pytest

from tests.service.calls import FAB, get, problem, submit


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/v1/examples"])
def test_head_is_get_without_the_body(api, path):
    head, whole = api.head(path), api.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert int(head.headers["Content-Length"]) == len(whole.content)


@pytest.mark.parametrize(
    ("path", "methods"),
    [
        ("/v1/jobs", "GET, HEAD, POST"),
        ("/v1/jobs/any", "GET, HEAD, DELETE"),
        ("/v1/jobs/any/stop", "POST"),
    ],
)
def test_a_405_allows_every_method_of_its_path(api, path, methods):
    response = api.put(path)
    problem(response, 405)
    assert response.headers["Allow"] == methods


@pytest.mark.parametrize("path", ["/healthz", "/readyz"])
def test_a_probe_may_add_a_query(api, path):
    assert get(api, path, nocache=1) == {"status": "ok"}


def test_what_is_safe_to_repeat_takes_an_idempotency_key(api):
    key = {"Idempotency-Key": "1"}
    assert api.post(submit(api)["links"]["self"] + "/stop", headers=key).status_code == 200
    assert api.post("/v1/evaluations", json={"instance": FAB}, headers=key).json()["valid"]
