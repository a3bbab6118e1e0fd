"""The most paths that no SRLG meets twice."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from dateline.networks.arrays import Bools, Floats, Ints, ints
from dateline.networks.errors import InputError
from dateline.networks.model import Network
from dateline.pipeline.jobs import Job
from dateline.pipeline.problems.base import Columns, Posed, Recheck, Solving, Stated
from dateline.pipeline.store.results import (
    MISSTATED,
    answer_columns,
    misplaced_witnesses,
    misstated_paths,
    probability_columns,
    read_answers,
    read_probabilities,
    refuted_bounds,
)
from dateline.planner.catalog import SolverChoice
from dateline.planner.graphs import CallersGraph
from dateline.planner.limits import checked_names, with_names
from dateline.solvers.answers import Answers, Status
from dateline.solvers.base import problem_of
from dateline.solvers.checker.faults import Fault
from dateline.solvers.checker.measures import OutageChecker
from dateline.solvers.checker.verdicts import Checker
from dateline.solvers.outages import outages_of
from dateline.solvers.runner import Runner
from dateline.solvers.scenario import Scenario, dart_costs
from dateline.solvers.settings import Problem, Settings
from dateline.solvers.shortest_paths import Digraph, pair_distances

_MOST_TABULATED = 1024
_MISPLACED = "its witness names a centre that is not that of the SRLG"
_REFUTED = "its own paths weigh less than its weight_bound"


class Routing:
    """The ``ProblemKind`` of every ``Solver``."""

    def pose(
        self, choice: SolverChoice, settings: Settings, network: Network, config: Mapping[str, Any]
    ) -> Iterable[Posed]:
        if settings.working:
            named = with_names(CallersGraph(network), {"working": settings.working})
            settings = replace(settings, **named)
        checked_names(network, settings)
        return [Posed(network, settings, problem_of(choice.solver, settings))]

    def restated(self, label: str, choice: SolverChoice, settings: Settings) -> Stated:
        return problem_of(choice.solver, settings), ()

    def queries(self, job: Job, network: Network, pairs: Ints) -> pa.Array:
        return pa.nulls(len(pairs), pa.string())

    def solving(self, job: Job, scenario: Scenario) -> Solving:
        runner = Runner(job.choice.solver, scenario)
        return Solving(partial(_solve, runner, job.verify), partial(runner.run, verify=False))

    def rechecking(self, label: str, scenario: Scenario, witnessed: bool) -> Recheck:
        return partial(_recheck, checker_of(label, scenario, witnessed), scenario)


def checker_of(label: str, scenario: Scenario, witnessed: bool) -> Checker:
    """Return the checker for rows with this ``problem`` label."""
    problem = Problem.parse(label, witnessed)
    return Checker(scenario.network, scenario.srlgs, scenario.settings, problem)


def _solve(runner: Runner, verify: bool, pairs: Ints) -> Columns:
    """Solve and check the pairs, and return their columns."""
    solved, scenario = runner.run(pairs, verify), runner.scenario
    pairs, answers, faults = solved.instances.pairs, solved.answers, solved.verdicts.faults
    stated = _probabilities(scenario, pairs, answers, faults == Fault.NONE)
    if verify:
        faults[_misstated(scenario, pairs, answers, stated)] = Fault.WRONG_PROBABILITY
    unanswered, is_right = ~Status.answered(answers.status), faults == Fault.NONE
    wrong = {row: f"wrong: {Fault(faults[row])}" for row in np.flatnonzero(~is_right).tolist()}
    answers = replace(answers, messages={**answers.messages, **wrong})
    return {
        **answer_columns(scenario.network, scenario.srlgs, pairs, answers),
        **probability_columns(stated),
        "ignored": solved.instances.ignored,
        "weight_bound": pa.array(solved.weight_bound, from_pandas=True),
        "shortest_hops": _shortest(scenario.network, pairs, "hops"),
        "shortest_length": _shortest(scenario.network, pairs, "length"),
        "seconds": solved.seconds,
        "shorten_seconds": np.full(len(pairs), solved.shorten_seconds),
        # A fault in the paths shows even when the witnesses go unchecked.
        "verified": pa.array(is_right, mask=is_right & (unanswered | (not verify))),
        "survives": pa.array(solved.verdicts.survives, mask=answers.k == 0),
    }


def _probabilities(scenario: Scenario, pairs: Ints, answers: Answers, is_sound: Bools) -> Floats:
    """Return each row's probabilities of failure and of disconnection, or NaN."""
    found = np.full((len(pairs), 2), np.nan)
    outages = scenario.shared(outages_of)
    if outages:
        rows = np.flatnonzero(is_sound & Status.answered(answers.status))
        found[rows, 0] = outages.failure(answers.paths.take(rows))
        found[rows, 1] = outages.disconnection(pairs[rows])
    return found


