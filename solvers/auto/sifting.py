"""Keep those of some proposed paths that hold on the true instance."""

import numpy as np

from dateline.networks.arrays import Bools, Floats, Ints, Ragged, starts_of
from dateline.networks.compiled import inner, kernel
from dateline.solvers.answers import Bundles
from dateline.solvers.instances import Instances
from dateline.solvers.risks import Risks
from dateline.solvers.scenario import Scenario
from dateline.solvers.shortest_paths import Digraph

_OFF = -1


def sift_paths(scenario: Scenario, instances: Instances, paths: Bundles) -> Bundles:
    """Drop each path that is broken, or shares a risk with an earlier one that stays."""
    stays = _sift(
        scenario.graph, scenario.costs, scenario.risks, instances.pairs, instances.off, paths
    )
    return Bundles(starts_of(stays)[paths.first], paths.rows.take(np.flatnonzero(stays)))


@kernel
def _sift(
    graph: Digraph, costs: Floats, risks: Risks, pairs: Ints, off: Ragged, paths: Bundles
) -> Bools:
    """Invariant: ``holder`` marks each risk that counts with the kept path that meets it."""
    (starts, links), at_link = paths.rows, risks.at_link
    stays = np.zeros(len(starts) - 1, np.bool_)
    # Paths are marked from 1, so marks up to `paths.first[row]` are those of earlier instances.
    visitor = np.zeros(len(graph.out.starts), np.int32)
    holder = np.zeros(len(risks.links.starts), np.int32)
    for row in range(len(pairs)):
        for slot in range(off.starts[row], off.starts[row + 1]):
            holder[off.values[slot]] = _OFF
        for path in range(paths.first[row], paths.first[row + 1]):
            holds = (
                _leads_on(graph, costs, paths.rows, path, pairs[row, 0], visitor) == pairs[row, 1]
            )
            for hop in range(starts[path], starts[path + 1]):
                for slot in range(at_link.starts[links[hop]], at_link.starts[links[hop] + 1]):
                    holds &= holder[at_link.values[slot]] <= paths.first[row]
            stays[path] = holds
            for hop in range(starts[path], starts[path + 1]):
                for slot in range(at_link.starts[links[hop]], at_link.starts[links[hop] + 1]):
                    if holds and holder[at_link.values[slot]] != _OFF:
                        holder[at_link.values[slot]] = path + 1
        for slot in range(off.starts[row], off.starts[row + 1]):
            holder[off.values[slot]] = 0
    return stays


@inner
def _leads_on(
    graph: Digraph, costs: Floats, paths: Ragged, path: int, node: int, visitor: Ints
) -> int:
    """Return where the path ends, or -1 if it is no simple path from ``node``."""
    for hop in range(paths.starts[path], paths.starts[path + 1]):
        visitor[node] = path + 1
        dart = 2 * paths.values[hop] + (graph.tail[2 * paths.values[hop]] != node)
        if graph.tail[dart] != node or costs[dart] == np.inf or visitor[graph.head[dart]] > path:
            return -1
        node = graph.head[dart]
    return node
