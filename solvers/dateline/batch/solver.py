"""Search for k for a batch of pairs at once, and read off their paths and dual walks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints, Ragged, ints, spans, starts_of
from dateline.solvers.answers import Answers, Bundles, Proof
from dateline.solvers.base import Solve
from dateline.solvers.dateline.batch.potential import (
    BellmanFord,
    LineDrawer,
    Lines,
    Outcome,
    follow,
    smallest_int,
)
from dateline.solvers.dateline.regions import DateLineSolver, Members, Regions, prepare_regions
from dateline.solvers.instances import NO_RISK, Instances
from dateline.solvers.scenario import Scenario

Subroutine = Callable[[Lines, Ints], Outcome]
"""Tests one k for each column of the lines."""

# Wide blocks spread NumPy's cost per call. This many cells bound their memory.
_CELLS_PER_BLOCK = 1 << 22
_KEPT_BYTES = 30 << 20
_NO_DART = -1


@dataclass(frozen=True)
class DateLine(DateLineSolver):
    """The most non-crossing disjoint paths in a plane network, in NumPy over a batch of pairs.

    Problem 2 of the DateLine paper, by Algorithm 1 with the canonical potential (section IX-B) and
    Bellman-Ford (section IV-B). One test of k costs O(faces * members) a pair at worst. The paths
    are those of ``DateLineSpfa``.

    >>> import dateline, networkx as nx
    >>> dateline.route(nx.wheel_graph(5), 1, 3, [[(1, 2), (0, 1)]], solver="dateline").k
    2
    """

    def prepare(self, scenario: Scenario) -> Solve:
        # Once glibc has freed so large a block, it keeps smaller ones for the next array. Else a
        # fifth of the time goes to page faults.
        np.empty(_KEPT_BYTES, np.uint8)
        regions = scenario.shared(prepare_regions)
        search = _Search(
            regions,
            LineDrawer(regions),
            self.subroutine(regions),
            scenario.settings.most_paths,
            self.search == "binary",
        )
        width = max(1, _CELLS_PER_BLOCK // (len(regions.cost) + len(regions.heads) + 1))

        def solve(instances: Instances) -> Answers:
            count = len(instances.pairs)
            if count <= width:
                return search.solve(instances)
            blocks = np.array_split(np.arange(count), -(-count // width))
            return Answers.joined([search.solve(instances.take(block)) for block in blocks])

        return solve

    def subroutine(self, regions: Regions) -> Subroutine:
        """Return the test of k. Override this to search with another way of finding potentials."""
        return BellmanFord(regions)


@dataclass(frozen=True)
class _Search:
    """Algorithm 1 for a batch."""

    regions: Regions
    draw_lines: LineDrawer
    test: Subroutine
    most_paths: int
    binary: bool

    def solve(self, instances: Instances) -> Answers:
        """Find each k. Invariant: ``low`` has a potential, and a walk bars ``high + 1``."""
        regions, pairs, count = self.regions, instances.pairs, len(instances.pairs)
        connected = instances.shortest.sizes > 0
        low = ints(connected)
        high = np.minimum(regions.degree[pairs[:, 0], 0], regions.degree[pairs[:, 1], 1])
        high = np.minimum(high, self.most_paths) * connected
        walks = end_walks(regions, pairs, np.flatnonzero(connected))
        columns = np.flatnonzero((high > 1) & (instances.fatal != NO_RISK))
        if len(columns):
            lines = self.draw_lines(instances.take(columns))
            walks = walks.replaced_by(
                fatal_walks(regions, lines, instances.fatal[columns], columns), count
            )
            high[columns] = 1

        work = np.zeros(count, np.int64)
        potential = np.zeros((regions.embedding.face_count, count), np.int32)
        searched = columns = np.flatnonzero(low < high)
        first_lines = lines = self.draw_lines(instances.take(columns))
        while len(columns):
            k = (low[columns] + high[columns] + 1) // 2 if self.binary else high[columns]
            outcome = self.test(lines, k)
            work[columns] += outcome.relaxations
            barred = outcome.entered.sizes > 0
            low[columns[~barred]] = k[~barred]
            potential[:, columns[~barred]] = outcome.potential[:, ~barred]
            if barred.any():
                cycles, bound = cycle_walks(regions, lines, outcome, columns)
                walks = walks.replaced_by(cycles, count)
                high[columns[barred]] = k[barred] - 1 if self.binary else bound
            still_open = np.flatnonzero(low[columns] < high[columns])
            columns, lines = columns[still_open], lines.take(still_open)

        paths = self._paths(instances, low, potential, searched, first_lines.crossing)
        walks = walks.where(low[walks.column] < self.most_paths)
        return Answers.proved(paths, Proof.WALK, *expand(regions.members, walks, count), work)

    def _paths(
        self, instances: Instances, k: Ints, potential: Ints, searched: Ints, crossing: Ints
    ) -> Bundles:
        """Return the contours or, for k = 1, the date line itself, which needs no potential."""
        single, several = np.flatnonzero(k == 1), np.flatnonzero(k > 1)
        starts, darts = instances.shortest.take(single)
        parts = [Ragged(starts, darts >> 1)]
        if len(several):
            crossing = crossing.compress(k[searched] > 1, axis=1)
            potential, pairs = potential.take(several, axis=1), instances.pairs[several]
            parts.append(contour_paths(self.regions, crossing, potential, k[several], pairs))
        owners = np.concatenate([single, np.repeat(several, k[several])])
        return Bundles(starts_of(k), Ragged.joined(parts).take(np.argsort(owners, kind="stable")))


def contour_paths(
    regions: Regions, crossing: Ints, potential: Ints, k: Ints, pairs: Ints
) -> Ragged:
    """Return one contour line from source to target for each column and each level modulo k.

    The contours, their order and the removal of loops are those of ``write_contours``.
    """
    _, clockwise, left, _ = regions.embedding
    rise = _rises(left, crossing, potential, k)
    count = len(k)
    cells = np.flatnonzero(rise.ravel() == 1)
    dart, column = np.divmod(cells, count)
    source, target = pairs[:, 0].take(column), pairs[:, 1].take(column)
    head, tail = regions.heads.take(dart), regions.heads.take(dart ^ 1)

    number = np.empty(rise.size, np.int32)
    successor = number[cells] = np.arange(len(cells), dtype=np.int32)
    passing = np.flatnonzero((head != source) & (head != target))
    onward = _closing_darts(clockwise, rise, dart[passing], column[passing])
    successor[passing] = number.take(onward * count + column[passing])

    first = np.flatnonzero(tail == source)
    turn = np.empty(len(left), np.intp)
    turn[regions.embedding.rotation.values] = np.arange(len(regions.embedding.rotation.values))
    first = first[np.lexsort((turn[dart[first]], column[first]))]
    walks = follow(successor, first)
    arrives = np.flatnonzero((head == target)[walks.values[walks.starts[1:] - 1]])
    first_dart, owner = dart[first[arrives]], column[first[arrives]]
    level = potential[left[first_dart], owner] % k[owner]
    _, one_per_level = np.unique(starts_of(k)[owner] + level, return_index=True)
    walks = walks.take(arrives[np.sort(one_per_level)])
    paths = _without_loops(walks, tail, len(regions.degree))
    return Ragged(paths.starts, ints(dart.take(paths.values) >> 1))


def _rises(left: Ints, crossing: Ints, potential: Ints, k: Ints) -> Ints:
    """For each dart and column: 1 if a contour runs along it, -1 if against it, else 0."""
    dtype = smallest_int(2 * int(np.abs(potential).max()) + int(k.max()))
    heights = potential.astype(dtype).take(left, axis=0).reshape(-1, 2, len(k))
    return (heights[:, ::-1] - heights).reshape(-1, len(k)) + crossing * k.astype(dtype)


def _closing_darts(clockwise: Ints, rise: Ints, arriving: Ints, column: Ints) -> Ints:
    """Return the dart by which each contour goes on. They nest at a node like brackets."""
    closing = np.empty_like(arriving)
    open_ones, dart = np.arange(len(arriving)), arriving ^ 1
    depth = np.ones(len(arriving), np.int32)
    while len(open_ones):
        closing[open_ones] = dart = clockwise.take(dart)
        depth -= rise.take(dart * rise.shape[1] + column)
        still = np.flatnonzero(depth)
        open_ones, depth = open_ones.take(still), depth.take(still)
        dart, column = dart.take(still), column.take(still)
    return closing


def _without_loops(walks: Ragged, tail: Ints, node_count: int) -> Ragged:
    """Leave each node by the walk's last exit from it."""
    owners, slots = walks.owners, np.arange(len(walks.values), dtype=np.int32)
    visit = owners.astype(np.intp) * node_count + tail.take(walks.values)
    last_visit = np.empty(walks.row_count * node_count, np.int32)
    last_visit[visit] = slots  # Of repeated indices, the last one stays.
    opens = np.flatnonzero(last_visit.take(visit) != slots)
    if not len(opens):
        return walks
    # From each loop, a walk goes on to the first that opens after it has closed.
    closes, owners = last_visit.take(visit[opens]), np.append(owners[opens], -1)
    onward = np.searchsorted(opens, closes)
    onward = np.where(owners[onward] == owners[:-1], onward, slots[: len(opens)])
    cut = follow(onward, np.flatnonzero(owners[:-1] != np.roll(owners, 1)[:-1])).values
    keep = np.ones(len(slots), np.bool_)
    keep[spans(opens[cut], closes[cut] - opens[cut])] = False
    return walks.where(keep)


