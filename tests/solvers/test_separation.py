import networkx as nx
import numpy as np
import pytest

from dateline.networks.arrays import Ragged
from dateline.solvers.separation import side_steps
from tests.support.networks import random_multigraph


@pytest.mark.parametrize("seed", range(10))
def test_steps_add_up_to_zero_exactly_within_a_component(seed):
    network, rng = random_multigraph(seed), np.random.default_rng(seed)
    graph = nx.MultiGraph((*ends, link, {}) for link, ends in enumerate(network.ends.tolist()))
    failures = Ragged.of(rng.choice(20, rng.integers(0, 9), replace=False) for _ in range(12))
    steps = Ragged(failures.starts, side_steps(network, failures))
    for links, own_steps in zip(failures.lists(), steps.lists(), strict=True):
        step_of = dict(zip(links, own_steps, strict=True))
        rest = nx.restricted_view(graph, [], [(*network.ends[link], link) for link in links])
        for source, paths in nx.all_pairs_shortest_path(graph):
            for target, path in paths.items():
                hops = [
                    (tail, next(iter(graph[tail][head]))) for tail, head in nx.utils.pairwise(path)
                ]
                total = sum(
                    step_of.get(link, 0) * (1 if network.ends[link, 0] == tail else -1)
                    for tail, link in hops
                )
                assert (total == 0) == nx.has_path(rest, source, target)
