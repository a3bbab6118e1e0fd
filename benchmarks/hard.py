"""Measure how many demands ``auto`` proves within a second, on large networks with crossings.

Run as ``python -m benchmarks.hard FOLDER``. For each size N, the folder holds geoN-links.csv,
geoN-nodes.csv, demN-300.csv and riskN-3000.csv. Each demand is routed alone, and checked. The
time limit goes to the search, as the start of the default limit does, and none to a program.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.tables import read_rows
from dateline.planner.router import Router
from dateline.solvers.answers import Status
from dateline.solvers.auto.solver import Auto
from dateline.solvers.runner import Runner
from dateline.solvers.shortening import total_weights

ASKED: dict[str, dict[str, Any]] = {
    "k": {"shorten": "none"},
    "total": {},
    "avoid": {"avoid": ["e5"]},
    "longest": {"objective": "longest"},
    "first": {"objective": "first"},
    "risk": {"objective": "risk"},
}
HEADER = (
    "| network | asked | demands | proved in 1 s | median, ms | slowest proved, ms | slowest, ms "
    "| widest gap |\n|---|---|--:|--:|--:|--:|--:|--:|"
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=[500, 2000])
    parser.add_argument("--asked", nargs="+", choices=ASKED, default=list(ASKED))
    parser.add_argument("--demands", type=int, default=300, help="take the first so many")
    parser.add_argument("--disasters", type=int, default=3000, help="which hazard file")
    parser.add_argument("--guard", default="15")
    parser.add_argument("--k", type=int, help="ask for so many paths, and not for the most")
    parser.add_argument("--time-limit", type=float, default=1.0)
    arguments = parser.parse_args()
    print(HEADER)
    for size in arguments.sizes:
        for asked in arguments.asked:
            print(f"| geo{size} | {asked} | {measure(arguments, size, asked)} |", flush=True)


def measure(arguments: argparse.Namespace, size: int, asked: str) -> str:
    folder, srlgs = arguments.folder, "disk:5"
    options = {"endpoints": f"guard:{arguments.guard}", "k": arguments.k, **ASKED[asked]}
    if asked == "risk":
        srlgs, options = str(folder / f"risk{size}-{arguments.disasters}.csv"), ASKED[asked]
    links, nodes = (str(folder / f"geo{size}-{table}.csv") for table in ("links", "nodes"))
    router = Router(links, srlgs, nodes=nodes, disjoint="link", **options)
    runner = Runner(Auto(arguments.time_limit, memory_limit=0), router.prepare())
    rows = read_rows(folder / f"dem{size}-300.csv")[: arguments.demands]
    pairs = [[router.graph.node_number(row[end]) for end in ("source", "target")] for row in rows]
    runner.run(pairs[:1])
    seconds, is_proved, gaps = np.array([outcome(runner, pair) for pair in pairs]).T
    proved = seconds[is_proved > 0]
    return (
        f"{len(pairs)} | {np.count_nonzero(proved <= 1) / len(pairs):.1%} "
        f"| {1e3 * np.median(seconds):,.0f} | {1e3 * proved.max(initial=0):,.0f} "
        f"| {1e3 * seconds.max():,.0f} | {gaps.max():.0%}"
    )


def outcome(runner: Runner, pair: list[int]) -> tuple[float, bool, float]:
    """Return the CPU seconds, whether both k and the objective are proved, and the latter's gap."""
    solved = runner.run([pair])
    if solved.verdicts.faults.any():
        raise SystemExit("the checker rejects an answer")
    answer, total = solved.answers[0], total_weights(runner.scenario, solved.answers.paths)[0]
    value, bound = answer.score[:2] if answer.score else (total, solved.weight_bound[0])
    gap = 1 - bound / value if bound < value else 0.0
    seconds = solved.seconds[0] + solved.shorten_seconds
    return seconds, answer.status != Status.BOUNDED and gap < 1e-9, gap


if __name__ == "__main__":
    main()
