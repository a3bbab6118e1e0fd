"""Check that paths are valid and disjoint, and work out the bound that a witness proves."""

from typing import NamedTuple

import numpy as np

from dateline.networks.arrays import Ints, Ragged
from dateline.networks.compiled import inner
from dateline.networks.indexing import slots, unsigned
from dateline.solvers.checker.facts import WORD, Facts, Reach, connected, is_exempt, separates
from dateline.solvers.checker.faults import Fault

_PLACE_OF_BIT = np.zeros(67, np.int64)
"""By its remainder modulo 67, in which no two bits of a word agree."""
_PLACE_OF_BIT[[(1 << place) % 67 for place in range(WORD)]] = range(WORD)


class Rules(NamedTuple):
    """What the problem and the settings demand of an answer."""

    node_disjoint: bool
    heeds_srlgs: bool
    droppable: int
    """The SRLGs before this one are ignored where they separate the pair."""
    walks_apply: bool
    finds_paths: bool
    witnessed: bool
    requested_k: int


class Claim(NamedTuple):
    """One answer. Its paths are the rows from ``first_path`` to before ``first_path + k``."""

    source: int
    target: int
    first_path: int
    k: int


class Marks(NamedTuple):
    """The last path that met each node and link. Earlier answers' are lower."""

    node: Ints
    link: Ints
    dart: Ints
    """The dart by which that path took each link."""
    met: Ints
    """In words of bits: the SRLGs that the present path meets."""
    met_before: Ints
    """Those that this answer's earlier paths meet."""
    met_twice: Ints


