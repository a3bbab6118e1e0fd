"""The project's one min-cost flow: successive shortest paths, a unit at a time."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Floats, Ints, ints
from dateline.networks.compiled import helper, inner
from dateline.solvers.shortest_paths import Digraph, Search, digraph, dijkstra, new_search


class FlowNetwork(NamedTuple):
    """Given arc i is ``2 * i`` in the graph, and its residual twin is ``2 * i + 1``."""

    graph: Digraph
    cost: Floats
    """Of each given arc: at least 0, and infinite to close it."""
    capacity: Ints


class Flow(NamedTuple):
    """A flow, and the work space that finds it."""

    units: Ints
    """On each given arc."""
    residual_cost: Floats
    search: Search
    """After a flow that fell short, ``settled`` marks the source's side of a smallest cut."""


def flow_network(
    node_count: int, tails: Ints, heads: Ints, cost: Floats, capacity: Ints
) -> FlowNetwork:
    ends = np.stack([tails, heads], axis=1)
    graph = digraph(node_count, ends.ravel(), ends[:, ::-1].ravel())
    return FlowNetwork(graph, np.array(cost, np.float64), ints(capacity))


@helper
def new_flow(network: FlowNetwork) -> Flow:
    count = len(network.cost)
    return Flow(
        np.empty(count, np.int32), np.empty(2 * count, np.float64), new_search(network.graph)
    )


@inner
def min_cost_flow(network: FlowNetwork, source: int, sink: int, most: int, flow: Flow) -> int:
    """Send up to ``most`` units at the least cost, and return how many arrive.

    Invariant: no flow of ``sent`` units is cheaper than the present one.
    """
    graph, search = network.graph, flow.search
    for arc in range(len(network.cost)):
        _set_units(network, flow, arc, 0)
    for node in range(len(search.estimate)):
        search.estimate[node] = 0.0
    sent = 0
    while sent < most and dijkstra(graph, flow.residual_cost, source, sink, search):
        sent += 1
        node = sink
        while node != source:
            arc = search.via[node]
            _set_units(network, flow, arc >> 1, flow.units[arc >> 1] + 1 - 2 * (arc & 1))
            node = graph.tail[arc]
        # The estimates are the negated node potentials, which keep reduced costs from below zero.
        at_sink = search.distance[sink] + search.estimate[sink]
        for node in range(len(search.estimate)):
            search.estimate[node] -= min(search.distance[node] + search.estimate[node], at_sink)
    return sent


@inner
def _set_units(network: FlowNetwork, flow: Flow, arc: int, units: int) -> None:
    flow.units[arc] = units
    flow.residual_cost[2 * arc] = network.cost[arc] if units < network.capacity[arc] else np.inf
    flow.residual_cost[2 * arc + 1] = -network.cost[arc] if units > 0 else np.inf
