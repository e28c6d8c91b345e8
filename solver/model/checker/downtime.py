"""When a tool is down."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from itertools import accumulate

from fabsched.solver.model.checker.report import TOLERANCE
from fabsched.solver.model.equipment import Window


class Calendar:
    def __init__(self, downtime: Iterable[Window]) -> None:
        windows = sorted(
            (window for window in downtime if window.end > window.start),
            key=lambda window: window.start,
        )
        self._starts = [window.start for window in windows]
        self._ends = sorted(window.end for window in windows)
        # Windows may overlap: entry i is the one that ends last among the first i + 1.
        self._ending_last = list(accumulate(windows, _ending_later))

    def window_met(self, start: float, end: float) -> Window | None:
        begun = bisect_left(self._starts, end - TOLERANCE)
        if begun and (window := self._ending_last[begun - 1]).end > start + TOLERANCE:
            return window
        return None

    def idle_before(self, start: float, previous_end: float) -> float:
        """Minutes since the previous activity or the last downtime, whichever ended later."""
        over = bisect_right(self._ends, start + TOLERANCE)
        since = max(previous_end, self._ends[over - 1]) if over else previous_end
        return max(0.0, start - since)


def _ending_later(one: Window, other: Window) -> Window:
    return one if one.end >= other.end else other
