"""Aggregate a run's results with polars, streaming, and without reading any path."""

import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from dateline.networks.errors import InputError
from dateline.pipeline.problems import related_labels
from dateline.pipeline.results.labels import (
    INSTANCE,
    IS_ANSWERED,
    IS_BOUND_CHECKED,
    IS_SOUND,
    MAY_SHARE,
    with_generators,
)
from dateline.pipeline.results.refutation import (
    GAP_COUNTS,
    contested_networks,
    refuted_rows,
    summarise_gaps,
)
from dateline.pipeline.store.folder import DamagedError, RunFolder
from dateline.pipeline.store.results import JOB_COLUMNS, STATUSES, UNANSWERED
from dateline.pipeline.store.scanning import scan_results
from dateline.pipeline.store.upgrade import with_labels
from dateline.views.terminal import tell

SEVERAL = "several"
"""The ``processor`` of what was solved on more than one."""
_FILE = "summary.parquet"
_K, _LENGTHS = pl.col("k"), pl.col("lengths")
_IS_PROTECTED = IS_ANSWERED & (_K >= 2) & (~MAY_SHARE | pl.col("survives"))
_HAS_STRETCH = _IS_PROTECTED & (pl.col("shortest_length") > 0)

COUNTS = {
    "instances": pl.col("source").is_not_null(),
    **{status: pl.col("status") == status for status in STATUSES},
    "answered": IS_ANSWERED,
    "verified": pl.col("verified"),
    "bound_checked": IS_BOUND_CHECKED,
    "bound_trusted": IS_ANSWERED & pl.col("upper_bound").is_not_null() & ~IS_BOUND_CHECKED,
    "wrong": ~pl.col("verified"),
    "protected": _IS_PROTECTED,
    "protected_ignoring_nothing": _IS_PROTECTED & (pl.col("ignored") == 0),
    "three_paths": IS_ANSWERED & (_K >= 3),
    "cut_by_one_srlg": _IS_PROTECTED & ~pl.col("survives"),
    "with_ignored": IS_ANSWERED & (pl.col("ignored") > 0),
    "with_stretch": _HAS_STRETCH,
}
MEANS = {
    "mean_k": (_K, "answered"),
    "mean_upper_bound": (pl.col("upper_bound"), "answered"),
    "shortest_stretch": (_LENGTHS.list.min() / pl.col("shortest_length"), "with_stretch"),
    "mean_stretch": (_LENGTHS.list.mean() / pl.col("shortest_length"), "with_stretch"),
    "longest_stretch": (_LENGTHS.list.max() / pl.col("shortest_length"), "with_stretch"),
    "mean_failure_probability": (pl.col("failure_probability"), "answered"),
    "mean_disconnection_probability": (pl.col("disconnection_probability"), "answered"),
    "mean_seconds": (pl.col("seconds"), "answered"),
    "mean_shorten_seconds": (pl.col("shorten_seconds"), "answered"),
    "mean_work": (pl.col("work"), "answered"),
}
"""Each value, and the count of the rows that it is averaged over."""
_TIMES = ("mean_seconds", "mean_shorten_seconds")
_IS_ONE_PROCESSOR = pl.col("processor").drop_nulls().n_unique() <= 1
_EXAMPLE = pl.format("from {} to {} {}", "source", "target", "fault")
_MADE_LATER = ("refuted", "processor", "generator")


def summarise(
    rows: pl.LazyFrame, by_processor: bool = False, alike: Sequence[str] = ()
) -> pl.DataFrame:
    """Return one row for each job: each network, list, solver and setting.

    Times from different processors are never averaged: such a job has none. The labels ``alike``
    are the same in all rows, so only one row's are read.
    """
    values = {name: pl.when(COUNTS[over]).then(value) for name, (value, over) in MEANS.items()}
    processor = pl.col("processor")
    labels = [name for name in JOB_COLUMNS if name not in alike]
    keys = [*labels, "ran_on"] if by_processor else labels
    jobs = (
        rows.select(*labels, "message", processor, ran_on=processor, **COUNTS, **values)
        .group_by(keys)
        .agg(
            pl.col(*COUNTS).sum().cast(pl.Int64),
            pl.col(*MEANS).mean(),
            pl.when(~pl.col("answered")).then("message").min().alias("message"),
            processor.min(),
            last_processor=processor.max(),
        )
        .collect(engine="streaming")
    )
    if alike:
        jobs = jobs.join(rows.select(alike).head(1).collect(), how="cross")
        jobs = jobs.select(*JOB_COLUMNS, pl.exclude(*JOB_COLUMNS))
    is_one = processor.eq_missing(pl.col("last_processor")) & processor.ne_missing(SEVERAL)
    return jobs.with_columns(
        *(pl.when(is_one).then(name) for name in _TIMES),
        pl.when(is_one).then(processor).otherwise(pl.lit(SEVERAL)),
    ).drop("ran_on", "last_processor", strict=False)


