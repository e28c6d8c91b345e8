"""A heap, a stable sort, a search, random draws and a clock, which numba lacks or is slow at."""

import platform
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic
from numpy.random import Generator

from fabsched.solver.jit import inlined, lean
from fabsched.solver.jit.records import Floats, Ints, Record, Table

_INSERTION_SORTED = 12


class Entry(Record):
    """Of a binary min-heap in a slice of a table. Equal keys come out by ascending `row`."""

    key: float
    row: int  # of some other table


@inlined
def _precedes(key: float, item: int, entry: Entry) -> bool:
    return (key < entry.key) | ((key == entry.key) & (item < entry.row))


@inlined
def count_until(ascending: Floats, value: float) -> int:
    """How many are no greater than the value."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] <= value else (low, middle)
    return low


@lean
def push(heap: Table[Entry], base: int, size: int, key: float, item: int) -> None:
    """Add to the heap of `size` entries that begins at row `base`."""
    position = size
    while position > 0:
        parent = (position - 1) >> 1
        if not _precedes(key, item, heap[base + parent]):
            break
        heap[base + position] = heap[base + parent]
        position = parent
    heap[base + position].key, heap[base + position].row = key, item


@lean
def pop(heap: Table[Entry], base: int, size: int) -> int:
    """Remove the least entry, at row `base`, from the heap of `size` entries. Returns its `row`."""
    least, size = heap[base].row, size - 1
    key, item = heap[base + size].key, heap[base + size].row
    position, child = 0, 1
    while child < size:
        if child + 1 < size:
            right = heap[base + child + 1]
            child += _precedes(right.key, right.row, heap[base + child])
        if _precedes(key, item, heap[base + child]):
            break
        heap[base + position] = heap[base + child]
        position, child = child, 2 * child + 1
    heap[base + position].key, heap[base + position].row = key, item
    return least


@lean
def argsort(values: Floats, order: Ints, scratch: Ints) -> None:
    """Fill `order` with the positions of the first values, ascending. Ties keep their order."""
    count = len(order)
    for low in range(0, count, _INSERTION_SORTED):
        for item in range(low, min(low + _INSERTION_SORTED, count)):
            position = item
            while position > low and values[order[position - 1]] > values[item]:
                order[position] = order[position - 1]
                position -= 1
            order[position] = item
    width = _INSERTION_SORTED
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


@inlined
def copy_row(source: Floats, row: int, target: Floats, target_row: int) -> None:
    """As a slice assignment, which takes numba seconds to compile."""
    for column in range(source.shape[1]):
        target[target_row, column] = source[row, column]


@inlined
def below(random: Generator, count: int) -> int:
    """A whole number from 0 up to `count`, ten times as fast as `Generator.integers`."""
    return int(random.random() * count)


@inlined
def another_below(random: Generator, count: int, taken: int) -> int:
    """The same, but not `taken`. Needs a count of 2 or more."""
    drawn = below(random, count - 1)
    return drawn + (drawn >= taken)


@intrinsic  # type: ignore[untyped-decorator]
def _cycle_counter(_: Any) -> Any:
    def generate(_context: Any, builder: Any, *_: Any) -> Any:
        if platform.machine() not in ("x86_64", "AMD64"):  # others may forbid reading it
            return ir.IntType(64)(0)
        kind = ir.FunctionType(ir.IntType(64), [])
        return builder.call(builder.module.declare_intrinsic("llvm.readcyclecounter", (), kind), [])

    return numba.int64(), generate


# The processor's count of cycles, or 0 where there is none.
cycles: Callable[[], int] = int if numba.config.DISABLE_JIT else _cycle_counter
