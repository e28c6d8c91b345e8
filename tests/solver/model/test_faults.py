"""How faults are reported: all together, each with a pointer and the ids around it."""

import math

import pytest

from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options
from fabsched.solver.model.validation import MAX_FAULTS, InputError, read
from tests.solver.model.tiny import TWO_LOTS, fab, faults


def test_a_fault_has_a_pointer_and_names_its_owners():
    assert faults(fab(5, tool={"idle_kw": -1})) == {
        "/stations/0/tools/0/idle_kw": (
            "Station 'S', tool 'T': `idle_kw` should be greater than or equal to 0."
        )
    }


def test_bad_fields_and_bad_references_are_listed_together():
    instance = fab(-5, {"duration": 1, "station": "etch"}, lots={"A": {"route": "Q", "wafers": 0}})

    assert faults(instance).keys() == {
        "/routes/0/steps/0/duration",
        "/routes/0/steps/1/station",
        "/lots/0/route",
        "/lots/0/wafers",
    }


def test_bad_references_and_lots_that_do_not_fit_are_listed_together():
    instance = fab(5, lots={"A": {"route": "Q"}, "B": {"next_step": 9}})

    assert faults(instance).keys() == {"/lots/0/route", "/lots/1/next_step"}


def test_the_list_stops_at_a_hundred():
    instance = fab(5, lots={f"L{number}": {"weight": -1} for number in range(150)})

    assert len(faults(instance)) == MAX_FAULTS == 100


@pytest.mark.parametrize(
    ("instance", "nearest"),
    [
        (fab(5, Lots=[]), "lots"),
        (fab(5, tool={"idle_kW": 1}), "idle_kw"),
        (fab({"duration": 5, "batch": {"family": "a", "max_wafers": 9, "famly": 1}}), "family"),
        (fab(5, station={"setups": [{"form": "a", "to": "b", "duration": 1}]}), "from"),
    ],
)
def test_an_unknown_field_suggests_the_nearest(instance, nearest):
    [detail] = faults(instance).values()

    assert detail.endswith(f"did you mean `{nearest}`?")


def test_a_pointer_escapes_its_keys():
    assert faults(fab(5, **{"a/b~": 1})).keys() == {"/a~1b~0"}


@pytest.mark.parametrize("value", [math.nan, math.inf, True, "5", None, [5], 10**400])
def test_a_duration_is_a_finite_number(value):
    assert faults(fab({"duration": value})).keys() == {"/routes/0/steps/0/duration"}


@pytest.mark.parametrize("name", ["", "a\0b", "\ud800", "x" * 201, 7], ids=ascii)
def test_an_id_is_short_text_and_its_fault_can_be_sent(name):
    found = faults(fab(5, lots={name: {}}))

    assert found.keys() == {"/lots/0/id"}
    assert b"`id`" in found["/lots/0/id"].encode()


@pytest.mark.parametrize("data", [None, [], "fab", 5])
def test_the_input_is_an_object(data):
    assert faults(data) == {"": "The input should be an object."}


@pytest.mark.parametrize("junk", [None, 5, "x", {}, [5], [[]], [{"id": []}]])
@pytest.mark.parametrize("field", ["stations", "routes", "lots"])
def test_junk_in_place_of_a_list_is_a_fault(field, junk):
    found = faults(fab(5, lots=TWO_LOTS) | {field: junk})

    assert any(pointer.startswith(f"/{field}") for pointer in found)


def test_the_error_prints_one_line_a_fault():
    with pytest.raises(InputError) as raised:
        read(Instance, {"stations": []})

    assert str(raised.value) == "/routes: `routes` is required.\n/lots: `lots` is required."


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"objectives": []}, "/objectives"),
        ({"objectives": ["carbon", "carbon"]}, "/objectives/1"),
        ({"objectives": ["speed"]}, "/objectives/0"),
        ({"weights": {"speed": 1}}, "/weights/speed"),
        ({"weights": {"carbon": 0}}, "/weights"),
        ({"time_limit_seconds": 0}, "/time_limit_seconds"),
        ({"seed": 1.5}, "/seed"),
        ({"parameters": {"weight_min": 1.5}}, "/parameters/weight_min"),
    ],
)
def test_bad_options(options, pointer):
    assert faults(options, Options).keys() == {pointer}
