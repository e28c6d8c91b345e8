"""Population annealing (Hukushima and Iba 2003), for a run that has time to spare.

A slower cooling gains little once a run can settle every detail. What is then left to chance is
which of a few broad plans it falls into. So several replicas cool side by side, and again and again
a copy of a good one takes the place of a bad one.
"""

import numpy as np

from fabsched.solver.jit.records import Floats, Ints

_MOST_REPLICAS = 64
_TURNOVER = 5  # how often each is replaced in a run, on average


class Replicas:
    def __init__(self, ample_work: float) -> None:
        """One replica needs no more work than this."""
        self._ample_work = ample_work
        self._work = self._turnover = 0.0

    def parents(self, costs: Floats, work: int, phase: float) -> Ints:
        """For each replica that is to share this work, which of the present ones it continues."""
        self._work += work
        in_all = self._work / phase if phase > 0 else 0.0
        count = int(np.clip(in_all / self._ample_work, 1, _MOST_REPLICAS))
        rows = np.resize(costs.argsort(kind="stable"), count)
        replaced = int(np.clip(count * (_TURNOVER * phase - self._turnover), 0, count // 2))
        rows[count - replaced :] = rows[:replaced]
        self._turnover = self._turnover + replaced / count if count > 1 else _TURNOVER * phase
        return rows
