"""The limits on an instance's size, and on the work that it asks for."""

from collections.abc import Iterator, Sequence

from fabsched.service.inputs import workload
from fabsched.service.limits import Limits
from fabsched.solver.model import Activity, Instance, Options
from fabsched.solver.model.validation import Finding, Location

_LOTS, _STATIONS, _ROUTES = (("instance", name) for name in ("lots", "stations", "routes"))
_PLAN_LESS = "plan fewer steps ahead with `last_step`"


def count_findings(request: object, limits: Limits) -> Iterator[Finding]:
    """Count in a request that is not validated yet, to spare that work."""
    instance = request.get("instance") if isinstance(request, dict) else None
    lots = len(_list_in(instance, "lots"))
    yield from _above(limits.max_lots, lots, _LOTS, "holds {} lots")
    tools = sum(count for _, count in _lengths(instance, "stations", "tools"))
    yield from _above(limits.max_tools, tools, _STATIONS, "holds {} tools")
    resources, place = len(_list_in(instance, "resources")), ("instance", "resources")
    yield from _above(limits.max_resources, resources, place, "holds {} resources")
    windows = sum(
        count
        for station in _list_in(instance, "stations")
        for _, count in _lengths(station, "tools", "pm_windows")
    )
    yield from _above(limits.max_pm_windows, windows, _STATIONS, "holds {} PM windows")
    for position, steps in _lengths(instance, "routes", "steps"):
        yield from _above(
            limits.max_route_steps, steps, (*_ROUTES, position, "steps"), "holds {} steps"
        )


def job_findings(instance: Instance, limits: Limits) -> Iterator[Finding]:
    return _work_findings(instance, limits.max_operations, limits)


def search_findings(instance: Instance, options: Options, limits: Limits) -> Iterator[Finding]:
    yield from _above(
        limits.max_queue_scans,
        workload.queue_scans(instance, fills_gaps=not options.refine),
        _LOTS,
        "may need {} looks at open batches, queues and idle gaps",
        f"send fewer lots, or {_PLAN_LESS}",
    )
    operations = instance.count_operations()
    yield from _above(
        limits.max_front_operations,
        operations * options.max_solutions,
        ("options", "max_solutions"),
        "asks for schedules of {} operations in all",
        f"ask for {limits.max_front_operations // max(1, operations):,} at most, or {_PLAN_LESS}",
    )


def evaluation_findings(
    instance: Instance, activities: Sequence[Activity] | None, limits: Limits
) -> Iterator[Finding]:
    limit = limits.max_evaluation_operations
    if findings := list(_work_findings(instance, limit, limits)):
        yield from findings
        return
    if activities is None:
        checks = workload.possible_pms(instance)
    else:
        operations = sum(activity.kind == "operation" for activity in activities)
        yield from _above(limit, operations, ("activities",), "holds {} operations")
        plans = {tool.id: len(tool.maintenance) for tool in instance.tools}
        checks = sum(plans.get(activity.tool, 0) for activity in activities)
        checks += workload.planned_steps(instance) + workload.resource_uses(instance)
    yield from _above(
        limits.max_evaluation_checks,
        checks + workload.queue_limits(instance),
        _LOTS,
        "needs {} checks of steps, queue limits and maintenance plans",
        _PLAN_LESS,
    )


def _work_findings(instance: Instance, max_operations: int, limits: Limits) -> Iterator[Finding]:
    if (operations := instance.count_operations()) > max_operations:  # the rest follows from it
        yield from _above(max_operations, operations, _LOTS, "holds {} operations", _PLAN_LESS)
        return
    yield from _above(
        limits.max_queue_limits,
        workload.queue_limits(instance),
        _ROUTES,
        "sets {} queue limits and deadlines, counted for each lot",
        f"list fewer, or {_PLAN_LESS}",
    )
    yield from _above(
        limits.max_possible_pms,
        workload.possible_pms(instance),
        _LOTS,
        "may need {} PMs, one for each operation and plan of its tool",
        f"merge maintenance plans, or {_PLAN_LESS}",
    )
    yield from _above(
        limits.max_resource_uses,
        workload.resource_uses(instance),
        _ROUTES,
        "uses resources {} times, counted for each lot",
        f"list fewer for a step, or {_PLAN_LESS}",
    )
    yield from _above(
        limits.max_own_choices,
        workload.own_choices(instance),
        _ROUTES,
        "has {} choices of a tool that depend on a lot's dedication or wafers",
        f"qualify fewer `tools` for a step, or {_PLAN_LESS}",
    )
    yield from _above(
        limits.max_tool_trials,
        workload.tool_trials(instance),
        _STATIONS,
        "needs {} trials of an operation on a tool",
        f"qualify fewer `tools` for a step, merge close downtime windows, or {_PLAN_LESS}",
    )


def _above(
    limit: int, count: int, place: Location, predicate: str, advice: str = ""
) -> Iterator[Finding]:
    if count > limit:
        sentence = f"{predicate.format(f'{count:,}')}, above the limit of {limit:,}"
        yield place, f"{sentence}; {advice}" if advice else sentence


def _lengths(instance: object, owners: str, key: str) -> Iterator[tuple[int, int]]:
    """The position of each owner that has such a list, and its length."""
    for position, owner in enumerate(_list_in(instance, owners)):
        if isinstance(owner, dict) and key in owner:
            yield position, len(_list_in(owner, key))


def _list_in(owner: object, key: str) -> list[object]:
    value = owner.get(key) if isinstance(owner, dict) else None
    return value if isinstance(value, list) else []
