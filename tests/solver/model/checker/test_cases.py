"""The reference schedules pass, and `assert_valid` notices a schedule that misreports itself."""

import random

import pytest

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker import check
from fabsched.solver.model.instance import Instance
from tests.support import CASES, assert_valid, load_case


def evaluate_case(case):
    activities = [Activity.model_validate(each) for each in case["activities"]]
    return check(Instance.model_validate(case["instance"]), activities)


@pytest.mark.parametrize("name", CASES)
def test_reference_schedule_is_valid_in_any_order_and_has_its_objectives(name):
    case = load_case(name)
    random.Random(0).shuffle(case["activities"])

    evaluation = evaluate_case(case)

    assert evaluation.valid, evaluation.violations
    objectives = evaluation.objectives.model_dump(include=set(case["objectives"]))
    assert objectives == pytest.approx(case["objectives"], abs=1e-9)
    assert_valid(case["instance"], evaluation.model_dump(mode="json", exclude_none=True))


@pytest.mark.parametrize("name", [name for name in CASES if name != "paper-10-lots"])
def test_no_activity_can_be_left_out_or_stretched(name):
    case = load_case(name)
    activities = case["activities"]
    for position, activity in enumerate(activities):
        others = activities[:position] + activities[position + 1 :]
        stretched = {**activity, "end": activity["end"] + 1e-4}
        assert not evaluate_case({**case, "activities": [*others, stretched]}).valid, activity
        # Of two PMs in a row, one may be enough.
        if activity["kind"] != "pm":
            assert not evaluate_case({**case, "activities": others}).valid, activity


@pytest.mark.parametrize(
    "path",
    [
        ("objectives", "carbon"),
        ("lots", 0, "completion"),
        ("tools", 0, "utilisation"),
        ("carbon", "by_stage", "repair"),
        ("violations", 0, "minutes"),
        ("activities", 0, "layer"),
        ("activities", 0, "end"),
    ],
    ids=lambda path: path[0],
)
def test_assert_valid_notices_a_wrong_figure(path):
    case = load_case("every-field-a")
    schedule = place = evaluate_case(case).model_dump(mode="json")
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] += 1

    with pytest.raises(AssertionError):
        assert_valid(case["instance"], schedule)
