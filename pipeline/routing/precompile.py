"""Halve the first call's wait: a second process compiles the checker and shortening meanwhile."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from dateline.networks.arrays import ints
from dateline.networks.builder import NetworkBuilder
from dateline.networks.compiled import on_first_compile
from dateline.networks.srlgs import SrlgList
from dateline.pipeline.terminal import COMPILING_NOTICE, tell
from dateline.solvers.answers import Answer, Answers, Status
from dateline.solvers.checker.verdicts import Checker
from dateline.solvers.instances import pose
from dateline.solvers.scenario import Scenario
from dateline.solvers.settings import Problem
from dateline.solvers.shortening.best import shorten_to_best


@contextmanager
def compiling_on_two_cores() -> Iterator[None]:
    """If a kernel is missing from the cache, say so and start the second process.

    The two meet only in the cache, whose files appear whole. Whatever is not there in time, this
    process compiles itself.
    """
    with ExitStack() as stack:

        def start() -> None:
            tell(COMPILING_NOTICE)
            # The cache goes by the files' paths, so both must import from the same places.
            env = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
            command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
            with suppress(OSError):
                second = subprocess.Popen(command, env=env, stdin=quiet, stdout=quiet, stderr=quiet)
                stack.enter_context(second)
                stack.callback(second.kill)

        with on_first_compile(start):
            yield


def _check_and_shorten_one_link() -> None:
    builder = NetworkBuilder("one link")
    for node in range(2):
        builder.add_node(node, (node, 0))
    builder.add_link(0, 1)
    scenario, pairs = Scenario(builder.build(), SrlgList.of("none", [])), ints([[0, 1]])
    answers, problem = Answers.of([Answer(Status.BOUNDED, [[0]])]), Problem("link", crossing=True)
    Checker(scenario.network, scenario.srlgs, scenario.settings, problem).check(pairs, answers)
    shorten_to_best(scenario, pose(scenario, pairs), answers.paths)


if __name__ == "__main__":
    _check_and_shorten_one_link()
