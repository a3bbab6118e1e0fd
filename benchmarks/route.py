"""The speed targets for ``dateline route``, by the wall clock. Linux only."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.targets import Row

_PLANE = "topohub:sndlib/nobel-eu", "Paris", "Berlin"
_CROSSING = "topohub:sndlib/germany50", "46", "49"
_WARM_CALLS = 5


def route_rows() -> Iterator[Row]:
    cores = os.sched_getaffinity(0)
    shared = [_seconds(route, cores, 1 + _WARM_CALLS) for route in (_PLANE, _CROSSING)]
    yield (
        "warm `dateline route`, without and with crossings",
        "1.5 s",
        ", ".join(f"{median(calls[1:]):.2f} s" for calls in shared),
    )
    first = ", ".join(f"{calls[0]:.0f} s" for calls in shared)
    yield "first `dateline route`, the same", "30 s", first
    alone = [_seconds(route, {min(cores)}, 1) for route in (_PLANE, _CROSSING)]
    yield "the same on one core", "", ", ".join(f"{calls[0]:.0f} s" for calls in alone)


def _seconds(route: tuple[str, str, str], cores: set[int], calls: int) -> list[float]:
    """Time several calls. The first finds no kernel compiled, and must say so."""
    command = [sys.executable, "-m", "dateline", "route", *route, "--srlgs", "disk:100"]
    seconds = []
    with TemporaryDirectory() as cache:
        for call in range(calls):
            started = time.perf_counter()
            done = subprocess.run(
                command,
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                preexec_fn=lambda: os.sched_setaffinity(0, cores),
                capture_output=True,
                check=True,
            )
            seconds.append(time.perf_counter() - started)
            if call == 0 and b"Compiling" not in done.stderr:
                raise SystemExit("the first route did not say that it was compiling")
    return seconds
