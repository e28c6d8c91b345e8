"""Uniform draws that repeat on every Python version."""

import random


class Draws:
    """Built on `random()` alone: Python promises its sequence, but not that of other methods."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed).random

    def whole(self, low: int, high: int) -> int:
        """A whole number from `low` to `high`, both included."""
        return low + int(self._random() * (high - low + 1))

    def real(self, low: float, high: float, digits: int) -> float:
        """A number from `low` to `high`, rounded so that an instance is easy to read."""
        return round(low + self._random() * (high - low), digits)
