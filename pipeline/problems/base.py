"""All that the pipeline knows of a problem."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

import pyarrow as pa

from dateline.networks.arrays import Ints
from dateline.networks.model import Network
from dateline.pipeline.jobs import Job
from dateline.planner.catalog import SolverChoice
from dateline.solvers.scenario import Scenario
from dateline.solvers.settings import Problem, Settings

Columns = dict[str, Any]
"""Some columns of the result schema. The others are null."""
Recheck = Callable[[pa.RecordBatch], Mapping[int, str]]
"""Returns what is wrong with stored rows, by their position."""
Stated = tuple[Problem, tuple[tuple[str, Any], ...]]


class Posed(NamedTuple):
    """The parts of a job that its kind of problem decides."""

    network: Network
    settings: Settings
    problem: Problem
    parameters: tuple[tuple[str, Any], ...] = ()


class Solving(NamedTuple):
    """What a prepared solver does with pairs."""

    columns: Callable[[Ints], Columns]
    """Solves them, checks the answers, and states them."""
    rehearse: Callable[[Ints], object]
    """Does at least the part of that which is timed."""


class ProblemKind(Protocol):
    """Poses a problem's jobs, solves them, and checks their stored rows."""

    def pose(
        self, choice: SolverChoice, settings: Settings, network: Network, config: Mapping[str, Any]
    ) -> Iterable[Posed]:
        """Pose the problem once for each choice of its parameters.

        Refuse bad input here, before any work starts.
        """

    def restated(self, label: str, choice: SolverChoice, settings: Settings) -> Stated:
        """Return the problem and the parameters of a stored job."""

    def queries(self, job: Job, network: Network, pairs: Ints) -> pa.Array:
        """Return the ``query`` column: what tells instances of one pair apart."""

    def solving(self, job: Job, scenario: Scenario) -> Solving:
        """Prepare the job's solver."""

    def rechecking(self, label: str, scenario: Scenario, witnessed: bool) -> Recheck:
        """Prepare a check of the stored rows whose ``problem`` is ``label``."""
