"""What an instance says of work under way comes back through the API and storage unchanged."""

from datetime import datetime

from fabsched.service.client import answers
from fabsched.solver.model.instance import EXAMPLE, Instance
from tests.service.calls import checked_front, ended, get, submit


def test_fixed_work_timestamps_metadata_and_a_missed_deadline_come_back(deployment):
    request = get(deployment.api, "/v1/examples/furnace-area")
    instance = request["instance"]
    # The lot is on hold until 09:00, so it is an hour late for this whatever the schedule.
    [held] = [lot for lot in instance["lots"] if "ready_at" in lot]
    held["deadlines"] = [{"step": held["next_step"], "start_by": "2027-03-01T08:00:00+09:00"}]

    job = submit(deployment.api, instance=instance, metadata=request["metadata"])
    api = deployment.other_api
    job = ended(api, job)

    assert (job["status"], job["metadata"]) == ("succeeded", request["metadata"])
    assert "missed by 60 minutes" in job["warnings"][0]
    stored = get(api, job["links"]["self"] + "/instance")
    assert Instance.model_validate(stored) == Instance.model_validate(instance)
    assert checked_front(api, job, instance)["bounds"]["queue_overrun"] == 60

    schedule = get(api, job["links"]["solutions"] + "/recommended/schedule")
    fixed = [activity for activity in schedule["activities"] if activity.get("fixed")]
    assert len(fixed) == len(instance["fixed"])
    for fact in instance["fixed"]:
        assert any(fact.items() <= activity.items() for activity in fixed), fact
    start = datetime.fromisoformat(instance["start"])
    for activity in schedule["activities"]:
        elapsed = datetime.fromisoformat(activity["end_time"]) - start
        assert abs(elapsed.total_seconds() - 60 * activity["end"]) <= 1
    tools = [tool for station in instance["stations"] for tool in station["tools"]]
    for given, returned in ((instance["lots"], schedule["lots"]), (tools, schedule["tools"])):
        assert [each.get("metadata") for each in returned] == [
            each.get("metadata") for each in given
        ]
    [late] = [each for each in schedule["violations"] if each["lot"] == held["id"]]
    assert (late["rule"], late["step"]) == ("deadline", held["next_step"])
    assert late["minutes"] >= 60


def test_a_tariff_is_searched_stored_and_kept_by_a_replan(deployment):
    api = deployment.api
    prices = [{"start": 0, "price_per_kwh": 0.3}, {"start": 600, "price_per_kwh": 0.1}]
    instance = EXAMPLE | {"tariff": prices}
    job = ended(api, submit(api, {"max_evaluations": 2000, "seed": 0}, instance))
    front = checked_front(api, job, instance)
    cheapest = min(front["solutions"], key=lambda each: each["objectives"]["energy_cost"])
    assert cheapest["objectives"]["energy_cost"] < 0.4 * front["baseline"]["energy_cost"]

    replan = api.post(f"{job['links']['solutions']}/{cheapest['id']}/replan", json={"at": 5})
    child = ended(api, replan.raise_for_status().json())
    assert get(api, child["links"]["instance"])["tariff"] == prices
    assert child["progress"]["best"]["energy_cost"] <= cheapest["objectives"]["energy_cost"] + 1e-9


def test_a_litho_area_with_step_ids_holds_and_a_late_pm_is_stored_and_replanned(deployment):
    api = deployment.api
    instance = get(api, "/v1/examples/litho-area")["instance"]
    first, second = instance["lots"][:2]
    first["on_hold"], second["last_step"], second["next_step"] = True, "M10", "M9"
    overdue = {"id": "overdue", "earliest": -90, "latest": -60, "duration": 5}
    instance["stations"][0]["tools"][1]["pm_windows"] = [overdue]

    job = ended(api, submit(api, {"max_evaluations": 200, "max_solutions": 2}, instance))

    assert checked_front(api, job, instance)["baselines"].keys() == {"fifo", "cr", "odd"}
    assert "'overdue' of tool 'ARF-2'" in job["warnings"][0]
    schedule = answers.Schedule.model_validate(get(api, job["links"]["schedule"]))
    assert (schedule.lots[0].held, schedule.violations[0].plan) == (True, "overdue")
    steps = [(each.step, each.step_id) for each in schedule.activities if each.lot == second["id"]]
    assert steps == [(8, "M9"), (9, "M10")]
    assert ",M10,,,,\r\n" in api.get(job["links"]["schedule"], params={"format": "csv"}).text

    events = {"at": 0, "updateLots": [{"id": second["id"], "skip": ["M10"]}]}
    child = api.post(job["links"]["solutions"] + "/recommended/replan", json=events).json()
    assert get(api, child["links"]["instance"])["lots"][1]["skip"] == [9]
    checked_front(api, ended(api, child), get(api, child["links"]["instance"]))
