"""Sharing effort among strategies by what each has lately gained for its cost."""

import numpy as np

# Each strategy keeps this share, so that one which pays later is still noticed.
_LEAST_SHARE = 0.02
# What happened when half as much had been spent counts 2 to the minus this.
_FORGETTING = 1.5


class Effort:
    """Costs are counts of work, never seconds, so the same seed gives the same shares."""

    def __init__(self, prospects: list[float]) -> None:
        strategies = len(prospects)
        self._prospects = np.array(prospects)
        self._gains = np.zeros(strategies)
        self._costs = np.zeros(strategies)
        self._pending = np.zeros(strategies)
        self._total = 0.0

    def neediest_first(self, count: int) -> list[int]:
        """The first so many strategies, by how far each is behind its share."""
        rates = self._prospects * (self._gains / np.maximum(self._costs, 1e-300)) ** 1.5
        shares = _LEAST_SHARE + (rates / rates.sum() if rates.any() else 1.0)
        return sorted(range(count), key=((self._costs + self._pending) / shares).__getitem__)

    def promise(self, strategy: int, cost: float) -> None:
        self._pending[strategy] += cost

    def settle(self, strategy: int, cost: float, gain: float) -> None:
        kept = (self._total / (self._total + cost)) ** _FORGETTING
        self._total += cost
        self._gains *= kept
        self._costs *= kept
        self._pending[strategy] -= cost
        self._gains[strategy] += gain
        self._costs[strategy] += cost
