"""The nearest clockwise path (Algorithm 2 of the Dervish paper).

``last`` is the paper's Q1, which the new path must keep clear of. ``anchor`` is Q2, which it must
not cross. Paths are darts. No region may wind from the right side of ``last`` round to its left.
"""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Ints
from dateline.networks.compiled import helper, inner
from dateline.networks.embedding import Embedding
from dateline.solvers.dervish.levels import Levels


class Plane(NamedTuple):
    embedding: Embedding
    heads: Ints
    levels: Levels


class Marks(NamedTuple):
    """A mark holds while it equals ``turn[0]``, which rises with each call of ``keep_clear``."""

    turn: Ints
    work: Ints
    is_off: Bools
    """For each risk, whether it does not count for this pair."""
    last_dart: Ints
    last_node: Ints
    anchor_only: Ints
    """Marks the darts of ``anchor`` that are not on ``last``."""
    met: Ints
    """Marks the regions that meet ``last``."""
    closed: Ints
    """Marks links."""
    seen: Ints
    """Marks nodes."""
    offset: Ints
    """For each member, how often its tree path crosses ``last`` from left to right."""
    blame: Ints
    """For each face that a region reaches on the right of ``last``: its member in that region."""
    entry: Ints
    """For each region that meets ``last``: a member on the left of one of its darts."""


@helper
def new_marks(plane: Plane, risk_count: int) -> Marks:
    darts, nodes = len(plane.heads), len(plane.embedding.rotation.starts)
    regions = len(plane.levels.risk)
    return Marks(
        np.zeros(1, np.int64),
        np.zeros(1, np.int64),
        np.zeros(risk_count, np.bool_),
        np.zeros(darts, np.int64),
        np.zeros(nodes, np.int64),
        np.zeros(darts, np.int64),
        np.zeros(regions, np.int64),
        np.zeros(darts // 2, np.int64),
        np.zeros(nodes, np.int64),
        np.empty(len(plane.levels.members.face), np.int32),
        np.empty(plane.embedding.face_count, np.int32),
        np.empty(regions, np.int32),
    )


@inner
def keep_clear(plane: Plane, level: int, last: Ints, marks: Marks) -> None:
    """Forget all marks, then close the clockwise part of each region that meets ``last``."""
    marks.turn[0] += 1
    turn, levels = marks.turn[0], plane.levels
    for dart in last:
        marks.last_dart[dart] = marks.last_node[plane.heads[dart]] = turn
    (starts, regions), first_row = levels.at_link, level * len(marks.closed)
    for dart in last:
        row = first_row + (dart >> 1)
        for region in regions[starts[row] : starts[row + 1]]:
            if marks.met[region] != turn and not marks.is_off[levels.risk[region]]:
                marks.met[region] = turn
                _close_clockwise_part(levels, region, marks)


@inner
def _close_clockwise_part(levels: Levels, region: int, marks: Marks) -> None:
    """The region's members have two offsets: the higher is that of the right side."""
    members, offset, turn = levels.members, marks.offset, marks.turn[0]
    first, stop = levels.starts[region], levels.starts[region + 1]
    offset[first], entry = 0, first
    for member in range(first + 1, stop):
        dart, parent = members.dart[member], members.parent[member]
        offset[member] = offset[parent]
        if marks.last_dart[dart] == turn:
            offset[member], entry = offset[parent] + 1, parent
        elif marks.last_dart[dart ^ 1] == turn:
            offset[member], entry = offset[parent] - 1, member
    marks.entry[region], right = entry, offset[entry] + 1
    for member in range(first, stop):
        if offset[member] == right:
            marks.blame[members.face[member]] = member
            if member != first and offset[members.parent[member]] == right:
                marks.closed[members.dart[member] >> 1] = turn
    for chord in range(levels.chords.starts[region], levels.chords.starts[region + 1]):
        link = levels.chords.values[chord]
        if offset[levels.chord_left[chord]] == right and marks.last_dart[2 * link + 1] != turn:
            marks.closed[link] = turn
    marks.work[0] += stop - first


@inner
def shares_region(plane: Plane, level: int, path: Ints, marks: Marks) -> bool:
    """Whether a region meets both this path and ``last``."""
    (starts, regions), first_row = plane.levels.at_link, level * len(marks.closed)
    for dart in path:
        row = first_row + (dart >> 1)
        for region in regions[starts[row] : starts[row + 1]]:
            if marks.met[region] == marks.turn[0]:
                return True
    return False


@inner
def nearest_path(plane: Plane, anchor: Ints, marks: Marks, path: Ints) -> int:
    """Search depth first, always turning left, and return the length of the path found.

    The search cannot fail: at worst it comes round to ``last`` from the left.
    """
    _wall_off(plane, anchor, marks)
    heads, clockwise, turn = plane.heads, plane.embedding.clockwise, marks.turn[0]
    source, target = heads[anchor[0] ^ 1], heads[anchor[-1]]
    dart = clockwise[anchor[0]] if marks.last_dart[anchor[0]] == turn else anchor[0]
    marks.seen[source] = turn
    depth = steps = 0
    while True:
        steps += 1
        if depth and dart == path[depth - 1] ^ 1:
            depth -= 1
            dart = clockwise[path[depth]]
        elif marks.closed[dart >> 1] == turn or marks.seen[heads[dart]] == turn:
            dart = clockwise[dart]
        else:
            marks.seen[heads[dart]], path[depth] = turn, dart
            depth += 1
            if heads[dart] == target:
                marks.work[0] += steps
                return depth
            dart = clockwise[dart ^ 1]


@inner
def _wall_off(plane: Plane, anchor: Ints, marks: Marks) -> None:
    """Close the links on the left of ``anchor``, except at the nodes that it shares with ``last``.

    The paper splits each node of ``anchor`` in two, but only one half is ever of use: the left
    at a shared node, whose own failure has closed the right, and the right elsewhere.
    """
    clockwise, turn = plane.embedding.clockwise, marks.turn[0]
    for hop in range(len(anchor)):
        if marks.last_dart[anchor[hop]] != turn:
            marks.anchor_only[anchor[hop]] = turn
        if hop and marks.last_node[plane.heads[anchor[hop - 1]]] != turn:
            dart = clockwise[anchor[hop - 1] ^ 1]
            while dart != anchor[hop]:
                marks.closed[dart >> 1] = turn
                dart = clockwise[dart]
    marks.work[0] += len(anchor)
