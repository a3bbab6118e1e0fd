"""Pose a scenario for a batch of pairs: the one place that applies the ``endpoints`` rule."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dateline.networks.arrays import Floats, Ints, Ragged, ints
from dateline.networks.compiled import inner, kernel, kernel_in_place
from dateline.networks.errors import InputError
from dateline.networks.indexing import slots, unsigned
from dateline.networks.model import Network
from dateline.solvers.row_buffer import (
    RowBuffer,
    end_row,
    finished,
    has_room,
    new_row_buffer,
    rewind,
    row_count,
    sized_row_buffer,
    with_room,
    write,
)
from dateline.solvers.scenario import Risks, Scenario
from dateline.solvers.shortest_paths import NO_TARGET, Digraph, Search, dijkstra, new_search

NO_RISK = -1


class Instances(NamedTuple):
    """A batch of pairs, with what the ``endpoints`` rule makes of each."""

    pairs: Ints
    """The source and target of each instance."""
    shortest: Ragged
    """The darts of a shortest path; none if the pair is disconnected."""
    off: Ragged
    """The risks that do not count: those that are exempt at the ends, and then the SRLGs that
    ``drop`` ignores."""
    ignored: Ints
    """How many SRLGs the rule ``drop`` or ``ends`` ignores."""
    fatal: Ints
    """A risk that counts and alone splits the network between the two, or ``NO_RISK``."""

    def take(self, rows: Ints) -> "Instances":
        """Return these instances."""
        return Instances(
            self.pairs[rows],
            self.shortest.take(rows),
            self.off.take(rows),
            self.ignored[rows],
            self.fatal[rows],
        )


def same_ends(network: Network, node: int) -> InputError:
    """Return the error for a pair of one node."""
    label = network.node_label(node)
    return InputError(f"source and target are both {label!r}; give two different nodes")


def pose(scenario: Scenario, pairs: ArrayLike) -> Instances:
    """Return the instances of these pairs of node numbers. It pays to sort them by source."""
    network, pairs = scenario.network, ints(pairs).reshape(-1, 2)
    bad = _first_bad_pair(pairs, network.node_count)
    if bad >= 0:
        if 0 <= pairs[bad, 0] == pairs[bad, 1] < network.node_count:
            raise same_ends(network, pairs[bad, 0])
        raise InputError(f"node numbers of {network.name} run from 0 to {network.node_count - 1}")
    drop = scenario.settings.endpoints == "drop"
    (starts, darts), (first_off, risks, ignored), fatal = _pose(
        scenario.graph, scenario.costs, scenario.risks, pairs, drop
    )
    shortest, off = Ragged(starts, darts), Ragged(first_off, risks)
    if drop and network.directed:
        more = with_one_way_cuts(scenario, shortest, off)
        off, ignored = more.rows(), ignored + more.row_tags()
    return Instances(pairs, shortest, off, ignored, fatal)


@kernel_in_place
def _first_bad_pair(pairs: Ints, node_count: int) -> int:
    """Return the first pair that is not two nodes, or -1. NumPy is slow on small batches."""
    for pair in range(len(pairs)):
        source, target = pairs[pair, 0], pairs[pair, 1]
        if source == target or min(source, target) < 0 or max(source, target) >= node_count:
            return pair
    return -1


class _Scratch(NamedTuple):
    """The work space for posing."""

    tree: Search
    path: Ints
    """The darts of the shortest path, last first."""
    side: Ints
    """For each risk, the sum of its steps along the path. Zeros between pairs."""
    moved: Ints
    """The risks whose sum has left zero, in the order of the path."""
    decided_for: Ints
    earlier: Ints
    """For each node, its row of ``sums`` as a target of the present source, or -1."""


@kernel
def _pose(
    graph: Digraph, costs: Floats, risks: Risks, pairs: Ints, drop: bool
) -> tuple[tuple[Ints, Ints], tuple[Ints, Ints, Ints], Ints]:
    node_count, risk_count = len(graph.out.starts) - 1, len(risks.links.starts) - 1
    scratch = _Scratch(
        new_search(graph),
        np.empty(node_count, np.int32),
        np.zeros(risk_count, np.int32),
        np.empty(len(risks.steps) + 1, np.int32),
        np.zeros(risk_count, np.int32),
        np.empty(node_count, np.int32),
    )
    shortest, off = sized_row_buffer(8 * len(pairs)), sized_row_buffer(8 * len(pairs))
    sums, fatal = new_row_buffer(), np.empty(len(pairs), np.int32)
    while row_count(off) < len(pairs):
        shortest, off = with_room(shortest, node_count), with_room(off, risk_count)
        sums = with_room(sums, 2 * risk_count)
        _pose_while_room(graph, costs, risks, pairs, drop, scratch, shortest, off, sums, fatal)
    return finished(shortest)[:2], finished(off), fatal


@inner
def _pose_while_room(
    graph: Digraph,
    costs: Floats,
    risks: Risks,
    pairs: Ints,
    drop: bool,
    scratch: _Scratch,
    shortest: RowBuffer,
    off: RowBuffer,
    sums: RowBuffer,
    fatal: Ints,
) -> None:
    """Pose the next pairs. Invariant: the tree holds a shortest path of the present pair.

    ``sums`` has a row for each pair of the present source: its separating risks, each with its sum.
    """
    node_count, risk_count = len(scratch.path), len(scratch.side)
    for pair in range(row_count(off), len(pairs)):
        if not (
            has_room(shortest, node_count)
            and has_room(off, risk_count)
            and has_room(sums, 2 * risk_count)
        ):
            break
        source, target = pairs[pair, 0], pairs[pair, 1]
        if pair == 0 or source != pairs[pair - 1, 0]:
            is_shared = pair + 1 < len(pairs) and source == pairs[pair + 1, 0]
            dijkstra(graph, costs, source, NO_TARGET if is_shared else target, scratch.tree)
            rewind(sums, 0)
            for node in range(node_count):
                scratch.earlier[node] = -1
        hops = _write_path(graph, scratch.tree, target, scratch.path, shortest)
        stamp = pair + 1
        ignored = _switch_off_ends(risks, source, target, stamp, scratch, off)
        moved = _sum_steps(graph, risks, hops, scratch, sums)
        scratch.earlier[target] = row_count(sums)
        dropped, fatal[pair] = _sort_separating(risks, moved, drop, stamp, scratch, off, sums)
        end_row(off, ignored + dropped)


@inner
def _write_path(graph: Digraph, tree: Search, target: int, path: Ints, out: RowBuffer) -> int:
    hops, node = 0, unsigned(target)
    while tree.settled[node] and tree.via[node] >= 0:
        dart = path[unsigned(hops)] = unsigned(tree.via[node])
        node = unsigned(graph.tail[dart])
        hops += 1
    for hop in range(hops - 1, -1, -1):
        write(out, path[hop])
    end_row(out)
    return hops


@inner
def _switch_off_ends(
    risks: Risks, source: int, target: int, stamp: int, scratch: _Scratch, off: RowBuffer
) -> int:
    """Write the risks that are exempt at either end, and count those that ``ends`` ignores."""
    ignored = 0
    for end in (source, target):
        for slot in slots(risks.off_at.starts, end):
            risk = unsigned(risks.off_at.values[slot])
            if scratch.decided_for[risk] != stamp:
                scratch.decided_for[risk] = stamp
                write(off, risk)
                if risk < risks.first_kept:
                    ignored += 1
    return ignored


@inner
def _sum_steps(graph: Digraph, risks: Risks, hops: int, scratch: _Scratch, sums: RowBuffer) -> int:
    """Sum each risk's steps, back to the source or to an earlier target. Count the ``moved``."""
    starts, cutting = risks.cutting
    side, moved, count = scratch.side, scratch.moved, 0
    for dart in scratch.path[:hops]:
        sign = 1 - 2 * (dart & 1)
        for slot in slots(starts, dart >> 1):
            risk = moved[unsigned(count)] = unsigned(cutting[slot])
            count += int(side[risk] == 0)
            side[risk] += sign * risks.steps[slot]
        row = scratch.earlier[unsigned(graph.tail[unsigned(dart)])]
        if row >= 0:
            for slot in range(unsigned(sums.starts[row]), unsigned(sums.starts[row + 1]), 2):
                risk = moved[unsigned(count)] = unsigned(sums.values[slot])
                count += int(side[risk] == 0)
                side[risk] += sums.values[slot + 1]
            break
    return count


