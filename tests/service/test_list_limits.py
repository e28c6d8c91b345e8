"""The limits on resources, PM windows and dedications."""

import pytest

from fabsched.service.inputs.evaluation_request import read_evaluation_request
from fabsched.service.limits import Limits
from fabsched.solver import InputError
from tests.solver.model.tiny import TWO_LOTS, TWO_TOOLS, fab, faults

WINDOWS = [{"id": name, "earliest": 0, "latest": 9, "duration": 1} for name in "vw"]
RESOURCES = [{"id": "p"}, {"id": "q"}]


@pytest.mark.parametrize(
    ("setting", "count", "instance"),
    [
        ("max_resources", 2, fab(5, resources=RESOURCES)),
        ("max_pm_windows", 2, fab(5, tool={"pm_windows": WINDOWS})),
        (
            "max_resource_uses",
            4,
            fab({"duration": 5, "resources": ["p", "q"]}, lots=TWO_LOTS, resources=RESOURCES),
        ),
        (
            "max_own_choices",
            4,
            fab(5, {"duration": 5, "same_tool_as": 0}, lots=TWO_LOTS, station=TWO_TOOLS),
        ),
    ],
)
def test_a_request_may_reach_a_limit_and_not_pass_it(setting, count, instance):
    read_evaluation_request({"instance": instance}, Limits(**{setting: count}))
    with pytest.raises(InputError, match=f" {count} .* above the limit of {count - 1}"):
        read_evaluation_request({"instance": instance}, Limits(**{setting: count - 1}))


def test_a_route_has_at_most_five_hundred_dedicated_steps():
    steps = [5, *[{"duration": 5, "same_tool_as": 0}] * 501]
    assert list(faults(fab(*steps))) == ["/routes/0/steps/501/same_tool_as"]
