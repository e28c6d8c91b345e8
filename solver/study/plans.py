"""An instance with its maintenance plans changed. Each function alters the data that it gets."""

from fabsched.solver.model.instance import Json
from fabsched.solver.model.validation import MAX_AMOUNT

_AGE_FIELDS = ("age", "reliability_threshold", "weibull_shape", "weibull_scale")


def plans_of(instance: Json) -> list[Json]:
    return [plan for tool in _tools(instance) for plan in tool.get("maintenance", ())]


def threshold_plans_of(instance: Json) -> list[Json]:
    return [plan for plan in plans_of(instance) if "reliability_threshold" in plan]


def with_threshold(instance: Json, threshold: float) -> Json:
    for plan in threshold_plans_of(instance):
        plan["reliability_threshold"] = threshold
    return instance


def without_pm(instance: Json) -> Json:
    """A fixed PM is a fact, so it stays, with a plan that never falls due again."""
    fixed = {(each["tool"], each.get("plan")) for each in instance.get("fixed", ())}
    for tool in _tools(instance):
        tool["maintenance"] = [
            {name: value for name, value in plan.items() if name not in _AGE_FIELDS}
            | {"max_age": MAX_AMOUNT}
            for plan in tool.get("maintenance", ())
            if (tool["id"], plan.get("id")) in fixed
        ]
    return instance


def _tools(instance: Json) -> list[Json]:
    return [tool for station in instance["stations"] for tool in station["tools"]]
