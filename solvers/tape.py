"""A growing list of integer rows, which kernels write their results on."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints, Ragged
from dateline.networks.compiled import helper, inner

_VALUES, _ROWS = 0, 1


class Tape(NamedTuple):
    values: Ints
    starts: Ints
    tags: Ints
    """One number per row."""
    used: Ints

    def rows(self) -> Ragged:
        row_count = self.used[_ROWS]
        return Ragged(self.starts[: row_count + 1], self.values[: self.starts[row_count]])

    def row_tags(self) -> Ints:
        return self.tags[: self.used[_ROWS]]


@helper
def new_tape() -> Tape:
    empty = np.empty(0, np.int32)
    return Tape(empty, np.zeros(1, np.int32), empty, np.zeros(2, np.int32))


@helper
def with_room(tape: Tape, room: int) -> Tape:
    """Return the tape, or a longer copy, with room for this many more values and rows."""
    needed = max(tape.used[_VALUES], tape.used[_ROWS]) + room
    if needed <= len(tape.values):
        return tape
    return Tape(
        _longer(tape.values, tape.used[_VALUES], 2 * needed),
        _longer(tape.starts, tape.used[_ROWS] + 1, 2 * needed + 1),
        _longer(tape.tags, tape.used[_ROWS], 2 * needed),
        tape.used,
    )


@helper
def _longer(array: Ints, used: int, size: int) -> Ints:
    longer = np.empty(size, np.int32)
    for index in range(used):
        longer[index] = array[index]
    return longer


@inner
def write(tape: Tape, value: int) -> None:
    tape.values[tape.used[_VALUES]] = value
    tape.used[_VALUES] += 1


@inner
def reserve(tape: Tape, count: int) -> int:
    """Skip ``count`` values for the caller to fill, and return the index of the first."""
    tape.used[_VALUES] += count
    return tape.used[_VALUES] - count


@inner
def end_row(tape: Tape, tag: int = 0) -> None:
    tape.tags[tape.used[_ROWS]] = tag
    tape.used[_ROWS] += 1
    tape.starts[tape.used[_ROWS]] = tape.used[_VALUES]


@inner
def row_count(tape: Tape) -> int:
    return tape.used[_ROWS]


@inner
def rewind(tape: Tape, rows: int) -> None:
    """Forget all but the first ``rows`` rows."""
    tape.used[_ROWS], tape.used[_VALUES] = rows, tape.starts[rows]


@inner
def write_last_exits(heads: Ints, exit_dart: Ints, source: int, target: int, out: Tape) -> None:
    """Write a walk's links without its loops, given the dart by which it last left each node."""
    node = source
    while node != target:
        write(out, exit_dart[node] >> 1)
        node = heads[exit_dart[node]]
    end_row(out)
