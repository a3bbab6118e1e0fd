"""The tables and figures of the DateLine and Dervish papers, made from a run's own rows."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import cycle

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from scipy.sparse import csr_array, eye_array
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from dateline.networks.arrays import Ints, Ragged
from dateline.networks.embedding import embed
from dateline.networks.errors import UnsupportedError
from dateline.networks.lattice import lattice
from dateline.networks.model import Network
from dateline.pipeline.report import charts
from dateline.pipeline.report.content import (
    Chart,
    Column,
    Section,
    Table,
    differing,
    filled,
    labels,
)
from dateline.pipeline.report.medians import mean_and_median, medians, values_of
from dateline.pipeline.report.run import IS_GUARDED, IS_SOUND, LIST, Run, among, streamed
from dateline.pipeline.results.labels import (
    FINDS_CUT,
    FINDS_PATHS,
    HEEDS_SRLGS,
    IGNORES_SRLGS,
    name_variants,
)
from dateline.pipeline.results.summary import has_several_processors, regroup
from dateline.pipeline.store.results import JOB_COLUMNS
from dateline.pipeline.store.upgrade import with_labels
from dateline.solvers.settings import Settings
from dateline.views.colours import DANGER
from dateline.views.drawing import NetworkMap

_PATHS = {"shortest": "Shortest path", "mean": "All paths", "longest": "Longest path"}
_WEIGHTS = {"length": "length", "hops": "hop count"}
_BY_HOPS = pl.col("weight") == "hops"
_STRETCH_STEP, _MOST_STEPS, _WIDEST_EXCESS = 0.005, 2000, 1.0
_ABBREVIATIONS = {"dateline_sp": "SP", "dateline_spfa": "C", "dateline": "C (NumPy)"}
_ASPECTS = (
    ("unshortened", "Unshortened", False, "mean"),
    ("mean", "Shortened", True, "mean"),
    ("shortest", "Shortest path", True, "shortest"),
    ("longest", "Longest path", True, "longest"),
)
"""Each group of columns in Table I: its key and title, whether shortened, and which paths."""
_SERIES = {"columns": "rows", "rows": "columns"}
"""The side of a grid that grows, and the one that stays at its largest."""
_CANONICAL = ("dateline_spfa", "dateline")
_SIZES = [Column("network", "Network"), Column("nodes", "|V|", ","), Column("links", "|E|", ",")]
_MEASURES = [
    Column("d_min", "Least", ".2f", "Dual diameter"),
    Column("d_avg", "Mean", ".2f", "Dual diameter"),
    Column("d", "Most", ".2f", "Dual diameter"),
    Column("size_min", "Least", ".2f", "Links in an SRLG"),
    Column("size_avg", "Mean", ".2f", "Links in an SRLG"),
    Column("size", "Most", ".2f", "Links in an SRLG"),
    Column("srlg_count", "SRLGs", ",.1f"),
]
_MEAN_MEASURES = pl.col([column.key for column in _MEASURES]).mean()
_FAMILY = pl.col("srlgs").str.replace(r"(.)[-_:]?\d.*", "$1")
"""``disk`` for ``disk:50``, and ``radius`` for ``radius3``."""
_MOST_NETWORKS = 24
# Both diameters take quadratic work, so the report leaves them out beyond these sizes.
_MOST_NODES, _MOST_LINK_PAIRS = 2000, 20_000_000


def stretch(run: Run) -> Section | None:
    """Return how much longer disjoint paths are than the shortest route (DateLine, Fig. 11)."""
    stretches = _stretches(run)
    if stretches.is_empty():
        return None
    columns = [
        Column("variant", "Solver"),
        Column("weight", "Measured in"),
        Column("count", "Instances", ","),
        Column("keeps_shortest", "Has a shortest route", ".1%"),
    ]
    for key, title in _PATHS.items():
        columns += mean_and_median(key, title)
    caption = (
        "The excess over the shortest route, on all connected instances, those with a single path "
        "included."
    )
    jobs, by = run.real.filter(FINDS_PATHS).with_row_index("job"), ["variant", "weight"]
    has_stretch, ratios = _ratios(run)
    excess = {key: (ratio - 1).clip(0) for key, ratio in ratios.items()}
    middle = medians(values_of(run, jobs, has_stretch, **excess), jobs, by)
    rows = _mean_excess(stretches, by).join(middle, by, "left", maintain_order="left")
    table = Table("stretch", caption, rows, columns)
    heeding = stretches.filter(HEEDS_SRLGS)
    shortened = heeding.filter(pl.col("shorten") != "none")
    shown = next(rows for rows in (shortened, heeding, stretches) if len(rows))
    text = "Stretch is a path's weight over that of the shortest route between the same nodes."
    return Section("Path stretch", [text], [table], [_stretch_distribution(run, shown)])


def _ratios(run: Run) -> tuple[pl.Expr, dict[str, pl.Expr]]:
    """Return which rows have a stretch, and that of their shortest, mean and longest path."""
    paths, base = pl.col("lengths"), pl.col("shortest_length")
    if "hops" in run.real["weight"]:  # Else the scan need not read them.
        paths = pl.when(_BY_HOPS).then(pl.col("hops").cast(pl.List(pl.Float64))).otherwise(paths)
        base = pl.when(_BY_HOPS).then("shortest_hops").otherwise(base)
    weights = {"shortest": paths.list.min(), "mean": paths.list.mean(), "longest": paths.list.max()}
    is_measured = pl.col("weight") != "cost"  # Rows do not state their paths' costs.
    return (pl.col("k") > 0) & (base > 0) & is_measured, {
        key: one / base for key, one in weights.items()
    }


@lru_cache(maxsize=1)
def _stretches(run: Run) -> pl.DataFrame:
    """Return path weights over the shortest route's, in each variant's own ``weight``.

    A row sums ``shortest``, ``mean`` and ``longest`` over ``count`` instances. They share a
    variant, a network, and the ``step`` that their shortest path reaches.
    """
    has_stretch, ratios = _ratios(run)
    step = ((pl.col("shortest") - 1 - 1e-9) / _STRETCH_STEP).ceil().clip(0, _MOST_STEPS)
    rows = (
        run.results.filter(among(run.real), FINDS_PATHS, IS_SOUND, has_stretch)
        .select(*run.varying, "network", **ratios)
        .group_by(*run.varying, "network", step=step)
        .agg(pl.col(*ratios).sum(), count=pl.len().cast(pl.Int64))
    )
    real = run.real.select("network", "variant").unique(maintain_order=True)
    return real.join(run.named(streamed(rows)), real.columns, maintain_order="left")


def _mean_excess(stretches: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Merge rows of ``_stretches``. Each of ``_PATHS`` becomes its mean stretch less one."""
    count = pl.col("count")
    return stretches.group_by(by, maintain_order=True).agg(
        count.sum(),
        (pl.col(*_PATHS).sum() / count.sum() - 1).clip(0),
        keeps_shortest=count.filter(pl.col("step") == 0).sum() / count.sum(),
    )


