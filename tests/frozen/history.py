"""Jobs in every status, made on a real service, and all that it answers about them."""

from fabsched.solver.datasets.generator import generate
from tests import servers
from tests.service.calls import ENDLESS, ended, get, overflowing_fab, searching, stop, submit
from tests.support import load_case

_FEW = {"max_evaluations": 300, "seed": 1, "max_solutions": 2}
_LABELS = {
    "name": "Nachtschicht für 晶圆厂 🏭",
    "metadata": {"größe": "300 mm", "注文": 7, "quoted": 'it\'s 100% "µ" \\'},
}
_SMALL_FAB = generate(lots=2, layers=(1, 1), stations=(2, 2), seed=1)
_ACTUAL = ("lot", "step", "start", "end")
_TARIFF = [{"start": 10, "price_per_kwh": 0.3}, {"start": 60, "price_per_kwh": 0.1}]
_KEY = "frozen-key-that-opens-nothing-else"


def make_history(settings):
    """For each client: the settings and headers that it needs, and the answers by path."""
    with servers.fabsched("worker", **settings) as worker:
        keyed = _keyed_client(settings)
        with servers.http_service("api", **settings) as api:
            _end_jobs(api)
            _leave_jobs_unfinished(api, worker)
            only = {"settings": {}, "headers": {}, "repeats": [], "answers": _answers(api)}
    return [only, *keyed]


def _keyed_client(settings):
    keys, headers = {"api_keys": f"fab-2:{_KEY}"}, {"Authorization": f"Bearer {_KEY}"}
    request = {
        "url": "/v1/jobs",
        "headers": {"Idempotency-Key": "shift-42"},
        "json": {"instance": _SMALL_FAB, "options": _FEW, **_LABELS},
    }
    with servers.http_service("api", **settings, **keys) as api:
        api.headers.update(headers)
        job = ended(api, api.post(**request).raise_for_status().json())
        repeats = [{"request": request, "id": job["id"]}]
        return [
            {"settings": keys, "headers": headers, "repeats": repeats, "answers": _answers(api)}
        ]


def _end_jobs(api):
    for case in ("every-field-a", "every-field-b", "every-field-c", "under-way"):
        instance = load_case(case)["instance"] | {"tariff": _TARIFF}
        job = submit(api, _FEW, instance, **_LABELS | {"name": f"{case} ✓"})
        assert ended(api, job)["status"] == "succeeded"
    activities = get(api, job["links"]["schedule"])["activities"]
    first = next(each for each in activities if "lot" in each and not each.get("fixed"))
    events = {"at": first["end"], "actuals": [{name: first[name] for name in _ACTUAL}]}
    replan = api.post(job["links"]["solutions"] + "/recommended/replan", json=events)
    assert ended(api, replan.raise_for_status().json())["status"] == "succeeded"
    assert ended(api, submit(api, _FEW, overflowing_fab()))["status"] == "failed"


def _leave_jobs_unfinished(api, worker):
    endless = ENDLESS | {"seed": 1, "max_solutions": 2}
    job = searching(api, submit(api, endless, load_case("every-field-a")["instance"], **_LABELS))
    servers.wait_until(lambda: api.get(job["links"]["solutions"]).is_success)
    worker.kill()
    worker.wait()
    assert stop(api, submit(api, _FEW, _SMALL_FAB, **_LABELS))["status"] == "canceled"
    submit(api, _FEW, _SMALL_FAB, **_LABELS, priority=7)


def _answers(api):
    page = get(api, "/v1/jobs")
    paths = ["/v1/jobs"]
    for job in page["jobs"]:
        links = job["links"]
        paths += [links["self"], links["instance"]]
        if job["status"] in ("running", "succeeded"):
            solutions = get(api, links["solutions"])["solutions"]
            paths.append(links["solutions"])
            paths += [f"{links['solutions']}/{each['id']}/schedule" for each in solutions]
    return {path: get(api, path) for path in paths}
