"""Check a witness, and work out the bound that it proves."""

from dateline.networks.arrays import Ints, Ragged
from dateline.networks.compiled import inner
from dateline.solvers.checker.facts import Facts, Reach, connected
from dateline.solvers.checker.faults import Fault
from dateline.solvers.checker.paths import Claim, Marks, Rules, srlg_counts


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
    """Each piece must lie in its risk, and the risk must count for this pair."""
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
    found = False
    for member in facts.srlgs.values[facts.srlgs.starts[risk] : facts.srlgs.starts[risk + 1]]:
        found |= member == link
    return found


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