class WalkPieces(NamedTuple):
    """Pieces of walks, in order. Each follows a region's tree, and may then cross one more dart."""

    column: Ints
    risk: Ints
    entered: Ints
    exited: Ints
    last_dart: Ints

    def where(self, keep: Ints) -> "WalkPieces":
        """Return the chosen pieces."""
        return WalkPieces(*(field[keep] for field in self))

    def replaced_by(self, newer: "WalkPieces", column_count: int) -> "WalkPieces":
        """Return these walks, but the newer one for each column that has one."""
        is_older = np.ones(column_count, np.bool_)
        is_older[newer.column] = False
        older = self.where(is_older.take(self.column))
        return WalkPieces(*map(np.concatenate, zip(older, newer, strict=True)))


def end_walks(regions: Regions, pairs: Ints, columns: Ints) -> WalkPieces:
    """Go round the end with fewer links, one link a piece."""
    source, target = pairs[columns].T
    at_source = regions.degree[source, 0] <= regions.degree[target, 1]
    around = regions.embedding.rotation.take(np.where(at_source, source, target))
    owner, slots = around.owners, np.arange(len(around.values))
    mirrored = (around.starts[:-1] + around.starts[1:] - 1)[owner] - slots
    darts = np.where(at_source[owner], around.values[mirrored], around.values ^ 1)
    nowhere = np.zeros_like(darts)
    return WalkPieces(
        columns[owner], regions.first_link_risk + (darts >> 1), nowhere, nowhere, darts
    )


