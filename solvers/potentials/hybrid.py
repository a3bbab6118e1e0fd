"""The hybrid of Dijkstra and Bellman-Ford, which is fast when few arcs of a path are negative."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints
from dateline.networks.compiled import kernel
from dateline.solvers.heap import heap_pop, heap_push, new_heap
from dateline.solvers.potentials.interface import NO_ARC, reduced_weights
from dateline.solvers.potentials.walks import deepest_node
from dateline.solvers.shortest_paths import Digraph


class Labels(NamedTuple):
    distance: Ints
    """The least weight of a path to each node, from anywhere. Final unless ``too_deep`` is set."""
    parent: Ints
    too_deep: int | None
    """A node whose parents form a cycle, or a negative path with too many arcs."""
    scans: int
    """How many arcs were read."""


def hybrid_distances(graph: Digraph, weights: Ints, potential: Ints, most_arcs: int) -> Labels:
    """Alternate Dijkstra on the arcs that ``potential`` makes non-negative with a pass on the rest.

    A node is scanned once, and once more for each arc of the second kind on its shortest path.
    The search gives up when it notices a path of more than ``most_arcs`` arcs.
    """
    size = graph.out.row_count
    distance, parent = -potential, np.full(size, NO_ARC, np.int32)
    reduced = reduced_weights(graph, weights, potential)
    too_deep, scans = _alternate(graph, reduced, min(most_arcs, size - 1), distance, parent)
    return Labels(distance + potential, parent, too_deep if too_deep >= 0 else None, scans)


@kernel
def _alternate(
    graph: Digraph, reduced: Ints, most_arcs: int, distance: Ints, parent: Ints
) -> tuple[int, int]:
    """Invariant: an arc that could lower its head is waiting, or its tail is queued."""
    starts, leaving = graph.out
    size = len(distance)
    heap = new_heap(size + len(reduced))
    waiting = np.empty(len(reduced), np.int32)
    queued = scans = next_look = 0
    for node in range(size):
        queued = heap_push(heap, queued, float(distance[node]), node)
    while queued:
        waiting_count = 0
        while queued:
            key, node = heap.keys[0], heap.items[0]
            queued = heap_pop(heap, queued)
            if key > distance[node]:
                continue
            scans += starts[node + 1] - starts[node]
            for arc in leaving[starts[node] : starts[node + 1]]:
                head, offer = graph.head[arc], distance[node] + reduced[arc]
                if reduced[arc] < 0:
                    waiting[waiting_count] = arc
                    waiting_count += 1
                elif offer < distance[head]:
                    distance[head], parent[head] = offer, arc
                    queued = heap_push(heap, queued, float(offer), head)
        for arc in waiting[:waiting_count]:
            head, offer = graph.head[arc], distance[graph.tail[arc]] + reduced[arc]
            if offer < distance[head]:
                distance[head], parent[head] = offer, arc
                queued = heap_push(heap, queued, float(offer), head)
        if queued and scans >= next_look:  # The scans since the last look pay for this one.
            next_look = scans + size
            deepest, depth = deepest_node(graph.tail, parent)
            if depth > most_arcs:
                return deepest, scans
    return -1, scans