def timed_summary(folder: RunFolder, summary: pl.DataFrame) -> pl.DataFrame:
    """Return the summary, with a row for each processor where a job ran on several."""
    if SEVERAL not in summary["processor"]:
        return summary
    rows = distinct_rows(scan_results(folder), folder, "processor")
    timed = summarise(rows, by_processor=True).sort("processor")
    rest = summary.select(*JOB_COLUMNS, pl.exclude(timed.columns))
    return rest.join(timed, list(JOB_COLUMNS), nulls_equal=True, maintain_order="left_right")


def has_several_processors(summary: pl.DataFrame) -> bool:
    """Return whether the rows were solved on different processors."""
    return summary["processor"].drop_nulls().n_unique() > 1


def write_summary(folder: RunFolder, stored: pl.LazyFrame | None = None) -> None:
    """Sum up the folder's rows, and store that. ``stored`` has them, if they are at hand."""
    stored = scan_results(folder) if stored is None else stored
    folder.write_table(_FILE, _summary_of(folder, stored).to_arrow())


def _summary_of(folder: RunFolder, stored: pl.LazyFrame) -> pl.DataFrame:
    rows = distinct_rows(stored, folder)
    summary = summarise(rows, alike=_common_labels(folder)).sort(*JOB_COLUMNS)
    with suppress(InputError):  # It gives only the order, and an interrupted run has none.
        jobs = pl.DataFrame(with_labels(folder.read_table("preparation.parquet")))
        places = jobs.select(*JOB_COLUMNS).unique(maintain_order=True).with_row_index("place")
        summary = _joined(summary, places)
        summary = summary.sort("place", nulls_last=True, maintain_order=True).drop("place")
    related = related_labels(summary["problem"])
    if related:
        summary = _joined(summary, summarise_gaps(rows.filter(pl.col("problem").is_in(related))))
    return with_generators(_with_refuted(summary, stored, folder))


def _joined(summary: pl.DataFrame, columns: pl.DataFrame) -> pl.DataFrame:
    """Add columns that some of the jobs have."""
    return summary.join(columns, list(JOB_COLUMNS), "left", nulls_equal=True, maintain_order="left")


def _with_refuted(summary: pl.DataFrame, rows: pl.LazyFrame, folder: RunFolder) -> pl.DataFrame:
    """Add the count ``refuted``. Such a row passed its own check, but is not ``verified``."""
    networks = contested_networks(summary)
    rows = rows.filter(pl.col("network").is_in(networks)) if networks else rows.clear()
    found = (
        refuted_rows(rows, folder)
        .group_by(*JOB_COLUMNS)
        .agg(beaten=pl.len().cast(pl.Int64), fault=_EXAMPLE.first())
    )
    refuted = pl.sum_horizontal("^(refuted|beaten)$")
    return (
        _joined(summary, found)
        .with_columns(
            refuted=refuted,
            verified=(pl.col("verified") - refuted).clip(0),
            message=pl.coalesce("message", "fault"),
        )
        .drop("beaten", "fault")
    )


def mend_summary(folder: RunFolder) -> None:
    """Replace a damaged summary. The rows hold all that it said."""
    try:
        if folder.exists(_FILE):
            folder.read_table(_FILE)
    except DamagedError:
        folder.write_table(_FILE, read_summary(folder).to_arrow())


