"""Set each row beside the other rows of its instance: bounds beside paths, costs beside costs.

The checker takes a bound without a witness on trust, and a claim of least cost too. Only another
row can show either to be false.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from dateline.networks.model import Network
from dateline.pipeline.problems.routing import checker_of
from dateline.pipeline.results.labels import (
    FINDS_CUT,
    FINDS_PATHS,
    IGNORES_SRLGS,
    IS_ANSWERED,
    IS_BOUND_CHECKED,
    IS_SOUND,
)
from dateline.pipeline.store.folder import RunFolder
from dateline.pipeline.store.inputs import StoredInputs
from dateline.pipeline.store.results import (
    JOB_COLUMNS,
    RESULTS,
    read_pairs,
    read_paths,
    settings_of,
)
from dateline.pipeline.store.scanning import scan_results
from dateline.solvers.answers import Answers, Status
from dateline.solvers.checker.faults import Fault
from dateline.solvers.scenario import Scenario

ROWS_AT_ONCE = 250_000
_JOB = list(JOB_COLUMNS)
_NO_PART_OF_THE_PROBLEM = ("solver", "options", "disjoint", "weight", "shorten")
_PROBLEM = [column for column in _JOB if column not in _NO_PART_OF_THE_PROBLEM]
"""Jobs that share these have the same valid paths."""
_K, _BOUND, _IS_CHECKED = pl.col("k"), pl.col("bound"), pl.col("is_checked")
_IS_TRUSTED = _BOUND.is_not_null() & ~_IS_CHECKED
_IS_CLAIM = (pl.col("upper_bound") < pl.col("requested_k")).fill_null(True)
"""A bound that reaches the requested k says nothing of further paths."""
_ANSWER = pl.struct("source", "target", "k", "bound").hash() // 2**32
"""Jobs with the same sum of these agree on every pair, and need no closer look."""
_FOUND = {"job": pl.UInt32, "source": pl.String, "target": pl.String, "fault": pl.String}
_ROW = ["job", "source", "target"]
_JOB_FACTS = ["network", "job", "problem_id", "is_cut", "solver", "srlgs"]
_ROW_FACTS = ["source", "target", "status", "k", "bound", "is_checked", "verified", "survives"]


def refuted_rows(rows: pl.LazyFrame, folder: RunFolder) -> pl.DataFrame:
    """Return the labels, pair and ``fault`` of each routing row that another one refutes."""
    rows = _claims(rows)
    sizes = rows.group_by(_JOB).agg(
        rows=pl.len().cast(pl.Int64), is_trusted=_IS_TRUSTED.any(), answers=_ANSWER.sum()
    )
    jobs = sizes.collect(engine="streaming").sort(_JOB).with_row_index("job")
    jobs = jobs.with_columns(problem_id=pl.col("job").min().over(_PROBLEM), is_cut=FINDS_CUT)
    contested = jobs.filter(
        (pl.col("answers").n_unique().over("problem_id") > 1)
        | pl.col("is_trusted").any().over("network")
    )
    if jobs["is_trusted"].any() and "paths" not in rows.collect_schema():
        rows = _claims(scan_results(folder))  # A bound on trust is set beside other rows' paths.
    cross_checker, found = _CrossChecker(folder, jobs), [pl.DataFrame(schema=_FOUND)]
    for batch in _batches(rows, contested):
        found.append(_within_problems(batch))
        if "paths" in batch.columns:
            open_claims = batch.filter(_IS_TRUSTED).join(found[-1], _ROW, "anti")
            found += cross_checker.across_problems(open_claims, batch)
    refuted = pl.concat(found).sort(list(_FOUND)).unique(_ROW, keep="first")
    return jobs.select("job", *_JOB).join(refuted, "job").sort(list(_FOUND)).drop("job")


def _claims(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Return the answered routing rows, with the ``bound`` that each claims."""
    return rows.filter(FINDS_PATHS | FINDS_CUT, IS_ANSWERED).with_columns(
        bound=pl.when(_IS_CLAIM).then("upper_bound"), is_checked=IS_BOUND_CHECKED
    )


def contested_networks(summary: pl.DataFrame) -> set[str]:
    """Return the networks on which a row may be refuted, as far as the summary shows."""
    is_contested = (pl.len().over(_PROBLEM) > 1) | (pl.col("bound_trusted") > 0)
    return set(summary.filter(is_contested)["network"])


