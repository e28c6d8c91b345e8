"""Keeping an activity clear of its tool's downtime."""

import numpy as np

from fabsched.solver.data.records import NONE, TIE, Tool, Window
from fabsched.solver.jit import inlined, lean, outlined
from fabsched.solver.jit.records import Table

# Going backward must find every place that going forward has, whatever either has rounded.
_ROUNDING = 2e-7


@inlined
def end_of_downtime(windows: Table[Window], tool: Tool, start: float, end: float) -> float:
    """Of the tool's first downtime that overlaps this time; NONE if it is up throughout."""
    window = _first_window_after(windows, tool, start + TIE)
    if window < tool.end_window and windows[window].start < end - TIE:
        return windows[window].end
    return NONE


@outlined
def first_start(windows: Table[Window], tool: Tool, not_before: float, minutes: float) -> float:
    start = back_at = not_before
    while back_at != NONE:
        start = back_at
        back_at = end_of_downtime(windows, tool, start, start + minutes)
    return start


@outlined
def last_start(windows: Table[Window], tool: Tool, not_after: float, minutes: float) -> float:
    start, window = not_after, _first_window_after(windows, tool, not_after + _ROUNDING)
    while window < tool.end_window and windows[window].start < start + minutes - _ROUNDING:
        start = windows[window].start - minutes
        earlier = _first_window_after(windows, tool, start + _ROUNDING)
        window = earlier if earlier < window else tool.end_window
    return max(0.0, start)


@inlined
def next_downtime(windows: Table[Window], tool: Tool, time: float) -> float:
    """The start of the first that ends after this time."""
    window = _first_window_after(windows, tool, time)
    return windows[window].start if window < tool.end_window else np.inf


@inlined
def last_recovery(windows: Table[Window], tool: Tool, time: float) -> float:
    """The end of the tool's last downtime that is over by this time."""
    window = _first_window_after(windows, tool, time + TIE)
    return windows[window - 1].end if window > tool.first_window else -np.inf


@lean
def _first_window_after(windows: Table[Window], tool: Tool, time: float) -> int:
    """The tool's first downtime that ends after this time, or `end_window`."""
    low, high = tool.first_window, tool.end_window
    while low < high:
        middle = (low + high) >> 1
        if windows[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low
