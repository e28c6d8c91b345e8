"""The forms of the authors' own release, and of its models with engineering lots."""

from pathlib import Path

import pytest

from fabsched.service.importers.sheets.text import DataError
from fabsched.service.importers.smt2020 import import_smt2020
from fabsched.solver.model.instance import Instance
from tests.importers.engineering_testbed import BY_FAMILY, write_engineering_testbed

TESTBEDS = Path(__file__).parent / "testbeds"


@pytest.fixture
def imported(tmp_path):
    def imported(*edits):
        request = import_smt2020(write_engineering_testbed(tmp_path, *edits))
        return Instance.model_validate(request["instance"])

    return imported


def steps_by_lot(instance):
    routes = {route.id: route.steps for route in instance.routes}
    return {lot.id: routes[lot.route] for lot in instance.lots}


def families(instance):
    return {
        lot: [step.batch.family for step in steps if step.batch]
        for lot, steps in steps_by_lot(instance).items()
    }


@pytest.mark.parametrize("name", ["smt-official-tool-txt", "smt-continuation-rows"])
def test_rows_that_continue_a_group_add_no_tools(name):
    instance = Instance.model_validate(import_smt2020(TESTBEDS / name)["instance"])

    assert (len(instance.lots), len(instance.tools)) == (2, 1)


@pytest.mark.parametrize(
    ("name", "always"), [("smt-setup-always", True), ("smt-continuation-rows", False)]
)
def test_a_setup_may_be_done_always(name, always):
    instance = Instance.model_validate(import_smt2020(TESTBEDS / name)["instance"])

    assert instance.routes[0].steps[0].setup_always == always


def test_minimums_dedication_rework_and_breakdowns_are_kept(imported):
    instance = imported()
    bake, _, _, again = steps_by_lot(instance)["A"]
    oven, lens = instance.stations

    assert (bake.batch.min_wafers, again.same_tool_as) == (50, 1)
    assert (again.rework.probability, again.rework.to_step) == (0.015, 1)
    assert {each.to: each.min_run for each in lens.setups} == {
        "mask_1": 4,
        "mask_2": 4,
        "calibrated": 0,
    }
    assert (dict(oven.tools[0].failures), lens.tools[0].failures) == (
        {"mtbf": 9000, "mttr": 100},
        None,
    )


@pytest.mark.parametrize(
    "edits",
    [
        [],
        [("tool.txt", "|", ";")],
        [("tool.txt", "|crit_samestepname", ""), ("tool.txt", "B,,", "B,,CRIT_SameStepName")],
    ],
)
def test_lots_of_one_part_family_share_batches_across_routes(imported, edits):
    logic, power = ["logic/1", "logic/3"], ["power/1", "power/3"]

    assert families(imported(*edits)) == {"A": logic, "B": power, "E": logic}


@pytest.mark.parametrize("criteria", ["", "crit_sameroutestep", "crit_samecolour"])
def test_otherwise_a_batch_is_of_one_route_and_step(imported, criteria):
    found = families(imported(("tool.txt", BY_FAMILY, criteria)))

    assert (found["A"], found["E"]) == (["r_1/1", "r_1/3"], ["r_E1/1", "r_E1/3"])


@pytest.mark.parametrize(
    ("family", "routes"),
    [("logic", ["r_1"] * 2), ("power", ["r_1-chip", "r_1-diode"])],
)
def test_parts_share_a_route_unless_they_batch_apart(imported, family, routes):
    instance = imported(
        ("part.txt", "power,diode,route_2.txt,r_2", f"{family},diode,route_1.txt,r_1")
    )

    assert [lot.route for lot in instance.lots[:2]] == routes
    assert families(instance)["B"][0] == f"{family}/1"


def test_two_files_may_hold_different_routes_of_one_name(imported):
    edits = [("route_E1.txt", "r_E1", "r_1")] * 4
    steps = steps_by_lot(imported(("part.txt", "r_E1", "r_1"), *edits))

    assert (steps["A"][1].setup, steps["E"][1].setup) == ("mask_1", "calibrated")


def test_an_engineering_lot_has_its_own_wafers_and_the_mean_of_its_setup(imported):
    instance = imported()
    setups = {each.to: each.duration for each in instance.stations[1].setups}

    assert steps_by_lot(instance)["E"][1].minutes(3) == 3 * 2 + 2
    assert setups == {"mask_1": 9, "mask_2": 9, "calibrated": 42.5}


def test_a_group_that_names_a_tool_and_no_count_has_one(imported):
    assert len(imported(("tool.txt", ",2,Heat", ",,Heat")).stations[0].tools) == 1


def test_a_row_with_only_a_remark_is_no_step(imported):
    assert imported(("route_1.txt", "," * 28, "," * 28 + "checked")) == imported()


def test_a_tilde_starts_a_comment(imported):
    lots = imported(("WIP.txt", "B,diode", "~B,diode"), ("WIP.txt", "03/03", "~03/03")).lots

    assert [(lot.id, lot.due) for lot in lots] == [("A", 1800), ("E", None)]


def test_the_tables_are_found_below_the_reports_and_in_any_case(tmp_path):
    tables = write_engineering_testbed(tmp_path / "Model" / "Model.asd")
    expected = import_smt2020(tables) | {"name": "Model"}
    (tables / "route_E1.txt").rename(tables / "Route_e1.TXT")

    assert import_smt2020(tables.parent) == expected


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            ("tool.txt", "Oven,Oven", ",,,,,crit\nOven,Oven"),
            "line 2, column 'STNFAM': an empty cell",
        ),
        (("tool.txt", ",,,rank_B", ",Oven_2,,rank_B"), "line 3, column 'STNFAM': an empty cell"),
        (("tool.txt", "piece", "lot"), "line 2, column 'BATCHPER': 'lot' should be piece"),
        (("route_1.txt", "yes,4", "yes,3"), "'FORSTEP': '3' names a step of another tool group"),
        (
            ("route_1.txt", "50,75", "80,75"),
            "'BATCHMN': '80' should be a whole number from 0 to 75",
        ),
        (("part.txt", "power", ""), "part.txt, line 3, column 'PARTFAM': an empty cell"),
        (("part.txt", "PARTFAM", "FAMILY"), "part.txt, line 1: column 'PARTFAM' is missing"),
        (("route_2.txt", "Lens", "Lense"), "'Lense' is not in tool.txt."),
    ],
)
def test_a_fault_is_named_by_file_line_and_column(imported, edit, words):
    with pytest.raises(DataError) as raised:
        imported(edit)

    assert words in str(raised.value)
