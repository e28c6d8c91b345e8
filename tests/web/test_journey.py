"""A planner's way through every view, in Chromium, against the real service."""

import csv
import json

import pytest
from playwright.sync_api import expect

from tests.service.calls import get
from tests.support import assert_valid
from tests.web.steps import downloaded, gantt_of, job_in, press


def test_from_an_example_to_a_replans_download(page, api):
    page.goto("/")
    expect(page.get_by_text("No jobs yet")).to_be_visible()
    page.get_by_label("Fab and lots").select_option("furnace-area")
    expect(page.get_by_label("Name")).to_have_value("furnace-area")
    for objective in ("Makespan", "Carbon", "Tardiness"):
        page.get_by_label(objective).check()
    page.get_by_label("Time limit").fill("600")
    press(page, "Start")

    expect(page.locator(".scatter a").nth(1)).to_be_attached()  # it grows while the job runs
    press(page, "Stop furnace-area")
    expect(page.get_by_text("was stopped")).to_be_visible()
    front = get(api, f"/v1/jobs/{job_in(page)}/solutions")
    expect(page.locator(".scatter a")).to_have_count(len(front["solutions"]))
    expect(page.locator(".scatter .note")).to_have_text(["Baseline", "Recommended"])

    for order in ("ascending", "descending"):
        page.get_by_role("button", name="Carbon").click()
        expect(page.get_by_role("columnheader", name="Carbon")).to_have_attribute(
            "aria-sort", order
        )
    page.get_by_label("Across").select_option("tardiness")
    page.reload()  # the URL holds the view
    expect(page.get_by_label("Across")).to_have_value("tardiness")
    page.locator(".solutions tbody tr td:last-child").first.click()
    gantt_of(page)
    most = max(each["objectives"]["carbon"] for each in front["solutions"])
    assert json.loads(downloaded(page, "Download JSON"))["objectives"]["carbon"] == most

    press(page, "What if…", "link")
    page.get_by_label("Time limit").fill("0.3")
    tool = page.get_by_label("Tool").input_value()
    press(page, "Replan")
    expect(page.get_by_text("changed tool")).to_be_visible()
    before = page.get_by_role("row", name="Carbon").get_by_role("cell").nth(1).inner_text()
    assert float(before.replace(",", "")) == pytest.approx(most, abs=0.5)
    press(page, "Open the new schedule", "link")
    gantt_of(page)

    instance = get(api, f"/v1/jobs/{job_in(page)}/instance")
    [down] = [each for s in instance["stations"] for each in s["tools"] if each["id"] == tool]
    assert instance["now"] in [window["start"] for window in down["downtime"]]
    schedule = json.loads(downloaded(page, "Download JSON"))
    assert_valid(instance, schedule)
    rows = list(csv.DictReader(downloaded(page, "Download CSV").splitlines()))
    assert len(rows) == len(schedule["activities"])
