import json

import pytest

from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.options import Options


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_is_a_ready_request_of_its_own(name):
    request = EXAMPLES[name].request()

    assert json.loads(json.dumps(request)) == request
    assert request["name"] == name
    assert Options.model_validate(request["options"]).time_limit_seconds <= 5
    assert Instance.model_validate(request["instance"]).count_operations() > 0

    request["instance"]["lots"].clear()
    assert EXAMPLES[name].request()["instance"]["lots"]


def test_worked_example_has_the_papers_tools_and_age_limits():
    instance = Instance.model_validate(EXAMPLES["worked-example"].request()["instance"])

    assert [len(station.tools) for station in instance.stations] == [3, 2, 2, 2, 2]
    limits = [round(tool.maintenance[0].age_limit) for tool in instance.stations[0].tools]
    assert limits == [21, 28, 43]
    assert len(instance.lots) == 4
    assert max(route.steps[-1].layer for route in instance.routes) == 3


def test_worked_example_says_that_its_times_are_drawn():
    example = EXAMPLES["worked-example"]

    assert "drawn" in example.description
    assert "drawn" in example.request()["metadata"]["source"]


def test_fifty_lots_is_as_described():
    instance = EXAMPLES["fifty-lots"].request()["instance"]

    assert len(instance["lots"]) == 50
    assert {len(station["tools"]) for station in instance["stations"]} == {11}
