"""Rolling plans and dispatch lists over HTTP, in the client, and `fabsched simulate`."""

import csv
import io
import json

import pytest
from typer.testing import CliRunner

from fabsched.service.cli.commands import app
from fabsched.service.client import Client
from fabsched.solver import solve
from tests.service.calls import FAB, QUICK, ended, faults, get, problem, submit
from tests.solver.model.tiny import fab
from tests.support import assert_valid

ROLLING = {"rolling": {"replan_minutes": 60}}
RUNNING = fab(
    *[{"id": f"op{number}", "duration": 10} for number in range(30)],
    tool={
        "pm_windows": [{"id": "weekly", "earliest": 0, "latest": 90, "duration": 5}],
        "failures": {"mtbf": 900, "mttr": 9},
    },
    lots={"=A": {"due": 900}, "B": {"due": 700}, "C": {"release": 1400, "weight": 2}},
    start="2027-03-01T06:00:00+09:00",
)


def list_path(job):
    return job["links"]["schedule"].removesuffix("schedule") + "dispatch"


@pytest.mark.parametrize(("instance", "options"), [(RUNNING, ROLLING), (FAB, QUICK)])
def test_the_service_gives_the_librarys_list(deployment, instance, options):
    api = deployment.api
    job = ended(api, submit(api, options, instance))

    assert_valid(instance, get(api, job["links"]["schedule"]), rolling="rolling" in options)
    expected = solve(instance, options).dispatch().model_dump(mode="json")
    assert get(api, list_path(job)) == expected
    assert expected["rows"]


@pytest.fixture(scope="module")
def job(embedded):
    return ended(embedded.api, submit(embedded.api, ROLLING, RUNNING))


def test_it_takes_a_schedules_filters(api, job):
    rows = get(api, list_path(job))["rows"]

    assert get(api, list_path(job), lot="B")["rows"] == [row for row in rows if row["lot"] == "B"]
    early = get(api, list_path(job), tool="T", until="2027-03-01T06:25:00+09:00")["rows"]
    assert early == [row for row in rows if row["start"] < 25]
    assert list(faults(api.get(list_path(job), params={"station": "X"}))) == ["/query/station"]
    problem(api.get(list_path(job).replace("recommended", "0" * 12)), 404)


def test_a_pm_is_filtered_by_the_time_when_it_is_to_begin(api):
    window = {"id": "w", "earliest": 0, "latest": 400, "duration": 30}
    instance = fab(20, tool={"pm_windows": [window]}, lots={"A": {"release": 450}})
    job = ended(api, submit(api, {"rolling": {"replan_minutes": 480}}, instance))

    [pm] = get(api, f"{list_path(job)}?until=399")["rows"]
    assert pm["not_before"] < 399 < pm["start"]


def test_the_client_has_it_as_models_and_as_csv(api, job):
    with Client(str(api.base_url), trust_env=False) as client:
        rows = client.dispatch(job["id"], lot="=A").rows
        text = client.dispatch_csv(job["id"], lot="=A", delimiter="semicolon").decode("utf-8-sig")

    lines = list(csv.DictReader(io.StringIO(text), delimiter=";"))
    assert list(lines[0]) == list(type(rows[0]).model_fields)
    assert [(line["lot"], line["step_id"], int(line["rank"])) for line in lines] == [
        ("'=A", row.step_id, row.rank) for row in rows
    ]


def test_a_rolling_plan_can_be_checked_as_one(api, job):
    body = {"instance": RUNNING, "activities": get(api, job["links"]["schedule"])["activities"]}

    assert api.post("/v1/evaluations", json=body | {"rolling": True}).json()["valid"]
    assert not api.post("/v1/evaluations", json=body).json()["valid"]
    refusal = api.post("/v1/evaluations", json={"instance": RUNNING, "rolling": True})
    assert list(faults(refusal)) == ["/rolling"]


def test_a_replan_of_a_rolling_plan_moves_the_windows_on(api, job):
    path = job["links"]["schedule"].removesuffix("schedule") + "replan"
    child = ended(api, api.post(path, json={"at": 100}).json())

    instance = get(api, f"/v1/jobs/{child['id']}/instance")
    assert_valid(instance, get(api, child["links"]["schedule"]), rolling=True)
    before, after = (get(api, list_path(each), lot="B")["rows"] for each in (job, child))
    assert after[0]["start"] >= 100
    assert after[-1]["step"] > before[-1]["step"]


@pytest.fixture
def simulated(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fab.json").write_text(json.dumps({"instance": RUNNING, "options": ROLLING}))
    limits = {"FABSCHED_MAX_LOTS": "1", "FABSCHED_MAX_BODY_BYTES": "9"}
    return lambda flags: CliRunner().invoke(app, f"simulate fab.json {flags}", env=limits)


def test_simulate_reports_draws_and_minds_no_limit_of_the_service(simulated, tmp_path):
    result = simulated("--days 1 --warm-up-days 0 --seeds 2 --seed 5 --output o.json --plot p.png")

    assert "rolling against odd" in result.stdout
    assert "Warning: No PM window lies after day" in result.stderr
    written = json.loads((tmp_path / "o.json").read_text())
    assert [(run["policy"], run["seed"]) for run in written["runs"]][-2:] == [
        ("rolling", 5),
        ("rolling", 6),
    ]
    assert written["means"]["fifo"]["lots_finished"] == {"mean": 2, "margin": 0}
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_simulate_can_write_json_alone_to_standard_output(simulated):
    result = simulated("--days 1 --policy cr --seeds 1 --output -")

    assert list(json.loads(result.stdout)["means"]) == ["cr"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--policy edd", "There is no policy 'edd'"),
        ("--replan-minutes 0", "replan_minutes"),
        ("--days -1", "The days should be"),
        ("--plot p.txt", "should end in .png"),
        ("--output fab.json", "it is the input"),
    ],
)
def test_simulate_names_a_bad_flag(simulated, flags, words):
    result = simulated(flags)

    assert (result.exit_code, words in result.stderr) == (1, True)
