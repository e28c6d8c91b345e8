"""Random draws for kernels."""

from numpy.random import Generator

from fabsched.solver.compiling import inlined


@inlined
def below(random: Generator, count: int) -> int:
    """A whole number from 0 up to `count`, ten times as fast as `Generator.integers`."""
    return int(random.random() * count)


@inlined
def another_below(random: Generator, count: int, taken: int) -> int:
    """The same, but not `taken`. Needs a count of 2 or more."""
    drawn = below(random, count - 1)
    return drawn + (drawn >= taken)