def new_marks(nodes: int, links: int, srlgs: int) -> Marks:
    """Return marks that no path has met."""
    numbers = (np.full(size, -1, np.int32) for size in (nodes, links, links))
    return Marks(*numbers, *np.zeros((3, srlgs // WORD + 1), np.int64))


@inner
def check_paths(facts: Facts, rules: Rules, paths: Ragged, claim: Claim, marks: Marks) -> Fault:
    """Return a fault unless the paths are simple, join the pair and are disjoint. Mark them."""
    fault = Fault.NONE
    for path in range(claim.first_path, claim.first_path + claim.k):
        node = unsigned(claim.source)
        marks.node[node] = path
        for named in paths.values[paths.starts[path] : paths.starts[path + 1]]:
            link = unsigned(named)  # A negative number becomes too large.
            if link >= len(facts.ends):
                return Fault.UNKNOWN_LINK
            first, second = unsigned(facts.ends[link, 0]), unsigned(facts.ends[link, 1])
            if min(first ^ node, second ^ node):  # A branch on the direction would be a coin toss.
                return Fault.BROKEN_PATH
            backwards = first != node
            if facts.directed and backwards:
                return Fault.WRONG_WAY
            node = first ^ second ^ node
            if marks.node[node] == path:
                return Fault.REPEATED_NODE
            if marks.link[link] >= claim.first_path:
                return Fault.SHARED_LINK
            if (
                rules.node_disjoint
                and marks.node[node] >= claim.first_path
                and node != claim.target
            ):
                fault = Fault.SHARED_NODE
            marks.node[node] = marks.link[link] = path
            marks.dart[link] = 2 * link + backwards
        if node != claim.target:
            return Fault.BROKEN_PATH
    return fault


@inner
def survives(
    facts: Facts, rules: Rules, paths: Ragged, claim: Claim, marks: Marks, reach: Reach
) -> bool:
    """Whether no SRLG that counts meets two of the paths, which must be valid."""
    if claim.k < 2:
        return True
    _mark_srlgs(facts, paths, claim, marks)
    for word in range(len(marks.met_twice)):
        twice = int(marks.met_twice[word])
        while twice:
            lowest = twice & -twice
            twice ^= lowest
            if _counts(facts, rules, claim, WORD * word + _PLACE_OF_BIT[lowest % 67], reach):
                return False
    return True


@inner
def _mark_srlgs(facts: Facts, paths: Ragged, claim: Claim, marks: Marks) -> None:
    """Find the SRLGs that two paths meet. Invariant: ``met`` is empty between paths."""
    _, _, _, met, met_before, met_twice = marks
    for word in range(len(met)):
        met_before[word] = met_twice[word] = 0
    for path in range(claim.first_path, claim.first_path + claim.k):
        for link in paths.values[paths.starts[path] : paths.starts[path + 1]]:
            for slot in slots(facts.words_at.starts, link):
                met[unsigned(facts.words_at.values[slot])] |= facts.bits[slot]
        for word in range(len(met)):
            met_twice[word] |= met[word] & met_before[word]
            met_before[word], met[word] = met_before[word] | met[word], 0


@inner
def _counts(facts: Facts, rules: Rules, claim: Claim, srlg: int, reach: Reach) -> bool:
    """Apply the endpoints rule."""
    if srlg >= rules.droppable:
        return not (is_exempt(facts, srlg, claim.source) or is_exempt(facts, srlg, claim.target))
    return not separates(facts, srlg, claim.source, claim.target, reach)


@inner
def srlg_counts(
    facts: Facts, rules: Rules, claim: Claim, srlg: int, marks: Marks, reach: Reach
) -> bool:
    """Apply the endpoints rule. An SRLG that spares one of several paths needs no search."""
    word, place = divmod(int(srlg), WORD)
    if srlg < rules.droppable and claim.k > 1 and marks.met_twice[word] >> place & 1 == 0:
        return True
    return _counts(facts, rules, claim, srlg, reach)


@inner
def check_cover(
    facts: Facts,
    rules: Rules,
    claim: Claim,
    pieces: Ragged,
    risks: Ints,
    marks: Marks,
    reach: Reach,
) -> Fault:
    """Return a fault unless each piece lies in its risk, and the risk counts for this pair."""
    first_node, first_link = _first_node_and_link(facts)
    for piece in range(len(risks)):
        risk = risks[piece]
        if not 0 <= risk < first_link + len(facts.ends):
            return Fault.RISK_DOES_NOT_COUNT
        if risk < first_node:
            if not (rules.heeds_srlgs and srlg_counts(facts, rules, claim, risk, marks, reach)):
                return Fault.RISK_DOES_NOT_COUNT
        elif risk < first_link:
            node = risk - first_node
            if not rules.node_disjoint or node == claim.source or node == claim.target:
                return Fault.RISK_DOES_NOT_COUNT
        for dart in pieces.values[pieces.starts[piece] : pieces.starts[piece + 1]]:
            if not 0 <= dart < 2 * len(facts.ends):
                return Fault.UNKNOWN_LINK
            if not _holds(facts, risk, dart >> 1):
                return Fault.NOT_COVERED
    return Fault.NONE


@inner
def walk_bound(facts: Facts, claim: Claim, pieces: Ragged, marks: Marks) -> tuple[Fault, int]:
    """Return ``max(1, floor(l / w))``, where w counts crossings of the answer's first path."""
    darts = pieces.values[pieces.starts[0] : pieces.starts[-1]]
    winding = 0
    for step in range(len(darts)):
        before, dart = darts[step - 1], darts[step]
        if facts.faces[before >> 1, 1 - (before & 1)] != facts.faces[dart >> 1, dart & 1]:
            return Fault.OPEN_WALK, 0
        if marks.link[dart >> 1] == claim.first_path:
            winding += 1 if marks.dart[dart >> 1] == dart else -1
    if winding < 1:
        return Fault.NO_WINDING, 0
    length = 0
    for piece in range(len(pieces.starts) - 1):
        # No path can wind the walk's way through one-way links that all point the other way.
        is_free = facts.directed
        for dart in pieces.values[pieces.starts[piece] : pieces.starts[piece + 1]]:
            is_free = is_free and dart & 1 == 1
        length += not is_free
    return Fault.NONE, max(1, length // winding)


@inner
def cut_bound(facts: Facts, claim: Claim, risks: Ints, reach: Reach) -> tuple[Fault, int]:
    """Return the number of risks, if losing them all separates the pair."""
    _set_down(facts, risks, True, reach)
    still_connected = connected(facts, claim.source, claim.target, reach)
    _set_down(facts, risks, False, reach)
    return (Fault.NOT_A_CUT if still_connected else Fault.NONE), len(risks)


@inner
def _first_node_and_link(facts: Facts) -> tuple[int, int]:
    srlg_count = len(facts.srlgs.starts) - 1
    return srlg_count, srlg_count + len(facts.links_at.starts) - 1


@inner
def _holds(facts: Facts, risk: int, link: int) -> bool:
    first_node, first_link = _first_node_and_link(facts)
    if risk >= first_link:
        return link == risk - first_link
    if risk >= first_node:
        return facts.ends[link, 0] == risk - first_node or facts.ends[link, 1] == risk - first_node
    word, held = unsigned(risk) // WORD, 0
    for slot in slots(facts.words_at.starts, link):
        held |= facts.bits[slot] * (facts.words_at.values[slot] == word)
    return held >> unsigned(risk) % WORD & 1 == 1


@inner
def _set_down(facts: Facts, risks: Ints, down: bool, reach: Reach) -> None:
    first_node, first_link = _first_node_and_link(facts)
    for risk in risks:
        if risk >= first_link:
            reach.is_down[risk - first_link] = down
            continue
        rows, row = (
            (facts.srlgs, risk + 0) if risk < first_node else (facts.links_at, risk - first_node)
        )
        for link in rows.values[rows.starts[row] : rows.starts[row + 1]]:
            reach.is_down[link] = down
