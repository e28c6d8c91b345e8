from collections import defaultdict

from pydantic import BaseModel

from fabsched.solver import solve
from fabsched.solver.datasets.examples import EXAMPLES
from fabsched.solver.model.instance import Instance
from tests.support import assert_valid

EXAMPLE = EXAMPLES["furnace-area"]


def fields_given(model, data, found):
    """Collects, by model, the fields that the data itself gives a value other than the default."""
    for name, field in type(model).model_fields.items():
        given, value = data.get(field.alias or name), getattr(model, name)
        if given is not None and value != field.default:
            found[type(model).__name__].add(field.alias or name)
            pairs = zip(value, given, strict=True) if isinstance(value, list) else [(value, given)]
            for child, child_data in pairs:
                if isinstance(child, BaseModel):
                    fields_given(child, child_data, found)
    return found


def test_it_uses_most_fields_of_the_model():
    data, schema = EXAMPLE.instance(), Instance.model_json_schema()
    fields = sum(len(model["properties"]) for model in [schema, *schema["$defs"].values()])

    found = fields_given(Instance.model_validate(data), data, defaultdict(set))

    assert sum(map(len, found.values())) > 0.6 * fields
    assert {"batch", "setup", "queue_limits", "tools"} <= found["Step"]


def test_it_says_that_its_figures_are_invented():
    assert "invented" in EXAMPLE.description
    assert "Invented" in EXAMPLE.request()["metadata"]["source"]


def test_its_queue_limits_can_be_met_by_a_schedule_with_batches_setups_and_pms():
    result = solve(EXAMPLE.instance(), {"max_evaluations": 2000, "seed": 1})
    schedule = result.schedule()

    assert_valid(EXAMPLE.instance(), schedule)
    assert (result.warnings, schedule.violations) == ([], [])
    planned = [activity for activity in schedule.activities if not activity.fixed]
    assert {activity.kind for activity in planned} == {"operation", "setup", "pm"}
    assert any(activity.batch is not None for activity in planned)
