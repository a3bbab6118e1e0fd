"""The kernels behind large ``Ragged`` arrays."""

from dateline.networks.arrays import Ints
from dateline.networks.compiled import kernel_in_place
from dateline.networks.indexing import slots, unsigned


@kernel_in_place
def fill_owners(starts: Ints, owners: Ints) -> None:
    for row in range(len(starts) - 1):
        for slot in slots(starts, row):
            owners[slot] = row


@kernel_in_place
def counting_sort(owners: Ints, values: Ints, starts: Ints, grouped: Ints) -> None:
    """Fill each row from its end. Invariant: ``starts[row]`` is its first filled slot."""
    for owner in owners:
        starts[unsigned(owner)] += 1
    for row in range(1, len(starts)):
        starts[row] += starts[row - 1]
    for slot in range(len(owners) - 1, -1, -1):
        row = unsigned(owners[slot])
        starts[row] -= 1
        grouped[unsigned(starts[row])] = values[slot]
