"""A replan's options: its own, and otherwise its parent's."""

from typing import Any

from fabsched.solver.model import Instance, Json, Options

_TARDINESS_IS_NOT_SEARCHED = (
    "A lot is due now, but `tardiness` is not searched. Name it in `options.objectives` if it"
    " matters: a replan does not add it by itself."
)


def with_inherited_options(request: Any, parent_options: Json) -> Any:
    """For a request that is not validated yet."""
    given = (request.get("options") or {}) if isinstance(request, dict) else None
    if not isinstance(given, dict):
        return request
    given = {name: value for name, value in given.items() if value is not None}
    cleared = names if isinstance(names := request.get("clear_options"), list) else []
    inherited = {name: value for name, value in parent_options.items() if name not in cleared}
    options = inherited | given
    if options.get("algorithm", Options().algorithm) != parent_options["algorithm"]:
        options["parameters"] = given.get("parameters", {})
    elif isinstance(given.get("parameters"), dict):
        options["parameters"] = inherited.get("parameters", {}) | given["parameters"]
    ends_trade = parent_options.get("trade_queue_limits") and not options.get("trade_queue_limits")
    if ends_trade and "objectives" in inherited and "objectives" not in given:
        others = [each for each in inherited["objectives"] if each != "queue_overrun"]
        options["objectives"] = others or inherited["objectives"]
    had_no_weights = parent_options["weights"] == dict.fromkeys(parent_options["objectives"], 1)
    if had_no_weights and "weights" not in given:  # they stay equal, over whatever is searched
        options.pop("weights", None)
    return request | {"options": options}


def option_warnings(parent: Json, child: Instance, options: Options) -> list[str]:
    was_due = any("due" in lot for lot in parent["lots"])
    is_due = any(lot.due is not None for lot in child.lots)
    is_missed = is_due and not was_due and "tardiness" not in (options.objectives or ())
    return [_TARDINESS_IS_NOT_SEARCHED] if is_missed else []
