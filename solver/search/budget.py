"""When a search ends."""

import math
import time
from collections.abc import Callable

from fabsched.solver.model.front import StopReason

_CLOCK_LEAD = 0.1


class Budget:
    """The time and evaluations that a search may use. Its clock starts when it is made."""

    def __init__(
        self,
        should_stop: Callable[[], bool] | None = None,
        reserved_seconds: Callable[[], float] | None = None,
    ) -> None:
        self._started = time.monotonic()
        self._should_stop = should_stop or (lambda: False)
        self._reserved_seconds = reserved_seconds or (lambda: 0.0)
        self.seconds = math.inf
        self.evaluations = math.inf

    def limit(self, seconds: float | None, evaluations: int | None) -> None:
        self.seconds = seconds or math.inf
        self.evaluations = evaluations or math.inf

    def share(self, evaluations: int) -> float:
        """The share used of whichever limit is nearer."""
        counted, timed = min(1.0, evaluations / self.evaluations), self._time_share()
        # A time limit that is far off must not steer a search that could repeat.
        return timed if self.evaluations == math.inf or timed > counted + _CLOCK_LEAD else counted

    def _time_share(self) -> float:
        available = self.seconds - self._reserved_seconds()
        return min(1.0, (time.monotonic() - self._started) / available) if available > 0 else 1.0

    def reason_to_stop(self, evaluations: int) -> StopReason | None:
        if evaluations >= self.evaluations:
            return "max_evaluations"
        if self._should_stop():
            return "stopped"
        return "time_limit" if self._time_share() >= 1 else None
