"""A growing list of integer rows, which kernels write their results on."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints, Ragged
from dateline.networks.compiled import helper, inner
from dateline.networks.indexing import unsigned

_VALUES, _ROWS = 0, 1


class RowBuffer(NamedTuple):
    """Rows of integers with a tag each, and room for more."""

    values: Ints
    starts: Ints
    tags: Ints
    """One number per row."""
    used: Ints

    def rows(self) -> Ragged:
        """Return a view of the finished rows."""
        return Ragged(*finished(self)[:2])

    def row_tags(self) -> Ints:
        """Return a view of their tags."""
        return finished(self)[2]


@helper
def finished(buffer: RowBuffer) -> tuple[Ints, Ints, Ints]:
    """Return the starts, values and tags of the finished rows. Python takes these soonest."""
    count = buffer.used[_ROWS]
    return buffer.starts[: count + 1], buffer.values[: buffer.starts[count]], buffer.tags[:count]


@helper
def new_row_buffer() -> RowBuffer:
    """Return an empty buffer without room."""
    return sized_row_buffer(0)


@helper
def sized_row_buffer(room: int) -> RowBuffer:
    """Return an empty buffer with room for this many values and rows."""
    starts = np.empty(room + 1, np.int32)
    starts[0] = 0
    values, tags = np.empty(room, np.int32), np.empty(room, np.int32)
    return RowBuffer(values, starts, tags, np.zeros(2, np.int32))


@inner
def has_room(buffer: RowBuffer, room: int) -> bool:
    """Whether so many more values and rows fit. Unlike ``with_room``, it counts no references."""
    return max(buffer.used[_VALUES], buffer.used[_ROWS]) + room <= len(buffer.values)


@helper
def with_room(buffer: RowBuffer, room: int) -> RowBuffer:
    """Return the buffer, or a longer copy, with room for this many more values and rows."""
    needed = max(buffer.used[_VALUES], buffer.used[_ROWS]) + room
    if needed <= len(buffer.values):
        return buffer
    return RowBuffer(
        _longer(buffer.values, buffer.used[_VALUES], 2 * needed),
        _longer(buffer.starts, buffer.used[_ROWS] + 1, 2 * needed + 1),
        _longer(buffer.tags, buffer.used[_ROWS], 2 * needed),
        buffer.used,
    )


@helper
def _longer(array: Ints, used: int, size: int) -> Ints:
    longer = np.empty(size, np.int32)
    for index in range(used):
        longer[index] = array[index]
    return longer


@inner
def write(buffer: RowBuffer, value: int) -> None:
    """Add a value to the open row."""
    slot = unsigned(buffer.used[_VALUES])
    buffer.values[slot], buffer.used[_VALUES] = value, slot + 1


@inner
def reserve(buffer: RowBuffer, count: int) -> int:
    """Skip ``count`` values for the caller to fill, and return the index of the first."""
    buffer.used[_VALUES] += count
    return buffer.used[_VALUES] - count


@inner
def end_row(buffer: RowBuffer, tag: int = 0) -> None:
    """Finish the open row."""
    buffer.tags[buffer.used[_ROWS]] = tag
    buffer.used[_ROWS] += 1
    buffer.starts[buffer.used[_ROWS]] = buffer.used[_VALUES]


@inner
def row_count(buffer: RowBuffer) -> int:
    """Return the number of finished rows."""
    return buffer.used[_ROWS]


@inner
def rewind(buffer: RowBuffer, rows: int) -> None:
    """Forget all but the first ``rows`` rows."""
    buffer.used[_ROWS], buffer.used[_VALUES] = rows, buffer.starts[rows]


@inner
def write_last_exits(
    heads: Ints, exit_dart: Ints, source: int, target: int, out: RowBuffer
) -> None:
    """Write a walk's links without its loops, given the dart by which it last left each node."""
    node = unsigned(source)
    while node != target:
        dart = unsigned(exit_dart[node])
        write(out, dart >> 1)
        node = unsigned(heads[dart])
    end_row(out)
