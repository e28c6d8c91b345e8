"""The manual's nginx file, with its prefix and TLS, before a real service."""

import json
import select
import ssl
from contextlib import ExitStack
from http.client import HTTPConnection
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect

from fabsched.service.client import Client
from fabsched.solver.solving import warm_up
from tests import servers
from tests.browser import chromium, visiting
from tests.deployments.programs import certificate_for, nginx
from tests.service.calls import FAB, QUICK, checked_front, ended, get, problem
from tests.service.receivers import SECRET, receiving
from tests.support import ROOT, assert_valid
from tests.web.steps import downloaded, gantt_of, press

JOBS = "/scheduler/v1/jobs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    warm_up()
    with ExitStack() as stack:
        receiver = stack.enter_context(receiving())
        settings = {"webhook_secret": SECRET, "webhook_hosts": receiver.host}
        settings |= {"data_dir": tmp_path_factory.mktemp("nginx"), "root_path": "/scheduler"}
        api = stack.enter_context(servers.http_service("serve", **settings))
        folder, port = stack.enter_context(servers.unprivileged())["cwd"], servers.free_port()
        ca = certificate_for("127.0.0.1", folder).ca
        text = (ROOT / "docs/deployment/nginx.conf").read_text()
        text = text.replace("127.0.0.1:8000", api.base_url.netloc.decode())
        text = text.replace("/etc/ssl/fabsched", str(folder))
        stack.enter_context(nginx(text.replace("listen 443", f"listen 127.0.0.1:{port}"), port))
        origin, trust = f"https://127.0.0.1:{port}", ssl.create_default_context(cafile=ca)
        proxy = httpx.Client(base_url=origin, verify=trust, timeout=180, trust_env=False)
        with proxy:
            yield SimpleNamespace(proxy=proxy, url=f"{origin}/scheduler", ca=ca, receiver=receiver)


def test_every_path_that_the_service_gives_leads_back_to_it(site):
    request = {"instance": FAB, "options": QUICK, "callback_url": site.receiver.url("/ended")}
    accepted = site.proxy.post(JOBS, json=request)
    job = ended(site.proxy, get(site.proxy, accepted.headers["Location"]))

    checked_front(site.proxy, job, get(site.proxy, job["links"]["instance"]))
    assert get(site.proxy, JOBS)["jobs"][0]["links"] == job["links"]
    [posted] = servers.wait_until(lambda: site.receiver.posts_of(job))
    assert json.loads(posted.body)["links"] == job["links"]
    replan = site.proxy.post(job["links"]["solutions"] + "/recommended/replan", json={"at": 1})
    assert get(site.proxy, replan.headers["Location"])["parent_id"] == job["id"]


@pytest.mark.parametrize("path", ["", "/v1/jobs/?limit=1", "/docs/"])
def test_a_redirect_keeps_the_scheme_and_the_prefix(site, path):
    answer = site.proxy.get(site.url + path, follow_redirects=True)

    assert answer.status_code == 200
    assert str(answer.url) == site.url + (path.replace("/?", "?").rstrip("/") or "/")


def test_a_large_body_passes_and_one_above_the_limit_gets_a_problem(site):
    body = json.dumps({"instance": FAB}).encode()

    def evaluated(size):
        return site.proxy.post("/scheduler/v1/evaluations", content=body.ljust(size))

    assert evaluated(64 * 2**20).json()["valid"]
    assert "64 MiB" in problem(evaluated(64 * 2**20 + 1), 413)["detail"]


def test_the_client_and_the_command(site, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(site.ca))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    request = {"instance": FAB, "options": QUICK}
    with Client(site.url) as client:
        job = client.wait(client.submit(request).id)
        assert_valid(FAB, client.schedule(job.id).model_dump(mode="json", exclude_unset=True))

    solved = servers.run_fabsched("solve", "-", "--url", site.url, stdin=json.dumps(request))
    assert solved.returncode == 0
    assert f"Solving as {site.url}/v1/jobs/" in solved.stderr


def test_the_page_and_the_reference(site):
    with chromium() as browser, visiting(browser, site.url, ignore_https_errors=True) as page:
        page.set_default_timeout(60_000)
        page.goto(f"{site.url}/")
        page.get_by_label("Fab and lots").select_option("worked-example")
        expect(page.get_by_label("Name")).to_have_value("worked-example")
        page.get_by_label("Time limit").fill("0.3")
        press(page, "Start")
        press(page, "Open recommended", "link")
        gantt_of(page)
        assert json.loads(downloaded(page, "Download JSON"))["activities"]

        press(page, "API", "link")
        page.get_by_text("Get Health").click()
        press(page, "Try it out")
        with page.expect_response(f"{site.url}/healthz") as answer:
            press(page, "Execute")
        assert answer.value.ok


@pytest.mark.parametrize(("settings", "stays"), [({}, True), ({"keep_alive_seconds": 1}, False)])
def test_how_long_an_idle_connection_stays(tmp_path, settings, stays):
    with servers.http_service("api", data_dir=tmp_path, **settings) as api:
        connection = HTTPConnection("127.0.0.1", api.base_url.port)
        connection.request("GET", "/healthz")
        connection.getresponse().read()
        closed, _, _ = select.select([connection.sock], [], [], 7)  # uvicorn's own is 5 s
        connection.close()

    assert bool(closed) != stays
