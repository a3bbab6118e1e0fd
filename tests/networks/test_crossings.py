from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely

from dateline.networks.crossings import find_meetings
from dateline.networks.embedding import embed
from dateline.networks.lattice import lattice_network
from tests.support.networks import network_of


def test_links_cross_at_the_antimeridian_and_not_at_its_antipode():
    places = {"w": (179, 0), "e": (-179, 0), "n": (180, 1), "s": (180, -1), "p": (0, 1)}
    meetings = find_meetings(network_of({**places, "q": (0, -1)}, "w-e n-s p-q", geographic=True))
    assert meetings.crossings.tolist() == [[0, 1]]
    assert np.abs(meetings.points[0]) == pytest.approx([180, 0])


def test_links_on_the_sphere_follow_great_circles():
    places = {"w": (-60, 60), "e": (60, 60), "s": (0, 70), "n": (0, 80)}
    assert len(find_meetings(network_of(places, "w-e s-n", geographic=True)).crossings) == 1
    assert len(find_meetings(network_of(places, "w-e s-n")).crossings) == 0


@pytest.mark.parametrize("seed", range(5))
def test_crossings_agree_with_shapely_on_a_coarse_grid(seed):
    points = np.random.default_rng(seed).integers(0, 5, (9, 2))
    links = " ".join(f"{a}-{b}" for a, b in combinations(range(9), 2))
    network = network_of(dict(enumerate(points)), links)
    lines = shapely.linestrings(network.positions[network.ends])
    expected = {
        (a, b)
        for a, b in combinations(range(len(lines)), 2)
        if lines[a].length and lines[b].length and lines[a].crosses(lines[b])
    }
    assert set(map(tuple, find_meetings(network).crossings.tolist())) == expected


@pytest.mark.parametrize("geographic", [False, True])
@pytest.mark.parametrize(
    ("links", "touches"),
    [
        ("a-c b-up", [[0, 1]]),
        ("b-up c-a", [[0, 1]]),
        ("a-c a-b", [[0, 1]]),
        ("a-b twin-up", [[0, 1]]),
        ("a-b b-c b-up", []),
        ("a-b b-a", []),
        ("a-c b-b", []),
        ("a-c b-nowhere", []),
    ],
)
def test_links_touch_only_away_from_a_common_node(links, touches, geographic):
    places = {"a": (0, 0), "b": (1, 0), "twin": (1, 0), "c": (2, 0), "up": (1, 1), "nowhere": None}
    meetings = find_meetings(network_of(places, links, geographic=geographic))
    assert (meetings.touches.tolist(), meetings.crossings.tolist()) == (touches, [])


def test_crossings_come_in_the_order_of_their_links_with_their_points():
    count = 150  # More crossings than one block of pairs holds.
    places = {}
    for line in range(count):
        places |= {f"w{line}": (-count, line), f"e{line}": (1, line)}
        places |= {f"s{line}": (-line, -1), f"n{line}": (-line, count)}
    links = [f"{a}{line}-{b}{line}" for a, b in ("we", "sn") for line in range(count)]
    meetings = find_meetings(network_of(places, " ".join(links)))
    row, column = np.divmod(np.arange(count * count), count)
    assert np.array_equal(meetings.crossings, np.column_stack([row, count + column]))
    assert np.allclose(meetings.points, np.column_stack([-column, row]))


def test_the_drawn_lattice_has_the_faces_that_it_states():
    stated = lattice_network(40, 30)
    assert np.array_equal(embed(replace(stated, rotation=None)).left, embed(stated).left)
