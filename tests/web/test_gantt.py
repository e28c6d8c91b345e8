"""The view of one schedule."""

import re

from playwright.sync_api import expect

from tests.service.calls import FAB, ended, get, submit
from tests.web.steps import gantt_of, one_tool_fab, open_schedule


def test_the_gantt_chart_by_keyboard(page, api):
    job = ended(api, submit(api))
    tool = FAB["stations"][0]["tools"][0]["id"]
    first, second = get(api, job["links"]["schedule"], tool=tool)["activities"][:2]
    page.goto(f"/#/jobs/{job['id']}")
    page.locator(".scatter a.recommended").press("Enter")
    gantt = gantt_of(page)
    for key, lot in (("ArrowDown", first["lot"]), ("ArrowRight", second["lot"])):
        gantt.press(key)
        expect(page.locator("#tooltip b")).to_have_text(f"Lot {lot}")
    for key in ("Enter", "+"):
        gantt.press(key)
    page.wait_for_url(re.compile("lot=.*until="))
    page.reload()
    steps = len(get(api, job["links"]["schedule"], lot=second["lot"])["activities"])
    expect(page.locator(".way tbody button")).to_have_count(steps)

    page.get_by_role("button", name="Close").press("Enter")
    expect(gantt).to_be_focused()

    page.get_by_label("Filter tools").fill("no such tool")
    expect(page.get_by_text("No tool passes")).to_be_visible()


def test_the_keyboard_reaches_downtime(page, api):
    instance = one_tool_fab("A", "B", downtime=[{"start": 5, "end": 9}])
    gantt = open_schedule(page, ended(api, submit(api, instance=instance)))
    gantt.press("ArrowDown")
    gantt.press("ArrowRight")
    expect(page.locator("#tooltip b")).to_have_text("Downtime")


def test_reticles_windows_holds_and_tools_that_are_down_are_shown(page, api):
    window = {"id": "weekly", "earliest": -20, "latest": -10, "duration": 2}
    instance = one_tool_fab("A", "B", pm_windows=[window]) | {"resources": [{"id": "mask"}]}
    instance["stations"][0]["tools"].append({"id": "U", "down": True})
    instance["routes"][0]["steps"][0] |= {"id": "expose", "resources": ["mask"]}
    instance["lots"][1]["on_hold"] = True
    gantt = open_schedule(page, ended(api, submit(api, instance=instance)))
    for key, text in (
        ("ArrowDown", "May start"),
        ("ArrowRight", "expose.*Holds.*mask"),
        ("ArrowDown", "no known end"),
    ):
        gantt.press(key)
        expect(page.locator("#tooltip")).to_contain_text(re.compile(text))
    expect(page.get_by_text("starts PM 'weekly' 10 minutes past")).to_be_visible()
    expect(page.get_by_text("B is on hold")).to_be_visible()
    page.goto(page.url.partition("/schedules")[0])
    expect(page.get_by_text("Rule: critical ratio")).to_be_visible()


def test_a_large_schedule_is_fetched_only_for_the_stations_in_view(page, api):
    stations = [
        {"id": f"S{n}", "tools": [{"id": f"T{n}.{m}"} for m in range(9)]} for n in range(20)
    ]
    steps = [{"station": f"S{n % 20}", "duration": 1} for n in range(1020)]
    lots = [{"id": f"L{n}", "route": "R"} for n in range(100)]
    instance = {"stations": stations, "routes": [{"id": "R", "steps": steps}], "lots": lots}
    job, asked = ended(api, submit(api, {"max_evaluations": 1}, instance)), []
    page.on("request", lambda request: asked.extend(re.findall(r"/schedule(\?.*|$)", request.url)))
    page.goto(f"/#/jobs/{job['id']}/schedules/recommended")
    gantt_of(page)
    assert asked == ["?until=0", "?station=S0", "?station=S1"]
    with page.expect_response(re.compile("station=S19")):
        page.get_by_label("Station").select_option("S19")


def test_a_schedule_without_work_says_so(page, api):
    job = ended(api, submit(api, instance={"stations": [], "routes": [], "lots": []}))
    page.goto(f"/#/jobs/{job['id']}/schedules/recommended")
    expect(page.get_by_text("No tool has work")).to_be_visible()
    expect(page.get_by_text("This fab has no tools")).to_be_visible()