def _stretch_distribution(run: Run, stretches: pl.DataFrame) -> Chart:
    by_weight = [run.renamed(rows) for rows in stretches.partition_by("weight")]
    styles = charts.line_styles(pl.concat(by_weight)["variant"], markers=False)

    def draw(axes: Axes, rows: pl.DataFrame) -> None:
        widest = min(_WIDEST_EXCESS, _STRETCH_STEP * (max(rows["step"]) + 2))
        for (variant,), line in rows.group_by("variant", maintain_order=True):
            steps = line.group_by("step").agg(pl.col("count").sum()).sort("step")
            excess = _STRETCH_STEP * steps["step"].to_numpy()
            shares = np.cumsum([*steps["count"], 0]) / steps["count"].sum()
            axes.step([*excess, max(widest, excess[-1])], shares, where="post", **styles[variant])
        across = f"{_WEIGHTS.get(rows['weight'][0], 'weight')} over the shortest route's"
        axes.set(xlabel=across, ylabel="instances", xlim=(-0.01 * widest, widest))
        charts.percent_scale(axes.xaxis)
        charts.percent_scale(axes.yaxis)

    caption = (
        "The share of instances whose shortest path is within a given excess of the shortest "
        f"route{' (DateLine, Fig. 11)' if run.is_paper else ''}."
    )
    name = "dateline-fig-11" if run.is_paper else "stretch"
    return charts.draw_panels(name, caption, [("", rows) for rows in by_weight], draw, 2.9)


