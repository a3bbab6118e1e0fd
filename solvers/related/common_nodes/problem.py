"""The query for paths with few common nodes."""

from dataclasses import dataclass

import numpy as np

from dateline.networks.errors import InputError, require_whole
from dateline.solvers.related.family import Query


@dataclass(frozen=True)
class CommonNodesQuery(Query):
    source: int
    target: int
    k: int
    delta: int
    """How many nodes besides the two ends may lie on several paths."""
    restricted: bool = True
    """Whether such a node may lie on two paths only."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("k", self.k, 1)
        require_whole("delta", self.delta, 0)
        if not isinstance(self.restricted, bool | np.bool_):
            raise InputError(f"restricted is {self.restricted!r}; give True or False")

    @property
    def path_count(self) -> int:
        return self.k

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        return ((self.source, self.target),)

    @property
    def most_per_node(self) -> int:
        return 2 if self.restricted else self.k
