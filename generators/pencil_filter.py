"""Rule out, in floating point, what cannot matter to the exact sweep of a pencil.

Coordinates lie in the unit square, and every test allows for rounding. So the filter may let
too much through, but never too little.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Floats, Ints

_ROUNDING = 1e-14
_TESTS_PER_BATCH = 1 << 17

EASTWARD, WESTWARD = -1, -2
"""In place of a second node: the half-planes that hold the ray from the first in this direction."""


class RoughPencil(NamedTuple):
    """A pencil in floats. Outside ``low`` and ``high``, its disks hold too many nodes."""

    node: int
    partner: int
    origin: Floats
    chord: Floats
    low: float
    high: float

    def may_meet(self, start: Floats, end: Floats) -> Bools:
        """Return which segments one of the two extreme disks, which cover the rest, may meet."""
        angles = np.arctan([[self.low], [self.high]])
        curving = np.cos(angles) * (self.partner >= 0)
        pull = np.cos(angles) * self.chord + np.sin(angles) * (-self.chord[1], self.chord[0])
        (x, y), (dx, dy) = (start - self.origin).T, (end - start).T
        pull_x, pull_y = pull[:, :1], pull[:, 1:]
        square = curving * (dx * dx + dy * dy)
        slope = (2 * curving * x - pull_x) * dx + (2 * curving * y - pull_y) * dy
        at_start = (curving * x - pull_x) * x + (curving * y - pull_y) * y
        deepest = np.clip(-slope / (2 * square + 1e-300), 0, 1)
        return (at_start + deepest * (slope + deepest * square)).min(axis=0) < 10 * _ROUNDING


def rough_pencils(nodes: Floats, distinct: Ints, k: int) -> Iterator[RoughPencil]:
    """Yield the pencils through ``distinct`` nodes that may have a disk with at most k inside."""
    from scipy.spatial import KDTree  # Slow to import, and only k_node needs it.

    everyone = np.arange(len(nodes))
    neighbours = KDTree(nodes).query(nodes, range(1, min(12 + 6 * k, len(nodes)) + 1))[1]
    for place, node in enumerate(distinct.tolist()):
        partners = np.append(distinct[:place], (EASTWARD, WESTWARD))
        origin = nodes[node]
        chords = np.vstack([nodes[distinct[:place]] - origin, (1, 0), (-1, 0)])
        # The nearest nodes rule out nearly all pairs, which makes the search quadratic.
        for witnesses in (neighbours[node], everyone):
            if not len(partners):
                break
            low, high = _bounds(chords, partners >= 0, nodes[witnesses] - origin, k)
            alive = low < high
            partners, chords, low, high = partners[alive], chords[alive], low[alive], high[alive]
        for row, partner in enumerate(partners.tolist()):
            yield RoughPencil(node, partner, origin, chords[row], low[row], high[row])


def _bounds(chords: Floats, curved: Bools, witnesses: Floats, k: int) -> Floats:
    """Return the parameters under and over which k + 1 witnesses are surely inside."""
    x, y = witnesses.T
    bounds = np.empty((2, len(chords)))
    step = max(1, _TESTS_PER_BATCH // len(witnesses))
    for first in range(0, len(chords), step):
        rows = slice(first, first + step)
        dx, dy = chords[rows, :1], chords[rows, 1:]
        power = curved[rows, None] * (x * x + y * y) - dx * x - dy * y + _ROUNDING
        side = dx * y - dy * x
        with np.errstate(divide="ignore", invalid="ignore"):
            entry = power / (np.abs(side) - np.copysign(_ROUNDING, power))
        for bound, sign in zip(bounds, (-1, 1), strict=True):
            entries = np.where(sign * side > 2 * _ROUNDING, entry, np.inf)
            bound[rows] = sign * np.partition(entries, k, axis=1)[:, k]
    return bounds
