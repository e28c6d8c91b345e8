"""A stable sort that makes no arrays, for lean code, and compiles faster than numba's."""

from fabsched.solver.compiling import lean
from fabsched.solver.decoding.arrays import Floats, Ints

_RUN = 12


@lean
def sort_by(values: Floats, order: Ints, count: int, scratch: Ints) -> None:
    """Sort the first `count` indices in `order` by their values. Ties keep their order."""
    for run in range(0, count, _RUN):
        for unsorted in range(run + 1, min(run + _RUN, count)):
            item, position = order[unsorted], unsorted
            while position > run and values[order[position - 1]] > values[item]:
                order[position] = order[position - 1]
                position -= 1
            order[position] = item
    width = _RUN
    while width < count:
        for low in range(0, count - width, 2 * width):
            middle, high = low + width, min(low + 2 * width, count)
            for position in range(low, middle):
                scratch[position] = order[position]
            left, right, position = low, middle, low
            while left < middle:
                if right < high and values[order[right]] < values[scratch[left]]:
                    order[position] = order[right]
                    right += 1
                else:
                    order[position] = scratch[left]
                    left += 1
                position += 1
        width *= 2


@lean
def rank_keys(keys: Floats, order: Ints, scratch: Ints) -> None:
    """Fill `order` with the positions of the first keys, by ascending key."""
    for position in range(len(order)):
        order[position] = position
    sort_by(keys, order, len(order), scratch)
