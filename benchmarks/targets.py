"""What the parts of the table of speed targets share."""

from dateline.solvers.runner import Solved
from dateline.solvers.settings import Settings

UNSHORTENED = Settings(shorten="none")

Row = tuple[str, str, str]
"""The work, its target, and what was measured."""


def checked_seconds(solved: Solved) -> float:
    """Return the time of a batch. A wrong answer ends the benchmark."""
    if solved.verdicts.faults.any() or not solved.answers.k.all():
        raise SystemExit(f"an answer is wrong or missing: {solved.answers.messages}")
    return float(solved.seconds.sum())
