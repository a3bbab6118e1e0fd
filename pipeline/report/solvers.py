"""The solvers side by side: totals, performance profiles, disagreements and ratios of times."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import polars as pl

from dateline.networks.errors import some
from dateline.pipeline.report.charts import (
    draw_panels,
    line_styles,
    log_scale,
    share_axes,
    time_chart,
)
from dateline.pipeline.report.content import (
    Chart,
    Column,
    Section,
    Table,
    differing,
    filled,
    labels,
)
from dateline.pipeline.report.run import IS_SOUND, LIST, Run, among, streamed
from dateline.pipeline.results.labels import FINDS_CUT, FINDS_PATHS, VARIANT, name_variants
from dateline.pipeline.results.ratios import (
    LEAST_CHANGE,
    Verdict,
    miss_rate,
    ratio_of_totals,
    verdict_of,
)
from dateline.pipeline.results.summary import has_several_processors, regroup
from dateline.pipeline.store.ledger import read_records
from dateline.pipeline.store.results import JOB_COLUMNS
from dateline.views.phrases import counted

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CONTEST = [column for column in VARIANT if column not in ("solver", "options", "disjoint")]
"""Variants are rivals if they share these. The problem says which disjointness is meant."""
STEPS_PER_DOUBLING = 16
BATCH_ROWS = 500_000
CONFIDENCE = 0.99
"""At 95%, a quarter of all series of 20 runs could call equal solvers different twice."""
_LASTING_IN_COPIES, _LASTING = 0.01, 0.04
"""The standard deviation of a ratio from run to run, which no round shows. Copies of one class
differ only by their memory. Other solvers also feel the state of the machine unequally."""
_WIDEST = 1000
"""An interval that reaches further from its ratio, as after two rounds, is given as unbounded."""
_SHORTEST_TIME = 1e-9
_MOST_PANELS = 6
_METHOD = (
    "The solvers took turns on each batch, in a random order on one worker, after an untimed "
    f"warm-up. All intervals together hold with {CONFIDENCE:.0%} confidence, for these instances "
    "in batches of this size on this processor. Slower and faster need an interval without 1 and "
    f"a ratio more than {LEAST_CHANGE - 1:.0%} from it. Same needs the whole interval within "
    f"{LEAST_CHANGE - 1:.0%}. A ratio says nothing of whose answers are better."
)


def solvers(run: Run) -> Section | None:
    """Return each solver's totals, its performance profile, and its time against size."""
    if run.summary.is_empty():
        return None
    text = (
        "Times are CPU time for k, the paths and the witness. They leave out loading, compiling, "
        "preparation, shortening and checking. A batch's time is split evenly over its instances."
    )
    if has_several_processors(run.timed):
        text += " They come from several processors, and are compared only within each."
    charts = [*_profiles(run), *_time_against_size(run)]
    return Section("Solvers", [text], [totals_table(run, run.timed)], charts)


def totals_table(run: Run, jobs: pl.DataFrame) -> Table:
    """Return each variant's counts and time, from rows of ``Run.timed``."""
    # Where a requested k is met there is no bound, so the mean of the others would mislead.
    jobs = jobs.with_columns(pl.when(pl.col("requested_k").is_null()).then("mean_upper_bound"))
    has_gap = FINDS_PATHS & (pl.col("mean_upper_bound") > pl.col("mean_k") + 1e-9)
    rows = regroup(run.on_processors(jobs), ["variant", "problem"]).with_columns(
        value=pl.when(FINDS_CUT).then("mean_upper_bound").when(FINDS_PATHS).then("mean_k"),
        upper_bound=pl.when(has_gap).then("mean_upper_bound"),
        solve_us=1e6 * pl.col("mean_seconds"),
        shorten_us=1e6 * pl.col("mean_shorten_seconds"),
    )
    counts = {"instances": "Instances", "optimal": "Proved optimal", "verified": "Verified"}
    columns = [
        Column("variant", "Solver"),
        Column("problem", "Problem", page_only=True),
        *(Column(key, title, ",") for key, title in counts.items()),
        Column("bound_checked", "Bounds proved", ","),
        Column("bound_trusted", "Bounds on trust", ",", page_only=True),
        Column("value", "Mean k or cut", ".3f"),
        *filled(rows, [Column("upper_bound", "Upper bound", ".3f")]),
        Column("solve_us", "µs to solve", ",.1f"),
        Column("shorten_us", "µs to shorten", ",.1f", page_only=True),
    ]
    return Table("solvers", "Solvers, each over all its instances.", rows, columns)


