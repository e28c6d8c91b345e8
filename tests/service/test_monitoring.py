"""Metrics, request ids and retention."""

import json
import re
from datetime import UTC, datetime, timedelta

import sqlalchemy as sa
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from fabsched.service.api.app import create_app
from fabsched.service.inputs.submission import read_submission
from fabsched.service.jobs.broker import Broker
from fabsched.service.jobs.client_jobs import ClientJobs
from fabsched.service.jobs.statistics import read_statistics
from fabsched.service.jobs.sweeper import sweeping
from fabsched.service.limits import Limits
from fabsched.service.settings import Settings
from fabsched.service.storage import tables
from fabsched.service.storage.migrating import migrate
from tests.servers import wait_until
from tests.service.calls import ENDLESS, FAB, ended, problem, searching, stop, submit
from tests.support import ROOT


def metrics(api):
    families = text_string_to_metric_families(api.get("/metrics").raise_for_status().text)
    return {
        (sample.name, *(value for _, value in sorted(sample.labels.items()))): sample.value
        for family in families
        for sample in family.samples
    }


def test_metrics_follow_the_jobs(deployment):
    api = deployment.api
    wait_until(lambda: metrics(api)["fabsched_live_workers",] == deployment.workers)
    busy = [searching(api, submit(api, ENDLESS)) for _ in range(deployment.workers)]
    before, waiting = metrics(api), submit(api)

    during = metrics(deployment.other_api)
    assert during["fabsched_queue_depth",] == during["fabsched_jobs", "queued"] == 1
    assert during["fabsched_jobs", "running"] == deployment.workers
    assert 0 < during["fabsched_queue_age_seconds",] < 60
    for job in busy:
        stop(api, job)
    for job in [*busy, waiting]:
        api.delete(ended(api, job)["links"]["self"])

    after = metrics(api)
    gain = {name: value - before.get(name, 0) for name, value in after.items()}
    assert after["fabsched_queue_depth",] == after["fabsched_queue_age_seconds",] == 0
    assert gain["fabsched_solve_seconds_count", "succeeded"] == deployment.workers + 1
    assert gain["fabsched_solve_seconds_sum", "succeeded"] > 0
    assert gain["fabsched_request_seconds_count", "POST", "/v1/jobs", "202"] == 1


def test_no_label_takes_text_from_a_request(api):
    api.request("PROPFIND", "/no/such/route")
    assert metrics(api)["fabsched_request_seconds_count", "other", "other", "404"] == 1


def test_the_manual_names_only_metrics_that_exist(api):
    files = ("docs/operations.md", "docs/deployment/alerts.yml")
    page = "".join((ROOT / file).read_text(encoding="utf-8") for file in files)
    served = {name for name, *_ in metrics(api)}
    stems = {re.sub("_(bucket|count|sum|created)$", "", name) for name in served}
    named = set(re.findall(r"\bfabsched_\w+", page))
    assert named <= served | stems
    assert {stem for stem in stems if stem.startswith("fabsched_")} <= named


def test_metrics_are_served_without_a_database(tmp_path):
    app = create_app(Settings(data_dir=tmp_path, database_url=None))
    assert metrics(TestClient(app, "http://localhost"))["fabsched_database_up",] == 0


def test_a_request_keeps_a_plain_id_and_gets_one_otherwise(api):
    def id_for(given):
        return api.get("/v1/jobs/none", headers={"X-Request-ID": given}).headers["X-Request-ID"]

    assert id_for("mes.17") == "mes.17"
    assert re.fullmatch("[0-9a-f]{16}", id_for('", "level": "error'))


def test_a_failure_names_its_request(tmp_path):
    app = create_app(Settings(data_dir=tmp_path))
    app.get("/broken")(lambda: 1 / 0)
    response = TestClient(app, "http://localhost").get("/broken")
    assert response.headers["X-Request-ID"] in problem(response, 500)["detail"]


def test_retention_deletes_only_what_ended_long_ago(empty_database, empty_settings):
    migrate(empty_database)
    jobs = ClientJobs(empty_database, "one")
    submission = read_submission(json.dumps({"instance": FAB}).encode(), Limits())
    queued, recent, *old = [jobs.submit(submission, 100).job.id for _ in range(25)]
    for job_id in [recent, *old]:
        jobs.stop(job_id)
    long_ago = datetime.now(UTC) - timedelta(days=3)
    with empty_database.writing() as connection:
        connection.execute(tables.jobs.update().values(created_at=long_ago))
        aged = tables.jobs.update().where(tables.jobs.c.id.in_(old))
        connection.execute(aged.values(finished_at=long_ago))

    def stored():
        with empty_database.reading() as connection:
            return set(connection.scalars(sa.select(tables.instances.c.job_id)))

    assert empty_settings.retention_days is None
    settings = empty_settings.model_copy(update={"retention_days": 2.5})
    with sweeping(empty_database, Broker(settings), settings):
        wait_until(lambda: stored().isdisjoint(old), 30)
    assert stored() == {queued, recent}
    assert read_statistics(empty_database).run_times["canceled"].jobs_within[-1] == 24