def dateline_table(run: Run) -> Section | None:
    """Return Table I, for ``experiment=paper`` with paths before and after shortening."""
    if not run.is_paper:  # Other settings would invite a comparison that does not hold.
        return None
    stretches = _stretches(run).filter(HEEDS_SRLGS)
    is_raw = pl.col("shorten") == "none"
    stretches = stretches.filter((is_raw.any() & (~is_raw).any()).over("weight"))
    if stretches.is_empty():
        return None
    weight = "hops" if "hops" in stretches["weight"] else stretches["weight"][0]
    rows = regroup(run.lead, ["network"]).select("network", "mean_k")
    rows = _joined(rows, run.sizes, _node_disjoint_paths(run)).sort("nodes", maintain_order=True)
    columns = [
        *_SIZES,
        Column("mean_k", "SRLG", ".2f", "Disjoint paths"),
        Column("node_disjoint", "Node", ".2f", "Disjoint paths"),
    ]
    for key, title, shortened, paths in _ASPECTS:
        chosen = run.renamed(stretches.filter(is_raw != shortened, weight=weight))
        means = _mean_excess(chosen, ["variant", "network"])
        for (variant,), part in means.group_by("variant", maintain_order=True):
            name = f"{key}_{variant}"
            rows = _joined(rows, part.select("network", pl.col(paths).alias(name)))
            columns.append(Column(name, _ABBREVIATIONS.get(variant, variant), ".0%", title))
    caption = (
        f"How much longer the paths are than the shortest route, in {weight} (DateLine, Table I). "
        "The shortest and longest paths are those after shortening."
    )
    text = (
        "SP is dateline_sp, and C is DateLine with the canonical potential. "
        "Every connected instance counts, those with a single path included."
    )
    table = Table("dateline-table-1", caption, rows, columns)
    return Section("DateLine's Table I", [text], [table])


def _joined(rows: pl.DataFrame, *by_network: pl.DataFrame) -> pl.DataFrame:
    for more in by_network:
        rows = rows.join(more, "network", "left", maintain_order="left")
    return rows


def _node_disjoint_paths(run: Run) -> pl.DataFrame:
    """Return each network's mean number of ``node_disjoint`` paths, where the run has it."""
    is_node_disjoint = pl.col("problem").str.contains("node-disjoint")
    jobs = run.real.filter(IGNORES_SRLGS, is_node_disjoint, pl.col("requested_k").is_null())
    return regroup(jobs, ["network"]).select("network", node_disjoint="mean_k")


def lattices(run: Run) -> Section | None:
    """Return the times on grids of growing size (DateLine, Fig. 10)."""
    jobs = _grid_jobs(run) if len(run.lattices) else run.lattices
    if jobs.is_empty():
        return None
    text = (
        "s joins the first column of a grid, and t its last. Every few consecutive links that run "
        "from s towards t form an SRLG. More columns make the paths longer, and more rows make "
        "room for more paths."
    )
    series = pl.concat(_grid_series(jobs, grows) for grows in _SERIES)
    if series.is_empty():
        return Section("Grids", [text], [_grid_times(jobs)])
    return Section(
        "Grids", [text], [_grid_growth(series), _grid_times(jobs)], [_grid_figure(series)]
    )


def _grid_jobs(run: Run) -> pl.DataFrame:
    jobs = run.timed.join(run.lattices, LIST, maintain_order="left")
    answers = run.by_processor.filter(IS_SOUND, among(jobs))
    keys = [*JOB_COLUMNS, *(["processor"] if has_several_processors(jobs) else [])]
    medians = answers.group_by(keys).agg(solve_ms=1e3 * pl.col("seconds").median())
    jobs = jobs.join(streamed(medians), keys, nulls_equal=True, maintain_order="left")
    if run.folder.exists("preparation.parquet"):
        prepared = pl.DataFrame(with_labels(run.folder.read_table("preparation.parquet")))
        times = prepared.group_by(*JOB_COLUMNS).agg(pl.col("prepare_seconds").mean())
        jobs = jobs.join(times, list(JOB_COLUMNS), "left", nulls_equal=True, maintain_order="left")
    else:
        jobs = jobs.with_columns(prepare_seconds=pl.lit(None, pl.Float64))
    return run.on_processors(name_variants(jobs)).with_columns(
        nodes=pl.col("rows") * pl.col("columns") + 2,
        k=pl.when(FINDS_CUT).then("mean_upper_bound").otherwise("mean_k"),
        prepare_ms=1e3 * pl.col("prepare_seconds"),
    )


def _grid_series(jobs: pl.DataFrame, grows: str) -> pl.DataFrame:
    fixed = pl.col(_SERIES[grows])
    rows = jobs.filter(fixed == fixed.max(), pl.col("solve_ms") > 0)
    rows = rows.filter(pl.col("nodes").n_unique().over("variant", "srlg_size") > 1)
    return rows.sort("srlg_size", "nodes", maintain_order=True).with_columns(grows=pl.lit(grows))


