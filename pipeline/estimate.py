"""What a run would cost, from a few seconds of its own work in this process.

Lists are sampled network by network, largest first, until the time is used up. What was not
sampled costs as much as its nearest sampled kin, in proportion to the network's links.
"""

import pickle
import random
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import zip_longest
from typing import NamedTuple

import cloudpickle
import numpy as np
import psutil

from dateline.networks.arrays import Floats, Ints
from dateline.networks.model import Network
from dateline.pipeline.execution.evaluation import Evaluator, Generated, generate, load
from dateline.pipeline.execution.options import RunOptions
from dateline.pipeline.jobs import AllPairs, Job, ListKey, Pairs
from dateline.pipeline.plan import Plan
from dateline.pipeline.store.folder import parquet_bytes
from dateline.solvers.clock import cpu_seconds
from dateline.solvers.scenario import Scenario

SECONDS = 3.0
"""For each of generating and solving. Every solver is tried once, however long that takes."""
_BATCH_SECONDS, _GROWTH, _MOST_PAIRS, _STRETCHES = 0.03, 8, 4096, 8
# What the pipeline adds, in units of this process's imports. Fitted by benchmarks.estimate.
_START, _WORKER, _REPORT, _JOB, _ROW = 1.5, 1.0, 3.0, 0.009, 1.2e-6
_REPORT_BYTES, _INPUT_BYTES = 400_000, 30_000


class Estimate(NamedTuple):
    instances: int
    rows: int
    is_exact: bool
    """False if some lists were not generated: one that cannot be made would be skipped."""
    solving_seconds: float
    other_seconds: float
    workers: int
    memory_bytes: int
    disk_bytes: int


@dataclass
class _Costs:
    """Measured vectors of costs, each with the kind of work and its network."""

    found: dict[Hashable, dict[Network, list[Sequence[float]]]] = field(default_factory=dict)

    def add(self, kinds: Iterable[Hashable], network: Network, costs: Sequence[float]) -> None:
        for kind in kinds:
            self.found.setdefault(kind, {}).setdefault(network, []).append(costs)

    def guess(self, kinds: Iterable[Hashable], network: Network) -> Floats:
        """``kinds`` go from the most alike to the least."""
        known = [self.found[kind] for kind in kinds if kind in self.found]
        for samples in known:
            if network in samples:
                return np.mean(samples[network], axis=0)
        scales = {one: (network.link_count + 1) / (one.link_count + 1) for one in known[0]}
        nearest = min(scales, key=lambda one: abs(np.log(scales[one])))
        return np.mean(known[0][nearest], axis=0) * scales[nearest]


