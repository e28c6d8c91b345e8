"""Schemathesis sends what our OpenAPI document allows and forbids, and judges the answers by it."""

import json
import re
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from fabsched.solver.solving import warm_up
from tests import servers
from tests.service.calls import QUICK, ended, get, submit
from tests.support import load_case

KEY = "a-key-for-generated-requests"
# Not `positive_data_acceptance`: no schema can say that a lot's route has to exist.
CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)
CONFIGURATION = """
phases.stateful.enabled = false

# Drawing a whole instance at random is slow. The coverage phase tries the edges of each field.
[[operations]]
include-operation-id = "evaluate"
phases.fuzzing.enabled = false

# Its instance is that of an evaluation, and its other fields are those of a replan.
[[operations]]
include-operation-id = "create_job"
phases.fuzzing.enabled = false
phases.coverage.enabled = false

[[operations]]
include-operation-id = "replan"
phases.fuzzing.enabled = false
parameters = {{ "path.id" = "{kept}", "path.solution" = "recommended" }}

[[operations]]
include-operation-id = "delete_job"
parameters = {{ "path.id" = "{spare}" }}

[[operations]]
include-path-regex = '^/v1/jobs/.id'
exclude-operation-id = ["delete_job", "replan"]
parameters = {{ "path.id" = "{kept}" }}
"""
# With one key for all, every request after the first would be refused for that alone.
HOOKS = """
import uuid, schemathesis

@schemathesis.hook
def before_call(context, case, kwargs):
    if case.headers and case.headers.get("Idempotency-Key"):
        case.headers["Idempotency-Key"] = str(uuid.uuid4())
"""


@pytest.fixture
def api(tmp_path):
    warm_up()
    settings = {"api_keys": f"tester:{KEY}", "max_run_seconds": 2, "threads": 1}
    with servers.http_service("serve", data_dir=tmp_path, log_level="error", **settings) as api:
        api.headers["Authorization"] = f"Bearer {KEY}"
        yield api


def routes_without_success(document, recording):
    successes = [
        f"{entry['request']['method']} {urlsplit(entry['request']['url']).path}"
        for entry in recording["log"]["entries"]
        if 200 <= entry["response"]["status"] < 300
    ]
    for path, methods in document["paths"].items():
        for route in (f"{method.upper()} {path}" for method in methods):
            if not any(re.fullmatch(re.sub(r"\{\w+}", "[^/]+", route), s) for s in successes):
                yield route


def test_every_answer_is_as_documented(api, tmp_path):
    instance = load_case("every-field-a")["instance"]
    spare = ended(api, submit(api, QUICK, instance))["id"]
    # Only a replan has an answer on every route.
    request = {"at": instance.get("now", 0)}
    replan = api.post(f"/v1/jobs/{spare}/solutions/recommended/replan", json=request)
    kept = ended(api, replan.raise_for_status().json())["id"]
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION.format(kept=kept, spare=spare))
    (tmp_path / "hooks.py").write_text(HOOKS)
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", str(api.base_url.join("/openapi.json"))),
        *("--header", f"Authorization: Bearer {KEY}", "--checks", ",".join(CHECKS)),
        *("--max-examples", "25", "--seed", "1", "--no-shrink"),
        *("--generation-database", "none", "--suppress-health-check", "all"),
        *("--max-redirects", "0", "--request-timeout", "60", "--report-har-path", "sent.har"),
    ]
    environment = servers.environment() | {"no_proxy": "*", "SCHEMATHESIS_HOOKS": "hooks.py"}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    recording = json.loads((tmp_path / "sent.har").read_bytes())
    assert list(routes_without_success(get(api, "/openapi.json"), recording)) == []
