"""Posing a batch, in which pairs of one source share their work."""

import networkx as nx
import numpy as np
import pytest

from dateline.solvers.instances import NO_RISK, pose
from dateline.solvers.scenario import Scenario
from tests.support.networks import random_plane_network, random_regions
from tests.support.solving import papers


def posed(seed, endpoints):
    """Each source has its targets in a random order, some of them twice."""
    network = random_plane_network(seed, 25, keep=0.55)
    srlgs = random_regions(network, seed, count=30, largest=6)
    scenario = Scenario(network, srlgs, papers(endpoints=endpoints))
    targets = np.random.default_rng(seed).integers(25, size=(25, 30)).tolist()
    pairs = [(s, t) for s, row in enumerate(targets) for t in row if s != t]
    return scenario, pose(scenario, pairs)


@pytest.mark.parametrize("endpoints", ["drop", "keep"])
@pytest.mark.parametrize("seed", range(3))
def test_a_pair_is_posed_alike_in_any_company(seed, endpoints):
    scenario, batch = posed(seed, endpoints)
    assert (batch.fatal != NO_RISK).any()
    for row, pair in enumerate(batch.pairs):
        alone = pose(scenario, [pair])
        assert alone.off.row(0).tolist() == batch.off.row(row).tolist()
        assert (alone.ignored[0], alone.fatal[0]) == (batch.ignored[row], batch.fatal[row])


@pytest.mark.parametrize("seed", range(3))
def test_drop_ignores_just_the_srlgs_that_separate_a_pair(seed):
    scenario, batch = posed(seed, "drop")
    network, expected = scenario.network, [set() for _ in batch.pairs]
    for srlg, links in enumerate(scenario.srlgs.groups.lists()):
        rest = nx.empty_graph(network.node_count)
        rest.add_edges_from(np.delete(network.ends, links, axis=0).tolist())
        side = {node: min(part) for part in nx.connected_components(rest) for node in part}
        for row, (source, target) in enumerate(batch.pairs.tolist()):
            if batch.shortest.sizes[row] and side[source] != side[target]:
                expected[row].add(srlg)
    assert any(expected)
    listed = batch.off.where(batch.off.values < len(scenario.srlgs))
    assert list(map(set, listed.lists())) == expected
