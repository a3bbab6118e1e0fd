"""The project's one Dijkstra."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Floats, Ints, Ragged, ints
from dateline.networks.compiled import helper, inner, kernel
from dateline.networks.indexing import slots, unsigned
from dateline.solvers.heap import Heap, heap_pop, heap_push, new_heap

NO_TARGET = -1


class Digraph(NamedTuple):
    out: Ragged
    """The arcs that leave each node."""
    tail: Ints
    head: Ints


class Search(NamedTuple):
    """The result of a search, and its work space. Allocate one for many searches."""

    distance: Floats
    via: Ints
    """The last arc of the best path to each reached node."""
    estimate: Floats
    """Input: a consistent estimate of the rest of the way, as in A*. Zeros at first."""
    settled: Bools
    heap: Heap


def digraph(node_count: int, tails: Ints, heads: Ints) -> Digraph:
    return Digraph(
        Ragged.grouped(tails, np.arange(len(tails)), node_count), ints(tails), ints(heads)
    )


@helper
def new_search(graph: Digraph) -> Search:
    count = len(graph.out.starts) - 1
    return Search(
        np.empty(count, np.float64),
        np.empty(count, np.int32),
        np.zeros(count, np.float64),
        np.empty(count, np.bool_),
        new_heap(len(graph.head) + 1),
    )


@inner
def dijkstra(graph: Digraph, cost: Floats, source: int, target: int, search: Search) -> bool:
    """Search until ``target`` is settled, and return whether it was. Infinite costs close arcs.

    Each ``cost[arc] + estimate[head] - estimate[tail]`` must be at least zero, up to rounding.
    Invariant: a settled node has its final distance.
    """
    starts, arcs = graph.out
    distance, via, estimate, settled, heap = search
    for node in range(len(distance)):
        distance[node], settled[node] = np.inf, False
    distance[source], via[source] = 0.0, -1
    size = heap_push(heap, 0, 0.0, source)
    while size:
        node = unsigned(heap.items[0])
        size = heap_pop(heap, size)
        if settled[node]:
            continue
        settled[node] = True
        if node == target:
            return True
        for slot in slots(starts, node):
            arc = unsigned(arcs[slot])
            head, reach = unsigned(graph.head[arc]), distance[node] + cost[arc]
            if reach < distance[head] and not settled[head]:
                distance[head], via[head] = reach, arc
                size = heap_push(heap, size, reach + estimate[head], head)
    return False


@kernel
def pair_distances(graph: Digraph, cost: Floats, pairs: Ints) -> Floats:
    """Return each pair's distance. Consecutive pairs with one source share a search."""
    search = new_search(graph)
    found = np.empty(len(pairs), np.float64)
    for pair in range(len(pairs)):
        if pair == 0 or pairs[pair, 0] != pairs[pair - 1, 0]:
            dijkstra(graph, cost, pairs[pair, 0], NO_TARGET, search)
        found[pair] = search.distance[pairs[pair, 1]]
    return found