@inner
def _sort_separating(
    risks: Risks,
    moved: int,
    drop: bool,
    stamp: int,
    scratch: _Scratch,
    off: RowBuffer,
    sums: RowBuffer,
) -> tuple[int, int]:
    """Ignore each risk that separates the pair, or name it as fatal."""
    side, ignored, fatal = scratch.side, 0, NO_RISK
    for place in range(moved):
        risk = unsigned(scratch.moved[place])
        if side[risk] == 0:
            continue
        write(sums, risk)
        write(sums, side[risk])
        side[risk] = 0
        if scratch.decided_for[risk] != stamp:
            if drop and risk < risks.first_kept:
                write(off, risk)
                ignored += 1
            else:
                fatal = risk
    end_row(sums)
    return ignored, fatal


def with_one_way_cuts(scenario: Scenario, shortest: Ragged, off: Ragged) -> RowBuffer:
    """Add to each row of ``off`` the SRLGs that leave only ways against the links' direction.

    Each row is tagged with how many it gained.
    """
    return _add_cuts(scenario.graph, scenario.costs, scenario.risks, shortest, off)


@kernel
def _add_cuts(
    graph: Digraph, costs: Floats, risks: Risks, shortest: Ragged, off: Ragged
) -> RowBuffer:
    """Write the longer rows. Only SRLGs on a pair's shortest path can separate it."""
    decided_for = np.full(len(risks.links.starts) - 1, -1, np.int32)
    out, search, open_costs = new_row_buffer(), new_search(graph), costs.copy()
    for pair in range(len(off.starts) - 1):
        out, gained = with_room(out, len(decided_for)), 0
        for slot in slots(off.starts, pair):
            decided_for[off.values[slot]] = pair
            write(out, off.values[slot])
        path = shortest.values[shortest.starts[pair] : shortest.starts[pair + 1]]
        for dart in path[::-1]:
            for slot in slots(risks.at_link.starts, dart >> 1):
                risk = risks.at_link.values[slot]
                if risk < risks.first_kept and decided_for[risk] != pair:
                    decided_for[risk] = pair
                    if not _has_detour(graph, costs, open_costs, risks.links, risk, path, search):
                        write(out, risk)
                        gained += 1
        end_row(out, gained)
    return out


