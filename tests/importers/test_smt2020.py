import json

import pytest

from fabsched.service.importers.sheets.text import DataError
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver.model.instance import Instance
from tests.importers.tiny_testbed import FILES, write_testbed


@pytest.fixture
def imported(tmp_path):
    def imported(*edits, **options):
        request = import_smt2020(write_testbed(tmp_path, *edits), **options)
        return Instance.model_validate(json.loads(json.dumps(request))["instance"])

    return imported


def by_id(things):
    return {each.id: each for each in things}


def steps_of(instance, lot):
    return by_id(instance.routes)[by_id(instance.lots)[lot].route].steps


def test_groups_become_stations_and_a_wait_has_no_tools(imported):
    instance = imported()

    assert [len(station.tools) for station in instance.stations] == [2, 2, 1, 1, 0]
    assert [each.id for each in instance.stations if each.stage == "inspection"] == ["Scope"]
    assert all(tool.always_on for tool in instance.tools)


def test_times_of_steps(imported):
    # Loading and unloading take 3, and transport inside the fab 6.
    assert [(step.minutes(25), step.delay) for step in steps_of(imported(), "A")] == [
        (12.5, 2 + 24 * 0.5 + 3 - 12.5 + 6),  # cascading by wafer
        (120 + 3, 0),  # no transport to a wait
        (0, 45),
        (25 * 0.4 + 3, 6),
        (20, 30 + 3 - 20),  # cascading by lot; no transport after the last step
    ]


def test_a_product_has_one_route_whatever_the_wafers(imported):
    instance = imported()

    assert [lot.route for lot in instance.lots] == ["r_1", "r_1", "r_1", "r_2"]
    assert [step.id for step in steps_of(instance, "B")] == ["1", "2", "3", "4", "5"]
    assert steps_of(instance, "B")[3].minutes(5) == 5 * 0.4 + 3
    assert steps_of(instance, "B")[1].batch.max_wafers == 50


def test_lots_count_from_the_earliest_start_with_the_month_first(imported):
    instance = imported()
    hot = instance.lots[1]

    assert instance.start.isoformat() == "2021-03-01T00:00:00+00:00"
    assert (hot.next_step, hot.last_step, hot.wafers, hot.weight) == (3, 4, 5, 3)
    assert (hot.release, hot.due, instance.lots[0].due) == (60, 750, 30 * 60)


def test_a_queue_limit_runs_from_when_the_lot_leaves_its_tool(imported):
    rinse, bake, *_ = steps_of(imported(), "A")

    # The sink is free 4.5 minutes before the lot is out.
    assert [(each.until_step, each.minutes) for each in rinse.queue_limits] == [(1, 64.5)]
    assert [(each.until_step, each.minutes) for each in bake.queue_limits] == [(3, 300)]


def test_a_window_grows_through_a_chain_of_queue_limits(imported):
    # A's first step opens a limit to the second, and that one to the fourth. C is past both.
    assert [lot.last_step for lot in imported(steps=1).lots] == [3, 3, 2, 0]
    assert [lot.last_step for lot in imported(steps=99).lots] == [4, 4, 4, 1]


def test_a_sampled_step_takes_its_share_of_the_lots_and_those_that_wait_at_it(imported):
    more = "".join(f"D{n},diode,10,25,03/01/21 00:00:00,{1 + n // 400},\n" for n in range(420))
    instance = imported(("WIP.txt", "D,", f"{more}D,"))
    skips = [lot.skip for lot in instance.lots[3:-1]]

    assert steps_of(instance, "D")[1].sampling == 0.3
    assert (skips[:400].count([]), skips[:400].count([1])) == pytest.approx((120, 280), abs=20)
    assert skips[400:] == [[]] * 20


def test_setups_come_from_steps_and_from_their_file(imported):
    setups = by_id(imported().stations)["Beam"].setups

    assert {(each.from_, each.to, each.duration) for each in setups} == {
        (None, "gas_a", 60),
        ("gas_a", "gas_b", 9),
        (None, "mask", 8),
    }


