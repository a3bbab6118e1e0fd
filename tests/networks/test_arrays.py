import pytest

from dateline.networks.arrays import Ragged


@pytest.mark.parametrize("cut", range(6))
def test_rows_cut_apart_join_up_again(cut):
    rows = Ragged.of([[], [4, 1], [], [7], []])
    parts = [rows.between(0, cut), rows.between(cut, 5)]
    assert parts[1].lists() == rows.lists()[cut:]
    assert Ragged.joined(parts).lists() == rows.lists()
