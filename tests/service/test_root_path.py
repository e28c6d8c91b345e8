"""FABSCHED_ROOT_PATH. tests/deployments/test_nginx.py has it behind a real proxy."""

import re

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from fabsched.service.api.app import create_app
from fabsched.service.settings import Settings
from tests.service.calls import get, problem


@pytest.fixture
def api_under(tmp_path):
    def api_under(root_path, **settings):
        app = create_app(Settings(data_dir=tmp_path, root_path=root_path, **settings))
        return TestClient(app, "http://localhost", follow_redirects=False)

    return api_under


@pytest.mark.parametrize(
    ("root", "prefixes"), [("/a/b", ["", "/a/b"]), ("/v1", [""]), ("/v", [""])]
)
def test_keys_are_needed_under_any_prefix(api_under, root, prefixes):
    api = api_under(root, api_keys="mes:key")
    for prefix in prefixes:
        problem(api.get(f"{prefix}/v1/examples"), 401)
        assert api.get(f"{prefix}/v1/examples", headers={"Authorization": "Bearer key"}).is_success
        assert api.get(f"{prefix}/healthz").is_success


def test_all_that_names_a_path_has_the_prefix(api_under):
    api = api_under("scheduler/")
    assert get(api, "/openapi.json")["servers"] == [{"url": "/scheduler"}]
    assert " /scheduler/docs " in problem(api.get("/v2"), 404)["detail"]
    assert api.put("/v1/jobs").headers["Allow"] == "GET, HEAD, POST"
    assert api.get("/scheduler").headers["Location"] == "/scheduler/"
    for page in ("/", "/docs"):
        paths = re.findall(r'(?:href|src)="([^#"]+)"', api.get(page).text)
        assert len(paths) > 2
        assert all(path.startswith("/scheduler/") and api.get(path).is_success for path in paths)


@pytest.mark.parametrize("root", ["", "/scheduler"])
def test_a_redirect_names_no_scheme_or_host(api_under, root):
    assert api_under(root).get("/v1/jobs/?limit=1").headers["Location"] == f"{root}/v1/jobs?limit=1"


@pytest.mark.parametrize("root", ["https://fab.test/a", "/a b", '/a"', "/a/../b", "/a//b", "/a?b"])
def test_only_a_plain_path_is_a_prefix(root):
    with pytest.raises(ValidationError, match="such as /scheduler"):
        Settings(root_path=root)