def _grid_times(jobs: pl.DataFrame) -> Table:
    columns = [
        *(Column(key, key.title(), ",") for key in ("rows", "columns", "nodes")),
        Column("srlg_size", "SRLG size", "d"),
        Column("k", "k", ",.6g"),
        Column("variant", "Solver"),
        Column("solve_ms", "Solve", ",.2f", "CPU ms"),
        Column("prepare_ms", "Prepare", ",.2f", "CPU ms"),
    ]
    rows = jobs.sort(-pl.col("nodes"), "rows", "srlg_size", maintain_order=True)
    caption = (
        "The grids, largest first. The time to solve is the median of any repeats. "
        "Solvers share some preparation, and the first one pays for it."
    )
    return Table("lattice-times", caption, rows, columns, most_rows=12)


def _grid_growth(series: pl.DataFrame) -> Table:
    x, y = pl.col("nodes").log(), pl.col("solve_ms").log()
    slopes = series.group_by("variant", "grows", "srlg_size", maintain_order=True).agg(
        slope=pl.cov(x, y) / x.var()
    )
    rows = slopes.with_columns(key=pl.format("{}_size_{}", "grows", "srlg_size"))
    heads = rows.select("key", "grows", "srlg_size").unique(maintain_order=True).rows()
    columns = [Column(key, f"Size {size}", ".2f", f"More {grows}") for key, grows, size in heads]
    caption = "The exponent of time in the number of nodes, by least squares. 1 is linear."
    wide = rows.pivot("key", index="variant", values="slope")
    return Table("lattice-growth", caption, wide, [Column("variant", "Solver"), *columns])


def _grid_figure(series: pl.DataFrame) -> Chart:
    main = series.sort(~pl.col("solver").is_in(_CANONICAL), maintain_order=True)["variant"][0]
    styles = charts.line_styles(series["variant"])
    dashes = dict(zip(series["srlg_size"].unique().sort(), cycle(("-", "--", ":", "-."))))

    def draw_times(axes: Axes, rows: pl.DataFrame) -> None:
        for (variant, size), line in rows.group_by("variant", "srlg_size", maintain_order=True):
            (drawn,) = axes.plot(line["nodes"], line["solve_ms"], **styles[variant])
            drawn.set(linestyle=dashes[size], linewidth=1.2)
        axes.set(xlabel="nodes", ylabel="ms")

    def draw(example: Axes, longer: Axes, wider: Axes, rivals: Axes) -> None:
        _draw_example(example)
        for axes, letter, grows in ((longer, "b", "columns"), (wider, "c", "rows")):
            rows = series.filter(variant=main, grows=grows)
            if rows.is_empty():
                axes.set_axis_off()
                continue
            draw_times(axes, rows)
            axes.set_title(f"({letter}) {charts.label(main)}, more {grows}")
            axes.set(xlim=(0, None), ylim=(0, None))
            sizes = rows["srlg_size"].unique(maintain_order=True)
            axes.legend(axes.lines, [f"SRLG size {size}" for size in sizes], handlelength=3.5)
        draw_times(rivals, series.filter(grows=series["grows"][0]))
        rivals.set_title(f"(d) All solvers, more {series['grows'][0]}")
        charts.log_scale(rivals, "xy")

    caption = "Time on grids (DateLine, Fig. 10). The dashes show the size of the SRLGs."
    return charts.draw_chart("dateline-fig-10", caption, draw, columns=2, rows=2, height=5.6)


def _draw_example(axes: Axes) -> None:
    network, srlgs, pair = lattice(6, 10, 2)
    drawing = NetworkMap(axes, network, scale_bar=False)
    middles = network.positions[network.ends].mean(axis=1)
    for links in srlgs.groups.lists():
        axes.plot(*np.transpose(middles[links]), color=DANGER, linewidth=4, solid_capstyle="round")
    for node, side in zip(pair, (-10, 6), strict=True):
        place = tuple(drawing.placed(network.positions[node]))
        axes.annotate(network.node_ids[node], place, (side, -3), textcoords="offset points")
    axes.set_title("(a) 6 rows, 10 columns, SRLGs of size 2")


