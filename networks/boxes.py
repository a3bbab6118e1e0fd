"""Find the pairs of boxes that overlap, by a sweep along horizontal strips."""

from collections.abc import Iterator
from math import isqrt

import numpy as np

from dateline.networks.arrays import Floats, Ints, Ragged, as_ints, spans
from dateline.networks.compiled import kernel_in_place
from dateline.networks.grouping import grouped
from dateline.networks.indexing import unsigned

_PAIRS_AT_ONCE = 1 << 14
_MOST_STRIPS_PER_BOX = 4
"""On average. This keeps the memory linear where many boxes are tall."""


def overlapping_pairs(low: Floats, high: Floats) -> Iterator[Ints]:
    """Yield each pair of boxes with a common point once, lower number first, in blocks.

    ``low`` and ``high`` hold the boxes' least and greatest x in one row, and y in another.

    >>> low = np.array([[0.0, 5.0, 1.0], [0.0, 0.0, 1.0]])
    >>> [pairs.tolist() for pairs in overlapping_pairs(low, low + 1)]
    [[[0, 2]]]
    """
    boxes = np.ascontiguousarray(np.concatenate([low, high]), np.float64)
    if boxes.shape != (4, low.shape[1]) or not (low <= high).all():
        raise ValueError("each box needs a least and a greatest x and y")
    floors, strips = _strips(boxes)
    room = _PAIRS_AT_ONCE + strips.sizes.max(initial=0)
    strip = slot = 0
    while slot < len(strips.values):
        pairs = np.empty((room, 2), np.int32)
        strip, slot, count = _sweep(boxes, floors, *strips, strip, slot, pairs)
        yield pairs[:count]


def _strips(boxes: Floats) -> tuple[Floats, Ragged]:
    """Return where each strip begins, and the boxes that reach into it, from left to right."""
    order = as_ints(np.argsort(boxes[0]))
    bottom, top = boxes[1].take(order), boxes[3].take(order)
    # As many boxes begin in each strip, so a crowded place gets thin strips.
    floors = np.unique(np.sort(bottom)[:: 1 + 2 * isqrt(len(order))])
    while True:
        first = np.searchsorted(floors, bottom, "right") - 1
        sizes = np.searchsorted(floors, top, "right") - first
        if sizes.sum() <= _MOST_STRIPS_PER_BOX * len(order):
            return floors, grouped(spans(first, sizes), np.repeat(order, sizes), len(floors))
        floors = floors[::2].copy()


@kernel_in_place
def _sweep(
    boxes: Floats, floors: Floats, starts: Ints, members: Ints, strip: int, slot: int, pairs: Ints
) -> tuple[int, int, int]:
    """Go on from this strip and slot until the block is full. Return where it ends, and its size.

    Invariant: a pair is written in the one strip that holds the higher of its two bottoms.
    """
    left, bottom, right, top = boxes[0], boxes[1], boxes[2], boxes[3]
    count = 0
    while slot < len(members) and count < _PAIRS_AT_ONCE:
        while slot == starts[strip + 1]:
            strip += 1
        box = unsigned(members[slot])
        slot += 1
        for later in range(unsigned(slot), starts[strip + 1]):
            other = unsigned(members[later])
            if left[other] > right[box]:
                break
            pairs[unsigned(count), 0], pairs[unsigned(count), 1] = min(box, other), max(box, other)
            level = max(bottom[box], bottom[other])
            count += (floors[strip] <= level) & (level <= min(top[box], top[other]))
    return strip, slot, count
