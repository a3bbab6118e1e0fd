"""The speed targets, each as a ratio from this one run. ``make bench`` calls it. Linux only.

Run as ``python -m benchmarks.speed [--corpus DIR] [--peer PROGRAM]``. Without a corpus it takes the
default backbones. Without the authors' program, the rival is our own ``dervish``.
"""

import argparse
import os
import resource
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from multiprocessing import get_context
from statistics import geometric_mean, median
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.processes import measure_run
from dateline.generators.base import NoSuchListError
from dateline.networks.lattice import lattice
from dateline.pipeline.config.composition import compose_configs
from dateline.pipeline.planning.cases import Inputs
from dateline.pipeline.planning.pairs import AllPairs
from dateline.solvers.base import Solver
from dateline.solvers.dateline.batch.solver import DateLine
from dateline.solvers.dateline.spfa.solver import DateLineSpfa
from dateline.solvers.dervish.solver import Dervish
from dateline.solvers.external import External
from dateline.solvers.runner import Runner, Solved
from dateline.solvers.scenario import Scenario
from dateline.solvers.settings import Settings

_OURS: dict[str, Solver] = {"dateline_spfa": DateLineSpfa(), "dateline": DateLine()}
_UNSHORTENED = Settings(shorten="none")
_PAIRS_AT_ONCE = 16_384
_PEER_PAIRS_PER_LIST = 12
_LATTICE_SRLG_SIZES = (2, 4, 8)
_LATTICE_TURNS = 15
_LARGE_TURNS = 3
_PLANE_ROUTE = ("topohub:sndlib/nobel-eu", "Paris", "Berlin")
_CROSSING_ROUTE = ("topohub:sndlib/germany50", "46", "49")

Row = tuple[str, str, str]
"""The work, its target, and what was measured."""


@dataclass
class Timing:
    seconds: float = 0.0
    pairs: int = 0

    def add(self, solved: Solved) -> None:
        if solved.verdicts.faults.any() or not solved.answers.k.all():
            raise SystemExit(f"an answer is wrong or missing: {solved.answers.messages}")
        self.seconds += solved.seconds.sum()
        self.pairs += len(solved.seconds)

    @property
    def micros(self) -> float:
        return 1e6 * self.seconds / self.pairs


