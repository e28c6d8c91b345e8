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
    return sum(most_plans[step.station] * lots for step, lots in _visits(instance) if step.duration)


def tool_trials(instance: Instance) -> int:
    """The most that it takes to try every operation on each of its tools.

    The baseline and the bounds do so, and cannot be stopped.
    """
    longest: defaultdict[str, float] = defaultdict(float)
    for step in (step for route in instance.routes for step in route.steps):
        on_tools = (tool.duration or 0.0 for tool in step.tools or ())
        longest[step.station] = max(longest[step.station], step.duration, *on_tools)

    of_tool, of_station = {}, {}
    for station in instance.stations:
        setup = max((change.duration for change in station.setups), default=0.0)
        for tool in station.tools:
            minutes = longest[station.id] + setup + sum(plan.duration for plan in tool.maintenance)
            of_tool[tool.id] = (1 + len(tool.maintenance)) * _most_gaps_tried(tool, minutes)
        of_station[station.id] = sum(of_tool[tool.id] for tool in station.tools)

    def trials(step: Step) -> int:
        if step.tools is None:
            return of_station[step.station]
        return sum(of_tool[tool.id] for tool in step.tools)

    return sum(trials(step) * lots for step, lots in _visits(instance) if step.duration)


def queue_scans(instance: Instance, fills_gaps: bool) -> int:
    """The most open batches and idle gaps that one schedule may have to look through.

    Each lot leads one open batch at most. Only the published decoder `fills_gaps`.
    """
    operations, batched = Counter[str](), Counter[str]()
    for step, lots in _visits(instance):
        if step.duration:
            operations[step.station] += lots
            batched[step.station] += lots if step.batch else 0
    scans = sum(count * min(len(instance.lots), operations[at]) for at, count in batched.items())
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
    """Each step, and how many lots plan it."""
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
