"""Open a stored run, solve one of its rows again, or compare it with another."""

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from dateline.networks.errors import InputError, unknown
from dateline.networks.model import Network
from dateline.pipeline.results.labels import FINDS_CUT, INSTANCE, IS_ANSWERED
from dateline.pipeline.results.summary import distinct_rows, read_summary
from dateline.pipeline.store.folder import RunFolder
from dateline.pipeline.store.inputs import StoredInputs
from dateline.pipeline.store.results import settings_of
from dateline.pipeline.store.scanning import scan_results
from dateline.pipeline.store.upgrade import ADDED_LABELS, with_study_columns
from dateline.planner.catalog import solver_named
from dateline.planner.results import Routes
from dateline.planner.router import Router
from dateline.solvers.base import Solver
from dateline.solvers.settings import COLUMNS

_SETTINGS = [column for column in COLUMNS.values() if column not in ADDED_LABELS]
_NAMING_A_ROW = ("network", "srlgs", "source", "target", "solver", "options", *_SETTINGS)


class StoredRun:
    """A run folder's record, rows and inputs. Each is read once, when it is first needed."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder = folder

    @cached_property
    def record(self) -> dict[str, Any]:
        """The content of ``run.json``."""
        return self.folder.read_record()

    @cached_property
    def results(self) -> pl.LazyFrame:
        """One row for each instance and solver."""
        return scan_results(self.folder)

    @cached_property
    def summary(self) -> pl.DataFrame:
        """One row for each network, SRLG list, solver and setting."""
        return read_summary(self.folder)

    @cached_property
    def inputs(self) -> StoredInputs:
        """The networks and lists."""
        return StoredInputs(self.folder)

    def network(self, name: str) -> Network:
        """Return the stored network of this name."""
        return self.inputs.network(name)

    def table(self, name: str) -> pl.DataFrame:
        """Return one of the folder's tables, such as a study's ``critical_radius``."""
        files = [file for file in self.folder.names(depth=1) if file.endswith(".parquet")]
        file = f"{name.removesuffix('.parquet')}.parquet"
        if file not in files:
            raise unknown("table", name, (Path(one).stem for one in files), f"in {self.folder}")
        return pl.DataFrame(with_study_columns(file, self.folder.read_table(file)))

    def replay(
        self,
        row: Mapping[str, Any] | pl.DataFrame | pl.LazyFrame,
        solver: str | Solver | None = None,
        config_dirs: Sequence[str | Path] = (),
    ) -> Routes:
        """Solve the instance of one row of ``results`` again, by its own solver or by ``solver``.

        ``config_dirs`` are where to find a solver of your own.
        """
        cells = {**ADDED_LABELS, **_one_row(row)}
        settings = settings_of(cells)
        network = self.network(cells["network"])
        names = self.summary.filter(network=network.name)["srlgs"]
        if cells["srlgs"] not in names:
            raise unknown("SRLG list", cells["srlgs"], names, f"of {network.name}")
        srlgs = self.inputs.srlgs(network.name, cells["srlgs"], settings.guard)
        chosen = solver or _solver_of(cells, list(map(Path, config_dirs)))
        router = Router(network, srlgs, solver=chosen, config_dirs=config_dirs, **vars(settings))
        return router.route(cells["source"], cells["target"])


def open_run(folder: str | Path) -> StoredRun:
    """Open a run folder, by its path or URL."""
    return StoredRun(RunFolder.open(folder))


def _one_row(row: Mapping[str, Any] | pl.DataFrame | pl.LazyFrame) -> Mapping[str, Any]:
    if isinstance(row, pl.DataFrame | pl.LazyFrame):
        rows = row.lazy().head(2).collect().to_dicts()
        if len(rows) != 1:
            raise InputError(
                f"replay takes one row, not {'several' if rows else 'none'}; filter them"
            )
        return _one_row(rows[0])
    for column in _NAMING_A_ROW:
        if not hasattr(row, "keys") or column not in row:
            raise InputError(
                f"the row has no {column}; give a whole one, as from row(0, named=True)"
            )
    return row


def _solver_of(cells: Mapping[str, Any], config_dirs: Sequence[Path]) -> Solver:
    """Return a row's solver. A folder may come from anyone, so it names no class or program."""
    from dateline.solvers.external import External

    options = json.loads(cells["options"] or "{}")
    options.pop("_target_", None)
    solver = solver_named(cells["solver"], config_dirs, **options).solver
    if isinstance(solver, External):
        raise InputError(
            "this row names a program to run; if you trust it, give solver=External(...)"
        )
    return solver


class Agreement(NamedTuple):
    """How far a run that was made again gave the same answers."""

    compared: int
    """The first run's answers."""
    same: int
    contradicting: int
    """Both runs call their answer final, and the two differ."""


def compare_answers(first: RunFolder, second: RunFolder) -> Agreement:
    """Compare k, the size of a cut, or the cost. Equally good paths may differ."""
    value = pl.coalesce("cost", pl.when(FINDS_CUT).then("upper_bound").otherwise("k"))
    is_final = pl.col("status").is_in(["optimal", "disconnected", "infeasible"])
    old, new = (
        distinct_rows(scan_results(folder), folder)
        .filter(IS_ANSWERED)
        .group_by(instance=pl.struct(INSTANCE).hash())
        .agg(value=value.min(), is_final=is_final.all())
        for folder in (first, second)
    )
    is_same = pl.col("value").is_close(pl.col("value_right"), rel_tol=1e-6)
    counts = old.join(new, "instance", "left").select(
        pl.len(),
        same=is_same.sum(),
        other=(~is_same & pl.col("is_final") & pl.col("is_final_right")).sum(),
    )
    return Agreement(*counts.collect(engine="streaming").row(0))