def _batches(rows: pl.LazyFrame, jobs: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield all rows of some pairs. Paths are read only where a bound rests on trust."""
    ends = pl.col("source").hash() ^ pl.col("target").hash()
    sizes = jobs.group_by("network", maintain_order=True).agg(pl.col("rows").sum())
    groups = sizes.select("network", group=pl.col("rows").cum_sum() // ROWS_AT_ONCE)
    for group in jobs.join(groups, "network").partition_by("group"):
        columns = [*_JOB_FACTS, *_ROW_FACTS]
        if group["is_trusted"].any():
            columns.append("paths")
        parts = 1 + int(group["rows"].sum()) // ROWS_AT_ONCE
        for part in range(parts):
            chosen = rows.filter(
                pl.col("network").is_in(set(group["network"])), ends % parts == part
            )
            joined = chosen.join(group.lazy(), _JOB, nulls_equal=True)
            yield joined.select(columns).collect(engine="streaming")


def _within_problems(rows: pl.DataFrame) -> pl.DataFrame:
    """Return the rows whose k or bound contradicts another row of the same problem and pair."""
    instance = ["problem_id", "source", "target"]
    proved = pl.when(_IS_CHECKED).then(_BOUND)
    rows = rows.with_columns(proved=proved.min().over(instance))
    # Paths beyond a proved bound must cross where they may not, which no single row shows.
    is_too_many = (pl.col("proved") < _K).fill_null(False)
    rows = rows.with_columns(best=pl.when(~is_too_many).then(_K).max().over(instance))
    is_cut = pl.col("is_cut") & (pl.col("status") == "optimal")
    fault = (
        pl.when(is_too_many)
        .then(pl.format("it has {} paths, but another row proves a bound of {}", _K, "proved"))
        .when(pl.col("best") > _BOUND)
        .then(pl.format("it bounds k by {}, but another row has {} checked paths", _BOUND, "best"))
        .when(is_cut, pl.col("proved") < _BOUND)
        .then(
            pl.format("it calls a cut of {} smallest, but another row's has {}", _BOUND, "proved")
        )
    )
    return rows.select(*_ROW, fault=fault).drop_nulls("fault")


class _CrossChecker:
    """Lets the checker say whether paths that were found for one problem are valid for another."""

    def __init__(self, folder: RunFolder, jobs: pl.DataFrame) -> None:
        self._folder, self._jobs = folder, jobs.with_columns(is_blind=IGNORES_SRLGS)

    @cached_property
    def _inputs(self) -> StoredInputs:
        return StoredInputs(self._folder)

    def across_problems(self, claims: pl.DataFrame, rows: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """Yield the claims that the paths of another problem's row exceed."""
        ends = ("source", "target")
        pair = {"low": pl.min_horizontal(ends), "high": pl.max_horizontal(ends)}
        with_paths = rows.filter(pl.col("paths").list.len() == _K).with_columns(**pair)
        by_network = with_paths.drop("bound").partition_by("network", as_dict=True)
        for (number,), of_job in claims.group_by("job"):
            job = self._jobs.row(number, named=True)
            if (rivals := by_network.get((job["network"],))) is None:
                continue
            of_job = of_job.select(
                "bound",
                **pair,
                claim_source="source",
                claim_target="target",
                was_verified="verified",
            )
            # Under verify=false all bounds rest on trust, too many to try against every list.
            is_likely = (pl.col("srlgs") == job["srlgs"]) & (pl.col("survives") | job["is_blind"])
            is_tried = is_likely | pl.col("was_verified").is_not_null()
            beating = of_job.join(rivals, list(pair)).filter(_K > _BOUND, is_tried)
            if len(beating) and len(beating := self._valid_for(job, beating)):
                words = "it bounds k by {}, but {} has {} checked paths that hold for it too"
                yield beating.select(
                    job=pl.lit(number, pl.UInt32),
                    source="claim_source",
                    target="claim_target",
                    fault=pl.format(words, _BOUND, "solver", _K),
                )

    def _valid_for(self, job: dict[str, Any], rows: pl.DataFrame) -> pl.DataFrame:
        """Return the rows whose paths the checker accepts for this job."""
        network, settings = self._inputs.network(job["network"]), settings_of(job)
        if network.directed:
            rows = rows.filter(pl.col("source") == pl.col("claim_source"))
        if rows.is_empty():
            return rows
        srlgs = self._inputs.srlgs(network.name, job["srlgs"], settings.guard)
        checker = checker_of(job["problem"], Scenario(network, srlgs, settings), witnessed=False)
        types = pa.schema(map(RESULTS.field, ("source", "target", "paths")))
        (batch,) = rows.select(types.names).to_arrow().cast(types).combine_chunks().to_batches()
        pairs, paths = read_pairs(network, batch), read_paths(batch)
        answers = replace(Answers.failed(len(rows), Status.BOUNDED, ""), paths=paths)
        is_valid = checker.check(pairs, answers, proofs=False).faults == Fault.NONE
        if "non-crossing" in job["problem"]:
            # Shortening may have made paths cross that were found without a crossing.
            is_plane = self._jobs["problem"].str.contains("non-crossing").gather(rows["job"])
            for row in np.flatnonzero(is_valid & ~is_plane.to_numpy()).tolist():
                is_valid[row] = not may_cross(network, pairs[row, 0], paths.bundle(row))
        return rows.filter(is_valid)


def may_cross(network: Network, source: int, paths: Sequence[Sequence[int]]) -> bool:
    """Return whether two link-disjoint paths cross at a node, or meet where no drawing tells."""
    turns: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for path in paths:
        node = source
        for arriving, leaving in pairwise(path):
            node = int(network.ends[arriving].sum()) - node
            turns[node].append((arriving, leaving))
    for node, passing in turns.items():
        for first, second in combinations(passing, 2):
            if network.rotation is None:
                return True
            place = network.rotation.row(node).tolist().index
            low, high = sorted(map(place, first))
            if sum(low < place(link) < high for link in second) == 1:
                return True
    return False


_QUERY = ["network", "problem", "weight", "source", "target", "query"]
"""Lists and the endpoints rule play no part in the cost."""
_TOLERANCE = 1e-6
"""Relative. An integer program's optimum is no sharper."""
_COST, _STATUS, _OPTIMUM = pl.col("cost"), pl.col("status"), pl.col("optimum")
_IS_BEATEN = ((_STATUS == "infeasible") & pl.col("best").is_not_null()) | (
    (_STATUS == "optimal") & (pl.col("best") * (1 + _TOLERANCE) < _COST)
)
_GAP = pl.when(_COST <= _OPTIMUM * (1 + _TOLERANCE)).then(0.0).otherwise(_COST / _OPTIMUM - 1)

GAP_COUNTS = {
    "compared": pl.col("gap").is_not_null(),
    "at_optimum": pl.col("gap") == 0,
    "missed": (_STATUS == "not_found") & pl.col("best").is_not_null(),
    "refuted": _IS_BEATEN,
    "exposed": pl.col("survives").is_not_null(),
    "surviving": pl.col("survives"),
}


def with_optimum(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Add each instance's ``best`` known cost and proved ``optimum``, and each row's ``gap``."""
    known = (
        rows.filter(IS_SOUND, _COST.is_not_null())
        .group_by(_QUERY)
        .agg(best=_COST.min(), optimum=pl.when(_STATUS == "optimal").then(_COST).min())
    )
    joined = rows.join(known, _QUERY, "left", nulls_equal=True)
    return joined.with_columns(gap=pl.when(IS_SOUND).then(_GAP))


def refuted_costs(rows: pl.LazyFrame) -> pl.DataFrame:
    """Return the claims of "optimal" or "infeasible" that another row's paths beat."""
    fault = pl.format("it says {}, but another row has paths of cost {}", _STATUS, "best")
    refuted = with_optimum(rows).filter(_IS_BEATEN)
    return refuted.select(*JOB_COLUMNS, "source", "target", "query", fault=fault).collect(
        engine="streaming"
    )


def summarise_gaps(rows: pl.LazyFrame) -> pl.DataFrame:
    """Return one row for each job. Gaps are over its ``compared`` answers."""
    jobs = with_optimum(rows).select(*JOB_COLUMNS, "gap", **GAP_COUNTS).group_by(*JOB_COLUMNS)
    gap = pl.col("gap")
    totals = jobs.agg(
        pl.col(*GAP_COUNTS).sum().cast(pl.Int64), mean_gap=gap.mean(), max_gap=gap.max()
    )
    return totals.collect(engine="streaming")
