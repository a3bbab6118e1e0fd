"""The project's one Dijkstra, its heap, and the weights of paths."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Floats, Ints, Ragged, as_ints, ints
from dateline.networks.compiled import helper, inner, kernel
from dateline.networks.indexing import slots, unsigned

NO_TARGET = -1


class Heap(NamedTuple):
    """A binary min-heap of integer items. The caller keeps its size."""

    keys: Floats
    items: Ints


@helper
def new_heap(capacity: int) -> Heap:
    """Allocate an empty heap."""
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


class Digraph(NamedTuple):
    """A directed graph with numbered arcs."""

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
    """Return the graph of these arcs."""
    return Digraph(
        Ragged.grouped(tails, np.arange(len(tails)), node_count), ints(tails), ints(heads)
    )


@helper
def new_search(graph: Digraph) -> Search:
    """Allocate a search."""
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


def path_weights(weights: Floats, paths: Ragged) -> Floats:
    """Sum the ``weights`` of each path's links. A link that does not exist weighs nothing.

    >>> path_weights(np.array([1.0, 2.5]), Ragged.of([[0, 1], [], [7, 1]])).tolist()
    [3.5, 0.0, 2.5]
    """
    return _sum(np.array(weights, np.float64), as_ints(paths.starts), as_ints(paths.values))


@kernel
def _sum(weights: Floats, starts: Ints, links: Ints) -> Floats:
    sums = np.zeros(len(starts) - 1)
    for path in range(len(sums)):
        total = 0.0
        for link in links[starts[path] : starts[path + 1]]:
            if 0 <= link < len(weights):
                total += weights[link]
        sums[path] = total
    return sums


@inner
def set_price(prices: Floats, costs: Floats, link: int, price: float) -> None:
    """Give a link a price in place of its weight. The way against a one-way link stays closed."""
    for dart in range(2 * link, 2 * link + 2):
        prices[dart] = price if costs[dart] < np.inf else np.inf
