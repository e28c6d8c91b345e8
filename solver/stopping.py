"""When a search ends."""

import math
import time
from collections.abc import Callable

from fabsched.solver.model.front import StopReason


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

    def time_share(self) -> float:
        """The share of the time limit that is used; 0 where there is none."""
        available = self.seconds - self._reserved_seconds()
        return min(1.0, (time.monotonic() - self._started) / available) if available > 0 else 1.0

    def share(self, evaluations: int) -> float:
        """The share used of whichever limit is nearer."""
        return max(self.time_share(), min(1.0, evaluations / self.evaluations))

    def reason_to_stop(self, evaluations: int) -> StopReason | None:
        if evaluations >= self.evaluations:
            return "max_evaluations"
        if self._should_stop():
            return "stopped"
        return "time_limit" if self.time_share() >= 1 else None
