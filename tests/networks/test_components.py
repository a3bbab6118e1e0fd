import networkx as nx
import numpy as np
import pytest

from dateline.networks.components import ROOT, component_labels
from tests.support.networks import random_multigraph


@pytest.mark.parametrize("seed", range(10))
def test_components_are_numbered_by_their_lowest_nodes(seed):
    network = random_multigraph(seed, node_count=20, link_count=2 * seed)
    graph = nx.empty_graph(20)
    graph.add_edges_from(network.ends.tolist())
    expected = np.empty(20, int)
    for number, nodes in enumerate(sorted(nx.connected_components(graph), key=min)):
        expected[list(nodes)] = number
    assert component_labels(20, *network.ends.T).tolist() == expected.tolist()
    assert network.forest.component.tolist() == expected.tolist()
    assert network.forest.tree_count == nx.number_connected_components(graph)


@pytest.mark.parametrize("seed", range(5))
def test_each_node_of_a_forest_hangs_from_an_earlier_one(seed):
    network = random_multigraph(seed)
    order, via = network.forest.order.tolist(), network.forest.via
    assert sorted(order) == list(range(network.node_count))
    for node in np.flatnonzero(via != ROOT):
        assert network.heads[via[node]] == node
        assert order.index(network.tails[via[node]]) < order.index(node)
