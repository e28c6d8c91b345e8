"""Each objective, worked out from a checked schedule."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from fabsched.solver.model.activity import Activity
from fabsched.solver.model.checker.lot_rules import LotOutcome
from fabsched.solver.model.checker.maintenance_rules import PlanOutcome, WindowOutcome
from fabsched.solver.model.equipment import EarlierTool, Station, Tool
from fabsched.solver.model.instance import Instance
from fabsched.solver.model.objectives import Objective


@dataclass(frozen=True)
class ToolOutcome:
    station: Station
    tool: Tool
    activities: list[Activity]  # in order, with one operation for a whole batch
    plans: list[PlanOutcome]
    windows: list[WindowOutcome]

    @property
    def processing_minutes(self) -> float:
        return sum(each.end - each.start for each in self.activities if each.kind == "operation")

    @cached_property
    def loads(self) -> list[tuple[Tool | EarlierTool, float, float]]:
        """The start and the end of each, with the tool as it was when the load started."""
        versions: list[Tool | EarlierTool] = [*self.tool.earlier, self.tool]
        changes = [each.until for each in self.tool.earlier]
        return [
            (
                versions[bisect_right(changes, each.start) if each.fixed else -1],
                each.start,
                each.end,
            )
            for each in self.activities
            if each.kind == "operation"
        ]

    def times_on(self, makespan: float) -> Iterator[tuple[Tool | EarlierTool, float, float]]:
        """When it draws power, with the tool as it was then."""
        tool = self.tool
        idle = [] if tool.idle_since is None else [tool.idle_since]
        edges = idle + [edge for each in self.activities for edge in (each.start, each.end)]
        past = idle + [
            edge for each in self.activities if each.fixed for edge in (each.start, each.end)
        ]
        horizon = max([makespan, *edges])
        known_until = max(past) if past and not tool.always_on else horizon
        since = 0.0
        for earlier in tool.earlier:
            begun = (
                each.end for each in self.activities if each.fixed and each.start < earlier.until
            )
            until = min(max([earlier.until, *begun]), known_until)
            if earlier.always_on:
                yield earlier, since, until
            elif past:
                yield earlier, max(since, min(past)), min(until, max(past))
            since = until
        if tool.always_on:
            yield tool, since, horizon
        elif edges:
            yield tool, max(since, min(edges)), max(edges)


class Emissions(NamedTuple):
    """In kg CO2."""

    processing: float
    idle: float
    lubricant: float


@dataclass(frozen=True)
class CheckedSchedule:
    """What the rules found for each lot and each tool. Every objective is a function of this."""

    instance: Instance
    lots: list[LotOutcome]
    tools: list[ToolOutcome]

    @cached_property
    def moving_lots(self) -> list[LotOutcome]:
        """A lot that is on hold counts in no objective."""
        return [each for each in self.lots if not each.lot.on_hold]

    @cached_property
    def emissions(self) -> list[Emissions]:
        """Of each tool. The objective and the schedule's split of it share these."""
        factors, end = self.instance.carbon, makespan(self)
        curve = ((period.start, period.kg_per_kwh) for period in factors.grid)
        meter = Meter(factors.electricity_kg_per_kwh, curve)
        emitted = []
        for outcome in self.tools:
            lubricant = sum(
                factors.lubricant_kg_per_litre
                * filling.litres
                * (stop - start)
                / 60
                / filling.life_hours
                for version, start, stop in outcome.loads
                if (filling := version.lubricant)
            )
            emitted.append(Emissions(*meter.read(outcome, end), lubricant))
        return emitted


def makespan(schedule: CheckedSchedule) -> float:
    return max((each.summary.completion for each in schedule.moving_lots), default=0.0)


def carbon(schedule: CheckedSchedule) -> float:
    return sum(map(sum, schedule.emissions))


def pm_cost(schedule: CheckedSchedule) -> float:
    by_calendar = sum(window.cost for tool in schedule.tools for window, _ in tool.windows)
    return by_calendar + sum(
        plan.fixed_cost + plan.cost_per_minute * plan.duration
        for outcome in schedule.tools
        for each in outcome.activities
        if each.plan
        and (plan := outcome.tool.plan_at(each.plan, each.start if each.fixed else math.inf))
    )


def tardiness(schedule: CheckedSchedule) -> float:
    return sum(each.lot.weight * each.summary.tardiness for each in schedule.lots)


def cycle_time(schedule: CheckedSchedule) -> float:
    total_weight = sum(each.lot.weight for each in schedule.moving_lots) or 1.0
    return sum(
        each.lot.weight / total_weight * (each.summary.completion - each.lot.release)
        for each in schedule.moving_lots
    )


def queue_overrun(schedule: CheckedSchedule) -> float:
    return sum(each.overrun_minutes for each in schedule.lots)


def energy_cost(schedule: CheckedSchedule) -> float:
    prices = sorted((period.start, period.price_per_kwh) for period in schedule.instance.tariff)
    if not prices:
        return 0.0
    meter, end = Meter(prices[0][1], prices), makespan(schedule)
    return sum(sum(meter.read(tool, end)) for tool in schedule.tools)


OBJECTIVE_FUNCTIONS: dict[Objective, Callable[[CheckedSchedule], float]] = {
    "makespan": makespan,
    "carbon": carbon,
    "pm_cost": pm_cost,
    "tardiness": tardiness,
    "cycle_time": cycle_time,
    "queue_overrun": queue_overrun,
    "energy_cost": energy_cost,
}


class Meter:
    """Weighs a tool's electricity by a step curve of rates per kWh, such as carbon intensity."""

    def __init__(self, rate_before: float, curve: Iterable[tuple[float, float]]) -> None:
        """`curve` holds the start and the rate of each period; `rate_before` holds until then."""
        periods = sorted(curve)
        self._starts = [-math.inf, *(start for start, _ in periods)]
        self._rates = [rate_before, *(rate for _, rate in periods)]
        whole_periods = (
            self._rates[index] * (self._starts[index + 1] - self._starts[index])
            for index in range(1, len(periods))
        )
        # Entry i is rate times minutes from the curve's first entry to the start of period i.
        self._before = [0.0, *accumulate(whole_periods, initial=0.0)]

    def read(self, outcome: ToolOutcome, makespan: float) -> tuple[float, float]:
        """kWh times their rates: while the tool processes, and for the rest of its time on."""
        on = sum(tool.idle_kw * self._per_kw(*span) for tool, *span in outcome.times_on(makespan))
        loads = [(tool, self._per_kw(start, end)) for tool, start, end in outcome.loads]
        processing = sum(tool.processing_kw * reading for tool, reading in loads)
        return processing, max(0.0, on - sum(tool.idle_kw * reading for tool, reading in loads))

    def _per_kw(self, start: float, end: float) -> float:
        """The reading for 1 kW drawn from `start` to `end`."""
        if end <= start:
            return 0.0
        first, last = bisect_right(self._starts, start) - 1, bisect_right(self._starts, end) - 1
        if first == last:
            return self._rates[first] * (end - start) / 60
        head = self._rates[first] * (self._starts[first + 1] - start)
        tail = self._rates[last] * (end - self._starts[last])
        return (head + (self._before[last] - self._before[first + 1]) + tail) / 60
