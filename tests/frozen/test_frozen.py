"""Every database that an earlier version wrote opens whole, and its unfinished jobs finish."""

import gzip
import json
import shutil
from datetime import UTC, datetime
from pathlib import Path
from typing import get_args

import psycopg
import pytest
from fastapi.testclient import TestClient

from fabsched.service.api.app import create_app
from fabsched.service.jobs.job import Status
from fabsched.service.jobs.presence import mark_alive
from fabsched.service.settings import Settings
from fabsched.service.storage.database import Database
from fabsched.service.storage.migrating import migrate
from fabsched.service.storage.tables import REVISION, jobs
from fabsched.solver.model.objectives import OBJECTIVES
from fabsched.solver.solving import warm_up
from tests import servers
from tests.service.calls import checked_front, ended, get
from tests.support import assert_valid

FROZEN = Path(__file__).parent
REVISIONS = sorted(folder.name for folder in FROZEN.glob("[0-9]*"))


def losses(then, now, place=""):
    """Where an answer no longer says what it said. It may have gained fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from losses(value, now.get(name, "(missing)"), f"{place}/{name}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for position, pair in enumerate(zip(then, now, strict=True)):
            yield from losses(*pair, f"{place}/{position}")
    elif then != now or isinstance(then, bool) != isinstance(now, bool):
        yield f"{place}: was {then!r}, is {now!r}"


@pytest.fixture(scope="module")
def server_url():
    with servers.postgres() as url:
        yield url


@pytest.fixture(params=REVISIONS)
def folder(request):
    return FROZEN / request.param


@pytest.fixture(params=["sqlite", "postgresql"])
def thawed(request, folder, tmp_path, server_url):
    """Settings for a copy of the frozen database, and what its clients were told."""
    settings = {"data_dir": tmp_path}
    if request.param == "sqlite":
        shutil.copy(folder / "jobs.sqlite", tmp_path)
    else:
        settings["database_url"] = f"{server_url.rpartition('/')[0]}/frozen_{folder.name}"
        with psycopg.connect(server_url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE frozen_{folder.name}")
        with psycopg.connect(settings["database_url"]) as connection:
            connection.execute((folder / "postgresql.sql").read_bytes())
    answers = (folder / f"{request.param}-answers.json.gz").read_bytes()
    return settings, json.loads(gzip.decompress(answers))


def settings_of(given):
    return Settings(**{"database_url": None, "broker_url": None, "api_keys": None, **given})


def api_for(client, settings):
    """Its lifespan is not entered, so no sweeper changes a job while we read."""
    app = create_app(settings_of(settings | client["settings"]))
    return TestClient(app, base_url="http://127.0.0.1", headers=client["headers"])


def assert_whole(api, client):
    for path, answer in client["answers"].items():
        now = get(api, path)
        assert list(losses(answer, now, path)) == []
        if path.endswith("/solutions"):
            assert tuple(now["baseline"]) == tuple(now["solutions"][0]["objectives"]) == OBJECTIVES
        if path.endswith("/schedule"):
            assert_valid(get(api, path.partition("/solutions")[0] + "/instance"), now)
    for repeat in client["repeats"]:
        assert api.post(**repeat["request"]).json().get("id") == repeat["id"]


def let_time_pass(database):
    """Whatever this machine's clock says, the dead worker's lease has run out."""
    long_ago = datetime(2000, 1, 1, tzinfo=UTC)
    with database.writing() as connection:
        for column in jobs.c.lease_expires_at, jobs.c.published_at:
            connection.execute(jobs.update().where(column.is_not(None)).values({column: long_ago}))


def test_a_frozen_database_opens_whole_and_its_jobs_finish(folder, thawed):
    settings, clients = thawed
    database = Database(settings_of(settings))
    assert database.revision() == folder.name
    migrate(database)
    mark_alive(database, "as then")  # or a queued job would rightly gain a warning
    apis = [api_for(client, settings) for client in clients]
    for api, client in zip(apis, clients, strict=True):
        assert_whole(api, client)

    frozen_jobs = clients[0]["answers"]["/v1/jobs"]["jobs"]
    assert {job["status"] for job in frozen_jobs} == set(get_args(Status))
    let_time_pass(database)
    warm_up()
    # The running job has no end of its own.
    with servers.fabsched("worker", **settings, max_run_seconds=0.2, threads=1):
        for job in (job for job in frozen_jobs if not job["finished_at"]):
            now = ended(apis[0], job)
            assert (now["status"], now["attempts"]) == ("succeeded", job["attempts"] + 1)
            instance = clients[0]["answers"][job["links"]["instance"]]
            assert checked_front(apis[0], job, instance)["final"]
    for each in database, *(api.app.state.parts.database for api in apis):
        each.engine.dispose()


def test_the_current_revision_is_frozen():
    assert REVISION in REVISIONS, "run: python -m tests.frozen.freeze"
    assert "0001" in REVISIONS


def test_an_answer_may_gain_fields_and_change_in_no_other_way():
    then = {"a": [{"b": 1}], "c": None}
    assert not any(losses(then, {"a": [{"b": 1.0, "new": 2}], "c": None, "new": 3}))
    for changed in [], [{"b": 1}, {"b": 1}], [{"b": 2}], [{"b": True}], [{}], None:
        assert any(losses(then, then | {"a": changed}))
    assert any(losses(then, {"a": then["a"]}))
