"""The wheel in an empty environment, which borrows neither a library nor a kernel from ours."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack, suppress

import httpx
import pytest

from tests.importers.tiny_testbed import write_testbed
from tests.packaging.wheels import REQUIREMENTS, WHEELS
from tests.servers import Server, environment, free_port, postgres, redis, wait_until
from tests.service.calls import checked_front, get
from tests.support import assert_valid


class Installation:
    def __init__(self, folder):
        self.folder, self.bin = folder, folder / "venv" / "bin"
        own = environment(cache_dir=folder / "cache", data_dir=folder / "data")
        self.env = {name: own[name] for name in own if not name.startswith(("PYTHON", "PIP_"))}
        self.env["PIP_CONFIG_FILE"] = os.devnull
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], env=self.env, check=True)

    def output_of(self, program, *arguments):
        command = [self.bin / program, *map(str, arguments)]
        done = subprocess.run(
            command, cwd=self.folder, env=self.env, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def install(self, requirement, versions):
        self.output_of(
            "pip", "install", "--no-index", "--find-links", WHEELS / versions, requirement
        )

    def server(self, *arguments, is_ready=lambda: True):
        return Server([self.bin / "fabsched", *arguments], is_ready, cwd=self.folder, env=self.env)


@pytest.fixture(scope="module", params=REQUIREMENTS)
def installed(request, wheel, tmp_path_factory):
    if not (WHEELS / request.param).exists():
        pytest.skip("the dependencies' wheels are missing; `make test-slow` downloads them")
    installation = Installation(tmp_path_factory.mktemp(request.param))
    installation.install(wheel, request.param)
    installation.versions = request.param
    return installation


def test_an_imported_window_is_solved_on_postgres_and_redis(installed, monkeypatch):
    write_testbed(installed.folder / "model")
    request = json.loads(
        installed.output_of("fabsched", "import", "smt2020", "model", "--steps", 3)
    )
    request["options"] = {"max_evaluations": 500, "max_solutions": 3}

    def is_ready():
        with suppress(httpx.TransportError):
            return api.get("/readyz").is_success

    with ExitStack() as stack:
        monkeypatch.setitem(installed.env, "FABSCHED_DATABASE_URL", stack.enter_context(postgres()))
        monkeypatch.setitem(installed.env, "FABSCHED_BROKER_URL", stack.enter_context(redis()))
        installed.output_of("fabsched", "migrate")
        port = free_port()
        api = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=180, trust_env=False)
        stack.enter_context(api)
        worker = stack.enter_context(installed.server("worker")).start()
        stack.enter_context(installed.server("api", "--port", port, is_ready=is_ready)).start()

        job = api.post("/v1/jobs", json=request).json()
        wait_until(
            lambda: not worker.is_running() or get(api, job["links"]["self"])["finished_at"], 280
        )

        assert worker.is_running()
        assert checked_front(api, job, request["instance"])["final"]
        for path in ("/", "/docs", "/openapi.json", "/metrics"):
            assert api.get(path).is_success
        installed.output_of("fabsched", "worker", "--check")


def test_a_file_is_solved_with_no_service(installed):
    (installed.folder / "fab.json").write_text(
        request := installed.output_of("fabsched", "generate")
    )

    solve = ["solve", "fab.json", "--max-evaluations", 300, "--output", "-"]
    result = json.loads(installed.output_of("fabsched", *solve))

    assert_valid(
        json.loads(request)["instance"], result["schedules"][result["front"]["recommended"]]
    )


def test_the_study_runs_with_its_extra(installed, wheel):
    installed.install(f"{wheel}[study]", installed.versions)

    size = ["--combinations", 2, "--cases", 1, "--evaluations", 200, "--processes", 1]
    installed.output_of("fabsched", "study", "compare", *size)

    assert "NSGA-II" in (installed.folder / "study" / "compare.md").read_text(encoding="utf-8")
