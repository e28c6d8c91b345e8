"""The work that an instance asks for, counted in time that is linear in its own size."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import accumulate

from fabsched.solver.model import Instance, Step, Tool


def planned_steps(instance: Instance) -> int:
    """Skipped ones too."""
    return sum(len(lot.planned_steps) for lot in instance.lots)


def queue_limits(instance: Instance) -> int:
    """One for each lot that a limit or deadline applies to."""
    deadlines = sum(len(lot.deadlines) for lot in instance.lots)
    return deadlines + sum(len(step.queue_limits) * lots for step, lots in _visits(instance))


def possible_pms(instance: Instance) -> int:
    """Every plan of a tool may fall due before each of its operations."""
    most_plans = {
        station.id: max((len(tool.maintenance) for tool in station.tools), default=0)
        for station in instance.stations
    }
    return sum(
        most_plans[step.station] * lots for step, lots in _visits(instance) if not step.is_skipped
    )


def tool_trials(instance: Instance) -> int:
    """The most that it takes to try every operation on each of its tools.

    The baseline and the bounds do so, and cannot be stopped.
    """
    longest: defaultdict[str, float] = defaultdict(float)
    wafers = max((lot.wafers for lot in instance.lots), default=0)
    copies = {resource.id: resource.count for resource in instance.resources}
    for step in (step for route in instance.routes for step in route.steps):
        on_tools = (step.minutes(wafers, tool) for tool in step.tools or ())
        longest[step.station] = max(longest[step.station], step.minutes(wafers), *on_tools)

    of_tool, of_station = {}, {}
    for station in instance.stations:
        setup = max((change.duration for change in station.setups), default=0.0)
        for tool in station.tools:
            minutes = longest[station.id] + setup + sum(plan.duration for plan in tool.maintenance)
            minutes = max([minutes, *(window.duration for window in tool.pm_windows)])
            stops = 1 + len(tool.maintenance) + len(tool.pm_windows)
            of_tool[tool.id] = stops * _most_gaps_tried(tool, minutes)
        of_station[station.id] = sum(of_tool[tool.id] for tool in station.tools)

    def trials(step: Step) -> int:
        scans = 1 + sum(min(copies[name], len(of_tool)) for name in step.resources)
        if step.tools is None:
            return scans * of_station[step.station]
        return scans * sum(of_tool[tool.id] for tool in step.tools)

    return sum(trials(step) * lots for step, lots in _visits(instance) if not step.is_skipped)


def resource_uses(instance: Instance) -> int:
    return sum(
        len(step.resources) * lots for step, lots in _visits(instance) if not step.is_skipped
    )


def own_choices(instance: Instance) -> int:
    """The qualified tools of the operations whose tools or times may differ from lot to lot."""
    widths = {station.id: len(station.tools) for station in instance.stations}
    sized = {each.id for each in instance.stations if any(tool.max_wafers for tool in each.tools)}
    sizes = len({lot.wafers for lot in instance.lots})

    def kinds(step: Step, lots: int) -> int:
        if step.same_tool_as is not None:
            return lots
        by_size = step.station in sized or (
            step.tools and (step.per_wafer or any(t.per_wafer for t in step.tools))
        )
        return min(lots, sizes) if by_size else 0

    return sum(
        kinds(step, lots) * (widths[step.station] if step.tools is None else len(step.tools))
        for step, lots in _visits(instance)
    )


def queue_scans(instance: Instance, fills_gaps: bool) -> int:
    """The most open batches, queues and idle gaps that one schedule may have to look through.

    Each lot leads one open batch at most. Only the published decoder `fills_gaps`.
    """
    operations, batched = Counter[str](), Counter[str]()
    for step, lots in _visits(instance):
        if not step.is_skipped:
            operations[step.station] += lots
            batched[step.station] += lots if step.batch else 0
    scans = sum(count * min(len(instance.lots), operations[at]) for at, count in batched.items())
    # With resources or dedications, each waiting lot may have a queue of its own.
    scans += sum(
        lots * min(len(instance.lots), operations[step.station])
        for step, lots in _visits(instance)
        if step.resources or step.same_tool_as is not None
    )
    if fills_gaps:
        scans += sum(
            operations[station.id] ** 2 // 2
            for station in instance.stations
            if station.stage != "manufacturing"
            and not station.setups
            and not all(tool.maintenance or tool.degradation for tool in station.tools)
        )
    return scans


def _visits(instance: Instance) -> Iterator[tuple[Step, int]]:
    """Each step, and how many lots have it between `next_step` and `last_step`."""
    changes = {route.id: [0] * (len(route.steps) + 1) for route in instance.routes}
    for lot in instance.lots:
        if planned := lot.planned_steps:
            changes[lot.route][planned.start] += 1
            changes[lot.route][planned.stop] -= 1
    for route in instance.routes:
        yield from zip(route.steps, accumulate(changes[route.id]), strict=False)


def _most_gaps_tried(tool: Tool, minutes: float) -> int:
    """One more than the longest run of gaps between downtimes that are too short for `minutes`."""
    most, run, back_at = 0, 0, -float("inf")
    for start, end in sorted((window.start, window.end) for window in tool.downtime):
        if back_at < start < end:
            run = run + 1 if start - back_at < minutes else 0
            most = max(most, run)
        if start < end:
            back_at = max(back_at, end)
    return most + 1
