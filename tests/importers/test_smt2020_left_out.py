"""The importer names all that the files hold and the request does not, and nothing else."""

import pytest

from fabsched.service.importers.smt2020 import import_smt2020
from tests.importers.engineering_testbed import BY_FAMILY, write_engineering_testbed
from tests.importers.tiny_testbed import FILES, ROUTE_HEADER, write_testbed

PLAIN = {name: FILES[name].partition("\n")[0] + "\n" for name in FILES if name != "route_2.txt"} | {
    "tool.txt.1l": FILES["tool.txt.1l"].partition("Oven")[0],
    "part.txt": "PART,ROUTEFILE,ROUTE\nchip,route_1.txt,r_1\n",
    "route_1.txt": f"{ROUTE_HEADER}\nr_1,1,rinse,Sink,2,min,per_lot\n",
    "WIP.txt": FILES["WIP.txt"].partition("B,")[0],
}


def left_out(directory):
    return import_smt2020(directory)["metadata"]["left_out"]


def test_all_that_a_model_with_engineering_lots_loses(tmp_path):
    assert left_out(write_engineering_testbed(tmp_path)) == [
        "calendar PM after day 180",
        "lots yet to be released",
        "the file options.def",
        "the simulator's action lists",
        "the simulator's dispatching rules",
        "the spread of times around their means",
    ]


def test_what_the_tiny_testbed_loses(tmp_path):
    assert left_out(write_testbed(tmp_path)) == [
        "breakdowns that downcal.txt does not give by the calendar",
        "calendar PM after day 180",
        "queue limits whose clock started before minute 0",
        "setups that no step needs (such as unused)",
        "the tools of Delay_1 (its steps are plain waits)",
    ]


@pytest.mark.parametrize(
    ("column", "text", "expected"),
    [
        ("REWORK", "0.0", []),
        ("SVESTN", "No", []),
        ("WHEN", "need", []),
        ("PDIST", "constant", []),
        ("PDIST", "exponential", ["the spread of times around their means"]),
        ("PDIST", "weibull", ["column PDIST of route_1.txt (such as 'weibull' on line 2)"]),
        ("YIELD", "0", ["column YIELD of route_1.txt (such as '0' on line 2)"]),
        ("YIELD", "", []),
        ("IGNORE", "a remark", []),
    ],
)
def test_a_column_counts_by_its_values(tmp_path, column, text, expected):
    edits = [("route_1.txt", "ROUTE", f"{column},ROUTE"), ("route_1.txt", "r_1", f"{text},r_1")]

    assert left_out(write_testbed(tmp_path, *edits, files=PLAIN)) == expected


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("order_high.txt", "LOT,PART\nF,chip\n", ["lots yet to be released"]),
        ("order.txt", "LOT,PART\n,\n~F,chip\n", []),
        ("downcal.txt", "DOWNCALNAME\n", []),
        ("operator.txt", "OPERATOR\nAda\n", ["the file operator.txt"]),
        ("tool.txt", "STNFAM\nSink\n", ["the file tool.txt"]),
        ("order.rep", "ORDER\nO_1\n", []),
    ],
)
def test_a_file_counts_by_its_rows(tmp_path, name, text, expected):
    assert left_out(write_testbed(tmp_path, files=PLAIN | {name: text})) == expected


@pytest.mark.parametrize(
    ("write", "edit", "words"),
    [
        (
            write_testbed,
            ("route_1.txt", "per_piece,,", "per_piece,50,"),
            "column BATCHMX of route_1",
        ),
        (write_testbed, ("route_1.txt", "per_lot,,mask", "per_lot,,"), "column STIME of route_1"),
        (write_testbed, ("route_1.txt", "gas_a", "gas_b,5,min"), "setup times that differ"),
        (write_testbed, ("fromto.txt", "Fab,Fab", "Fab,fab"), "transport to or from fab"),
        (write_testbed, ("attach.txt", "800", "1200"), "first PMs more than an interval"),
        (write_testbed, ("attach.txt", "Sink_WK", "~Sink_WK"), "PM calendars that attach.txt"),
        (write_engineering_testbed, ("tool.txt", "min,,1,", "min,2,1,"), "STNCAP above 1"),
        (write_engineering_testbed, ("tool.txt", BY_FAMILY, "crit_x"), "criterion crit_x"),
        (write_engineering_testbed, ("route_1.txt", "need", "first"), "WHEN=first"),
        (write_engineering_testbed, ("route_1.txt", "1.5,lot", "1.5,piece"), "single wafers"),
        (write_testbed, ("route_1.txt", "45,min,per_lot", "45,min,per_piece"), "go by wafers"),
        (write_engineering_testbed, ("WIP.txt", "no", "yes"), "tools held for hot lots"),
    ],
)
def test_a_value_that_cannot_be_kept_is_named(tmp_path, write, edit, words):
    before = left_out(write(tmp_path))

    assert words not in str(before)
    assert words in str(left_out(write(tmp_path, edit)))
