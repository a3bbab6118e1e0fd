from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from dateline.networks.arrays import Ragged
from dateline.networks.builder import NetworkBuilder
from dateline.networks.embedding import embed, embed_rotation
from dateline.networks.errors import InputError, UnsupportedError
from tests.support.networks import network_of, random_plane_network

SQUARE = {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2)}


def test_a_square_with_a_diagonal_has_three_faces():
    embedding = embed(network_of(SQUARE, "a-b b-c c-d d-a a-c"))
    left, right = embedding.left.reshape(-1, 2).T
    assert embedding.face_count == 3
    assert len(set(right[:4])) == 1, "the outer face is right of an anticlockwise ring"
    assert (left[4], right[4]) == (left[2], left[0])


def test_parallel_links_enclose_a_face_and_self_loops_do_not():
    embedding = embed(network_of(SQUARE, "a-b b-a a-b b-c c-a a-a"))
    assert embedding.face_count == 4
    assert embedding.left[-2:].tolist() == [-1, -1]


def test_each_component_has_its_own_outer_face():
    assert embed(network_of({**SQUARE, "alone": (5, 5)}, "a-b c-d")).face_count == 2


def test_a_crossing_is_refused_by_the_names_of_its_links():
    with pytest.raises(UnsupportedError, match=r"link 1 \(a - c\) crosses link 2 \(b - d\)"):
        embed(network_of(SQUARE, "a-b a-c b-d"))


def test_a_path_through_a_link_is_refused_as_a_touch():
    network = network_of({**SQUARE, "m": (1, 1)}, "a-b b-c c-d d-a a-c b-m m-d")
    with pytest.raises(UnsupportedError, match=r"link 4 \(a - c\) touches link 5 \(b - m\)"):
        embed(network)


def test_a_polyline_can_avoid_a_crossing():
    network = network_of(SQUARE, "a-b b-c c-d d-a a-c b-d")
    detour = {5: np.array([[2.0, 0.0], [3.0, 3.0]])}
    assert embed(replace(network, bends=detour)).face_count == 4


@pytest.mark.parametrize("seed", range(10))
def test_a_planarity_test_stands_in_for_missing_positions(seed):
    network = random_plane_network(seed, 12, parallel=0.2)
    unplaced = replace(network, positions=np.full_like(network.positions, np.nan))
    assert embed(unplaced).face_count == embed(network).face_count


@pytest.mark.parametrize("nodes", ["abcde", "abcdefgh"])
def test_a_graph_that_is_not_planar_is_refused(nodes):
    links = " ".join(f"{a}-{b}" for a, b in combinations(nodes, 2))
    with pytest.raises(UnsupportedError, match="not planar"):
        embed(network_of(dict.fromkeys(nodes), links))


def test_parallel_links_do_not_count_against_eulers_bound():
    assert embed(network_of(dict.fromkeys("ab"), " ".join(["a-b"] * 9))).face_count == 9


def three_parallel_links(order_at_b):
    builder = NetworkBuilder("bundle")
    builder.add_node("a")
    builder.add_node("b")
    for link_id in "xyz":
        builder.add_link("a", "b", link_id)
    builder.set_rotation("a", "xyz")
    builder.set_rotation("b", order_at_b)
    return builder.build()


def test_a_stated_rotation_is_used_and_checked():
    assert embed(three_parallel_links("zyx")).face_count == 3
    with pytest.raises(UnsupportedError, match="rotation system"):
        embed(three_parallel_links("xyz"))
    with pytest.raises(InputError, match="each of its links once"):
        three_parallel_links("xy")


@pytest.mark.parametrize(
    "darts",
    [
        pytest.param([[0, 5], [1, 2], [3]], id="a dart is missing"),
        pytest.param([[0], [1, 2], [3]], id="a link is missing"),
        pytest.param([[0, 5], [1, 2], [3, 3]], id="a dart is there twice"),
    ],
)
def test_a_rotation_that_is_not_whole_is_no_embedding(darts):
    triangle = network_of({node: SQUARE[node] for node in "abc"}, "a-b b-c c-a")
    assert embed_rotation(triangle, Ragged.of([[0, 5], [1, 2], [3, 4]])).face_count == 2
    assert embed_rotation(triangle, Ragged.of(darts)) is None


def test_a_rotation_with_an_unknown_dart_never_reaches_the_kernel():
    with pytest.raises(IndexError):
        embed_rotation(network_of(SQUARE, "a-b"), Ragged.of([[0], [2], [], []]))
