"""From k - 1 disjoint paths to k (Algorithm 1 of the Dervish paper), with or without the anchor."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints
from dateline.networks.compiled import helper, inner
from dateline.solvers.dervish.nearest import (
    Marks,
    Plane,
    keep_clear,
    nearest_path,
    new_marks,
    shares_region,
)
from dateline.solvers.dervish.witness import Pushes, new_pushes, note_pushes


class Whirl(NamedTuple):
    """The latest paths in a ring, and the work space that finds the next."""

    darts: Ints
    hops: Ints
    newest: Ints
    """The ring's row of the latest path."""
    kept: Ints
    """The path whose return Greedy waits for."""
    marks: Marks
    pushes: Pushes


@helper
def new_whirl(plane: Plane, most_paths: int, risk_count: int) -> Whirl:
    """Make room for an attempt at one path more than ``most_paths``, and for its anchor."""
    nodes = len(plane.embedding.rotation.starts)
    return Whirl(
        np.empty((most_paths + 2, nodes), np.int32),
        np.empty(most_paths + 2, np.int32),
        np.zeros(1, np.int64),
        np.empty(nodes, np.int32),
        new_marks(plane, risk_count),
        new_pushes(plane),
    )


@inner
def row_before(whirl: Whirl, age: int) -> int:
    """Return the row of the path that came ``age`` steps before the latest."""
    row = whirl.newest[0] - age
    return row + len(whirl.hops) if row < 0 else row


@inner
def dervish_step(plane: Plane, level: int, k: int, whirl: Whirl) -> bool:
    """Whirl until the last k paths are disjoint. On failure the pushes hold a witness.

    The last k - 1 paths are always disjoint. A path that the step leaves on its anchor is a
    success, so each failed step pushes some face, and one step more than faces closes a walk.
    """
    darts, hops = whirl.darts, whirl.hops
    keep_clear(plane, level, darts[whirl.newest[0], : hops[whirl.newest[0]]], whirl.marks)
    repeats = 0
    for step in range(plane.embedding.face_count + 1):
        if _advance(plane, level, k, row_before(whirl, k - 1 if step else 0), whirl):
            return True
        oldest = row_before(whirl, k - 1)
        repeats = (
            repeats + 1 if _is_at(whirl, whirl.newest[0], darts[oldest, : hops[oldest]]) else 0
        )
        if repeats == k - 1:  # Section 6.1.1: the same k - 1 paths would come round for ever.
            break
    return False


@inner
def greedy_step(plane: Plane, level: int, k: int, whirl: Whirl) -> bool:
    """Whirl with no anchor but the last path, until k are disjoint or the paths cycle.

    Each path decides all later ones, so Brent's method watches the oldest of the k.
    """
    darts, hops = whirl.darts, whirl.hops
    keep_clear(plane, level, darts[whirl.newest[0], : hops[whirl.newest[0]]], whirl.marks)
    step = kept_hops = 0
    while not _advance(plane, level, k, whirl.newest[0], whirl):
        oldest = row_before(whirl, k - 1)
        if _is_at(whirl, oldest, whirl.kept[:kept_hops]):
            return False
        step += 1
        if step & (step - 1) == 0:
            kept_hops = hops[oldest]
            for hop in range(kept_hops):
                whirl.kept[hop] = darts[oldest, hop]
    return True


@inner
def _advance(plane: Plane, level: int, k: int, anchor: int, whirl: Whirl) -> bool:
    """Add the next path, and return whether the last k are now disjoint."""
    darts, hops, newest, _, marks, pushes = whirl
    row = newest[0] = row_before(whirl, len(hops) - 1)
    hops[row] = nearest_path(plane, darts[anchor, : hops[anchor]], marks, darts[row])
    note_pushes(plane, darts[row, : hops[row]], marks, pushes)
    keep_clear(plane, level, darts[row, : hops[row]], marks)
    oldest = row_before(whirl, k - 1)
    return not shares_region(plane, level, darts[oldest, : hops[oldest]], marks)


@inner
def _is_at(whirl: Whirl, row: int, path: Ints) -> bool:
    hop = 0
    if whirl.hops[row] == len(path):
        while hop < len(path) and whirl.darts[row, hop] == path[hop]:
            hop += 1
    return hop == whirl.hops[row]
