"""The recursion of Bringmann, Cassis and Fischer: distances where no weight is below -1.

Such a graph is *restricted* if every cycle weighs at least as much as it has arcs. There, a path
of negative weight has fewer arcs than the way back is long. So ``kappa``, a bound on the distances
within a piece, also bounds the negative arcs on its shortest paths. A path that breaks this bound,
closed by the way back, proves that the graph is not restricted.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Ints, Ragged, starts_of
from dateline.networks.compiled import kernel
from dateline.solvers.potentials.condensation import Condensation, acyclic_distances, condense
from dateline.solvers.potentials.decomposition import SMALLEST_KAPPA, decompose
from dateline.solvers.potentials.hybrid import hybrid_distances
from dateline.solvers.potentials.interface import NegativeCycle, Potential, reduced_weights
from dateline.solvers.potentials.walks import negative_cycle_in, shortest_walk, walk_to
from dateline.solvers.shortest_paths import Digraph


def restricted_distances(
    graph: Digraph, weights: Ints, random: np.random.Generator, work: Counter[str]
) -> Potential | NegativeCycle:
    """Return the distances from everywhere, or a cycle that is negative under ``weights - 1``."""
    whole = _Piece(graph, weights, np.arange(len(weights)), graph.out.row_count, depth=0)
    recursion = _Recursion(whole, random, work)
    try:
        return Potential(recursion.join(whole, np.ones(len(weights), np.bool_), whole.kappa))
    except _NotRestricted as found:
        return negative_cycle_in(graph, weights - 1, found.walk)


class _Piece(NamedTuple):
    graph: Digraph
    weights: Ints
    arcs: Ints
    """Their numbers in the whole graph."""
    kappa: int
    depth: int


@dataclass
class _NotRestricted(Exception):
    walk: list[int]


@dataclass
class _Recursion:
    whole: _Piece
    random: np.random.Generator
    work: Counter[str]
    patience: int = 1
    """Sampling can make a kappa too small. Each false alarm doubles the arcs allowed on a path."""

    def solve(self, piece: _Piece) -> Ints:
        """Return the distances in a strongly connected piece."""
        size = piece.graph.out.row_count
        entered = np.count_nonzero(np.bincount(piece.graph.head[piece.weights < 0]))
        kappa = min(piece.kappa, int(entered))  # No path has more negative arcs than that.
        if kappa > SMALLEST_KAPPA:
            lengths = np.maximum(piece.weights, 0.0)
            cut, used = decompose(piece.graph, lengths, kappa, self.random)
            self.work["decompositions"] += 1
            self.work["cut_arcs"] += int(np.count_nonzero(cut))
            self.work["scans"] += len(cut)
            self.work["depth"] = max(self.work["depth"], piece.depth)
            if used < kappa:
                piece = piece._replace(kappa=used)
            if used > SMALLEST_KAPPA:
                return self.join(piece, ~cut, used // 2)
        return self._finish(piece, np.zeros(size, np.int64))

    def join(self, piece: _Piece, kept: Bools, kappa_if_large: int) -> Ints:
        """Mend the strong components of the kept arcs, the arcs between them, then the rest."""
        graph, size = piece.graph, piece.graph.out.row_count
        parts = condense(graph, kept)
        potential = np.zeros(size, np.int64)
        for nodes, part, arcs in _parts_with_negative_arcs(graph, piece.weights, parts):
            kappa = kappa_if_large if 4 * len(nodes) > 3 * size else piece.kappa
            potential[nodes] = self.solve(
                _Piece(part, piece.weights[arcs], piece.arcs[arcs], kappa, piece.depth + 1)
            )
        if parts.component_count == 1 and kept.all():
            return potential
        reduced = reduced_weights(graph, piece.weights, potential)
        shift, _ = acyclic_distances(graph, reduced, kept, parts)
        return self._finish(piece, potential + shift[parts.component])

    def _finish(self, piece: _Piece, potential: Ints) -> Ints:
        while True:
            most_arcs = self.patience * piece.kappa
            labels = hybrid_distances(piece.graph, piece.weights, potential, most_arcs)
            self.work["scans"] += labels.scans
            if labels.too_deep is None:
                return labels.distance
            walk = walk_to(piece.graph, labels.parent, labels.too_deep)
            self._try_to_close(piece.arcs[walk].tolist())
            self.patience *= 2

    def _try_to_close(self, walk: list[int]) -> None:
        """Raise if the walk runs round a cycle of parents, or has a short enough way back."""
        graph, weights = self.whole.graph, self.whole.weights
        start, end = graph.tail[walk[0]], graph.head[walk[-1]]
        if start in graph.head[walk]:
            raise _NotRestricted(walk)
        closed = walk + shortest_walk(graph, np.maximum(weights, 0.0), end, start)
        if weights[closed].sum() < len(closed):
            self.work["closed_paths"] += 1
            raise _NotRestricted(closed)


def _parts_with_negative_arcs(
    graph: Digraph, weights: Ints, parts: Condensation
) -> Iterator[tuple[Ints, Digraph, Ints]]:
    """Yield the nodes of each such component, the graph that they induce, and its arcs."""
    negative = np.flatnonzero(weights < 0)
    left, entered = parts.component[graph.tail[negative]], parts.component[graph.head[negative]]
    members = Ragged(starts_of(np.bincount(parts.component)), parts.order)
    position = np.empty_like(parts.order)
    for component in np.flatnonzero(np.bincount(left[left == entered])).tolist():
        nodes = members.row(component)
        starts, tails, heads, arcs = _induced(graph, parts.component, nodes, position)
        out = Ragged(starts, np.arange(len(arcs), dtype=np.int32))
        yield nodes, Digraph(out, tails, heads), arcs


@kernel
def _induced(
    graph: Digraph, component: Ints, nodes: Ints, position: Ints
) -> tuple[Ints, Ints, Ints, Ints]:
    room = count = 0
    for tail, node in enumerate(nodes):
        position[node] = tail
        room += graph.out.starts[node + 1] - graph.out.starts[node]
    starts = np.zeros(len(nodes) + 1, np.int32)
    tails, heads, arcs = (
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
    )
    for tail, node in enumerate(nodes):
        for arc in graph.out.values[graph.out.starts[node] : graph.out.starts[node + 1]]:
            if component[graph.head[arc]] == component[node]:
                tails[count], heads[count], arcs[count] = tail, position[graph.head[arc]], arc
                count += 1
        starts[tail + 1] = count
    return starts, tails[:count], heads[:count], arcs[:count]
