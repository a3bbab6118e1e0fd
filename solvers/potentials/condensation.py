"""The strong components of a subgraph, and distances in the acyclic graph between them."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Ints
from dateline.networks.compiled import kernel
from dateline.solvers.potentials.interface import NO_ARC
from dateline.solvers.shortest_paths import Digraph


class Condensation(NamedTuple):
    """Strong components, numbered so that no arc of the subgraph leads to a lower number."""

    component: Ints
    """The component of each node."""
    order: Ints
    """The nodes, sorted by component."""

    @property
    def component_count(self) -> int:
        return int(self.component[self.order[-1]]) + 1 if len(self.order) else 0


def condense(graph: Digraph, usable: Bools) -> Condensation:
    """Find the strong components of the usable arcs by Tarjan's algorithm, in O(n + m).

    >>> from dateline.solvers.potentials.interface import checked_digraph
    >>> condense(checked_digraph(3, [2, 0, 1], [0, 1, 0]), np.ones(3, bool)).component.tolist()
    [1, 1, 0]
    """
    return Condensation(*_tarjan(*graph.out, graph.head, usable))


def acyclic_distances(
    graph: Digraph, weights: Ints, usable: Bools, parts: Condensation
) -> tuple[Ints, Ints]:
    """Return each component's least distance from any other, and the last arc on that way.

    Moving inside a component is free, and no distance is above 0. Added to a potential, the
    distances leave no usable arc between components negative. Cost: O(n + m).
    """
    return _sweep(*graph.out, graph.head, weights, usable, *parts, parts.component_count)


@kernel
def _tarjan(starts: Ints, leaving: Ints, heads: Ints, usable: Bools) -> tuple[Ints, Ints]:
    """Invariant: ``waiting`` holds the visited nodes that have no component yet, oldest first."""
    size = len(starts) - 1
    component = np.full(size, -1, np.int32)
    visit = np.full(size, -1, np.int32)
    low = np.empty(size, np.int32)
    order = np.empty(size, np.int32)
    trail = np.empty(size, np.int32)
    waiting = np.empty(size, np.int32)
    cursor = starts.copy()
    visits = waiting_count = found = 0
    unplaced = size
    for root in range(size):
        depth = 0 if visit[root] < 0 else -1
        trail[0] = root
        while depth >= 0:
            node = trail[depth]
            if visit[node] < 0:
                visit[node] = low[node] = visits
                visits += 1
                waiting[waiting_count] = node
                waiting_count += 1
            slot = cursor[node]
            while slot < starts[node + 1]:
                if usable[leaving[slot]]:
                    head = heads[leaving[slot]]
                    if visit[head] < 0:
                        break
                    if component[head] < 0:
                        low[node] = min(low[node], low[head])
                slot += 1
            if slot < starts[node + 1]:
                cursor[node] = slot  # The arc is read again on the way back, for its head's low.
                depth += 1
                trail[depth] = heads[leaving[slot]]
                continue
            depth -= 1
            if low[node] == visit[node]:
                while component[node] < 0:
                    waiting_count -= 1
                    unplaced -= 1
                    order[unplaced] = waiting[waiting_count]
                    component[order[unplaced]] = found
                found += 1
    for node in range(size):
        component[node] = found - 1 - component[node]  # Sinks were found first.
    return component, order


@kernel
def _sweep(
    starts: Ints,
    leaving: Ints,
    heads: Ints,
    weights: Ints,
    usable: Bools,
    component: Ints,
    order: Ints,
    component_count: int,
) -> tuple[Ints, Ints]:
    """Invariant: a component's distance is final when the sweep reaches its nodes."""
    distance = np.zeros(component_count, np.int64)
    last_arc = np.full(component_count, NO_ARC, np.int32)
    for node in order:
        here = component[node]
        for slot in range(starts[node], starts[node + 1]):
            arc = leaving[slot]
            there = component[heads[arc]]
            if usable[arc] and there != here and distance[here] + weights[arc] < distance[there]:
                distance[there] = distance[here] + weights[arc]
                last_arc[there] = arc
    return distance, last_arc
