"""Random numbers for hot loops. numpy's come through a call, which empties the float registers."""

import numpy as np

from fabsched.solver.jit import inlined
from fabsched.solver.jit.records import Record, Table

_BITS = 48


class Draws(Record):
    state: int  # never 0


def draws_from(random: np.random.Generator, count: int = 1) -> Table[Draws]:
    return Draws.table(state=random.integers(1, 2**63, size=count))


@inlined
def uniform(draws: Draws) -> float:
    """From 0 up to 1, by Marsaglia's xorshift. A multiplier would overflow, which the optimiser
    takes to be impossible for signed numbers.
    """
    state = draws.state ^ (draws.state << 13)
    state ^= (state >> 7) & ((1 << 57) - 1)
    draws.state = state = state ^ (state << 17)
    return ((state >> (64 - _BITS)) & ((1 << _BITS) - 1)) * 0.5**_BITS


@inlined
def below(draws: Draws, count: int) -> int:
    return int(uniform(draws) * count)


@inlined
def exponential(draws: Draws) -> float:
    """With a mean of 1."""
    return float(-np.log(1 - uniform(draws)))


@inlined
def log_uniform(draws: Draws, logarithms: tuple[float, float]) -> float:
    """Between the numbers that have these natural logarithms."""
    return float(np.exp(logarithms[0] + (logarithms[1] - logarithms[0]) * uniform(draws)))
