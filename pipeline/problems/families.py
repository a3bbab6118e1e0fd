"""Any ``Family`` of the related solvers as a kind of problem: the cheapest paths for a query."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from dateline.networks.arrays import Ints, ints
from dateline.networks.errors import InputError, UnsupportedError
from dateline.networks.model import Network
from dateline.pipeline.jobs import Job
from dateline.pipeline.problems.base import Columns, Posed, Recheck, Solving, Stated
from dateline.pipeline.store.results import (
    MISSTATED,
    UNANSWERED,
    misstated_paths,
    path_columns,
    read_pairs,
    read_paths,
)
from dateline.planner.catalog import SolverChoice
from dateline.solvers.answers import Answer, Answers, Bundles, Status
from dateline.solvers.checker.verdicts import Checker
from dateline.solvers.clock import cpu_seconds
from dateline.solvers.instances import pose
from dateline.solvers.related.family import NOT_FOUND, Family, Method, Outcome, Query, Solution
from dateline.solvers.scenario import Scenario
from dateline.solvers.settings import Problem, Settings
from dateline.solvers.shortest_paths import pair_distances


@dataclass(frozen=True)
class Statement(Problem):
    """A family with its parameters.

    >>> str(Statement("link", True, name="common-nodes", parameters=(("k", 2), ("delta", 0))))
    'common-nodes, k=2, delta=0'
    """

    name: str = ""
    parameters: tuple[tuple[str, Any], ...] = ()

    def __str__(self) -> str:
        return ", ".join([self.name, *(f"{k}={str(v).lower()}" for k, v in self.parameters)])


class FamilyKind(ABC):
    """The ``ProblemKind`` of a family. A subclass says which parameters and queries there are."""

    family: Family[Any, Any]
    title: str
    disjoint = "link"

    @abstractmethod
    def variants(
        self, network: Network, weight: str, config: Mapping[str, Any]
    ) -> Iterable[tuple[dict[str, Any], Network]]:
        """Yield each choice of parameters that the config asks for, and its network."""

    def details(self, parameters: dict[str, Any], network: Network, pair: list[int]) -> Any:
        """Return the rest of the pair's query, for JSON, or None if the pair says it all."""
        return None

    def query(self, network: Network, pair: list[int], details: Any) -> Query:
        """Return the family's query for a pair and its ``details``."""
        return self.family.query(*pair, **(details or {}))

    def restored(self, prepared: Any, query: Query, solution: Solution) -> Solution:
        """Add to a stored solution whatever follows from its paths, and so is not stored."""
        return solution

    def pose(
        self, choice: SolverChoice, settings: Settings, network: Network, config: Mapping[str, Any]
    ) -> Iterable[Posed]:
        if not isinstance(choice.solver, Method):
            raise InputError(f"solver {choice.name} needs a Method as its _target_")
        if settings.limits:
            limit = next(iter(settings.limits))
            raise InputError(f"solver {choice.name} cannot heed {limit}; leave one of the two out")
        for parameters, posed_on in self.variants(network, settings.weight, config):
            # Settings that mean nothing here must not make a sweep solve the same thing twice.
            posed = replace(
                settings, disjoint=self.disjoint, k=parameters.get("k", 2), shorten="none"
            )
            yield Posed(posed_on, posed, *self._stated(tuple(parameters.items())))

    def restated(self, label: str, choice: SolverChoice, settings: Settings) -> Stated:
        parts = _parameters_in(label).items()
        is_plain = re.compile(r"-?\d+|true|false").fullmatch
        return self._stated(tuple((k, json.loads(v) if is_plain(v) else v) for k, v in parts))

    def _stated(self, parameters: tuple[tuple[str, Any], ...]) -> Stated:
        statement = Statement(
            self.disjoint,
            crossing=True,
            heeds_srlgs=False,
            witnessed=False,
            name=self.family.name,
            parameters=parameters,
        )
        return statement, parameters

    def queries(self, job: Job, network: Network, pairs: Ints) -> pa.Array:
        details = (self.details(dict(job.parameters), network, pair) for pair in pairs.tolist())
        texts = [one and json.dumps(one, ensure_ascii=False) for one in details]
        return pa.array(texts, pa.string())

    def solving(self, job: Job, scenario: Scenario) -> Solving:
        rows = scenario.shared(self._rows)
        rows.prepare()
        return Solving(partial(rows.solve, job), partial(rows.solve, job))

    def rechecking(self, label: str, scenario: Scenario, witnessed: bool) -> Recheck:
        return partial(self._rows(scenario).recheck, label)

    def _rows(self, scenario: Scenario) -> "_FamilyRows":
        return _FamilyRows(self, scenario)