def dervish_evaluation(run: Run) -> Section | None:
    """Return Tables 1 and 2 and Figs. 9 to 11, for ``experiment=paper``.

    It takes several SRLG lists, or Dervish itself.
    """
    if not run.is_paper:
        return None
    jobs = run.real.filter(HEEDS_SRLGS, solver="dervish")
    jobs = jobs.sort(pl.col("shorten") == "none", pl.col("weight") != "length", maintain_order=True)
    if len(jobs):
        jobs = jobs.filter(variant=jobs["variant"][0])
    elif differing(run.lead, "srlgs"):
        jobs = run.lead
    else:
        return None
    lists = regroup(jobs, LIST).join(_measure_lists(run, jobs), LIST, maintain_order="left")
    lists = _joined(lists, run.sizes).sort("nodes", maintain_order=True)
    figures = [*_stretch_by_network(lists), *_time_by_diameter(lists)]
    # A larger guard exempts more, so radii under different guards make no curve.
    if not differing(jobs.filter(IS_GUARDED), "endpoints"):
        figures = [*_paths_against_size(lists), *figures]
    text = (
        f"Paths and times are those of {jobs['variant'][0]}. An SRLG's dual diameter is the most "
        "links that lie between two of its faces, along its own links."
    )
    rows = lists.group_by("srlgs", maintain_order=True).agg(_MEAN_MEASURES, networks=pl.len())
    columns = [*labels("srlgs"), Column("networks", "Networks", ","), *_MEASURES]
    caption = "The SRLG lists, with means over the networks (Dervish, Table 2)."
    tables = [_network_table(run, lists), Table("dervish-table-2", caption, rows, columns)]
    return Section("Dervish's evaluation", [text], tables, figures)


def _network_table(run: Run, lists: pl.DataFrame) -> Table:
    rows = lists.group_by("network", "nodes", "links", maintain_order=True).agg(_MEAN_MEASURES)
    networks = [run.network(name) for name in rows["network"]]
    rows = _joined(rows, _node_disjoint_paths(run)).with_columns(
        diameter=pl.Series([network_diameter(one) for one in networks], dtype=pl.Float64),
        cable=pl.Series([float(one.lengths.sum()) for one in networks]),
    )
    columns = [
        *_SIZES,
        Column("diameter", "Diameter", ",.0f", "Length"),
        Column("cable", "Cable", ",.0f", "Length"),
        *filled(rows, [Column("node_disjoint", "k*", ".2f")]),
        *(column for column in _MEASURES if not column.key.endswith("_min")),
    ]
    caption = (
        "The networks, with means over their SRLG lists (Dervish, Table 1). Lengths are km, or "
        "coordinate units in the plane."
    )
    if rows["node_disjoint"].count():
        caption += " k* is the mean number of node-disjoint paths."
    return Table("dervish-table-1", caption, rows, columns)


def _paths_against_size(lists: pl.DataFrame) -> list[Chart]:
    lists = lists.filter(pl.col("size_avg") > 0)
    if len(lists) < 2:
        return []
    kinds = lists.group_by("srlgs", maintain_order=True).agg(pl.col("size_avg", "mean_k").mean())
    # Lists of like diameter are merged, or a curve would jump between their kinds.
    near = (2 * pl.col("d_avg")).round().alias("near")
    alike = lists.drop_nulls("d_avg").group_by("network", near, maintain_order=True)
    networks = alike.agg(pl.col("d_avg", "mean_k").mean()).drop("near")

    def draw(by_size: Axes, by_diameter: Axes) -> None:
        up = "mean disjoint paths"
        charts.draw_lines(by_size, kinds.with_columns(_FAMILY))
        by_size.set(title="(a) By kind of list", xlabel="mean links in an SRLG", ylabel=up)
        charts.log_scale(by_size, "x")
        charts.panel_legend(by_size)
        charts.draw_lines(by_diameter, networks)
        by_diameter.set(title="(b) By network", xlabel="mean dual diameter of an SRLG", ylabel=up)

    caption = "The number of disjoint paths against the size of the SRLGs (Dervish, Fig. 9)."
    return [charts.draw_chart("dervish-fig-9", caption, draw, columns=2)]