def fatal_walks(regions: Regions, lines: Lines, risks: Ints, columns: Ints) -> WalkPieces:
    """Close a walk inside a risk that separates the pair. One of its chords winds round."""
    starts, darts, lefts, rights = regions.chords
    sizes = starts[risks + 1] - starts[risks]
    chord, owner = spans(starts[risks], sizes), np.repeat(np.arange(len(risks)), sizes)
    dart, left, right = darts[chord], lefts[chord], rights[chord]
    winding = lines.offset[left, owner] + lines.crossing[dart, owner] - lines.offset[right, owner]
    back = winding < 0
    entered, exited = np.where(back, left, right), np.where(back, right, left)
    winds = np.flatnonzero(winding)
    first = winds[np.unique(owner[winds], return_index=True)[1]]
    return WalkPieces(columns[owner], risks[owner], entered, exited, dart ^ back).where(first)


def cycle_walks(
    regions: Regions, lines: Lines, outcome: Outcome, columns: Ints
) -> tuple[WalkPieces, Ints]:
    """Return the negative cycles as walks, and the bound on k from each, in column order."""
    owner, entered, exited = outcome.entered.owners, outcome.entered.values, outcome.exited
    first = outcome.entered.starts[:-1][outcome.entered.sizes > 0]
    turns = lines.offset[exited, owner] - lines.offset[entered, owner]
    bound = np.add.reduceat(regions.cost[exited], first) // np.add.reduceat(turns, first, dtype=int)
    risk = regions.risk[regions.members.region[exited]]
    steps = WalkPieces(columns[owner], risk, entered, exited, np.full_like(exited, _NO_DART))
    return steps, np.maximum(bound, 1)


def expand(members: Members, steps: WalkPieces, column_count: int) -> tuple[Bundles, Ints]:
    """Return the darts of each piece of each column's walk, and the pieces' risks."""
    steps = steps.where(np.argsort(steps.column, kind="stable"))
    ascent, descent = [], []
    piece = np.flatnonzero(steps.entered != steps.exited)
    start, end = steps.entered[piece], steps.exited[piece]
    while len(piece):
        # Parents come before children, so the later of two members is not the other's ancestor.
        up, later = start > end, np.maximum(start, end)
        dart, parent = members.dart[later], members.parent[later]
        ascent.append((piece[up], dart[up] ^ 1))
        descent.append((piece[~up], dart[~up]))
        start, end = np.where(up, parent, start), np.where(up, end, parent)
        apart = start != end
        piece, start, end = piece[apart], start[apart], end[apart]
    closed = np.flatnonzero(steps.last_dart != _NO_DART)
    parts = [*ascent, *reversed(descent), (closed, steps.last_dart[closed])]
    pieces, darts = map(np.concatenate, zip(*parts, strict=True))
    first = starts_of(np.bincount(steps.column, minlength=column_count))
    return Bundles(first, Ragged.grouped(pieces, darts, len(steps.risk))), ints(steps.risk)