def _parameters_in(label: str) -> dict[str, str]:
    return dict(part.split("=", 1) for part in label.split(", ")[1:])


def choices(config: Mapping[str, Any], key: str) -> list[Any]:
    """Return a setting that is one value or a list of them."""
    if key not in config:
        raise InputError(f"a chosen solver needs the setting {key}; add experiment=related")
    value = config[key]
    if value in (None, []):
        raise InputError(f"{key} is empty; give a value, or a list as in {key}=[a,b]")
    return value if isinstance(value, list) else [value]


_OUTCOMES = {outcome.value: outcome for outcome in Outcome}


class _FamilyRows:
    """Turns a family's queries into result rows, and gives stored rows to its checker."""

    def __init__(self, kind: FamilyKind, scenario: Scenario) -> None:
        self._kind, self._network, self._weight = kind, scenario.network, scenario.settings.weight
        self._survival = _Survival(scenario)

    @cached_property
    def _prepared(self) -> Any:
        """The family's graph. It is made late, as ``unsupported`` rows are checked without it."""
        return self._kind.family.prepare(self._network, self._weight)

    def prepare(self) -> None:
        """Do what must not be timed."""
        _ = self._prepared
        # Else the first integer program would be timed with its import.
        import highspy  # noqa: F401

    def solve(self, job: Job, pairs: Ints) -> Columns:
        """Solve and check the pairs, and return their columns."""
        kind, network, parameters = self._kind, self._network, dict(job.parameters)
        queries = [
            kind.query(network, pair, kind.details(parameters, network, pair))
            for pair in pairs.tolist()
        ]
        solutions, cells = zip(*(self._answer(job, query) for query in queries), strict=True)
        paths = Bundles.of([solution.paths for solution in solutions])
        survives = self._survival.verdicts(queries, paths)
        return {
            **path_columns(network, pairs, paths),
            **{name: [row[name] for row in cells] for name in cells[0]},
            "query": kind.queries(job, network, pairs),
            "ignored": self._survival.ignored(pairs),
            "survives": pa.array(survives == 1, mask=(survives < 0) | (paths.sizes == 0)),
        }

    def recheck(self, label: str, rows: pa.RecordBatch) -> dict[int, str]:
        """Return the fault of each stored row that has one."""
        pairs, paths = read_pairs(self._network, rows), read_paths(rows)
        cells = rows.select(["query", "status", "cost"]).to_pylist()
        if (pairs < 0).any() or {row["status"] for row in cells} - {*_OUTCOMES, *UNANSWERED}:
            raise InputError("a row has an unknown node or status")
        queries = [
            self._stored_query(label, pair, row["query"])
            for pair, row in zip(pairs.tolist(), cells, strict=True)
        ]
        survives = self._survival.verdicts(queries, paths)
        misstated = misstated_paths(self._network, rows, paths, survives)
        faults = (
            self._stored_fault(query, paths.bundle(row), cells[row])
            or (MISSTATED if misstated[row] else None)
            for row, query in enumerate(queries)
        )
        return {row: fault for row, fault in enumerate(faults) if fault}

    def _answer(self, job: Job, query: Query) -> tuple[Solution, dict[str, Any]]:
        method: Any = job.choice.solver
        started, message = cpu_seconds(), None
        try:
            solution = method.solve(self._prepared, query)
            status = Outcome(solution.status).value
        except UnsupportedError as refusal:
            solution, status, message = NOT_FOUND, "unsupported", str(refusal)
        seconds = cpu_seconds() - started
        if status == "timeout":
            message = f"no proof within time_limit={method.time_limit}; raise it"
        # As in routing, wrong paths show even without ``verify``.
        fault = self._kind.family.check(self._prepared, query, solution)
        is_vouched_for = job.verify and status not in UNANSWERED
        return solution, {
            "status": status,
            "message": f"wrong: {fault}" if fault else message,
            "cost": solution.cost,
            "weight_bound": self._free_weight(query),
            "seconds": seconds,
            "verified": False if fault else is_vouched_for or None,
        }

    def _free_weight(self, query: Query) -> float | None:
        """Return the total weight if each path could be a shortest one."""
        distances = pair_distances(self._prepared.graph, self._prepared.costs, ints(query.pairs))
        total = float(distances.mean()) * query.path_count
        return total if np.isfinite(total) else None

    def _stored_query(self, label: str, pair: list[int], text: str | None) -> Query:
        try:
            details = json.loads(text or "{}")
            query = self._kind.query(self._network, pair, details)
            stated = _parameters_in(label)
            fits = all(stated[key] == str(details[key]).lower() for key in stated.keys() & details)
        except (ValueError, TypeError, KeyError):
            fits = False
        if not fits:
            raise InputError(f"the query {text} is not one of the problem {label!r}")
        return query

    def _stored_fault(
        self, query: Query, paths: Sequence[Sequence[int]], row: dict[str, Any]
    ) -> str | None:
        if row["status"] in UNANSWERED and not paths and row["cost"] is None:
            return None
        status = _OUTCOMES.get(row["status"], Outcome.NOT_FOUND)
        solution = Solution(status, tuple(map(tuple, paths)), row["cost"])
        solution = self._kind.restored(self._prepared, query, solution)
        return self._kind.family.check(self._prepared, query, solution)


