"""The compiled DateLine solvers."""

from dataclasses import dataclass

import numpy as np

from dateline.networks.arrays import Ints
from dateline.solvers.answers import Answers
from dateline.solvers.base import Solve
from dateline.solvers.dateline.regions import DateLineSolver, Regions, prepare_regions
from dateline.solvers.dateline.spfa.lanes import fits_lanes, narrow_in_lanes
from dateline.solvers.dateline.spfa.queue import EVERY_FACE, narrow_by_queue
from dateline.solvers.dateline.spfa.search import answers_of, new_k_search
from dateline.solvers.instances import Instances
from dateline.solvers.row_buffer import new_row_buffer
from dateline.solvers.scenario import Scenario


@dataclass(frozen=True)
class DateLineSpfa(DateLineSolver):
    """The most non-crossing disjoint paths in a plane network, by compiled kernels.

    Problem 2 of the DateLine paper, by Algorithm 1 with the canonical potential (section IX-B). It
    tests 64 pairs at once by Bellman-Ford where bytes suffice, and otherwise one by SPFA (section
    IV-B). One test of k costs O(faces * members) at worst, and a few passes in practice.

    >>> import dateline, networkx as nx
    >>> dateline.route(nx.wheel_graph(5), 1, 3, [[(1, 2), (0, 1)]], solver="dateline_spfa").k
    2
    """

    def prepare(self, scenario: Scenario) -> Solve:
        regions = scenario.shared(prepare_regions)
        longest_piece = int(np.diff(regions.starts).max(initial=0))
        longest_cycle = regions.embedding.face_count * longest_piece
        room = longest_cycle + scenario.network.link_count + 1
        asked = scenario.settings.most_paths, self.search == "binary", room
        origins = self._origins(scenario, regions)
        in_lanes = (origins == EVERY_FACE).all() and fits_lanes(regions)

        def solve(instances: Instances) -> Answers:
            done, begun = narrow_in_lanes(regions, instances, *asked) if in_lanes else (None, None)
            if done is None:
                begun = begun or (new_k_search(len(instances.pairs), *asked), new_row_buffer())
                done = narrow_by_queue(regions, instances, origins, *begun)
            return answers_of(done)

        return solve

    def _origins(self, scenario: Scenario, regions: Regions) -> Ints:
        """For each source, the face from which the potential is measured."""
        return np.full(scenario.network.node_count, EVERY_FACE, np.int32)


@dataclass(frozen=True)
class DateLineSingleSource(DateLineSpfa):
    """The DateLine paper's DateLine^SP (Proposition 14, section IX-B).

    The problem and the cost are those of ``DateLineSpfa``. The potential is the distance from a
    face of the highest degree, which makes the paths longer.

    >>> import dateline, networkx as nx
    >>> dateline.route(nx.wheel_graph(5), 1, 3, [[(1, 2), (0, 1)]], solver="dateline_sp").k
    2
    """

    def _origins(self, scenario: Scenario, regions: Regions) -> Ints:
        network, left = scenario.network, regions.embedding.left
        component = network.forest.component
        darts = regions.embedding.rotation.values
        darts = darts[np.argsort(np.bincount(left[darts])[left[darts]], kind="stable")]
        widest = np.zeros(network.node_count, np.int32)
        widest[component[network.heads[darts]]] = left[darts]  # The last one written stays.
        return widest[component]
