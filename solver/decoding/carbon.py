"""Carbon. Exposure is grid intensity integrated over minutes: kW * exposure / 60 = kg."""

import numpy as np

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import Record, Table


@inlined
def exposure_between(grid: Table, start: float, end: float) -> float:
    if len(grid) == 1:
        return float(grid[0].intensity * (end - start))
    return _varying_exposure(grid, start, end)


@lean
def _varying_exposure(grid: Table, start: float, end: float) -> float:
    first, last = grid[_period_at(grid, start)], grid[_period_at(grid, end)]
    partial = last.intensity * (end - last.start) - first.intensity * (start - first.start)
    return float(last.exposure - first.exposure + partial)


@inlined
def _period_at(grid: Table, time: float) -> int:
    low, count = 0, len(grid)
    while count > 1:
        half = count >> 1
        low += half if grid[low + half].start <= time else 0
        count -= half
    return low


@inlined
def tool_carbon(
    grid: Table, tool: Record, clock: Record, makespan: float
) -> tuple[float, float, float]:
    """A tool's kg from processing, from idling and from lubricant."""
    was_used = clock.on_since < np.inf
    on = 0.0
    if tool.always_on:
        on = exposure_between(grid, 0.0, max(makespan, clock.last_end) if was_used else makespan)
    elif was_used:
        on = exposure_between(grid, clock.on_since, clock.last_end)
    return (
        tool.processing_kw * clock.exposure / 60,
        tool.idle_kw * max(0.0, on - clock.exposure) / 60,
        tool.lubricant_per_minute * clock.minutes,
    )


@inlined
def added_carbon(grid: Table, tool: Record, clock: Record, start: float, end: float) -> float:
    """What `tool_carbon` gains by one more operation, were the makespan to stay. Guides choices."""
    exposure = exposure_between(grid, start, end)
    idle = -exposure
    if not tool.always_on:
        idle = exposure_between(grid, min(clock.last_end, start), start)
    electricity = (tool.processing_kw * exposure + tool.idle_kw * idle) * (1 / 60)
    return float(electricity + tool.lubricant_per_minute * (end - start))