@pytest.mark.parametrize(("first", "ages"), [("800", [600, 200]), ("1200", [400, 0])])
def test_pm_by_wafers_is_staggered_by_age(imported, first, ages):
    sinks = imported(("attach.txt", "800", first)).stations[0].tools
    plans = [plan for tool in sinks for plan in tool.maintenance]

    assert [plan.age for plan in plans] == ages
    assert {(plan.counts, plan.max_age, plan.duration) for plan in plans} == {("wafers", 1000, 90)}


def test_pm_by_calendar_is_staggered_downtime(imported):
    ovens = imported(downtime_days=25).stations[1].tools

    assert [[w.start / 1440 for w in oven.downtime] for oven in ovens] == [[4, 14, 24], [8, 18]]
    assert {w.end - w.start for oven in ovens for w in oven.downtime} == {120}


def test_pm_by_calendar_may_move_while_lots_are_at_work(imported):
    # The lots take some hours, so only a PM that can start within those is a window.
    ovens = imported(downtime_days=25, pm_leeway_hours=96).stations[1].tools
    [window] = ovens[0].pm_windows

    assert (window.id, window.earliest, window.latest, window.duration) == (
        "Oven_MN#1",
        0,
        8 * 1440,
        120,
    )
    assert [[w.start / 1440 for w in oven.downtime] for oven in ovens] == [[14, 24], [8, 18]]


def test_orders_release_lots_only_when_asked(tmp_path):
    order = "LOT,PART,PRIOR,PIECES,START,REPEAT,RUNITS,RPT#,LOTSPERRPT,DUE\n"
    order += "N,diode,20,9,03/01/21 06:00:00,10,hr,99,2,03/03/21 06:00:00\n"
    folder = write_testbed(tmp_path, files=FILES | {"order.txt": order})
    released = import_smt2020(folder, release_days=1)["instance"]["lots"][4:]

    assert len(import_smt2020(folder)["instance"]["lots"]) == 4
    assert [(lot["id"], lot["release"], lot["due"] - lot["release"]) for lot in released] == [
        (f"N#{number}", 60 * hour, 2880) for number, hour in enumerate([6, 6, 16, 16], 1)
    ]


def test_with_releases_lots_in_process_get_their_age_and_the_calendar_lasts(tmp_path):
    order = "LOT,PART,PRIOR,PIECES,START,DUE\nN,chip,10,25,03/01/21 00:00:00,03/06/21 00:00:00\n"
    folder = write_testbed(tmp_path, files=FILES | {"order.txt": order})
    instance = Instance(**import_smt2020(folder, release_days=30, downtime_days=1)["instance"])

    # C is due on day 3, and its order allows five days. A has not begun, and B has no order.
    assert [by_id(instance.lots)[name].release for name in "ABC"] == [0, 60, -2 * 1440]
    assert instance.stations[1].tools[1].downtime[-1].start == 28 * 1440


def test_a_pm_that_falls_due_during_another_waits_and_keeps_its_calendar(imported):
    calendar = ("pmcal.txt", "Oven_MN", "Oven_QT,mtbpm_by_cal,12,day,5,hr\nOven_MN")
    link = ("attach.txt", "Oven_MN", "Oven_QT,pm,stnfam,Oven,193,hr\nOven_MN")
    oven = imported(calendar, link, downtime_days=25).stations[1].tools[1]

    hours = [(window.start / 60, window.end / 60) for window in oven.downtime]
    assert hours == [(192, 194), (194, 199), (432, 434), (481, 486)]


def test_a_lot_with_no_current_step_is_at_its_first(imported):
    assert imported(("WIP.txt", ":00,4,", ":00,,")).lots[1].next_step == 0


def test_lots_of_different_parts_may_share_a_name(imported):
    lots = imported(("WIP.txt", "D,diode", "A,diode")).lots

    assert [lot.id for lot in lots] == ["chip/A", "B", "C", "diode/A"]


