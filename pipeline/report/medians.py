"""Medians beside the summary's means. One pair of sites that nearly touch can rule a mean."""

from collections.abc import Sequence
from functools import lru_cache

import polars as pl

from dateline.pipeline.report.content import Column
from dateline.pipeline.report.run import IS_SOUND, LIST, Run, streamed

MOST_ROWS = 20_000
"""A network whose jobs have more rows gives every n-th, so that they have about so many."""
_ROWS_OF_ALL_JOBS, _LEAST_ROWS = 300_000, 1000
"""Many jobs give fewer each, since every median sorts them all."""
_READ = ("problem", "weight", "status", "verified", "survives", "k", "lengths", "shortest_length")


def values_of(run: Run, jobs: pl.DataFrame, wanted: pl.Expr, **values: pl.Expr) -> pl.DataFrame:
    """Return the ``values`` of these jobs' ``wanted`` answers, for ``medians``."""
    keys = [*LIST, *run.varying]
    rows = _sample(run).filter(wanted).join(jobs.select("job", *keys), keys, nulls_equal=True)
    return rows.select("job", "step", **values)


@lru_cache(maxsize=1)
def _sample(run: Run) -> pl.DataFrame:
    """Return the sound answers among every ``step``-th row, with what a stretch is made of."""
    jobs = run.real
    most = min(MOST_ROWS, max(_LEAST_ROWS, _ROWS_OF_ALL_JOBS // max(1, len(jobs))))
    steps = jobs.group_by("network").agg(step=(pl.col("instances").max() - 1) // most + 1)
    step = pl.col("network").replace_strict(steps["network"], steps["step"], default=1)
    hops = ["hops", "shortest_hops"] if "hops" in jobs["weight"] else []
    rows = run.results.select(*{*LIST, *run.varying, *_READ, *hops}, step=step)
    return streamed(
        rows.with_row_index("row").filter(pl.col("row") % pl.col("step") == 0, IS_SOUND)
    )


def medians(values: pl.DataFrame, jobs: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Return ``median_NAME`` of each value, over the jobs that agree in ``by``."""
    groups = jobs.select("job", group=pl.col("job").min().over(by))
    found = values.join(groups, "job").group_by("group")
    middle = {f"median_{name}": _weighted_median(name) for name in values.columns[2:]}
    return jobs.join(found.agg(**middle), left_on="job", right_on="group").select(*by, *middle)


def mean_and_median(key: str, title: str) -> list[Column]:
    """Return the columns of an excess, under one title."""
    return [Column(key, "Mean", "+.1%", title), Column(f"median_{key}", "Median", "+.1%", title)]


def _weighted_median(name: str) -> pl.Expr:
    """Each row stands for ``step`` of them."""
    ordered, reached = pl.col(name).sort(), pl.col("step").sort_by(name).cum_sum()
    half = pl.col("step").sum() / 2
    return (ordered.filter(reached >= half).first() + ordered.filter(reached > half).first()) / 2
