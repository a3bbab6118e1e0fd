"""A run as the sections see it. Each part is read once, when it is first needed."""

from functools import cached_property

import polars as pl

from dateline.networks.lattice import lattice_sizes
from dateline.pipeline.jobs import LISTED, AllPairs
from dateline.pipeline.results.labels import VARIANT, name_variants
from dateline.pipeline.results.lead import lead_jobs
from dateline.pipeline.results.run import StoredRun
from dateline.pipeline.results.summary import (
    COUNTS,
    distinct_rows,
    has_several_processors,
    read_summary,
    timed_summary,
)
from dateline.pipeline.store.ledger import read_records
from dateline.pipeline.store.origin import read_configs
from dateline.pipeline.store.scanning import scan_results
from dateline.planner.catalog import Config
from dateline.solvers.settings import COLUMNS

MOST_HELD_ROWS = 250_000
LIST = ["network", "srlgs"]
IS_SOUND = COUNTS["answered"]
"""Result rows with an answer that the checker has not refuted."""
IS_GUARDED = pl.col("endpoints").str.starts_with("guard:")


class Run(StoredRun):
    """A stored run, with the frames that several sections use."""

    @cached_property
    def summary(self) -> pl.DataFrame:
        """The run's summary, with ``variant``: a name for the solver with its settings.

        Jobs with the same ``sample`` drew the same pairs. It is null where none were drawn.
        """
        jobs = name_variants(read_summary(self.folder))
        sampling = [config for config in self.configs if type(config.get("pairs")) is int]
        if not sampling:
            return jobs.with_columns(sample=pl.lit(None, pl.String))
        records = read_records(self.folder)
        listed = {(one.list_key[0], one.labels["srlgs"]) for one in records if one.pairs == LISTED}
        is_shared = any(config.get("same_pairs") for config in sampling)
        samples = [
            str([network] if is_shared else [network, srlgs])
            if count < len(AllPairs.of(self.network(network))) and (network, srlgs) not in listed
            else None
            for network, srlgs, count in jobs.select(*LIST, "instances").rows()
        ]
        return jobs.with_columns(sample=pl.Series(samples, dtype=pl.String))

    @cached_property
    def configs(self) -> list[Config]:
        """The config of each command."""
        return read_configs(self.folder)

    @cached_property
    def variants(self) -> pl.DataFrame:
        """Each variant's name and settings, in the order of the plan."""
        return self.summary.select("variant", *VARIANT).unique(maintain_order=True)

    @cached_property
    def varying(self) -> list[str]:
        """The columns that tell the variants apart. Reading all costs more than most queries."""
        return [key for key in VARIANT if key == "solver" or self.variants[key].n_unique() > 1]

    def named(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Add ``variant`` to rows that were grouped by ``varying``, and put them in its order."""
        keys = [key for key in VARIANT if key in rows.columns]
        return self.variants.join(rows, on=keys, nulls_equal=True, maintain_order="left_right")

    def renamed(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Cut each ``variant`` down to the settings that differ among those of these rows."""
        jobs = self.summary.join(rows, "variant", "semi", maintain_order="left")
        names = dict(zip(jobs["variant"], name_variants(jobs)["variant"], strict=True))
        return rows.with_columns(pl.col("variant").replace(names))

    def rows_of(self, variant: str) -> pl.LazyFrame:
        """Return the results of one variant."""
        matches = (
            pl.all_horizontal(pl.col(key).eq_missing(settings[key]) for key in self.varying)
            for settings in self.variants.filter(variant=variant).to_dicts()
        )
        return self.results.filter(pl.any_horizontal(matches))

    @cached_property
    def lattices(self) -> pl.DataFrame:
        """The lists of ``networks.lattice``, with their sizes."""
        lists = self.summary.select(LIST).unique(maintain_order=True).rows()
        rows = [(*names, *sizes) for names in lists if (sizes := lattice_sizes(*names))]
        numbers = dict.fromkeys(["rows", "columns", "srlg_size"], pl.Int64)
        return pl.DataFrame(rows, {**dict.fromkeys(LIST, pl.String), **numbers}, orient="row")

    @cached_property
    def real(self) -> pl.DataFrame:
        """The summary without the lattices, and without the jobs that answered nothing."""
        answered = self.summary.filter(pl.col("answered") > 0)
        return answered.join(self.lattices, on=LIST, how="anti", maintain_order="left")

    @cached_property
    def lead(self) -> pl.DataFrame:
        """The rows of ``real`` of the variant that serves a planner best, if any heeds SRLGs."""
        return lead_jobs(self.summary.join(self.lattices, LIST, "anti", maintain_order="left"))

    @cached_property
    def stored(self) -> pl.LazyFrame:
        """All rows, without paths and witnesses. Few are read once, as each file costs a scan."""
        rows = scan_results(self.folder).drop("paths", "witness")
        planned = self.folder.read_record().get("rows", 0)  # ``record`` is for a run's end.
        return rows if planned > MOST_HELD_ROWS else rows.collect().rechunk().lazy()

    @cached_property
    def results(self) -> pl.LazyFrame:
        """One row for each instance and variant, however often it was solved."""
        return distinct_rows(self.stored, self.folder)

    @cached_property
    def by_processor(self) -> pl.LazyFrame:
        """The same, with a row for each processor that solved it."""
        return distinct_rows(self.stored, self.folder, "processor")

    @cached_property
    def timed(self) -> pl.DataFrame:
        """The summary, with a row for each processor of a job."""
        return timed_summary(self.folder, self.summary)

    def on_processors(self, jobs: pl.DataFrame) -> pl.DataFrame:
        """Name each ``variant`` with its processor, if the run's times come from several."""
        if not has_several_processors(self.timed):
            return jobs
        processor = pl.col("processor").fill_null("an unknown processor")
        return jobs.with_columns(variant=pl.format("{} on {}", "variant", processor))

    @cached_property
    def is_paper(self) -> bool:
        """Whether a command of this run was ``experiment=paper``, or one built on it."""
        parts = (config.get("parts") or {} for config in self.configs)
        return any(str(node.get("_target_")).endswith(".paper_parts") for node in parts)

    @cached_property
    def sizes(self) -> pl.DataFrame:
        """Each network's ``nodes`` and ``links``."""
        nodes, links = (
            pl.DataFrame(self.folder.read_table(f"{name}.parquet").select(["network"]))
            .group_by("network", maintain_order=True)
            .len(name)
            for name in ("nodes", "links")
        )
        return nodes.join(links, "network", "left", maintain_order="left").fill_null(0)


def varying_settings(jobs: pl.DataFrame) -> list[str]:
    """Return the settings that a sweep varies for some solver. A list's own rule is no sweep."""
    swept = []
    for key in (*COLUMNS.values(), "options"):
        within = ["solver", *LIST] if key == "endpoints" else ["solver"]
        if jobs.n_unique([*within, key]) > jobs.n_unique(within):
            swept.append(key)
    return swept


def among(jobs: pl.DataFrame) -> pl.Expr:
    """Keep the networks and list names of these jobs. A scan can skip whole files by this."""
    return pl.all_horizontal(pl.col(key).is_in(set(jobs[key])) for key in LIST)


def streamed(query: pl.LazyFrame) -> pl.DataFrame:
    """Collect a query without holding all its input in memory."""
    return query.collect(engine="streaming")
