"""Rule 6: setups."""

from tests.solver.model.tiny import broken, fab, op, pm, setup

CHANGES = [
    {"to": "a", "duration": 3},
    {"to": "b", "duration": 4},
    {"from": "a", "to": "b", "duration": 1},
    {"from": "c", "to": "b", "duration": 0},
]


def needing(*states, state=None, **fields):
    return fab(
        *({"duration": 5, "setup": each} for each in states),
        station={"setups": CHANGES},
        tool={"setup": state, "maintenance": [{"max_age": 99, "duration": 2}]},
        **fields,
    )


def test_a_first_operation_needs_its_setup():
    assert broken(needing("a"), setup(0, 3, "a"), op(3, 8)) == []
    assert broken(needing("a"), op(3, 8)) == ["setup"]


def test_a_tool_already_in_the_state_has_no_setup():
    assert broken(needing("a", state="a"), op(3, 8)) == []
    assert broken(needing("a", state="a"), setup(0, 3, "a"), op(3, 8)) == ["setup"]


def test_an_entry_with_from_beats_one_without():
    assert broken(needing("b", state="a"), setup(0, 1, "b"), op(4, 9)) == []
    assert broken(needing("b", state="z"), setup(0, 4, "b"), op(4, 9)) == []
    assert broken(needing("b", state="a"), setup(0, 4, "b"), op(4, 9)) == ["duration"]


def test_a_setup_may_run_before_the_lot_arrives_and_before_a_pm():
    instance = needing("a", lots={"A": {"release": 50}})

    assert broken(instance, setup(0, 3, "a"), pm(10, 12), op(50, 55)) == []


def test_a_change_of_no_length_has_no_activity_but_sets_the_state():
    # To c is not listed and c to b is listed as 0. From a, the change to b would have taken 1.
    instance = needing("c", "b", state="a")

    assert broken(instance, op(0, 5), op(5, 10, step=1)) == []
    assert broken(instance, op(0, 5), setup(5, 5, "b"), op(5, 10, step=1)) == ["setup"]


def test_a_pm_and_a_step_without_setup_leave_the_state_alone():
    instance = needing(None, "a", state="a")

    assert broken(instance, op(0, 5), pm(5, 7), op(7, 12, step=1)) == []


def test_no_operation_comes_between_a_setup_and_its_own():
    # The setup is of no use to step 0, and step 1 then lacks one.
    schedule = setup(0, 3, "a"), op(3, 8), op(8, 13, step=1)

    assert broken(needing(None, "a"), *schedule) == ["setup", "setup"]


def test_there_are_no_other_setups():
    # Not even a detour through a, although 3 + 1 is no longer than the direct 4.
    assert "setup" in broken(needing("b"), setup(0, 3, "a"), setup(3, 4, "b"), op(4, 9))
    assert broken(needing("a"), setup(0, 3, "a"), setup(3, 6, "a"), op(6, 11)) == ["setup"]
    assert broken(needing(None), op(0, 5), setup(5, 8, "a")) == ["setup"]
