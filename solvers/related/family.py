"""What the related problems have in common: a query, a prepared network, methods and a checker."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Generic, TypeVar

from dateline.networks.errors import InputError, unknown
from dateline.networks.model import Network
from dateline.solvers.clock import cpu_seconds
from dateline.solvers.related.prepared import Prepared
from dateline.solvers.related.solutions import Solution


@dataclass(frozen=True)
class Query(ABC):
    """What is asked of a network, in node numbers."""

    def __post_init__(self) -> None:
        if any(source == target for source, target in self.pairs):
            raise InputError("a path's source and target are the same node; give two nodes")

    @property
    def path_count(self) -> int:
        return 2

    @property
    @abstractmethod
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The source and target of each path, or one pair that all paths share."""


P = TypeVar("P", bound=Prepared)
Q = TypeVar("Q", bound=Query)


class Deadline:
    """A budget of CPU time, which compiling does not use up."""

    def __init__(self, seconds: float | None) -> None:
        self._end = math.inf if seconds is None else cpu_seconds() + seconds

    @property
    def left(self) -> float:
        return self._end - cpu_seconds()

    @property
    def passed(self) -> bool:
        return self.left <= 0


@dataclass(frozen=True)
class Method(ABC, Generic[P, Q]):
    """An algorithm with its options."""

    time_limit: float | None = field(default=None, kw_only=True)
    """Seconds for one query."""

    def __post_init__(self) -> None:
        if self.time_limit is not None and self.time_limit != math.inf:
            require_positive("time_limit", self.time_limit)

    def solve(self, prepared: P, query: Q) -> Solution:
        """Answer a query. Raise ``UnsupportedError`` if this method does not apply to it."""
        count = prepared.network.node_count
        for node in (node for pair in query.pairs for node in pair):
            if not isinstance(node, Integral) or not 0 <= int(node) < count:
                raise InputError(f"there is no node {node!r}; give a number from 0 to {count - 1}")
        return self.search(prepared, query, Deadline(self.time_limit))

    @abstractmethod
    def search(self, prepared: P, query: Q, deadline: Deadline) -> Solution:
        """Answer a query whose nodes are known to exist."""


@dataclass(frozen=True)
class Family(Generic[P, Q]):
    """A problem, and all that is needed to solve and judge it."""

    name: str
    query: Callable[..., Q]
    prepare: Callable[[Network, str], P]
    """Takes a network and a weight: ``length`` or ``hops``."""
    methods: Mapping[str, type[Method[P, Q]]]
    check: Callable[[P, Q, Solution], str | None]
    """Returns what is wrong with a solution's paths or cost, or None."""

    def method(self, name: str, **options: Any) -> Method[P, Q]:
        if not isinstance(name, str) or name not in self.methods:
            raise unknown("method", str(name), self.methods, f"for {self.name}")
        known = [option.name for option in fields(self.methods[name])]
        for option in options:
            if option not in known:
                raise unknown("option", option, known, f"for the method {name}")
        return self.methods[name](**options)


def require_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise InputError(f"{name} is {value!r}; give a finite number above 0")
