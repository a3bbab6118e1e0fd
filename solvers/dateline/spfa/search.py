"""Algorithm 1's search for k, for a batch. The tests of k come from ``lanes`` and ``queue``."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints, Ragged
from dateline.networks.compiled import helper, inner
from dateline.networks.indexing import slots, unsigned
from dateline.solvers.answers import NO_BOUND, Answers, Bundles, Proof, Status
from dateline.solvers.dateline.regions import Regions
from dateline.solvers.dateline.spfa.walks import write_end_walk, write_fatal_walk
from dateline.solvers.instances import NO_RISK, Instances
from dateline.solvers.row_buffer import (
    RowBuffer,
    end_row,
    finished,
    reserve,
    row_count,
    sized_row_buffer,
    write,
)

_FIRST_PATH, _FIRST_PIECE, _STATUS, _BOUND, _PROOF = range(5)


class KSearch(NamedTuple):
    """The bounds on each pair's k. Invariant: it has ``low`` paths, and not ``high + 1``.

    What proves a bound is in a buffer, ``found``, once a test has moved it. Until then it is the
    date line, and a walk round an end or inside a fatal risk.
    """

    low: Ints
    high: Ints
    first_path: Ints
    first_piece: Ints
    piece_count: Ints
    work: Ints
    most_paths: int
    binary: bool
    room: int
    """The most that one test writes."""


Collected = tuple[tuple[Ints, Ints], tuple[Ints, Ints, Ints], Ints, Ints]
"""The rows of paths, those of pieces with their risks, each pair's five columns, and its work."""


def answers_of(collected: Collected) -> Answers:
    """Return what ``Answers.proved`` would, whose NumPy calls weigh on a small batch."""
    paths, (starts, darts, risks), columns, work = collected
    return Answers(
        columns[_STATUS, :-1],
        Bundles(columns[_FIRST_PATH], Ragged(*paths)),
        columns[_BOUND, :-1],
        columns[_PROOF, :-1],
        Bundles(columns[_FIRST_PIECE], Ragged(starts, darts)),
        risks,
        work,
    )


@helper
def new_k_search(count: int, most_paths: int, binary: bool, room: int) -> KSearch:
    """Return a search for so many pairs, which ``set_first_bounds`` starts."""
    bounds, work = np.zeros((5, count), np.int32), np.zeros(count, np.int64)
    return KSearch(
        bounds[0], bounds[1], bounds[2], bounds[3], bounds[4], work, most_paths, binary, room
    )


@inner
def set_first_bounds(degree: Ints, instances: Instances, search: KSearch) -> None:
    """Bound each pair that has no bounds yet, by its ends' degrees and its fatal risk."""
    pairs, (starts, _), _, _, fatal = instances
    for pair in range(len(pairs)):
        if search.low[pair] == 0 and starts[pair] < starts[pair + 1]:
            at_ends = min(degree[pairs[pair, 0], 0], degree[pairs[pair, 1], 1])
            most = search.most_paths if fatal[pair] == NO_RISK else 1
            search.low[pair], search.high[pair] = 1, min(at_ends, most)


@inner
def next_k(search: KSearch, pair: int) -> int:
    """Return the k to test next."""
    low, high = int(search.low[pair]), int(search.high[pair])
    return (low + high + 1) // 2 if search.binary else high


@inner
def note_paths(search: KSearch, pair: int, k: int, found: RowBuffer) -> None:
    """Note that the last k rows of ``found`` are a pair's paths."""
    search.low[pair], search.first_path[pair] = k, row_count(found) - k


@inner
def note_walk(search: KSearch, pair: int, k: int, bound: int, first: int, found: RowBuffer) -> None:
    """Note that the rows from ``first`` on are a walk that allows only ``bound`` paths."""
    search.high[pair] = k - 1 if search.binary else bound
    search.first_piece[pair], search.piece_count[pair] = first, row_count(found) - first


@helper
def collect(regions: Regions, instances: Instances, search: KSearch, found: RowBuffer) -> Collected:
    """Return the answers of a finished search."""
    pairs, shortest, _, _, fatal = instances
    room = found.starts[row_count(found)] + _room_for_untested(regions, instances)
    paths, pieces = sized_row_buffer(room), sized_row_buffer(room)
    columns = np.zeros((5, len(pairs) + 1), np.int32)
    crossing, offset = np.zeros(len(regions.heads), np.int8), np.empty(len(regions.cost), np.int32)
    for pair in range(len(pairs)):
        k, source, target = search.low[pair], pairs[pair, 0], pairs[pair, 1]
        if k > 1:
            _copy_rows(found, search.first_path[pair], k, paths)
        elif k == 1:
            for slot in slots(shortest.starts, pair):
                write(paths, shortest.values[slot] >> 1)
            end_row(paths)
        columns[_STATUS, pair] = Status.OPTIMAL.value if k else Status.DISCONNECTED.value
        columns[_BOUND, pair] = k if k < search.most_paths else NO_BOUND
        if 0 < k < search.most_paths:
            columns[_PROOF, pair] = Proof.WALK.value
            if search.piece_count[pair]:
                _copy_rows(found, search.first_piece[pair], search.piece_count[pair], pieces)
            elif k == min(regions.degree[source, 0], regions.degree[target, 1]):
                write_end_walk(regions, source, target, pieces)
            else:
                line = shortest.values[shortest.starts[pair] : shortest.starts[pair + 1]]
                write_fatal_walk(regions, line, fatal[pair], crossing, offset, pieces)
        columns[_FIRST_PATH, pair + 1] = row_count(paths)
        columns[_FIRST_PIECE, pair + 1] = row_count(pieces)
    return finished(paths)[:2], finished(pieces), columns, search.work


@inner
def _room_for_untested(regions: Regions, instances: Instances) -> int:
    """Return room for the date lines, and for walks round an end or inside one risk."""
    around, first_region = regions.embedding.rotation.starts, regions.first_of_risk
    room = len(instances.shortest.values)
    for pair in range(len(instances.pairs)):
        for node in (instances.pairs[pair, 0], instances.pairs[pair, 1]):
            room += around[node + 1] - around[node]
        risk = instances.fatal[pair]
        if risk != NO_RISK:
            room += regions.starts[first_region[risk + 1]] - regions.starts[first_region[risk]]
    return room


@inner
def _copy_rows(found: RowBuffer, first: int, count: int, out: RowBuffer) -> None:
    for row in range(first, first + count):
        start, size = unsigned(found.starts[row]), found.starts[row + 1] - found.starts[row]
        written = unsigned(reserve(out, size))
        for step in range(size):
            out.values[written + step] = found.values[start + step]
        end_row(out, found.tags[row])
