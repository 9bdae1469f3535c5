"""Gene trees as the kernel reads them, and the sums of their quartets."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.threads import map_threads
from rftree._kernels.species.quartets import binary_nodes, quartet_sums

if TYPE_CHECKING:
    from numpy.typing import NDArray

_QUERIES_PER_TASK = 1024
_WORK_PER_TASK = 2**23  # nodes times queries: some milliseconds


class Circle(NamedTuple):
    """The species in an order in which each side of an edge of some tree is one arc."""

    positions: Ints  # of each species; `size` for one that the tree lacks
    size: int


@dataclass(frozen=True)
class Packed:
    """Trees with weighted edges. It can go to another process."""

    nodes: NDArray[np.void]
    starts: NDArray[np.int64]  # of each tree's nodes, and the end
    weights: Floats  # of each tree
    origins: Ints  # of each tree, the number of the gene or family that it comes from

    def reweighted(self, factors: Floats) -> Packed:
        """`factors` has an entry for each origin."""
        return replace(self, weights=self.weights * factors[self.origins])

    def first(self, n: int) -> Packed:
        starts = self.starts[: n + 1]
        return Packed(self.nodes[: starts[-1]], starts, self.weights[:n], self.origins[:n])

    def species(self) -> list[int]:
        """Those of the trees that have a weight."""
        species = self.nodes["species"][np.repeat(self.weights > 0, np.diff(self.starts))]
        return list(np.flatnonzero(np.bincount(species + 1)[1:]).tolist())

    def joined(self, other: Packed) -> Packed:
        return Packed(
            np.concatenate([self.nodes, other.nodes]),
            np.concatenate([self.starts, other.starts[1:] + len(self.nodes)]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.origins, other.origins]),
        )

    def sums(self, mode: str, circle: Circle, arcs: Ints, threads: int = 1) -> Floats:
        """Three sums for each query, which is three arcs: see _kernels/species/quartets.h.

        The second arc must end where the third begins. The tasks do not depend on the number of
        threads, so neither does the rounding.
        """
        sums = np.zeros((len(arcs), 3))
        if not len(arcs) or not len(self.weights):
            return sums
        # Queries from one region of the tree let the kernel skip the same subtrees.
        corners = np.sort(arcs.reshape(-1, 6)[:, [2, 4, 5]])
        order = np.argsort(corners[:, 1], kind="stable")
        batches = np.split(order, range(_QUERIES_PER_TASK, len(arcs), _QUERIES_PER_TASK))
        n_runs = math.ceil(len(self.nodes) * max(len(batches[0]), 32) / _WORK_PER_TASK)
        cuts = np.searchsorted(self.starts, np.linspace(0, len(self.nodes), n_runs + 1))
        tasks = list(product(batches, pairwise(sorted(set(cuts.tolist())))))

        def run(task: tuple[NDArray[np.intp], tuple[int, int]]) -> Floats:
            batch, (first, end) = task
            starts, weights = self.starts[first : end + 1], self.weights[first:end]
            return quartet_sums(mode, self.nodes, starts, weights, *circle, arcs[batch])

        outcomes = map_threads(run, tasks, min(threads, len(tasks)))
        for (batch, _), outcome in zip(tasks, outcomes, strict=True):
            sums[batch] += outcome
        return sums


def pack(
    parents: Ints,
    species: Ints,
    shares: Floats,
    decays: Floats,
    supports: Floats,
    weights: Floats,
    origins: Ints,
) -> Packed:
    """The first five arrays have an entry for each node of trees that stand one after another."""
    n_leaves = np.cumsum(species >= 0)[parents < 0]
    starts = np.append(0, 2 * n_leaves - np.arange(1, len(n_leaves) + 1)).astype(np.int64)
    return Packed(
        binary_nodes(parents, species, shares, decays, supports), starts, weights, origins
    )
