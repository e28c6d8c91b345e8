"""What an instance means once it is read: defaults, timestamps, and odd inputs that are fine."""

import copy
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.validation import read
from tests.solver.model.tiny import fab, faults, op
from tests.support import CASES, load_case

START = "2027-03-01T06:00:00+09:00"
LATER = "2027-02-28T22:30:00Z"  # 90 minutes after START

ODD_BUT_FINE = {
    "no lots": (fab(5, lots={}), 0),
    "nothing at all": ({"stations": [], "routes": [], "lots": []}, 0),
    "no steps": (fab(), 0),
    "only skipped steps": (fab(0, 0), 0),
    "nothing left to do": (fab(5, lots={"A": {"next_step": 1}}), 0),
    "an empty station that is skipped": (fab(0, station={"tools": []}), 0),
    "a station that no route visits": (fab(station={"tools": []}), 0),
    "already late": (fab(5, lots={"A": {"due": -60, "release": -600}}), 1),
    "a missed deadline": (fab(5, lots={"A": {"deadlines": [{"step": 0, "start_by": -9}]}}), 1),
    "past its age": (fab(5, tool={"maintenance": [{"max_age": 1, "age": 9, "duration": 1}]}), 1),
    "down for years": (fab(5, tool={"downtime": [{"start": 0, "end": 1e7}]}), 1),
    "a whole number as a float": (fab(5, 5, lots={"A": {"next_step": 1.0}}), 1),
}


@pytest.mark.parametrize("name", ODD_BUT_FINE)
def test_odd_inputs_that_have_an_answer_are_accepted(name):
    instance, operations = ODD_BUT_FINE[name]

    assert read(Instance, instance).count_operations() == operations


@pytest.mark.parametrize(
    "data",
    [load_case(name)["instance"] for name in CASES]
    + [instance for instance, _ in ODD_BUT_FINE.values()]
    + [fab(5, start=START, now=LATER, tool={"metadata": {"bay": [1, None]}})],
)
@pytest.mark.parametrize("exclude_none", [False, True])
def test_the_instance_as_understood_can_be_read_again(data, exclude_none):
    given = copy.deepcopy(data)
    instance = read(Instance, given)

    again = read(Instance, instance.model_dump(mode="json", exclude_none=exclude_none))

    assert again.model_dump() == instance.model_dump()
    assert given == data


def test_a_layer_begins_where_a_station_recurs_even_in_a_skipped_step():
    instance = fab(5, {"station": "etch", "duration": 5}, 0, {"station": "etch", "duration": 5}, 5)
    instance["stations"].append({"id": "etch", "tools": [{"id": "U"}]})

    assert [step.layer for step in read(Instance, instance).routes[0].steps] == [1, 1, 2, 2, 3]


def test_every_time_may_be_a_timestamp():
    times = dict.fromkeys(["release", "ready_at", "due"], LATER)
    data = fab(
        5,
        start=START,
        now=LATER,
        tool={"available_at": LATER, "downtime": [{"start": START, "end": LATER}]},
        lots={"A": {**times, "deadlines": [{"step": 0, "start_by": LATER}]}},
        carbon={"grid": [{"start": LATER, "kg_per_kwh": 1}]},
        fixed=[op(START, LATER)],
    )

    instance = read(Instance, data)

    [lot], [tool] = instance.lots, instance.tools
    assert {lot.release, lot.ready_at, lot.due, lot.deadlines[0].start_by} == {90}
    assert {tool.available_at, tool.downtime[0].end} == {90}
    assert {instance.now, instance.carbon.grid[0].start, instance.fixed[0].end} == {90}


def test_minutes_are_elapsed_time_across_a_change_of_clocks():
    # Berlin's clocks skip the hour from 2 to 3 on this night.
    start, now = (datetime(2027, 3, 28, hour, tzinfo=ZoneInfo("Europe/Berlin")) for hour in (1, 4))

    assert read(Instance, fab(5, start=start, now=now)).now == 120


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"now": LATER}, "/now", "needs a valid `start`"),
        ({"start": "2027-03-01T06:00:00"}, "/start", "without a UTC offset"),
        ({"start": START, "now": "tomorrow"}, "/now", "not an ISO 8601 timestamp"),
        ({"start": 1_803_848_400}, "/start", "not an ISO 8601 timestamp"),
        ({"now": 1_803_848_400}, "/now", "epoch seconds"),
        ({"now": 1_803_848_400_000}, "/now", "epoch milliseconds"),
        ({"start": START, "fixed": [op(0, 5, end_time=LATER)]}, "/fixed/0/end_time", "disagrees"),
    ],
)
def test_a_time_that_cannot_be_read_says_why(fields, pointer, words):
    assert words in faults(fab(5, **fields))[pointer]


def test_default_options_follow_the_instance():
    plain = Options().resolved(read(Instance, fab(5)))
    due = Options(max_evaluations=9, seed=0).resolved(
        read(Instance, fab(5, lots={"A": {"due": 1}}))
    )

    assert plain.objectives == ["makespan", "carbon", "pm_cost"]
    assert (plain.time_limit_seconds, type(plain.seed)) == (10, int)
    assert due.objectives == [*plain.objectives, "tardiness"]
    assert (due.time_limit_seconds, due.seed) == (None, 0)
