"""Random numbers for hot loops. numpy's come through a call, which empties the float registers."""

import numpy as np

from fabsched.solver.jit import inlined
from fabsched.solver.jit.records import Record, Table

# Knuth's linear congruential generator of MMIX. Its low bits are poor, and are not used.
_FACTOR, _INCREMENT = 6364136223846793005, 1442695040888963407
_BITS = 48


class Draws(Record):
    state: int


def draws_from(random: np.random.Generator, count: int = 1) -> Table[Draws]:
    return Draws.table(state=random.integers(2**63, size=count))


@inlined
def uniform(draws: Draws) -> float:
    """From 0 up to 1."""
    draws.state = draws.state * _FACTOR + _INCREMENT
    return ((draws.state >> (64 - _BITS)) & ((1 << _BITS) - 1)) * 0.5**_BITS


@inlined
def below(draws: Draws, count: int) -> int:
    return int(uniform(draws) * count)


@inlined
def exponential(draws: Draws) -> float:
    """With a mean of 1."""
    return float(-np.log(1 - uniform(draws)))