def estimate_run(plan: Plan, options: RunOptions, unit_seconds: float) -> Estimate:
    """``unit_seconds`` is the CPU time of this process's imports: the machine's pace."""
    idle_bytes = psutil.Process().memory_info().rss
    order, by_list = _in_turns(plan), defaultdict(list)
    for job in plan.jobs:
        by_list[job.list_key].append(job)
    sampler = _Sampler(plan, options)
    sampler.generate([key for key in order if by_list[key]], by_list)
    sampler.solve(by_list)
    made = sampler.made
    jobs = [job for job in plan.jobs if job.list_key not in made or not made[job.list_key].skipped]
    seconds = disk = 0.0
    for job in jobs:
        each = sampler.solving.guess(_kinds(job), plan.networks[job.network])
        seconds += each[0] + each[1] * len(job.pairs)
        disk += sampler.empty_bytes * (1 + len(job.pairs) // 16_384) + each[2] * len(job.pairs)
    for key in filter(by_list.get, order):
        each = sampler.generating.guess(_list_kinds(key), plan.networks[key[0]])
        seconds, disk = seconds + each[0], disk + each[1]
    rows, workers = sum(len(job.pairs) for job in jobs), options.workers or psutil.cpu_count() or 1
    units = _START + _WORKER * workers + _REPORT * options.report + _JOB * len(jobs) + _ROW * rows
    return Estimate(
        _count_instances(jobs),
        rows,
        all(job.list_key in made for job in jobs),
        seconds,
        units * unit_seconds,
        workers,
        2 * idle_bytes + workers * psutil.Process().memory_info().rss,
        int(disk) + _INPUT_BYTES + _REPORT_BYTES * options.report,
    )


class _Sampler:
    def __init__(self, plan: Plan, options: RunOptions) -> None:
        self._plan, self._options = plan, options
        self._load = cache(lambda name: load(cloudpickle.dumps(plan.networks[name])))
        self.made: dict[ListKey, Generated] = {}
        self.generating, self.solving = _Costs(), _Costs()
        self.empty_bytes = 0

    def generate(self, keys: Sequence[ListKey], jobs: Mapping[ListKey, Sequence[Job]]) -> None:
        deadline, solvable = cpu_seconds() + SECONDS, set[Hashable]()
        for key in keys:
            solvers = {_kinds(job)[-1] for job in jobs[key]}
            is_new = _list_kinds(key)[1] not in self.generating.found or not solvers <= solvable
            if is_new or cpu_seconds() < deadline:
                generator = cloudpickle.dumps(self._plan.lists[key])
                made = self.made[key] = pickle.loads(generate(self._load(key[0]), generator))
                costs = made.seconds, len(made.srlgs.groups.values)
                self.generating.add(_list_kinds(key), self._plan.networks[key[0]], costs)
                solvable |= set() if made.skipped else solvers

    def solve(self, jobs: Mapping[ListKey, Sequence[Job]]) -> None:
        deadline = cpu_seconds() + SECONDS
        for key, made in self.made.items():
            scenario = cache(partial(Scenario, pickle.loads(self._load(key[0])), made.srlgs))
            for job in () if made.skipped else jobs[key]:
                is_new = _kinds(job)[-1] not in self.solving.found
                if is_new or cpu_seconds() < deadline:
                    evaluator = Evaluator(job, scenario(job.settings), made.unsupported)
                    costs = self._measure(evaluator, is_new)
                    self.solving.add(_kinds(job), self._plan.networks[key[0]], costs)

    def _measure(self, evaluator: Evaluator, is_new: bool) -> tuple[float, float, float]:
        """Return the seconds to prepare, and the seconds and bytes of a row."""
        pairs, prepared = evaluator.job.pairs, evaluator.prepare()
        most, size = min(len(pairs), self._options.chunk_size or _MOST_PAIRS), 1
        if not most:
            return prepared, 0, 0
        while True:
            started = cpu_seconds()
            rows = evaluator.rows(_spread(pairs, size))
            seconds = cpu_seconds() - started
            # A solver's first call is slow, so it settles nothing unless it is very slow.
            enough = SECONDS / 10 if is_new else _BATCH_SECONDS if size > 1 else 5 * _BATCH_SECONDS
            if seconds > enough or (size == most and not is_new):
                break
            size, is_new = size if is_new else min(most, _GROWTH * size), False
        self.empty_bytes = self.empty_bytes or len(parquet_bytes(rows.slice(0, 1)))
        row_bytes = max(0, len(parquet_bytes(rows)) - self.empty_bytes) / size
        return prepared, self._options.repeats * seconds / size, row_bytes


def _spread(pairs: Pairs, size: int) -> Ints:
    """Return a few stretches from all over, as neighbouring pairs are alike and share work."""
    count = min(size, _STRETCHES)
    lengths = np.diff(np.linspace(0, size, count + 1).astype(int)).tolist()
    room = len(pairs) - size
    starts = (sum(lengths[:at]) + room * (2 * at + 1) // (2 * count) for at in range(count))
    return np.concatenate([pairs.between(a, a + n) for a, n in zip(starts, lengths, strict=True)])


def _in_turns(plan: Plan) -> list[ListKey]:
    """Return each network's first list, then each one's second, and so on, in a shuffled order."""
    keys, weights = defaultdict(list), Counter[str]()
    for key in random.Random(0).sample(list(plan.lists), len(plan.lists)):
        keys[key[0]].append(key)
    for job in plan.jobs:
        weights[job.network] += len(job.pairs) * plan.networks[job.network].link_count
    turns = zip_longest(*(keys[network] for network, _ in weights.most_common()))
    return [key for turn in turns for key in turn if key]


def _kinds(job: Job) -> tuple[Hashable, ...]:
    solver = job.choice.name, job.choice.options, job.settings.shorten, job.settings.limits == []
    return (solver, job.settings, job.parameters, job.srlgs), (solver, job.settings), solver


def _list_kinds(key: ListKey) -> tuple[Hashable, ...]:
    generator, is_spec, _ = key[1].partition(":")
    return key[1], (generator if is_spec else "", " guard:" in key[1])


def _count_instances(jobs: Iterable[Job]) -> int:
    samples = defaultdict(set)
    for job in jobs:
        samples[job.network, job.srlgs].add(job.pairs)
    return sum(map(_count_united, samples.values()))


def _count_united(samples: set[Pairs]) -> int:
    if len(samples) == 1 or any(isinstance(pairs, AllPairs) for pairs in samples):
        return max(map(len, samples))
    return len(np.unique(np.concatenate([one.between(0, len(one)) for one in samples]), axis=0))