def _profiles(run: Run) -> list[Chart]:
    comparison = compare_rivals(run)
    if comparison is None:
        return []
    slowdowns = comparison.slowdowns.filter(pl.col("step").count().over("contest") > 0)
    contests = slowdowns.partition_by("contest")
    if not contests:
        return []
    caption = (
        "Performance profiles: the share of instances on which a solver has the best answer "
        "within a factor of the fastest such solver's time. Higher and further left is better."
    )
    if len(contests) > _MOST_PANELS:
        caption += f" The first {_MOST_PANELS} of {len(contests)} problems and settings."
    contests = [run.renamed(contest) for contest in contests[:_MOST_PANELS]]
    varying = [key for key in differing(slowdowns, *CONTEST) if key != "problem"]
    styles = line_styles(pl.concat(contests)["variant"], markers=False)

    def title(contest: pl.DataFrame) -> str:
        settings = ", ".join(f"{key}={contest[key][0]}" for key in varying)
        return f"{contest['problem'][0]}\n{settings}".strip()

    def draw(axes: "Axes", contest: pl.DataFrame) -> None:
        last = 1.05 * max(STEPS_PER_DOUBLING, *contest["step"].drop_nulls())
        for (variant,), rows in contest.group_by("variant", maintain_order=True):
            solved = rows.drop_nulls("step").sort("step")
            shares = np.cumsum([0, *solved["count"], 0]) / rows["count"].sum()
            factors = 2 ** (np.array([0, *solved["step"], last]) / STEPS_PER_DOUBLING)
            axes.step(factors, shares, where="post", **styles[variant])
        log_scale(axes, "x")
        share_axes(axes, "time over the fastest solver's", "instances")

    panels = [(title(contest), contest) for contest in contests]
    return [draw_panels("performance-profiles", caption, panels, draw, 2.8)]


def _time_against_size(run: Run) -> list[Chart]:
    timed = run.timed.join(run.lattices, LIST, "anti", maintain_order="left")
    timed = timed.filter(pl.col("mean_seconds") > 0)
    timed = timed.join(run.sizes, "network", maintain_order="left")
    if not differing(timed, "links"):
        return []
    # Shortening is timed apart, so its settings need no lines of their own.
    timed = run.on_processors(name_variants(timed.with_columns(shorten=pl.lit(""))))
    keys = ["variant", "links"]
    points = regroup(timed, keys).select(*keys, 1e6 * pl.col("mean_seconds"))
    caption, across = "Mean time against the size of the network.", "links of the network"
    return [time_chart("time-against-size", caption, points, across, "µs an instance")]


def disagreements(run: Run) -> Section | None:
    """Return every instance on which two solvers of one problem differ."""
    comparison = compare_rivals(run)
    if comparison is None:
        return None
    rows = comparison.disagreements
    compared = (
        f"{counted(comparison.instances, 'instance')} had several answers "
        "for the same problem and settings."
    )
    if rows.is_empty():
        return Section("Agreement", [f"{compared} The solvers agree on k in all of them."])
    contradictions = len(rows.filter(kind="contradiction"))
    text = [
        compared,
        f"{counted(contradictions, 'contradiction')}: a solver claims an optimum or a bound that "
        "another one beats, so one of the two is wrong.",
        f"{counted(len(rows) - contradictions, 'shortfall')}: a solver found less than another, "
        "but never claimed to be optimal, as with a heuristic or a time limit.",
    ]
    caption = "Each answer that another solver beats. For a smallest cut, k is its size."
    columns = [
        *labels("kind", *LIST, "source", "target", "variant"),
        Column("k", "k", "d"),
        Column("rival", "Beaten by"),
        Column("rival_k", "Its k", "d"),
    ]
    table = Table("disagreements", caption, rows, columns, most_rows=30)
    return Section("Disagreements", text, [table], alarming=contradictions > 0)


