"""Taking a tool down, and what the page shows of a replan."""

import json
import re

from playwright.sync_api import expect

from tests.service.calls import FAB, ended, submit
from tests.support import ROOT
from tests.web.steps import one_tool_fab, open_schedule, press, show_as_running


def test_a_running_jobs_schedule_can_be_replanned_once_it_ends(page, api):
    job = ended(api, submit(api))
    show_as_running(page, api, job)
    open_schedule(page, job)
    expect(page.get_by_text("still searching")).to_be_visible()
    press(page, "What if…", "link")
    replan = page.get_by_role("button", name="Replan")
    expect(replan).to_be_disabled()
    page.unroute_all()
    expect(replan).to_be_enabled()
    expect(page.get_by_text("still searching")).to_have_count(0)


def test_a_schedule_that_the_search_replaces_says_so(page, api):
    job = ended(api, submit(api))
    front = show_as_running(page, api, job)
    open_schedule(page, job)
    front["solutions"] = []
    expect(page.get_by_text("has replaced this schedule")).to_be_visible()


def test_the_breakdown_offered_is_not_in_the_past(page, api):
    # Minute 30 is 06:30:45, and the form has no seconds.
    instance = one_tool_fab() | {"start": "2027-03-01T06:00:45+09:00", "now": 30}
    open_schedule(page, ended(api, submit(api, instance=instance)))
    press(page, "What if…", "link")
    expect(page.get_by_label("Down from")).to_have_value("2027-03-01T06:31")
    press(page, "Replan")
    expect(page.get_by_text("changed tool")).to_be_visible()


def test_stations_are_ranked_by_their_share_of_the_time_that_they_are_up(page, api):
    case = json.loads((ROOT / "tests/solver/replanning/cases/utilisation.json").read_text())
    open_schedule(page, ended(api, submit(api, **case["job"])))
    card = page.locator("section.card", has_text="Utilisation")
    expect(card).to_contain_text(re.compile(r"ETCH\s*86%\s*WET\s*57%"))
    press(page, "What if…", "link")
    expect(page.get_by_label("Tool")).to_contain_text("E2 (down)")


def test_a_lot_that_has_left_its_route_is_drawn(page, api):
    instance = FAB
    job, step = ended(api, submit(api, instance=instance)), instance["routes"][0]["steps"][0]
    update = {"id": instance["lots"][0]["id"], "route": "strip", "next_step": 0}
    events = {"at": 9000, "add_routes": [{"id": "strip", "steps": [step]}], "update_lots": [update]}
    child = api.post(job["links"]["solutions"] + "/recommended/replan", json=events).json()
    open_schedule(page, ended(api, child))
    expect(page.get_by_text("0 changed order")).to_be_visible()
