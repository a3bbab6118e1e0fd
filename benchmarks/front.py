"""What the Python API, sheets and critical radii cost, in CPU time of this process.

Run as ``python -m benchmarks.front [--other CHECKOUT]``. With the checkout of another revision,
the critical radii are found by that one too, and must be the same.
"""

import argparse
import gc
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import polars as pl

from benchmarks.targets import Row, print_rows
from dateline import Router, route_demands, write_sheet
from dateline.generators.surfaces import TOLERANCE
from dateline.networks.srlgs import Hazard, SrlgList
from dateline.pipeline.config import compose_configs
from dateline.pipeline.plan import make_plan
from dateline.pipeline.store.folder import RunFolder
from dateline.pipeline.studies.radii import CriticalRadii, find_radii, read_threshold
from dateline.planner.catalog import solver_named
from dateline.planner.sensitivity.critical_radii import Threshold
from dateline.planner.sensitivity.proofs import MARGIN, faults_of
from dateline.planner.sensitivity.study import Study
from dateline.solvers.auto.solver import Auto
from dateline.solvers.runner import Runner

_GERMANY, _DISKS = "topohub:sndlib/germany50", "disk:30"
_DEMANDS, _TURNS, _PAIRS = 3000, 3, 500
_STUDY = (
    "experiment=sensitivity",
    "networks=[topohub:backbone/europe]",
    "srlgs=[disk:50]",
    "endpoints=guard:100",
)


def rows(other: str | None = None) -> Iterator[Row]:
    yield _pairs_row()
    yield _sheet_row()
    yield _radii_row(other)


def _timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    gc.collect()
    gc.freeze()  # Else a step may pay for a scan of all that came before, which can double it.
    started = time.process_time()
    result = work(*arguments)
    seconds = time.process_time() - started
    gc.unfreeze()
    return seconds, result


def _pairs_row() -> Row:
    """Leave out shortening, so that the batch is cheap and ``Routes`` weigh the most."""
    router = Router(_GERMANY, _DISKS, shorten="none")
    runner = Runner(solver_named(router.solver_name).solver, router.prepare())
    numbers = np.array(list(combinations(range(router.network.node_count), 2)))
    named = [router.graph.own_nodes(pair) for pair in numbers]
    works = (
        lambda: runner.run(numbers),
        lambda: list(router.route_pairs(named)),
        lambda: [routes.paths for routes in router.route_pairs(named)],
    )
    batch, unread, read = np.min([[_timed(work)[0] for work in works] for _ in range(_TURNS)], 0)
    micros = 1e6 * batch / len(named)
    return (
        "`route_pairs` on germany50 over a checked batch, until a field is read, and after",
        f"{unread / batch:.1f} and {read / batch:.1f} (the batch: {micros:.0f} µs a pair)",
    )


def _sheet_row() -> Row:
    router, random = Router(_GERMANY, _DISKS), np.random.default_rng(0)
    ids, sets = router.network.node_ids, router.prepare().srlgs.groups
    hazard = Hazard(sets, random.dirichlet(np.ones(sets.row_count)), yearly=1)
    ratios = []
    with TemporaryDirectory() as scratch:
        table = Path(scratch, "demands.csv")
        lines = (",".join(random.choice(ids, 2, replace=False)) for _ in range(_DEMANDS))
        table.write_text("\n".join(["source,target", *lines]))
        for srlgs in (_DISKS, SrlgList("likely", sets, hazard=hazard)):
            for suffix in ("csv", "xlsx"):
                turns = []
                for _ in range(_TURNS):
                    routing, demands = _timed(route_demands, router.network, table, srlgs)
                    writing, _ = _timed(write_sheet, demands, Path(scratch, f"routes.{suffix}"))
                    turns.append((routing, writing))
                routing, writing = np.min(turns, axis=0)
                ratios.append(f"{writing / routing:.2f}")
    return (
        f"writing {_DEMANDS:,} demands on germany50 to CSV and to xlsx, over routing them",
        "{} and {} under disks; {} and {} under a list with probabilities".format(*ratios),
    )


def _radii() -> tuple[float, Study, list[Threshold]]:
    """Do the tasks of a study. A search gets 10 s and not 60, so that a slow revision ends too."""
    plan = make_plan(compose_configs([*_STUDY, f"pairs={_PAIRS}"]))
    with TemporaryDirectory() as scratch:
        [job] = CriticalRadii().jobs(plan, RunFolder.at(Path(scratch)))
    study = replace(job.study, choice=replace(job.choice, solver=Auto(time_limit=10)))
    find_radii(replace(study, pairs=study.pairs[:4]))  # Load the kernels.
    tasks = job.again(study).tasks
    seconds, files = _timed(lambda: [function(*arguments) for function, arguments in tasks])
    proofs = pl.concat(map(pl.read_parquet, files)).iter_rows(named=True)
    return 1e3 * seconds / _PAIRS, study, [read_threshold(study.network, row) for row in proofs]


def _radii_row(other: str | None) -> Row:
    millis, study, found = _radii()
    if fault := next(faults_of(study, found), None):
        raise SystemExit(f"a critical radius is wrong: {fault}")
    ours = {one[:3]: one.radius for one in found if one.witness}
    said = f"{millis:.1f} ms a pair, with {len(ours):,} of {len(found):,} radii proved"
    if other:
        command = sys.executable, "-P", __file__, "--print-radii"
        output = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": other})
        their_millis, theirs = json.loads(output)
        for *key, radius in theirs:
            if abs(ours.get(tuple(key), radius) - radius) > MARGIN * radius + TOLERANCE:
                raise SystemExit(f"{other} finds another critical radius for {key}")
        said += f"; 1/{their_millis / millis:.1f} of the other's, which proves {len(theirs):,}"
    return f"critical radii of {_PAIRS} pairs on backbone/europe under `guard:100`", said


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--other", help="the checkout of another revision")
    parser.add_argument("--print-radii", action="store_true", help="as that revision is asked to")
    given = parser.parse_args()
    if given.print_radii:
        millis, _, found = _radii()
        print(json.dumps([millis, [one[:4] for one in found if one.witness]]))
    else:
        print_rows(rows(given.other))


if __name__ == "__main__":
    main()