def _stretch_by_network(lists: pl.DataFrame) -> list[Chart]:
    rows = regroup(lists, ["network"]).drop_nulls("mean_stretch")
    if len(rows) < 2:
        return []
    caption = "Mean stretch in length, where there are two paths or more (Dervish, Fig. 10)."
    if len(rows) > _MOST_NETWORKS:
        caption += f" The {_MOST_NETWORKS} largest of {len(rows):,} networks."
    rows = rows.tail(_MOST_NETWORKS)

    def draw(axes: Axes) -> None:
        places, styles = range(len(rows)), charts.line_styles(_PATHS.values())
        axes.hlines(places, rows["shortest_stretch"], rows["longest_stretch"], color="#c5ccd3")
        for key, title in _PATHS.items():
            (dots,) = axes.plot(rows[f"{key}_stretch"], places, **styles[title])
            dots.set(linestyle="", markersize=6)
        charts.name_rows(axes, rows["network"].to_list())
        axes.set_xlabel("length over the shortest route's")

    return [charts.draw_chart("dervish-fig-10", caption, draw, height=0.7 + 0.21 * len(rows))]


def _time_by_diameter(lists: pl.DataFrame) -> list[Chart]:
    timed = lists.filter(pl.col("mean_seconds") > 0).drop_nulls("d")
    if not differing(timed, "nodes"):
        return []
    # Large diameters are rare, and would each have a curve of one point.
    names = {2: "d ≤ 2", **{d: f"d = {d}" for d in range(3, 7)}, 7: "d ≥ 7"}
    band = pl.col("d").clip(2, 7).cast(pl.Int32).replace_strict(names)
    rows = regroup(timed.sort("d").with_columns(band=band), ["band", "nodes"])
    points = rows.select("band", "nodes", 1e6 * pl.col("mean_seconds"))
    caption = "Time against size, by the list's largest dual diameter d (Dervish, Fig. 11)."
    across = "nodes of the network"
    return [charts.time_chart("dervish-fig-11", caption, points, across, "µs an instance")]


def _measure_lists(run: Run, jobs: pl.DataFrame) -> pl.DataFrame:
    """Return ``_MEASURES`` for each job's list, as it was made for its endpoints rule."""
    faces = {network: _faces(run.network(network)) for network in set(jobs["network"])}
    rows = []
    for network, name, endpoints in jobs.select(*LIST, "endpoints").rows():
        groups = run.inputs.srlgs(network, name, Settings(endpoints=endpoints).guard).groups
        left, diameters = faces[network], groups.sizes[:0]
        if left is not None and (groups.sizes.astype(np.int64) ** 2).sum() <= _MOST_LINK_PAIRS:
            diameters = dual_diameters(left, groups)
        rows.append((network, name, *_spread(diameters), *_spread(groups.sizes), groups.row_count))
    schema = {**dict.fromkeys(LIST, pl.String), **{one.key: pl.Float64 for one in _MEASURES}}
    return pl.DataFrame(rows, schema, orient="row")


def network_diameter(network: Network) -> float | None:
    """Return the length of the longest shortest path."""
    if network.node_count > _MOST_NODES:
        return None
    direct = np.full((network.node_count, network.node_count), np.inf)
    np.minimum.at(direct, tuple(network.ends.T), network.lengths)  # Of parallel links, the shorter.
    distances = dijkstra(csgraph_from_dense(direct, null_value=np.inf), network.directed)
    return float(distances[np.isfinite(distances)].max(initial=0))


def dual_diameters(left: Ints, groups: Ragged) -> Ints:
    """Return the diameter of each SRLG's dual, in links; of its widest piece if it has several.

    ``left`` is the face on the left of each dart. All SRLGs grow their balls at once.
    """
    sides = left.reshape(-1, 2)[groups.values].astype(np.int64)
    is_dual_edge, stride = sides[:, 0] >= 0, int(left.max(initial=0)) + 1
    keys = groups.owners[is_dual_edge, None].astype(np.int64) * stride + sides[is_dual_edge]
    members, ends = np.unique(keys, return_inverse=True)
    count, ends = len(members), ends.reshape(-1, 2)
    edges = csr_array((np.ones(len(ends), bool), (ends[:, 0], ends[:, 1])), shape=(count, count))
    reached = eye_array(count, dtype=bool, format="csr")
    step, diameters = reached + edges + edges.T, np.zeros(groups.row_count, np.int32)
    while (further := reached @ step).nnz > reached.nnz:
        grew = np.diff(further.indptr) > np.diff(reached.indptr)
        diameters[np.unique(members[grew] // stride)] += 1
        reached = further
    return diameters


def _faces(network: Network) -> Ints | None:
    try:
        return embed(network).left
    except UnsupportedError:
        return None


def _spread(values: Ints) -> tuple[float | None, ...]:
    if len(values) == 0:
        return None, None, None
    return float(values.min()), float(values.mean()), float(values.max())
