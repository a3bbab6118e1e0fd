import numpy as np
import pytest

from dateline.networks.arrays import Ragged

SMALL_AND_LARGE = [0, 50, 20_000]


@pytest.mark.parametrize("count", SMALL_AND_LARGE)
def test_grouping_keeps_the_order_within_each_row(count):
    rng = np.random.default_rng(count)
    owners, values = 2 * rng.integers(1, 40, count), rng.integers(-9, 99, count)
    rows = Ragged.grouped(owners, values, 83)
    assert rows.lists() == [values[owners == row].tolist() for row in range(83)]
    assert rows.owners.tolist() == sorted(owners)
    assert {rows.starts.dtype, rows.values.dtype, rows.owners.dtype} == {np.dtype(np.int32)}


@pytest.mark.parametrize("count", SMALL_AND_LARGE[1:])
@pytest.mark.parametrize("owner", [-1, 3, 2**32])
def test_an_owner_without_a_row_is_refused(count, owner):
    with pytest.raises(IndexError):
        Ragged.grouped(np.full(count, owner), np.arange(count), 3)


@pytest.mark.parametrize("count", SMALL_AND_LARGE)
def test_each_owner_needs_a_value(count):
    with pytest.raises(ValueError, match="owners for"):
        Ragged.grouped(np.zeros(count + 1, int), np.arange(count), 1)


def test_rows_cut_apart_join_up_again():
    rows = Ragged.of([[], [4, 1], [], [7], []])
    for cut in range(6):
        parts = [rows.between(0, cut), rows.between(cut, 5)]
        assert parts[1].lists() == rows.lists()[cut:]
        assert Ragged.joined(parts).lists() == rows.lists()
