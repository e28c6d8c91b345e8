"""Replanning over HTTP. tests/solver/replanning has the rules."""

import pytest

from tests.service.calls import (
    ENDLESS,
    FAB,
    QUICK,
    checked_front,
    ended,
    faults,
    get,
    problem,
    searching,
    stop,
    submit,
)

DATED = FAB | {"start": "2027-03-01T06:00:00+09:00"}
TOOL = FAB["stations"][0]["tools"][0]["id"]


def post(api, job, body, solution="recommended", **headers):
    return api.post(f"{job['links']['solutions']}/{solution}/replan", json=body, headers=headers)


def replanned(api, job, **body):
    response = post(api, job, body)
    assert response.status_code == 202, response.text
    child = ended(api, response.json())
    assert (child["status"], child["parent_id"]) == ("succeeded", job["id"])
    checked_front(api, child, get(api, child["links"]["instance"]))
    return child


@pytest.fixture(scope="module")
def parent(embedded):
    options = QUICK | {"max_solutions": 3, "parameters": {"population_size": 20}}
    return ended(embedded.api, submit(embedded.api, options, DATED))


def test_replans_chain_and_outlive_their_parents(deployment):
    api = deployment.api
    job = ended(api, submit(api, QUICK | {"max_solutions": 3}))
    assert "changes" not in get(api, job["links"]["schedule"])
    for at in (2, 20):
        child = replanned(api, job, at=at, downtime=[{"tool": TOOL, "start": at, "end": at + 15}])
        api.delete(job["links"]["self"])
        job, schedule = child, get(api, child["links"]["schedule"])
        assert get(api, job["links"]["instance"])["now"] == at
        assert schedule["changes"]["moved"] > 0
    # Its instance is an ordinary one.
    again = submit(api, instance=get(api, job["links"]["instance"]))
    assert ended(api, again)["status"] == "succeeded"


def test_a_replan_reads_any_spelling_on_its_parents_clock(api, parent):
    down = {"Tool": TOOL, "Start": "2027-02-28T21:01:00Z", "End": "2027-03-01 06:30:00"}
    hold = {"ID": FAB["lots"][0]["id"], "ReadyAt": "2027-03-01 06:45", "Weight": "2", "Due": None}
    child = replanned(
        api,
        parent,
        At="2027-03-01T06:01:00+09:00",
        Downtime=[down],
        AddLots=None,
        UpdateLots=[hold],
    )
    tool = get(api, child["links"]["instance"])["stations"][0]["tools"][0]
    assert tool["downtime"] == [{"start": 1, "end": 30}]
    lot = get(api, child["links"]["instance"])["lots"][0]
    assert (lot["ready_at"], lot["weight"]) == (45, 2)
    assert "no UTC offset" in child["warnings"][0]


def test_a_shift_of_reports_is_stored_listed_and_continued(deployment):
    api, first, second = deployment.api, *(lot["id"] for lot in FAB["lots"][:2])
    job = ended(api, submit(api, QUICK | {"max_solutions": 2}, DATED))
    changes = job["links"]["solutions"] + "/recommended/changes"
    assert "no replan" in problem(api.get(changes), 404)["detail"]
    child = replanned(
        api,
        job,
        at=40,
        positions=[{"Lot": first, "NextStep": "0"}],
        splitLots=[{"lot": first, "newId": "=part", "wafers": 5}],
        remove_lots=[second],
        add_tools=[{"id": "new", "station": FAB["stations"][0]["id"]}],
        clearOptions=["Seed"],
    )
    activities = get(api, child["links"]["schedule"], lot=first)["activities"]
    assert (activities[0]["history"], activities[0]["wafers"]) == (True, 25)
    changes = child["links"]["solutions"] + "/recommended/changes"
    assert {row["change"] for row in get(api, changes, lot="=part")["rows"]} == {"added"}
    counts, rows = get(api, child["links"]["schedule"])["changes"], get(api, changes)["rows"]
    kinds = [row["change"] for row in rows]
    assert (counts["changed_tool"], counts["reordered"]) == (
        kinds.count("tool"),
        kinds.count("order"),
    )
    assert all(
        TOOL in (row["tool"], row["parent_tool"]) for row in get(api, changes, tool=TOOL)["rows"]
    )
    assert "added,'=part,0," in api.get(changes, params={"format": "csv"}).text

    last = replanned(api, child, at=5000, drop_before=5000)
    assert [get(api, last["links"]["instance"])[name] for name in ("lots", "fixed")] == [[], []]


def test_options_left_out_are_the_parents(api, parent):
    given = {"objectives": ["cycle_time"], "parameters": {"fusion_factor": 1}, "seed": None}
    options = replanned(api, parent, at=0, options=given)["options"]
    assert options == parent["options"] | {
        "objectives": ["cycle_time"],
        "weights": {"cycle_time": 1},
        "parameters": parent["options"]["parameters"] | {"fusion_factor": 1},
    }


def test_the_first_due_date_warns_that_tardiness_is_not_searched(api, parent):
    due = [{"id": FAB["lots"][0]["id"], "due": 5}]
    child = replanned(api, parent, at=0, update_lots=due)
    assert ["`tardiness` is not searched" in each for each in child["warnings"]] == [True]
    assert replanned(api, child, at=0)["warnings"] == []
    heeded = replanned(api, parent, at=0, update_lots=due, options={"objectives": ["tardiness"]})
    assert heeded["warnings"] == []


def test_a_repeat_finds_its_job_even_without_the_parent(api):
    job, key = ended(api, submit(api)), {"Idempotency-Key": "breakdown 7"}
    child = post(api, job, {"at": 1}, **key).json()
    assert list(faults(post(api, job, {"at": 2}, **key))) == ["/header/Idempotency-Key"]
    api.delete(job["links"]["self"])
    assert post(api, job, {"at": 1}, **key).json()["id"] == child["id"]
    ended(api, child)


def test_only_a_final_front_can_be_continued(api):
    job = searching(api, submit(api, ENDLESS))
    response = post(api, job, {"at": 1})
    stop(api, job)
    problem(response, 409)
    assert response.headers["Retry-After"]
    problem(post(api, ended(api, job), {"at": 1}, "unknown"), 404)


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({}, "/at"),
        ([], ""),
        ({"at": 1_800_000_000}, "/at"),
        ({"at": 1, "options": {"time_limit_seconds": 1e6}}, "/options/time_limit_seconds"),
        ({"at": 1, "options": 3}, "/options"),
        ({"at": 1, "addLots": [{"Id": "new", "Route": "none"}]}, "/addLots/0/Route"),
        ({"at": 1, "options": {"min_gain": 5}}, "/options/min_gain"),
        (
            {"at": 1, "addRoutes": [{"id": "r", "steps": [{"station": "x", "duration": 1}]}]},
            "/addRoutes/0/steps/0/station",
        ),
        ({"at": 1, "callback_url": "http://127.0.0.1:1/"}, "/callback_url"),
    ],
)
def test_a_bad_replan(api, parent, body, pointer):
    assert list(faults(post(api, parent, body))) == [pointer]
