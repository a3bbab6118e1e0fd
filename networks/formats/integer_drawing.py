"""Whole-number positions whose straight links keep a network's embedding."""

from dataclasses import replace

import numpy as np

from dateline.networks.arrays import Floats, Ints
from dateline.networks.crossings import find_meetings
from dateline.networks.embedding import Embedding, drawn_rotation, embed, embed_rotation
from dateline.networks.errors import UnsupportedError
from dateline.networks.geometry import local_axes, unit_vectors
from dateline.networks.model import Network

LARGEST = 500_000_000
"""Differences of such coordinates fit in 32 bits, and their cross products in 64."""


def integer_positions(network: Network) -> Ints:
    """Scale the drawing. Where that would change the faces, draw the same faces anew.

    A network that is drawn with crossings keeps them, and its routes become straight.
    """
    if network.directed:
        raise UnsupportedError(f".grf has no one-way links, and {network.name} has; use LGF")
    try:
        embedding = embed(network)
    except UnsupportedError:
        network.require_positions("A .grf file of a network that is not plane")
        return _scaled(network)
    if network.is_placed.all() and _keeps(network, points := _scaled(network), embedding):
        return points
    return _redrawn(network, embedding)


def _scaled(network: Network) -> Ints:
    points = np.where(
        network.is_placed[:, None], network.positions, network.positions[network.is_placed][:1]
    )
    if network.geographic:
        points = _gnomonic(points)
    elif (points == points.round()).all() and np.abs(points).max() <= LARGEST:
        return points.astype(np.int64)
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    return np.rint(points * (LARGEST / (np.abs(points).max() or 1))).astype(np.int64)


def _gnomonic(lon_lat: Floats) -> Floats:
    """Great circles stay straight. A network beyond one hemisphere keeps its degrees."""
    vectors = unit_vectors(lon_lat)
    local = vectors @ local_axes(vectors.mean(axis=0)).T
    return local[:, :2] / local[:, 2:] if local[:, 2].min() > 0.01 else lon_lat


def _keeps(network: Network, points: Ints, embedding: Embedding) -> bool:
    if len(np.unique(points, axis=0)) < len(points):
        return False
    straight = replace(network, positions=points.astype(np.float64), geographic=False, bends={})
    meetings = find_meetings(straight)
    if len(meetings.crossings) or len(meetings.touches):
        return False
    drawn = embed_rotation(straight, drawn_rotation(straight))
    return drawn is not None and np.array_equal(drawn.clockwise, embedding.clockwise)


def _redrawn(network: Network, embedding: Embedding) -> Ints:
    import networkx as nx

    drawing = nx.PlanarEmbedding()
    drawing.add_nodes_from(range(network.node_count))
    rows = enumerate(embedding.rotation.lists())
    drawing.set_data(
        {v: list(dict.fromkeys(network.heads[darts[::-1]].tolist())) for v, darts in rows}
    )
    try:
        drawing.check_structure()
    except nx.NetworkXException:
        raise UnsupportedError(
            f"parallel links of {network.name} enclose other nodes, and .grf has only straight "
            "links; put a node on one of them"
        ) from None
    positions = nx.combinatorial_embedding_to_pos(drawing)
    return np.array([positions[node] for node in range(network.node_count)], np.int64)