def _misstated(scenario: Scenario, pairs: Ints, answers: Answers, stated: Floats) -> Ints:
    """Return the rows with a wrong probability. Rows of earlier releases state none."""
    rows = np.flatnonzero(~np.isnan(stated).all(axis=1))
    checker = scenario.shared(_outage_checker) if len(rows) else None
    if checker is None:
        return rows
    return rows[checker.are_misstated(pairs[rows], answers.paths.take(rows), stated[rows])]


def _outage_checker(scenario: Scenario) -> OutageChecker | None:
    hazard = scenario.srlgs.hazard
    return None if hazard is None else OutageChecker(scenario.network, hazard)


def _shortest(network: Network, pairs: Ints, weight: str) -> pa.Array:
    if network.node_count <= min(len(pairs), _MOST_TABULATED):
        distances = _distance_table(network, weight)[pairs[:, 0], pairs[:, 1]]
    else:
        distances = _distances(network, weight, pairs)
    is_apart = np.isinf(distances)
    if weight == "hops":
        distances = ints(np.where(is_apart, 0, distances))
    return pa.array(distances, mask=is_apart)


@lru_cache(maxsize=4)
def _distance_table(network: Network, weight: str) -> Floats:
    """Return the distances of all pairs, which every list and solver of the network needs."""
    shape = network.node_count, network.node_count
    return _distances(network, weight, ints(np.indices(shape).reshape(2, -1).T)).reshape(shape)


def _distances(network: Network, weight: str, pairs: Ints) -> Floats:
    graph = Digraph(network.darts_out, network.tails, network.heads)
    return pair_distances(graph, dart_costs(network, weight), pairs)


def _recheck(checker: Checker, scenario: Scenario, rows: pa.RecordBatch) -> dict[int, str]:
    """Return the fault of each stored row that has one."""
    pairs, answers = read_answers(scenario.network, scenario.srlgs, rows)
    if (pairs < 0).any() or (answers.status < 0).any():
        raise InputError("a row has an unknown node or status")
    faults, survives = checker.check(pairs, answers)
    wrong_rows = _misstated(scenario, pairs, answers, read_probabilities(rows))
    faults[wrong_rows[faults[wrong_rows] == Fault.NONE]] = Fault.WRONG_PROBABILITY
    misstated = misstated_paths(scenario.network, rows, answers.paths, survives)
    misplaced = misplaced_witnesses(scenario.srlgs, rows, answers)
    refuted = refuted_bounds(scenario.network, scenario.settings.weight, rows, answers.paths)
    found: dict[int, str] = {}
    for wrong, words in ((refuted, _REFUTED), (misplaced, _MISPLACED), (misstated, MISSTATED)):
        found |= dict.fromkeys(np.flatnonzero(wrong).tolist(), words)
    found |= {row: str(Fault(faults[row])) for row in np.flatnonzero(faults != Fault.NONE).tolist()}
    return dict(sorted(found.items()))
