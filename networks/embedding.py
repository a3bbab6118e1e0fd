"""The rotation system of a network, its faces, and so its dual graph."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dateline.networks.arrays import Ints, Ragged, indices, ints
from dateline.networks.compiled import kernel_in_place
from dateline.networks.crossings import find_meetings
from dateline.networks.errors import UnsupportedError, some
from dateline.networks.geometry import headings
from dateline.networks.indexing import owners_of
from dateline.networks.model import Network


class Embedding(NamedTuple):
    """A drawing without crossings, reduced to its combinatorics.

    The dual graph has a node per face, and for each link an edge from ``left[2 * link]`` to
    ``left[2 * link + 1]``. Each component has its own outer face. Self-loops are left out.
    """

    rotation: Ragged
    """The darts that leave each node, anticlockwise."""
    clockwise: Ints
    """For each dart, the next one clockwise around its tail."""
    left: Ints
    """The face on the left of each dart; -1 for self-loops."""
    face_count: int


_known: WeakKeyDictionary[Network, Embedding] = WeakKeyDictionary()


def embed(network: Network) -> Embedding:
    """Return the embedding that all solvers and generators use, or raise ``UnsupportedError``.

    A stated rotation system comes first, then the drawing. Without positions, a planarity test
    picks one of the possible embeddings.
    """
    if network not in _known:
        if network.rotation is not None:
            _known[network] = _embed_stated(network, network.rotation)
        elif network.is_placed.take(network.tails).all():
            _known[network] = _embed_drawing(network)
        else:
            _known[network] = _embed_unplaced(network)
    return _known[network]


def embed_rotation(network: Network, rotation: Ragged) -> Embedding | None:
    """Trace the faces of a rotation system of darts. Return None unless it is whole and planar."""
    clockwise, left = np.full((2, 2 * network.link_count), -1, np.int32)
    darts = indices(rotation.values, len(left))
    face_count = _trace_faces(indices(rotation.starts, len(darts) + 1), darts, clockwise, left)
    if face_count < 0 or not np.array_equal(left[::2] < 0, network.is_loop):
        return None
    # Euler's formula holds for each component, and a node without links has no face.
    faces = face_count + np.count_nonzero(rotation.sizes == 0)
    euler = network.node_count - len(darts) // 2 + faces
    if euler != 2 * network.forest.tree_count:
        return None
    return Embedding(rotation, clockwise, left, face_count)


@kernel_in_place
def _trace_faces(starts: Ints, darts: Ints, clockwise: Ints, left: Ints) -> int:
    """Number the faces by their lowest darts. Return their count, or -1 if one does not close.

    Invariant: a dart and the next one clockwise from its way back have one face on their left.
    """
    for node in range(len(starts) - 1):
        before = starts[node + 1] - 1
        for slot in range(starts[node], starts[node + 1]):
            clockwise[darts[slot]], before = darts[before], slot
    face_count = 0
    for first in range(len(left)):
        if left[first] >= 0 or clockwise[first] < 0:
            continue
        dart = first
        while dart >= 0 and left[dart] < 0:
            left[dart], dart = face_count, clockwise[dart ^ 1]
        if dart != first:
            return -1
        face_count += 1
    return face_count


def drawn_rotation(network: Network) -> Ragged:
    """Return the darts around each node in the order of their angles."""
    link, start, end = network.segments
    angles = np.zeros(2 * network.link_count)
    # A polyline may repeat a point, so take the first and last segments that have a direction.
    moving = np.flatnonzero(np.logical_or(*(start != end).T))
    for way, segments, tail, head in ((0, moving, start, end), (1, moving[::-1], end, start)):
        links, first = np.unique(link[segments], return_index=True)
        outer = segments[first]
        near, far = tail.take(outer, axis=0), head.take(outer, axis=0)
        angles[2 * links + way] = headings(near, far, network.geographic)
    darts = network.darts_out.values
    # Parallel links on one line do not cross if their two ends list them in opposite orders.
    tails = network.tails.take(darts)
    tie_break = np.where(tails < network.heads.take(darts), darts, -darts)
    order = np.lexsort((tie_break, angles.take(darts), tails))
    return Ragged(network.darts_out.starts, darts.take(order))


def any_planar_rotation(network: Network) -> Ragged | None:
    """Return some planar rotation system, whatever the drawing. None if the graph has none."""
    tails, heads = network.tails.tolist(), network.heads.tolist()
    bundles: dict[tuple[int, int], list[int]] = {}
    for dart in network.darts_out.values.tolist():
        bundles.setdefault((tails[dart], heads[dart]), []).append(dart)
    if len(bundles) > 6 * network.node_count:  # Beyond Euler's bound, as each counts both ways.
        return None

    import networkx as nx  # Slow to import, and most networks have positions.

    graph = nx.empty_graph(network.node_count)
    graph.add_edges_from(bundles)
    is_planar, drawing = nx.check_planarity(graph)
    if not is_planar:
        return None
    return Ragged.of(
        [
            dart
            for neighbour in drawing.neighbors_cw_order(node)
            for dart in bundles[node, neighbour][:: 1 if node < neighbour else -1]
        ]
        for node in graph
    )


def _embed_stated(network: Network, links: Ragged) -> Embedding:
    darts = 2 * links.values
    darts += network.tails.take(darts) != owners_of(links)
    embedding = embed_rotation(network, Ragged(links.starts, ints(darts)))
    if embedding is None:
        raise UnsupportedError(
            f"the rotation system of {network.name} cannot be drawn without crossings; "
            "list all of each node's links, in the same sense, or leave the rotation out"
        )
    return embedding


def _embed_drawing(network: Network) -> Embedding:
    meetings = find_meetings(network)
    if len(meetings.crossings):
        raise UnsupportedError(
            f"{network.name} is drawn with crossings: "
            + _name_pairs(network, meetings.crossings, "crosses")
        )
    embedding = embed_rotation(network, drawn_rotation(network))
    if embedding is None:
        raise UnsupportedError(
            f"{network.name} has no clean drawing: "
            + (_name_pairs(network, meetings.touches, "touches") or "a link crosses itself")
        )
    return embedding


def _embed_unplaced(network: Network) -> Embedding:
    rotation = any_planar_rotation(network)
    embedding = None if rotation is None else embed_rotation(network, rotation)
    if embedding is None:
        raise UnsupportedError(f"{network.name} is not planar: every drawing of it has crossings")
    return embedding


def _name_pairs(network: Network, pairs: Ints, verb: str) -> str:
    label = network.link_label
    return some([f"link {label(a)} {verb} link {label(b)}" for a, b in np.unique(pairs, axis=0)])