def test_the_request_says_what_it_assumes(tmp_path):
    assumed = {"processing_kw": 7, "idle_kw": 3, "pm_fixed_cost": 11, "pm_cost_per_minute": 2}
    request = import_smt2020(write_testbed(tmp_path), **assumed)
    tool = Instance.model_validate(request["instance"]).tools[0]
    [plan] = tool.maintenance

    assert (tool.processing_kw, tool.idle_kw, plan.fixed_cost, plan.cost_per_minute) == (
        7,
        3,
        11,
        2,
    )
    assert request["metadata"]["assumed"] == assumed | {"pm_leeway_hours": 24}


def test_files_saved_again_by_a_spreadsheet_give_the_same_request(tmp_path):
    original = import_smt2020(write_testbed(tmp_path))
    for name, text in FILES.items():
        text = text.replace(",", ";").replace(".0", ",0").replace(".4", ",4").replace(".5", ",5")
        for day in "124":
            text = text.replace(f"03/0{day}/21", f"0{day}.03.2021")
        (tmp_path / name).write_text(f"My fab\n\n{text};;\n", encoding="utf-16", newline="\r\n")

    assert import_smt2020(tmp_path) == original


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("WIP.txt", "B,chip", "B,chop"), "WIP.txt, line 3, column 'PART': 'chop' is not in part"),
        (("WIP.txt", "B,chip", "A,chip"), "line 3, column 'LOT': 'A' repeats line 2"),
        (("WIP.txt", ":00,4,", ":00,6,"), "line 3, column 'CURSTEP': '6' should be a whole number"),
        (("WIP.txt", "10,25", "10,51"), "column 'PIECES': '51' is above the BATCHMX of 50"),
        (("WIP.txt", "03/04/21", "02/30/21"), "line 4, column 'DUE': '02/30/21 00:00:00' is not"),
        (("WIP.txt", "PRIOR", "RANK"), "WIP.txt, line 1: column 'PRIOR' is missing"),
        (
            ("route_1.txt", "Oven,2", "Oven,two"),
            "route_1.txt, line 3, column 'PTIME': 'two' is not",
        ),
        (("route_1.txt", "2,hr", "2,moons"), "column 'PTUNITS': 'moons' should be one of sec, min"),
        (("route_1.txt", "Oven", "Kiln"), "column 'STNFAM': 'Kiln' is not in tool.txt.1l"),
        (("route_1.txt", "r_1,5", "r_1,6"), "line 6, column 'STEP': '6' should be 5"),
        (("route_1.txt", "r_1,5", "r1,5"), "line 6, column 'ROUTE': 'r1' is not in part.txt"),
        (("route_1.txt", "4,5,hr", "2,5,hr"), "column 'STEP_CQT': '2' should be a whole number"),
        (("route_2.txt", ",30", ",130"), "column 'StepPercent': '130' should be from 0 to 100"),
        (("part.txt", "route_2", "route_9"), "route_9.txt: No such file"),
        (("part.txt", "route_2", "../route_2"), "should name a file in the same directory"),
        (("attach.txt", "Sink_WK", "Sink_QT"), "line 3, column 'CALNAME': 'Sink_QT' is not in"),
        (("attach.txt", "800,", "8,day"), "column 'FOAUNITS': 'day' should be one of pieces"),
        (("fromto.txt", "min\n", "min\nFab,Fab,7,min"), "line 3, column 'DTIME': '7' differs"),
        (("tool.txt.1l", "Oven,", ","), "line 3, column 'STNFAM': an empty cell should hold a"),
        (("tool.txt.1l", "Oven,", "A note\nOven,"), "line 3, column 'STNQTY': an empty cell"),
        (("pmcal.txt", "10,day", "0,day"), "pmcal.txt, line 3, column 'MTBPM'"),
    ],
)
def test_a_fault_is_named_by_file_line_and_column(imported, edit, words):
    with pytest.raises(DataError) as raised:
        imported(edit)

    assert words in str(raised.value)


def test_a_name_in_an_unknown_code_page_is_not_guessed(tmp_path):
    lots = FILES["WIP.txt"].replace("B,", "Bär,")
    (write_testbed(tmp_path) / "WIP.txt").write_text(lots, encoding="cp1252")

    with pytest.raises(DataError, match=r"line 3, column 'LOT'.*Save the file as UTF-8"):
        import_smt2020(tmp_path)
