"""The two starting populations, of which the best half is kept."""

from numpy.random import Generator

from fabsched.solver.compiling import lean
from fabsched.solver.decoding.arrays import Floats
from fabsched.solver.search.chance import another_below, below


@lean
def fuse(keys: Floats, factor: float, random: Generator) -> None:
    """Random universes in the first half; in the second, a + F(b - c) of three distinct ones."""
    size = len(keys) // 2
    for row in range(size):
        for key in range(keys.shape[1]):
            keys[row, key] = random.random()
    for row in range(size, 2 * size):
        base = minus = below(random, size)
        plus = another_below(random, size, base)
        while minus in (base, plus):
            minus = below(random, size)
        for key in range(keys.shape[1]):
            keys[row, key] = keys[base, key] + factor * (keys[plus, key] - keys[minus, key])
