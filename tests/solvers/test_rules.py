"""The rules of a union and the own risks, in the checker, in shortening and under a threshold."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from dateline.generators.disk import Disk
from dateline.generators.guarded import Guarded
from dateline.networks.arrays import Ragged
from dateline.networks.srlgs import Hazard, SrlgList, union
from dateline.solvers.answers import Answer, Answers, Piece, Proof, Status
from dateline.solvers.auto.solver import Auto
from dateline.solvers.checker.faults import Fault
from dateline.solvers.dateline.spfa.solver import DateLineSpfa
from dateline.solvers.exact import Exact
from dateline.solvers.runner import Runner
from dateline.solvers.scenario import Scenario
from dateline.solvers.settings import Settings
from tests.support.brute_force import BruteForce, judged_groups
from tests.support.networks import network_of, random_plane_network, random_regions, with_own_risks
from tests.support.solving import NO_SRLGS, all_pairs, solve_checked
from tests.support.tangles import random_tangle, under_every_rule

# Three routes from s to t, of which the upper two are the shortest.
ROUTES = network_of(
    {"s": (0, 0), "a": (1, 1), "m": (1, 0), "b": (1, -3), "t": (2, 0)}, "s-a a-t s-m m-t s-b b-t"
)


def with_chances(name, groups, chances):
    sets = Ragged.of(groups)
    return SrlgList(name, sets, hazard=Hazard(sets, np.array(chances)))


@pytest.mark.parametrize("seed", range(6))
def test_the_checker_passes_just_the_paths_and_cuts_that_keep_to_the_rules(seed):
    directed = seed % 3 == 0
    drawn = random_tangle(seed, 6, 18 if directed else 11, directed=directed)
    network, srlgs = under_every_rule(drawn, seed)
    settings = Settings("link", "ends")
    checker, seen = Runner(Auto(), Scenario(network, srlgs, settings)).checker, set()
    for pair in all_pairs(network).tolist():
        truth, answers, expected = BruteForce(network, srlgs, *pair, settings), [], []
        for one, other in combinations(truth.paths[:25], 2):
            if set(one).isdisjoint(other):
                shares = any(risk & set(one) and risk & set(other) for risk in truth.risks)
                answers.append(Answer(Status.BOUNDED, [one, other]))
                expected.append(Fault.SHARED_SRLG if shares else Fault.NONE)
        for srlg, (group, verdict) in enumerate(judged_groups(network, srlgs, *pair, settings)):
            if truth.paths and all(group & set(path) for path in truth.paths):
                answers.append(Answer(Status.OPTIMAL, truth.paths[:1], 1, Proof.CUT, [Piece(srlg)]))
                expected.append(Fault.NONE if verdict == "counts" else Fault.RISK_DOES_NOT_COUNT)
        faults, _ = checker.check([pair] * len(answers), Answers.of(answers))
        assert faults.tolist() == expected
        seen |= set(expected)
    assert len(seen) == 3


@pytest.mark.parametrize("seed", range(4))
def test_shortening_keeps_to_the_rules(seed):
    plane = random_plane_network(seed, 7, 1.0, 0.5, directed=seed == 3)
    network, srlgs = under_every_rule(plane, seed, random_regions)
    settings, pairs = Settings(("node", "link")[seed % 2], "ends"), all_pairs(network)
    options = {"disjoint": settings.disjoint, "endpoints": "ends", "own_risks": True}
    solve_checked(DateLineSpfa(), network, srlgs, shorten="paper", **options)
    best = solve_checked(Auto(), network, srlgs, shorten="best", **options).answers
    assert (best.k > 1).any()
    for row in np.flatnonzero(best.k > 1):
        truth, paths = BruteForce(network, srlgs, *pairs[row].tolist(), settings), best[row].paths
        total = sum(network.lengths[path].sum() for path in paths)
        assert total == pytest.approx(truth.least_total(len(paths), network.lengths))


def test_auto_takes_own_risks_that_are_not_regional():
    wheel = network_of(
        {"a": (0, 0), "b": (2, 0), "c": (2, 2), "d": (0, 2), "m": (1, 1)},
        "a-b b-c c-d d-a a-m b-m c-m d-m",
    )
    network, pairs = with_own_risks(wheel, ducts=[[4, 6], [5, 7]]), all_pairs(wheel)
    settings = Settings("node", "keep")
    true = [BruteForce(network, NO_SRLGS, *pair, settings).most_paths(True) for pair in pairs]
    solved = solve_checked(Auto(), network, disjoint="node", own_risks=True)
    assert solved.answers.k.tolist() == true
    refused = solve_checked(DateLineSpfa(), network, own_risks=True).answers[0]
    assert refused.status == Status.UNSUPPORTED and "duct 0" in refused.message


@pytest.mark.parametrize("solver", [Auto(), Exact()], ids=["auto", "exact"])
def test_the_safest_pair_shares_no_own_risk(solver):
    network = with_own_risks(ROUTES, ducts=[[0, 2]])
    floods = with_chances("floods", [[0, 4], [2, 4]], [0.25, 0.5])
    runner = Runner(solver, Scenario(network, floods, Settings(objective="risk")))
    answer = runner.run([(0, 4)]).answers[0]
    assert (sorted(answer.paths), answer.score.value) == ([[0, 1], [4, 5]], 0.25)
    in_the_duct = Answers.of([Answer(Status.OPTIMAL, [[0, 1], [2, 3]])])
    assert runner.checker.check([(0, 4)], in_the_duct).faults.tolist() == [Fault.SHARED_SRLG]


@pytest.mark.parametrize("first", ["ends", "guard:0.5"])
def test_a_threshold_leaves_each_list_its_rule_and_all_own_risks(first):
    network = with_own_risks(ROUTES, ducts=[[0, 2]])
    other = NO_SRLGS if first == "ends" else Guarded(Disk(0.01), 0.5).generate(network)
    floods = with_chances("floods", [[0, 2, 4]], [0.25])
    srlgs = union([replace(other, rule=first), replace(floods, rule="keep")])
    options = {"endpoints": first, "own_risks": True}
    solved = [
        solve_checked(Auto(), network, srlgs, [(0, 4)], min_probability=least, **options)
        for least in (0.2, 0.3)
    ]
    assert [one.answers.k[0] for one in solved] == [1, 2]


def test_settings_can_be_passed_on_as_keywords_after_their_limits_were_read():
    settings = Settings(max_length=900, objective="longest")
    assert settings.limits == ["max_length", "objective"]
    assert Settings(**vars(settings)) == settings