@inner
def _has_detour(
    graph: Digraph,
    costs: Floats,
    open_costs: Floats,
    links: Ragged,
    risk: int,
    path: Ints,
    search: Search,
) -> bool:
    """Whether the path's ends stay joined without the risk. ``open_costs`` is restored."""
    for slot in slots(links.starts, risk):
        open_costs[2 * links.values[slot]] = np.inf
    found = dijkstra(graph, open_costs, graph.tail[path[0]], graph.head[path[-1]], search)
    for slot in slots(links.starts, risk):
        open_costs[2 * links.values[slot]] = costs[2 * links.values[slot]]
    return found


def pose_both(scenario: Scenario, pairs: ArrayLike, second_ends: ArrayLike) -> Instances:
    """Return the instances of ``pairs``, with a risk off only if it is so for both pairs.

    That is a node at which both paths end, an SRLG that separates both, or a disaster in a guard
    zone of both. Any other loss of an end is what the second home is there for.
    """
    seconds = ints(second_ends).reshape(-1, 2)
    same = seconds[:, 0] == seconds[:, 1]
    if same.any():
        node = scenario.network.node_label(seconds[same][0, 0])
        raise InputError(f"the second path would start and end at {node!r}; give two nodes")
    first, second = pose(scenario, pairs), pose(scenario, seconds)
    if len(first.pairs) != len(seconds):
        raise InputError("give one pair of second ends for each pair")
    off = first.off
    is_common = np.isin(_keys(off), _keys(second.off))
    is_ignored = off.values < scenario.risks.first_kept
    return first._replace(
        off=off.where(is_common),
        ignored=off.where(is_common & is_ignored).sizes,
        fatal=np.full_like(first.fatal, NO_RISK),
    )


def _keys(rows: Ragged) -> Ints:
    return rows.owners.astype(np.int64) << 32 | rows.values
