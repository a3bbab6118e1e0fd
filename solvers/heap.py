"""A binary min-heap of integer items for kernels. The caller keeps its size."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Floats, Ints
from dateline.networks.compiled import helper, inner
from dateline.networks.indexing import unsigned


class Heap(NamedTuple):
    keys: Floats
    items: Ints


@helper
def new_heap(capacity: int) -> Heap:
    return Heap(np.empty(capacity, np.float64), np.empty(capacity, np.int32))


@inner
def heap_push(heap: Heap, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    keys, items = heap
    slot = unsigned(size)
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        parent = (slot - 1) >> 1
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@inner
def heap_pop(heap: Heap, size: int) -> int:
    """Remove the least item, which is at index 0, and return the new size."""
    keys, items = heap
    size -= 1
    key, item = keys[size], items[size]
    slot, child = 0, 1
    while child < size:
        if child + 1 < size:  # Add the comparison: a branch on it would be a coin toss.
            child = unsigned(child + (keys[child + 1] < keys[child]))
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, unsigned(2 * child + 1)
    keys[slot], items[slot] = key, item
    return size
