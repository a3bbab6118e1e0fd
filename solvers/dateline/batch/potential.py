"""The date lines of a batch, and for each a potential or a negative cycle, by Bellman-Ford."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Bools, Ints, Ragged, spans, starts_of
from dateline.solvers.dateline.regions import Regions
from dateline.solvers.instances import Instances

# A NumPy call costs about as much as this many padded rows.
_FREE_PADDING = 64
# Columns that still fall are searched for a cycle at this round, and at each double of it.
_FIRST_CYCLE_SEARCH = 5


class GroupMinima:
    """The minimum over each of many groups of rows, in one reduction per group size.

    Lay the rows out as ``rows[layout]``. Groups of like size form a block, and are padded to one
    size by repeating a row.

    >>> minima = GroupMinima(Ragged.of([[0, 2], [1]]))
    >>> minima(np.array([[5], [7], [3]])[minima.layout]).tolist()
    [[3], [7]]
    """

    def __init__(self, groups: Ragged) -> None:
        order = np.argsort(-groups.sizes, kind="stable")
        sizes = groups.sizes[order]
        self._rank = np.argsort(order)
        self._blocks: list[tuple[int, int]] = []
        layout, done = [], 0
        while done < len(order):
            width, rest = int(sizes[done]), sizes[done:]
            affordable = (4 * rest >= 3 * width) | (np.cumsum(width - rest) <= _FREE_PADDING)
            block = order[done : done + np.count_nonzero(affordable)]
            slots = np.minimum(np.arange(width)[:, None], groups.sizes[block] - 1)
            layout.append(groups.values[groups.starts[block] + slots].ravel())
            self._blocks.append((width, len(block)))
            done += len(block)
        self.layout: Ints = np.concatenate([np.empty(0, np.intp), *layout])

    def __call__(self, laid_out: Ints) -> Ints:
        minima = np.empty((len(self._rank), laid_out.shape[1]), laid_out.dtype)
        row = group = 0
        for width, count in self._blocks:
            block = laid_out[row : row + width * count].reshape(width, count, -1)
            np.minimum.reduce(block, axis=0, out=minima[group : group + count])
            row, group = row + width * count, group + count
        return minima.take(self._rank, axis=0)


def follow(successor: Ints, starts: Ints) -> Ragged:
    """Return the chain from each start up to the first item that is its own successor.

    >>> follow(np.array([2, 1, 1]), np.array([0, 1])).lists()
    [[0, 2, 1], [1]]
    """
    steps = [starts]
    while len(steps) < 2 or (steps[-1] != steps[-2]).any():
        for _ in range(4):  # Testing for the end costs more than a spare step.
            steps.append(successor.take(steps[-1]))
    chains = np.array(steps).T
    is_new = np.ones(chains.shape, np.bool_)
    np.not_equal(chains[:, 1:], chains[:, :-1], out=is_new[:, 1:])
    return Ragged(starts_of(is_new.sum(axis=1)), chains[is_new])


def smallest_int(bound: int) -> np.dtype:
    """Return the narrowest type that holds every value from ``-bound`` to ``bound``."""
    return np.min_scalar_type(-int(bound) - 1)


class Lines(NamedTuple):
    """The date lines of a batch, one column per pair."""

    crossing: Ints
    """For each dart: 1 along the date line, -1 against it, else 0."""
    offset: Ints
    """For each member."""
    is_off: Bools
    """For each region: whether it does not count."""

    def take(self, columns: Ints) -> "Lines":
        """Return these columns, which must ascend."""
        if len(columns) == self.offset.shape[1]:
            return self
        return Lines(*(rows.take(columns, axis=1) for rows in self))


class LineDrawer:
    """Draws the date lines of a batch, and the offsets that they give the members."""

    def __init__(self, regions: Regions) -> None:
        self._regions = regions
        _, _, parent, dart = regions.members
        self._levels = []
        level = (parent >= 0) & (parent[parent] < 0)
        while level.any():
            members = np.flatnonzero(level)
            self._levels.append((members, parent[members], dart[members]))
            level = level[parent] & (parent >= 0)

    def __call__(self, instances: Instances) -> Lines:
        regions, count = self._regions, len(instances.pairs)
        crossing = np.zeros((len(regions.heads), count), np.int8)
        darts, columns = instances.shortest.values, instances.shortest.owners
        crossing[darts, columns], crossing[darts ^ 1, columns] = 1, -1

        offset = np.zeros((len(regions.cost), count), smallest_int(2 * len(self._levels) + 1))
        for members, parents, darts in self._levels:
            offset[members] = offset.take(parents, axis=0) + crossing.take(darts, axis=0)

        is_off = np.zeros((len(regions.risk), count), np.bool_)
        first = regions.first_of_risk[instances.off.values]
        sizes = regions.first_of_risk[instances.off.values + 1] - first
        is_off[spans(first, sizes), np.repeat(instances.off.owners, sizes)] = True
        return Lines(crossing, offset, is_off)


class Outcome(NamedTuple):
    """The result of testing one k for each column."""

    potential: Ints
    """Faces by columns. Feasible in each column that has no cycle."""
    entered: Ragged
    """For each column, a negative cycle or nothing: the member at which each step starts."""
    exited: Ints
    """Beside ``entered.values``: the member of the same region at which the step ends."""
    relaxations: Ints


class _Falling(NamedTuple):
    """The columns that are still being relaxed."""

    potential: Ints
    lowered_in: Ints
    """The round in which each face last fell, which is the number of steps of its best walk."""
    to_hub: Ints
    from_hub: Ints
    hub_floor: Ints
    """Too high to lower any face where a region is off; elsewhere, no limit."""


class BellmanFord:
    """Finds the canonical potential or a negative cycle for each column."""

    def __init__(self, regions: Regions) -> None:
        self._regions = regions
        self._by_region = GroupMinima(Ragged(regions.starts, np.arange(len(regions.cost))))
        self._by_face = GroupMinima(regions.at_face)
        self._face_of_row = regions.members.face[self._by_region.layout].astype(np.intp)
        self._region_of_row = regions.members.region[self._by_face.layout].astype(np.intp)
        self._cost_of_row = regions.cost[self._by_face.layout, None].astype(np.int8)

    def __call__(self, lines: Lines, k: Ints) -> Outcome:
        reach = int(k.max()) * max(1, int(lines.offset.max()), -int(lines.offset.min())) + 1
        state = self._start(lines, k, reach)
        potential = np.zeros(state.potential.shape, np.int32)
        rounds = np.zeros(len(k), np.int64)
        cycles = [np.empty((3, 0), np.intp)]
        columns, done = np.arange(len(k)), 0
        while len(columns):
            # Dropping columns costs several rounds, so those at rest stay until the next search.
            until_search = range(done + 1, max(_FIRST_CYCLE_SEARCH, 2 * done) + 1)
            for done in until_search:
                state = _widened(state, 2 * reach - int(state.potential.min()), done)
                falls = self._relax(state, done)
                if not falls.any():
                    break
            potential[:, columns] = state.potential
            rounds[columns] = np.minimum(state.lowered_in.max(axis=0).astype(int) + 1, done)
            state, columns = _where(state, falls), columns[falls]
            if len(columns):
                owner, *steps = self._find_cycles(state, reach, done)
                cycles.append(np.stack([columns[owner], *steps]))
                is_open = np.bincount(owner, minlength=len(columns)) == 0
                state, columns = _where(state, is_open), columns[is_open]
        owner, entered, exited = np.concatenate(cycles, axis=1)
        return Outcome(
            potential,
            Ragged.grouped(owner, entered, len(k)),
            Ragged.grouped(owner, exited, len(k)).values,
            rounds * 2 * len(self._regions.cost),
        )

    def _start(self, lines: Lines, k: Ints, reach: int) -> _Falling:
        dtype = smallest_int(2 * reach)
        shift = lines.offset.astype(dtype, copy=False) * k.astype(dtype)
        shape = self._regions.embedding.face_count, len(k)
        from_hub = shift.take(self._by_face.layout, axis=0)
        return _Falling(
            np.zeros(shape, dtype),
            np.zeros(shape, np.int8),
            shift.take(self._by_region.layout, axis=0),
            np.subtract(self._cost_of_row, from_hub, out=from_hub),
            np.where(lines.is_off, dtype.type(reach), dtype.type(np.iinfo(dtype).min)),
        )

    def _relax(self, state: _Falling, round_number: int) -> Bools:
        """Relax every region once. Return which columns changed."""
        rows = state.potential.take(self._face_of_row, axis=0)
        rows += state.to_hub
        hubs = np.maximum(self._by_region(rows), state.hub_floor)
        rows = hubs.take(self._region_of_row, axis=0)
        rows += state.from_hub
        best = self._by_face(rows)
        lowered = best < state.potential
        np.minimum(state.potential, best, out=state.potential)
        stamp = state.lowered_in.dtype.type(round_number)
        np.maximum(state.lowered_in, lowered * stamp, out=state.lowered_in)
        return np.asarray(lowered.any(axis=0))

    def _find_cycles(self, state: _Falling, reach: int, rounds: int) -> tuple[Ints, Ints, Ints]:
        """Return the column, first member and last member of each step of the cycles found."""
        entered, exited = self._best_steps(state, reach, rounds)
        count = entered.shape[1]
        cells = np.arange(entered.size).reshape(entered.shape)
        has_parent = state.lowered_in > 0
        parent_cell = self._regions.members.face[entered] * count + cells[0]
        parent = np.where(has_parent, parent_cell, cells).ravel()
        landing = parent
        for _ in range(len(cells).bit_length()):
            landing = landing.take(landing)
        on_cycle = has_parent.ravel()[landing].reshape(cells.shape)
        columns = np.flatnonzero(on_cycle.any(axis=0))
        starts = landing.reshape(cells.shape)[on_cycle.argmax(axis=0)[columns], columns]
        is_start = np.zeros(len(parent), np.bool_)
        is_start[starts] = True
        steps = follow(np.where(is_start[parent], cells.ravel(), parent), starts).values[::-1]
        return steps % count, entered.ravel()[steps], exited.ravel()[steps]

    def _best_steps(self, state: _Falling, reach: int, rounds: int) -> tuple[Ints, Ints]:
        """Return the best step into each face. Any cycle of these steps is negative.

        Ties go to the older label, which keeps out cycles of cost zero. One integer holds the
        value, the age and the member, so that the plain minimum finds all three.
        """
        member_bits = len(self._regions.cost).bit_length()
        value_shift, mask = member_bits + rounds.bit_length(), (1 << member_bits) - 1
        dtype = smallest_int((2 * reach + 1 - int(state.potential.min())) << value_shift)
        labels = (state.potential.astype(dtype) << value_shift) | (
            state.lowered_in.astype(dtype) << member_bits
        )
        rows = np.left_shift(state.to_hub, value_shift, dtype=dtype)
        rows += labels.take(self._face_of_row, axis=0)
        rows |= self._by_region.layout[:, None].astype(dtype)
        hubs = self._by_region(rows)
        hub_labels = hubs & ~mask
        hub_labels[state.hub_floor > 0] = reach << value_shift
        rows = np.left_shift(state.from_hub, value_shift, dtype=dtype)
        rows += hub_labels.take(self._region_of_row, axis=0)
        rows |= self._by_face.layout[:, None].astype(dtype)
        exited = self._by_face(rows) & mask
        cells = self._regions.members.region.take(exited) * hubs.shape[1] + np.arange(hubs.shape[1])
        return hubs.take(cells) & mask, exited


def _where(state: _Falling, keep: Bools) -> _Falling:
    columns = np.flatnonzero(keep)
    return _Falling(*(rows.take(columns, axis=1) for rows in state))


def _widened(state: _Falling, depth: int, round_number: int) -> _Falling:
    """Widen the integers before the next round could overflow them."""
    if round_number >> (8 * state.lowered_in.itemsize - 1):
        state = state._replace(lowered_in=state.lowered_in.astype(smallest_int(round_number)))
    if depth >> (8 * state.potential.itemsize - 1):
        dtype = smallest_int(depth)
        floor = np.where(state.hub_floor > 0, state.hub_floor, dtype.type(np.iinfo(dtype).min))
        state = state._replace(potential=state.potential.astype(dtype), hub_floor=floor)
    return state
