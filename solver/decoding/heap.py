"""A binary min-heap in a slice of a table. Equal keys come out by ascending item."""

from fabsched.solver.compiling import inlined, lean
from fabsched.solver.decoding.arrays import Record, Table, row_type

ENTRY = row_type(floats="key", longs="item")


@inlined
def _precedes(key: float, item: int, entry: Record) -> bool:
    return bool((key < entry.key) | ((key == entry.key) & (item < entry.item)))


@lean
def push(heap: Table, base: int, size: int, key: float, item: int) -> None:
    """Add to the heap of `size` entries that begins at row `base`."""
    position = size
    while position > 0:
        parent = (position - 1) >> 1
        if not _precedes(key, item, heap[base + parent]):
            break
        heap[base + position] = heap[base + parent]
        position = parent
    heap[base + position].key, heap[base + position].item = key, item


@lean
def drop_first(heap: Table, base: int, size: int) -> None:
    """Remove the least entry, at row `base`, from the heap of `size` entries."""
    size -= 1
    key, item = heap[base + size].key, heap[base + size].item
    position, child = 0, 1
    while child < size:
        if child + 1 < size:
            right = heap[base + child + 1]
            child += _precedes(right.key, right.item, heap[base + child])
        if _precedes(key, item, heap[base + child]):
            break
        heap[base + position] = heap[base + child]
        position, child = child, 2 * child + 1
    heap[base + position].key, heap[base + position].item = key, item