class Comparison(NamedTuple):
    """What the answers of rivals show when they are set side by side."""

    instances: int
    """How many instances have answers from two rivals or more."""
    disagreements: pl.DataFrame
    """Each answer that a rival beats. ``kind`` is "contradiction" or "shortfall"."""
    slowdowns: pl.DataFrame
    """For each ``contest`` and ``variant``, the ``count`` of instances at each ``step``.

    The step is the time over the fastest rival's, on a log scale; null without the best answer.
    """


@lru_cache(maxsize=1)
def compare_rivals(run: Run) -> Comparison | None:
    """Compare rivals, a bounded number of rows at a time. None if no instance has two answers."""
    jobs = run.summary.filter(FINDS_PATHS | FINDS_CUT)
    jobs = jobs.filter(pl.len().over(*LIST, *CONTEST) > 1)
    if jobs.is_empty():
        return None
    jobs = jobs.with_row_index("job").with_columns(heat=pl.col("job").min().over(*LIST, *CONTEST))
    instances, beaten, slowdowns = 0, [], []
    for batch in batches(run, jobs, _claims(run)):
        rows = _ranked(batch)
        instances += rows.filter("is_contested")["instance"].n_unique()
        beaten.append(_beaten(rows))
        slowdowns.append(_slowdowns(rows))
    if not instances:
        return None
    # A rule that differs only from list to list makes no contest of its own.
    rule = pl.when(pl.col("endpoints").n_unique().over(LIST).max() > 1).then("endpoints")
    names = jobs.select("job", "variant", *LIST, *VARIANT).with_columns(rule)
    names = names.with_columns(contest=pl.col("job").min().over(CONTEST))
    counts = names.join(pl.concat(slowdowns), "job", maintain_order="left")
    by = ["contest", *CONTEST, "variant", "step"]
    counts = counts.group_by(by, maintain_order=True).agg(pl.col("count").sum())
    return Comparison(instances, _described(pl.concat(beaten), names), counts)


