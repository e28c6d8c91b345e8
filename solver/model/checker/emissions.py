"""The carbon that a tool's turns cause."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from fabsched.solver.model.checker.batch_rules import Turn
from fabsched.solver.model.equipment import Tool
from fabsched.solver.model.instance import CarbonFactors


class Emissions(NamedTuple):
    """In kg CO2."""

    processing: float
    idle: float
    lubricant: float


class Meter:
    def __init__(self, factors: CarbonFactors) -> None:
        self._kg_per_litre = factors.lubricant_kg_per_litre
        periods = sorted((period.start, period.kg_per_kwh) for period in factors.grid)
        self._starts = [-math.inf, *(start for start, _ in periods)]
        self._rates = [factors.electricity_kg_per_kwh, *(rate for _, rate in periods)]
        whole_periods = (
            self._rates[index] * (self._starts[index + 1] - self._starts[index])
            for index in range(1, len(periods))
        )
        # Entry i is intensity times minutes from the grid's first entry to the start of period i.
        self._before = [0.0, *accumulate(whole_periods, initial=0.0)]

    def emissions(self, tool: Tool, turns: Sequence[Turn], makespan: float) -> Emissions:
        activities = [turn[0].activity for turn in turns]
        on = min((activity.start for activity in activities), default=0.0)
        off = max((activity.end for activity in activities), default=0.0)
        if tool.always_on:
            on, off = 0.0, max(off, makespan)

        processing, idle, counted_until = 0.0, 0.0, on
        for activity in activities:
            if activity.kind == "operation":
                idle += self._kg_per_kw(counted_until, activity.start)
                processing += self._kg_per_kw(activity.start, activity.end)
                counted_until = max(counted_until, activity.end)
        idle += self._kg_per_kw(counted_until, off)

        lubricant = 0.0
        if filling := tool.lubricant:
            hours = processing_minutes(turns) / 60
            lubricant = self._kg_per_litre * filling.litres * hours / filling.life_hours
        return Emissions(tool.processing_kw * processing, tool.idle_kw * idle, lubricant)

    def _kg_per_kw(self, start: float, end: float) -> float:
        """What drawing 1 kW from `start` to `end` emits."""
        if end <= start:
            return 0.0
        first, last = bisect_right(self._starts, start) - 1, bisect_right(self._starts, end) - 1
        if first == last:
            return self._rates[first] * (end - start) / 60
        head = self._rates[first] * (self._starts[first + 1] - start)
        tail = self._rates[last] * (end - self._starts[last])
        return (head + (self._before[last] - self._before[first + 1]) + tail) / 60


def processing_minutes(turns: Sequence[Turn]) -> float:
    activities = (turn[0].activity for turn in turns)
    return sum(each.end - each.start for each in activities if each.kind == "operation")