Timings = dict[str, dict[str, Timing]]
"""By network, then by solver."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="a folder laid out as for experiment=corpus")
    parser.add_argument("--peer", help="the authors' program, in its binary-search variant")
    arguments = parser.parse_args()
    experiment = ["experiment=corpus", f"corpus={arguments.corpus}"] if arguments.corpus else []
    rival = External(arguments.peer, single_links=False) if arguments.peer else Dervish("dateline")
    print(f"The rival is {arguments.peer or 'dervish'}. The targets are set against the peer.\n")

    timings = _time_solvers(experiment, rival)
    print(
        "| network | pairs | rival µs | " + " | ".join(f"{name} µs | ratio" for name in _OURS), "|"
    )
    for network, by_solver in timings.items():
        theirs = by_solver["rival"].micros
        cells = [f"{by_solver[s].micros:.1f} | {theirs / by_solver[s].micros:.1f}" for s in _OURS]
        print(
            f"| {network} | {by_solver['dateline'].pairs:,} | {theirs:.0f} |",
            " | ".join(cells),
            "|",
        )
    print("\n| work | target | measured |")
    parts = (
        _solver_rows(timings),
        _lattice_rows(rival),
        _growth_rows(),
        _run_rows(experiment, timings),
        _route_rows(),
    )
    for part in parts:
        for row in part:
            print("|", " | ".join(row), "|", flush=True)


def _time_solvers(experiment: list[str], rival: Solver) -> Timings:
    """We solve all pairs of each list. Straight after, another program solves a sample."""
    timings: Timings = defaultdict(lambda: defaultdict(Timing))
    random = np.random.default_rng(0)
    for solver in _OURS.values():  # A first call also looks up types and fills caches.
        _lattice_seconds(solver, 10, 2)
    for scenario in _scenarios(experiment):
        everything, own = AllPairs.of(scenario.network), timings[scenario.network.name]
        pairs, found = everything.between(0, len(everything)), []
        chunks = np.array_split(pairs, -(-len(pairs) // _PAIRS_AT_ONCE))
        for name, solver in _OURS.items():
            runner, k = Runner(solver, scenario), []
            for chunk in chunks:
                own[name].add(solved := runner.run(chunk))
                k.append(solved.answers.k)
            found.append(np.concatenate(k))
        is_peer = isinstance(rival, External)
        sample = np.sort(
            random.permutation(len(pairs))[: _PEER_PAIRS_PER_LIST if is_peer else 1000]
        )
        own["rival"].add(solved := Runner(rival, scenario).run(pairs[sample]))
        if (found[0] != found[1]).any() or (
            is_peer and (solved.answers.k != found[0][sample]).any()
        ):
            raise SystemExit(f"k differs on {scenario.network.name}, {scenario.srlgs.name}")
    return timings


def _scenarios(experiment: list[str]) -> Iterator[Scenario]:
    [config] = compose_configs(experiment)
    for case in sorted(Inputs().cases(config), key=lambda case: case.network.node_count):
        with suppress(NoSuchListError):
            yield Scenario(case.network, case.srlgs.generate(case.network), _UNSHORTENED)


def _mean_micros(timings: Timings, solver: str) -> float:
    """Over all pairs of all networks, however few of them this solver sampled."""
    weights = [by_solver["dateline"].pairs for by_solver in timings.values()]
    return float(np.average([own[solver].micros for own in timings.values()], weights=weights))


def _solver_rows(timings: Timings) -> Iterator[Row]:
    for name, target in (("dateline_spfa", "10, none under 5"), ("dateline", "2")):
        ratios = [own["rival"].micros / own[name].micros for own in timings.values()]
        yield (
            f"`{name}`, times the rival's search",
            target,
            f"{geometric_mean(ratios):.1f}, least {min(ratios):.1f}; over all pairs "
            f"{_mean_micros(timings, name):.1f} µs against {_mean_micros(timings, 'rival'):.0f}",
        )


def _lattice_rows(rival: Solver) -> Iterator[Row]:
    if isinstance(rival, External):
        rival = replace(rival, clock="runtime")
    ratios = []
    for size in _LATTICE_SRLG_SIZES:
        # By turns, so that a slow spell of the machine meets both sides.
        turns = [
            [_lattice_seconds(solver, 100, size) for solver in (DateLineSpfa(), rival)]
            for _ in range(_LATTICE_TURNS)
        ]
        own, theirs = np.median(turns, axis=0)
        ratios.append(f"{theirs / own:.1f} ({1e3 * own:.1f} ms against {1e3 * theirs:,.0f})")
    yield (
        "100 x 100 lattice with SRLGs of 2, 4 and 8, times the rival's whole time",
        "10",
        ", ".join(ratios),
    )


def _growth_rows() -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        turns = np.array(
            [list(fresh.map(_both_lattices, [size] * _LARGE_TURNS)) for size in _LATTICE_SRLG_SIZES]
        )
    first, repeated, large, _ = np.median(turns, axis=1).T
    yield (
        "1000 x 1000 lattice, time per node over that of 100 x 100, each solved once",
        "2, in 2 GB",
        ", ".join(f"{b / 100 / a:.1f} ({b:.2f} s)" for a, b in zip(first, large, strict=True))
        + f", in {turns[..., -1].max() / 1e9:.2f} GB",
    )
    yield (
        "the same, over 100 x 100 solved again and again",
        "",
        ", ".join(f"{ratio:.1f}" for ratio in large / 100 / repeated),
    )


def _lattice_seconds(solver: Solver, side: int, srlg_size: int) -> float:
    """From the network in memory to the answer, faces and preparation included."""
    network, srlgs, pair = lattice(side, side, srlg_size)
    runner = Runner(solver, Scenario(network, srlgs, _UNSHORTENED))
    solved = runner.run([pair])
    Timing().add(solved)
    return solved.seconds[0] + (0 if isinstance(solver, External) else runner.prepare_seconds)


def _both_lattices(srlg_size: int) -> tuple[float, float, float, int]:
    """Return the small one's first and later seconds, the large one's, and the peak in bytes.

    A first solve pays for memory that the process has never touched. A repeated one does not.
    """
    _lattice_seconds(DateLineSpfa(), 10, 2)
    first, *later = (
        _lattice_seconds(DateLineSpfa(), 100, srlg_size) for _ in range(_LATTICE_TURNS)
    )
    large = _lattice_seconds(DateLineSpfa(), 1000, srlg_size)
    return first, median(later), large, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _run_rows(experiment: list[str], timings: Timings) -> Iterator[Row]:
    measure_run(["pairs=3"])  # Compile the kernels.
    for shorten, target in (("none", "0.25"), ("paper", "0.5")):
        run = measure_run([*experiment, "solver=[dateline_spfa]", f"shorten={shorten}"])
        micros = 1e6 * run.cpu_seconds / run.instances
        yield (
            f"pipeline, {run.instances:,} instances, `shorten={shorten}`, over the rival's search",
            target,
            f"{micros / _mean_micros(timings, 'rival'):.2f} ({micros:.0f} µs of CPU each)",
        )
    run = measure_run(["workers=2"])
    yield (
        "warm default run",
        "60 s, 1 GB a worker",
        f"{run.wall_seconds:.0f} s, {run.worker_bytes / 1e9:.2f} GB",
    )


def _route_rows() -> Iterator[Row]:
    plane, crossing = _route_seconds(_PLANE_ROUTE), _route_seconds(_CROSSING_ROUTE)
    yield (
        "warm `dateline route`, without and with crossings",
        "1.5 s",
        f"{median(plane[1:]):.2f} s, {median(crossing[1:]):.2f} s",
    )
    yield "first `dateline route`, the same", "30 s", f"{plane[0]:.0f} s, {crossing[0]:.0f} s"


def _route_seconds(arguments: Sequence[str]) -> list[float]:
    """Time several calls by the wall clock. The first finds no kernel compiled."""
    command = [sys.executable, "-m", "dateline", "route", *arguments, "--srlgs", "disk:100"]
    seconds = []
    with TemporaryDirectory() as cache:
        for _ in range(6):
            started, env = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": cache}
            subprocess.run(command, env=env, capture_output=True, check=True)
            seconds.append(time.perf_counter() - started)
    return seconds


if __name__ == "__main__":
    main()
