"""What runs in a sandbox: load a network, generate a list, and turn a job's pairs into rows.

Inputs come pickled, so that neither the scheduler nor a worker ever runs a solver's code.
"""

import pickle
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from traceback import format_exception
from typing import Any

import cloudpickle
import numpy as np
import pyarrow as pa

from dateline.generators.base import NoSuchListError
from dateline.networks.arrays import Ints, Ragged
from dateline.networks.embedding import embed
from dateline.networks.errors import InputError, UnsupportedError
from dateline.networks.interpreted import sharing_the_compiling
from dateline.networks.srlgs import SrlgList
from dateline.pipeline.jobs import Job
from dateline.pipeline.problems import kind_named
from dateline.pipeline.problems.base import Solving
from dateline.pipeline.store.results import BOUND_LIMITS, answer_columns, result_table
from dateline.solvers.answers import Answers, Status
from dateline.solvers.clock import cpu_seconds
from dateline.solvers.scenario import Scenario
from dateline.solvers.settings import Settings

_unpickle = lru_cache(maxsize=4)(pickle.loads)


@dataclass(frozen=True)
class Generated:
    """A generator's list for one network, or why there is none."""

    srlgs: SrlgList
    seconds: float = 0.0
    skipped: str | None = None
    """Why the network has no such list. Its jobs are left out."""
    unsupported: str | None = None
    """Why the generator declines the network. Its jobs get rows that say so."""


@sharing_the_compiling()
def load(pickled_network: bytes) -> bytes:
    """Return the network with its embedding, if it has one, so that no later step seeks that."""
    network = pickle.loads(pickled_network)
    try:
        starts, darts = embed(network).rotation
    except UnsupportedError:
        return pickled_network
    return cloudpickle.dumps(replace(network, rotation=Ragged(starts, darts >> 1)))


@sharing_the_compiling()
def generate(pickled_network: bytes, pickled_generator: bytes) -> bytes:
    """Return a pickled ``Generated``."""
    network, generator = _unpickle(pickled_network), pickle.loads(pickled_generator)
    started, empty = cpu_seconds(), SrlgList.of(generator.name, [])
    try:
        made = Generated(generator.generate(network), cpu_seconds() - started)
    except NoSuchListError as reason:
        made = Generated(empty, skipped=str(reason))
    except UnsupportedError as reason:
        made = Generated(empty, unsupported=str(reason))
    return cloudpickle.dumps(made)


class Evaluator:
    """Turns a job's pairs into result rows. A solver that raises costs only its own instances."""

    def __init__(
        self, job: Job, scenario: Scenario, refusal: str | None = None, labelled: bool = True
    ) -> None:
        """Unless they are ``labelled``, rows leave out nearly all of the job's many cells."""
        self._cells = job.cells if labelled else {name: job.cells[name] for name in BOUND_LIMITS}
        self.job, self._scenario = job, scenario
        self._kind = kind_named(job.choice.problem)
        self._solve: Solving | None = None
        self._failure: tuple[Any, ...] | None = (
            None if refusal is None else (Status.UNSUPPORTED, refusal)
        )
        self._prepare_seconds = 0.0
        self.is_warm = False

    def prepare(self) -> float:
        """Prepare the solver, unless that is done. Return the CPU time that it took."""
        if self._solve is None and self._failure is None:
            started = cpu_seconds()
            try:
                self._solve = self._kind.solving(self.job, self._scenario)
                self._prepare_seconds = cpu_seconds() - started
            except UnsupportedError as refusal:
                self._failure = Status.UNSUPPORTED, str(refusal)
            except InputError:
                raise
            except Exception as error:
                self._failure = _failure(error)
        return self._prepare_seconds

    def rehearse(self, pairs: Ints) -> None:
        """Solve without a result, so that no timed call is the first."""
        self.is_warm = True
        if self._solve:
            with suppress(Exception):  # The timed call will tell.
                self._solve.rehearse(pairs)

    def rows(self, pairs: Ints) -> pa.Table:
        """Solve and check the pairs, and return a row for each."""
        self.prepare()
        if self._failure:
            return self.failed_rows(pairs, *self._failure)
        assert self._solve
        self.is_warm = True
        try:
            return result_table(len(pairs), self._cells, self._solve.columns(pairs))
        except Exception as error:
            if len(pairs) == 1:
                return self.failed_rows(pairs, *_failure(error))
        return pa.concat_tables(self.rows(half) for half in np.array_split(pairs, 2))

    def failed_rows(
        self, pairs: Ints, status: Status, message: str, traceback: str | None = None
    ) -> pa.Table:
        """Return rows that have no answer, but say why."""
        network, srlgs = self._scenario.network, self._scenario.srlgs
        columns = answer_columns(network, srlgs, pairs, Answers.failed(len(pairs), status, message))
        columns["query"] = self._kind.queries(self.job, network, pairs)
        return result_table(len(pairs), self._cells | {"traceback": traceback}, columns)


def _failure(error: Exception) -> tuple[Status, str, str]:
    texts = f"{type(error).__name__}: {error}", "".join(format_exception(error))
    message, traceback = (text.encode(errors="backslashreplace").decode() for text in texts)
    return Status.ERROR, message, traceback


_slots: dict[int, tuple[tuple[bytes, ...], Evaluator]] = {}
"""The jobs that are open in this process, each with its inputs. Later calls name only the slot."""


def open_job(slot: int, inputs: tuple[bytes, ...]) -> dict[str, Any]:
    """Put a network, a list and a job into ``slot``. Return the cells that its rows leave out."""
    if slot not in _slots or _slots[slot][0] != inputs:
        _slots.pop(slot, None)  # Its memory is free before the next job needs some.
        _slots[slot] = inputs, _evaluator(*inputs)
    return _slots[slot][1].job.cells


@sharing_the_compiling()
def prepare(slot: int) -> tuple[float, bool]:
    """Prepare the solver. Return the CPU time that it took, and whether it was warm before."""
    _, evaluator = _slots[slot]
    return evaluator.prepare(), evaluator.is_warm


@sharing_the_compiling()
def load_kernels(slot: int, pairs: range) -> None:
    """Solve without a result or a time, while other processes may compile the same kernels."""
    solve(slot, pairs)


def rehearse(slot: int, pairs: range) -> float:
    """Solve without a result, and return the CPU time."""
    started = cpu_seconds()
    _, evaluator = _slots[slot]
    evaluator.rehearse(evaluator.job.pairs.between(pairs.start, pairs.stop))
    return cpu_seconds() - started


def solve(slot: int, pairs: range) -> pa.Table:
    """Return the rows of these pairs."""
    _, evaluator = _slots[slot]
    return evaluator.rows(evaluator.job.pairs.between(pairs.start, pairs.stop))


def fail(slot: int, pairs: range, status: Status, message: str) -> pa.Table:
    """Return the rows of pairs on which the solver has crashed or hung."""
    _, evaluator = _slots[slot]
    nodes = evaluator.job.pairs.between(pairs.start, pairs.stop)
    return evaluator.failed_rows(nodes, status, message)


@lru_cache(maxsize=4)
def _evaluator(network: bytes, generated: bytes, pickled_job: bytes) -> Evaluator:
    job = pickle.loads(pickled_job)
    scenario = _scenario(network, generated, job.settings)
    return Evaluator(job, scenario, _unpickle(generated).unsupported, labelled=False)


@lru_cache(maxsize=4)
def _scenario(network: bytes, generated: bytes, settings: Settings) -> Scenario:
    """Return the scenario in which the jobs of one list keep their common preparation."""
    return Scenario(_unpickle(network), _unpickle(generated).srlgs, settings)