def batches(run: Run, jobs: pl.DataFrame, values: dict[str, pl.Expr]) -> Iterator[pl.DataFrame]:
    """Yield ``values`` of whole instances: several small lists at once, or a large one in parts."""
    lists = jobs.group_by(LIST, maintain_order=True).agg(pl.col("instances").sum())
    lists = lists.with_columns(batch=pl.col("instances").cum_sum() // BATCH_ROWS)
    naming = [*LIST, *run.varying]
    for chosen in lists.partition_by("batch"):
        keys = jobs.join(chosen, LIST, "semi").select(*naming, "job", "heat")
        rows = run.by_processor.filter(among(chosen))
        parts = max(1, round(chosen["instances"].sum() / BATCH_ROWS))
        for part in range(parts):
            in_part = (pl.col("source").hash() // 2 + pl.col("target").hash() // 2) % parts == part
            joined = rows.filter(in_part).join(keys.lazy(), naming, nulls_equal=True)
            yield streamed(joined.select("job", "heat", "source", "target", **values))


def _claims(run: Run) -> dict[str, pl.Expr]:
    """Return each row's score, bound and time. A cut's size is negative, so more is better."""
    score = pl.when(FINDS_CUT).then(-pl.col("upper_bound")).otherwise("k")
    is_final = pl.col("status").is_in(["optimal", "disconnected"])
    return {
        "score": pl.when(IS_SOUND).then(score),
        "ceiling": pl.when(is_final).then(score).when(FINDS_PATHS).then("upper_bound"),
        "seconds": pl.col("seconds").clip(_SHORTEST_TIME),
        "processor": pl.col("processor") if has_several_processors(run.timed) else pl.lit(""),
    }


def _ranked(rows: pl.DataFrame) -> pl.DataFrame:
    first_row = pl.col("row").min().over("heat", "source", "target")
    rows = rows.with_row_index("row").with_columns(instance=first_row)
    score = pl.col("score")
    return rows.with_columns(
        best=score.max().over("instance"),
        is_contested=_has_several(pl.when(score.is_not_null()).then("job"), "instance"),
    )


def _has_several(job: pl.Expr, *over: str) -> pl.Expr:
    return job.min().over(over) != job.max().over(over)


def _beaten(rows: pl.DataFrame) -> pl.DataFrame:
    beaten = rows.filter(pl.col("score") < pl.col("best")).unique(["instance", "job"])
    winners = rows.filter(pl.col("score") == pl.col("best")).join(beaten, "instance", "semi")
    winners = winners.group_by("instance").agg(winner=pl.col("job").min())
    return beaten.join(winners, "instance").select(
        "job",
        "winner",
        "source",
        "target",
        k=pl.col("score").abs(),
        rival_k=pl.col("best").abs(),
        contradicts=(pl.col("ceiling") < pl.col("best")).fill_null(False),
    )


def _slowdowns(rows: pl.DataFrame) -> pl.DataFrame:
    race = "instance", "processor"
    is_alone = ~_has_several(pl.col("job"), *race) & _has_several(pl.col("job"), "instance")
    rows = rows.filter(~is_alone)  # Its rivals ran on other processors.
    seconds = pl.when(pl.col("score") == pl.col("best")).then("seconds")
    step = ((seconds / seconds.min().over(race)).log(2) * STEPS_PER_DOUBLING).ceil()
    steps = rows.select("job", step=step)
    return steps.group_by("job", "step").agg(count=pl.len().cast(pl.Int64))


def _described(beaten: pl.DataFrame, names: pl.DataFrame) -> pl.DataFrame:
    kind = pl.when("contradicts").then(pl.lit("contradiction")).otherwise(pl.lit("shortfall"))
    return (
        beaten.join(names.select("job", "variant", *LIST, "problem"), "job")
        .join(names.select(winner="job", rival="variant"), "winner")
        .with_columns(kind=kind)
        .sort("kind", "job", "source", "target")
    )


class Ratio(NamedTuple):
    """One solver's total time over another's, from the batches on which they took turns."""

    solver: str
    against: str
    network: str | None
    """None for all networks together."""
    processor: str
    instances: int
    batch: str
    """How many pairs were timed together."""
    ratio: float
    low: float
    high: float
    verdict: Verdict


def ratios(run: Run) -> Section | None:
    """Return which solver is faster, by how much, and where the times cannot tell."""
    overall = [one for one in time_ratios(run) if one.network is None]
    by_network = [one for one in time_ratios(run) if one.network is not None]
    if not overall:
        return None
    caption = f"CPU time of one solver over another's, with joint {CONFIDENCE:.0%} intervals."
    tables = [_ratio_table("time-ratios", caption, overall)]
    if by_network:
        caption = "The same for each network."
        tables.append(_ratio_table("time-ratios-by-network", caption, by_network))
    return Section("Ratios of times", [*_reservations(run, overall), _METHOD], tables)


@lru_cache(maxsize=1)
def time_ratios(run: Run) -> list[Ratio]:
    """Return the ratios over all networks, and then those of each network if there are several."""
    overall, by_network = defaultdict(list), defaultdict(list)
    for batch in _timed_batches(run):
        for first, second in combinations(batch, 2):
            names, processor = (first["variant"], second["variant"]), first["processor"]
            overall[*names, None, processor].append((first, second))
            by_network[*names, first["network"], processor].append((first, second))
    tables: list[dict] = [overall, by_network] if len(by_network) > len(overall) else [overall]
    records = [one for one in read_records(run.folder) if not one.is_study]
    classes = {one.labels["solver"]: one.inputs["class"] for one in records}
    found = []
    for table in tables:
        # The tables share the chance of a miss evenly, so many networks do not blur the totals.
        miss = miss_rate(len(tables) * len(table), CONFIDENCE)
        for key, turns in table.items():
            estimate = ratio_of_totals([(one["seconds"], other["seconds"]) for one, other in turns])
            are_copies = len({classes.get(one["solver"]) for one in turns[0]}) == 1
            ratio, low, high = estimate.interval(
                miss, _LASTING_IN_COPIES if are_copies else _LASTING
            )
            if high > _WIDEST * ratio:
                low, high = 0.0, math.inf
            sizes = [one["instances"] for one, _ in turns]
            size = " to ".join(f"{end:,}" for end in sorted({min(sizes), max(sizes)}))
            verdict = verdict_of(ratio, low, high)
            found.append(Ratio._make((*key, sum(sizes), size, ratio, low, high, verdict)))
    return found


def _timed_batches(run: Run) -> list[list[dict[str, Any]]]:
    """Return each batch's solvers that answered all of it, and nothing of their list falsely."""
    rows = run.stored.filter(pl.col("batch").is_not_null())
    rounds = pl.col("turn_seconds").list
    most = streamed(rows.select(rounds.len().max())).item()
    if not most:
        return []
    turns = {f"turn {turn}": rounds.get(turn, null_on_oob=True) for turn in range(most)}
    totals = streamed(
        rows.select("batch", "processor", *JOB_COLUMNS, sound=IS_SOUND, count=rounds.len(), **turns)
        .group_by("batch", "processor", *JOB_COLUMNS)
        .agg(pl.col(*turns).sum(), pl.col("sound").all(), pl.col("count").min(), instances=pl.len())
    )
    is_right = pl.sum_horizontal("^(wrong|refuted)$") == 0
    jobs = run.summary.filter(is_right).select("variant", *JOB_COLUMNS)
    timed = jobs.join(
        totals.filter("sound"), list(JOB_COLUMNS), nulls_equal=True, maintain_order="left"
    )
    order = {name: place for place, name in enumerate(run.variants["variant"])}
    batches = defaultdict(list)
    for row in sorted(timed.to_dicts(), key=lambda row: order[row["variant"]]):
        seconds = np.array([row[turn] for turn in turns][: row["count"]])
        batches[row["batch"]].append(row | {"seconds": seconds.clip(_SHORTEST_TIME)})
    return list(batches.values())


def _reservations(run: Run, overall: Sequence[Ratio]) -> Iterator[str]:
    reasons = {
        Verdict.SAME: f"they are within {LEAST_CHANGE - 1:.0%} of each other",
        Verdict.INCONCLUSIVE: "more repeats or more pairs may do so",
    }
    for verdict, reason in reasons.items():
        pairs = [f"{one.solver} from {one.against}" for one in overall if one.verdict == verdict]
        if pairs:
            yield f"This run cannot tell {some(pairs)}: {reason}."
    timed = {name for one in overall for name in (one.solver, one.against)}
    left_out = [name for name in dict.fromkeys(run.variants["variant"]) if name not in timed]
    if left_out:
        yield (
            f"There is no ratio for {some(left_out)}. That takes right answers to whole batches, "
            "timed beside another solver by one command with repeats. A slow solver may need a "
            "lower batch_size."
        )


def _ratio_table(name: str, caption: str, found: Sequence[Ratio]) -> Table:
    rows = pl.DataFrame([one._asdict() | {"verdict": str(one.verdict)} for one in found])
    names = labels("solver", "against", "network", *differing(rows, "processor"), "verdict")
    figures = [Column(key, key.title(), ",.3f") for key in ("ratio", "low", "high")]
    counts = [Column("instances", "Instances", ","), Column("batch", "Pairs a batch", "")]
    return Table(name, caption, rows, [*filled(rows, names), *counts, *figures])