_NO_LIST = -1


class _Survival:
    """Tells whether paths that were chosen without the SRLGs happen to survive them."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario.with_settings(disjoint="link")

    def verdicts(self, queries: Sequence[Query], paths: Bundles) -> Ints:
        """Return 1 where no SRLG that counts meets two paths, else 0; -1 without any SRLG."""
        if not len(self._scenario.srlgs):
            return ints(np.full(len(queries), _NO_LIST))
        bundles = [paths.bundle(row) for row in range(len(queries))]
        if any(len(query.pairs) > 1 for query in queries):
            return ints(list(map(self._demands_survive, queries, bundles)))
        answers = Answers.of([Answer(Status.BOUNDED, bundle) for bundle in bundles])
        pairs = ints([query.pairs[0] for query in queries])
        return ints(self._checker.check(pairs, answers, proofs=False).survives)

    def ignored(self, pairs: Ints) -> Ints | pa.Array:
        """Return how many SRLGs the endpoints rule ignores for each pair."""
        if not len(self._scenario.srlgs):
            return pa.nulls(len(pairs), pa.int32())
        return pose(self._scenario, pairs).ignored

    @cached_property
    def _checker(self) -> Checker:
        scenario, problem = self._scenario, Problem("link", crossing=True, heeds_srlgs=False)
        return Checker(scenario.network, scenario.srlgs, scenario.settings, problem)

    def _demands_survive(self, query: Query, paths: list[list[int]]) -> bool:
        """Judge several demands: an SRLG counts unless some demand's rule ignores it."""
        links, groups = list(chain(*paths)), self._scenario.srlgs.groups
        if len(set(links)) < len(links):
            return False
        met = np.zeros(groups.row_count, np.int32)
        for path in paths:
            met[np.unique(groups.owners[np.isin(groups.values, path)])] += 1
        ignored = pose(self._scenario, query.pairs).off.values
        return bool(np.isin(np.flatnonzero(met > 1), ignored).all())