def read_summary(folder: RunFolder) -> pl.DataFrame:
    """Return the stored summary, or a new one if that is missing, damaged or lacks columns."""
    try:
        if folder.exists(_FILE):
            stored = pl.DataFrame(folder.read_table(_FILE))
            if {*JOB_COLUMNS, *COUNTS, *MEANS, *_MADE_LATER} <= set(stored.columns):
                return stored
    except DamagedError:
        tell(f"{_FILE} in {folder} is damaged, so the rows are summed up anew.")
    return _summary_of(folder, scan_results(folder))


def regroup(summary: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Merge rows of a summary: counts add up, and means are weighted by their counts."""
    means = {name: _mean(name, over) for name, (_, over) in MEANS.items() if name in summary}
    if "processor" in summary.columns and "processor" not in by:
        means |= {name: pl.when(_IS_ONE_PROCESSOR).then(means[name]) for name in _TIMES}
    counts = [name for name in (*COUNTS, "refuted") if name in summary.columns]
    return summary.group_by(by, maintain_order=True).agg(pl.col(counts).sum(), **means)


def regroup_gaps(summary: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Merge rows of a summary of related problems, with their gaps to the optimum."""
    return summary.group_by(by, maintain_order=True).agg(
        pl.col("instances", "answered", "infeasible", "unsupported", *GAP_COUNTS).sum(),
        optimal_share=_share("at_optimum", "compared", "missed"),
        mean_gap=_mean("mean_gap", "compared"),
        max_gap=pl.col("max_gap").max(),
        milliseconds=pl.when(_IS_ONE_PROCESSOR).then(1e3 * _mean("mean_seconds", "answered")),
        surviving_share=_share("surviving", "exposed"),
    )


def _mean(name: str, count: str) -> pl.Expr:
    weight = pl.col(count) * pl.col(name).is_not_null()
    return ((pl.col(name) * weight).sum() / weight.sum()).fill_nan(None)


def _share(name: str, *of: str) -> pl.Expr:
    return (pl.col(name).sum() / pl.sum_horizontal(*of).sum()).fill_nan(None)


def count_failures(summary: pl.DataFrame) -> int:
    """Count the rows that make a run fail. An unsupported instance does not."""
    return summary.select(pl.sum_horizontal("^(wrong|refuted|error|timeout)$").sum()).item()


def distinct_rows(rows: pl.LazyFrame, folder: RunFolder, *apart: str) -> pl.LazyFrame:
    """Return one row for each instance, solver and value of ``apart``: a failed one, if any.

    Samples and merged runs may have solved an instance several times.
    """
    networks = _networks_with_duplicates(folder)
    if not networks:
        return rows
    has_duplicates = pl.col("network").is_in(networks)
    is_sound = IS_SOUND, ~pl.col("status").is_in(UNANSWERED)
    duplicates, processor = rows.filter(has_duplicates), pl.col("processor")
    is_mixed = (processor.min() != processor.max()).over(*INSTANCE, *apart)
    duplicates = duplicates.with_columns(
        processor=pl.when(is_mixed).then(pl.lit(SEVERAL)).otherwise(processor)
    )
    worst_first = duplicates.sort(is_sound, maintain_order=True)
    distinct = worst_first.unique([*INSTANCE, *apart], keep="first", maintain_order=True)
    return pl.concat([rows.filter(~has_duplicates), distinct])


def _networks_with_duplicates(folder: RunFolder) -> set[str]:
    """Return the networks that have jobs which differ only in their pairs."""
    with folder.parsing("jobs.json"):
        counts = Counter((one["network"], json.dumps(one)) for one in _labels_of_jobs(folder))
    return {network for (network, _), count in counts.items() if count > 1}


def _common_labels(folder: RunFolder) -> list[str]:
    """Return the labels, besides the network, in which no two jobs of rows differ."""
    with folder.parsing("jobs.json"):
        jobs = [labels for labels in _labels_of_jobs(folder) if "analysis" not in labels]
        values = {name: {labels.get(name) for labels in jobs} for name in JOB_COLUMNS}
    return [name for name, seen in values.items() if len(seen) == 1 and name != "network"]


def _labels_of_jobs(folder: RunFolder) -> list[dict[str, Any]]:
    jobs = folder.read_json("jobs.json") if folder.exists("jobs.json") else []
    return [job["labels"] for job in jobs]
