"""``Ragged.grouped`` and ``Ragged.owners`` as kernels, for preparing a large network.

``Ragged`` itself stays NumPy, since the file readers and the NumPy solver use it.
"""

import numpy as np
from numpy.typing import ArrayLike

from dateline.networks.arrays import Ints, Ragged, as_ints, indices
from dateline.networks.compiled import kernel_in_place
from dateline.networks.indexing import slots, unsigned


def grouped(owners: Ints, values: ArrayLike, row_count: int) -> Ragged:
    """Put each value in the row of its owner, keeping their order."""
    owners, values = indices(owners, row_count), as_ints(values)
    if owners.shape != values.shape:
        raise ValueError(f"{len(owners)} owners for {len(values)} values")
    rows = Ragged(np.zeros(row_count + 1, np.int32), np.empty_like(values))
    _counting_sort(owners, values, *rows)
    return rows


def owners_of(rows: Ragged) -> Ints:
    """Return the row of each value."""
    owners = np.zeros(len(rows.values), np.int32)
    _fill_owners(indices(rows.starts, len(owners) + 1), owners)
    return owners


@kernel_in_place
def _fill_owners(starts: Ints, owners: Ints) -> None:
    for row in range(len(starts) - 1):
        for slot in slots(starts, row):
            owners[slot] = row


@kernel_in_place
def _counting_sort(owners: Ints, values: Ints, starts: Ints, grouped: Ints) -> None:
    """Fill each row from its end. Invariant: ``starts[row]`` is its first filled slot."""
    for owner in owners:
        starts[unsigned(owner)] += 1
    for row in range(1, len(starts)):
        starts[row] += starts[row - 1]
    for slot in range(len(owners) - 1, -1, -1):
        row = unsigned(owners[slot])
        starts[row] -= 1
        grouped[unsigned(starts[row])] = values[slot]
