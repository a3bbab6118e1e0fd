"""Prove cheaply that most failures cut nothing off (Pritchard and Thurimella's cycle sampling).

Each link gets a *signature* of 64 bits, one for each of 64 random unions of cycles. A cycle crosses
a cut an even number of times, so the signatures of a cut XOR to zero. Links whose signatures are
linearly independent therefore hold no cut. Bad luck can cost time, but never a wrong answer.
"""

import numpy as np

from dateline.networks.arrays import Bools, Ints, Ragged
from dateline.networks.compiled import kernel_in_place
from dateline.networks.components import ROOT
from dateline.networks.indexing import slots, unsigned
from dateline.networks.model import Network

_SEED = np.random.SeedSequence(0)


def may_cut(network: Network, failures: Ragged) -> Bools:
    """Return False for failures whose loss surely leaves every component whole."""
    signatures = np.random.PCG64(_SEED).random_raw(network.link_count)
    _close_cycles(*network.darts_out, network.forest.order, network.forest.via, signatures)
    is_dependent = np.zeros(failures.row_count, np.bool_)
    _eliminate(failures.starts, signatures.take(failures.values), is_dependent)
    return is_dependent


@kernel_in_place
def _close_cycles(starts: Ints, darts: Ints, order: Ints, via: Ints, signatures: Ints) -> None:
    """Sign the tree's links, leaves first. Invariant: those at each node passed XOR to zero."""
    for node in order[::-1]:
        if via[node] != ROOT:
            excess = np.uint64(0)
            for slot in slots(starts, node):
                excess ^= signatures[unsigned(darts[slot]) >> 1]
            signatures[via[node] >> 1] ^= excess


@kernel_in_place
def _eliminate(starts: Ints, signatures: Ints, is_dependent: Bools) -> None:
    """Gauss, row by row. Invariant: no signature has the top bit of an earlier one."""
    for row in range(len(starts) - 1):
        for slot in slots(starts, row):
            rest = signatures[slot]
            for earlier in range(starts[row], slot):
                rest = min(rest, rest ^ signatures[earlier])
            signatures[slot] = rest
            if rest == 0:
                is_dependent[row] = True
                break
