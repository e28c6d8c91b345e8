"""Sharing effort among strategies by what each has lately gained for its cost."""

import numpy as np

# Each strategy keeps this share, so that one which pays later is still noticed.
_LEAST_SHARE = 0.03
# What happened when half as much had been spent counts 2 to the minus this.
_FORGETTING = 3


class Effort:
    """Costs are counts of work, never seconds, so the same seed gives the same shares."""

    def __init__(self, strategies: int) -> None:
        self._gains = np.zeros(strategies)
        self._costs = np.zeros(strategies)
        self._pending = np.zeros(strategies)
        self._total = 0.0

    def neediest_first(self) -> list[int]:
        rates = np.sqrt(self._gains / np.maximum(self._costs, 1e-300))
        shares = _LEAST_SHARE + (rates / rates.sum() if rates.any() else 1.0)
        return list(np.argsort((self._costs + self._pending) / shares, kind="stable").tolist())

    def promise(self, strategy: int, cost: float) -> None:
        self._pending[strategy] += cost

    def settle(self, strategy: int, promised: float, cost: float, gain: float) -> None:
        kept = (self._total / (self._total + cost)) ** _FORGETTING if cost else 1.0
        self._total += cost
        self._gains *= kept
        self._costs *= kept
        self._pending[strategy] -= promised
        self._gains[strategy] += gain
        self._costs[strategy] += cost
