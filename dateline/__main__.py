"""The ``dateline`` program, also as ``python -m dateline``."""

import gc
import os
import sys
from contextlib import nullcontext

from dateline.cli import main
from dateline.cli.signals import ended_by_ctrl_c

_COMPUTE_HERE = ("route", "audit", "srlgs", "inspect", "warmup")


def start() -> None:
    """Run the command line."""
    # Imports make many objects and no garbage. Scanning them took a fifth of a short command.
    gc.set_threshold(200_000)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Else a thread spins on every core.
    computes_here = len(sys.argv) > 1 and sys.argv[1] in _COMPUTE_HERE
    try:
        with ended_by_ctrl_c() if computes_here else nullcontext():
            main()
    finally:
        gc.freeze()


if __name__ == "__main__":
    start()
