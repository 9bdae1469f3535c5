"""A first tree: neighbour joining on the mean sum of the supports between two species."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.threads import map_threads
from rftree._kernels.species.quartets import add_path_lengths, join_neighbours
from rftree._leaves import Taxa
from rftree._species.packed import Packed
from rftree._species.ring import Ring
from rftree._tree import Tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PAIRS_PER_TASK = 2**27


class Guide(NamedTuple):
    """A tree on some of the species, which a first tree must display."""

    parents: Ints
    groups: Ints  # each species' parent in it, or -1

    @classmethod
    def of(cls, tree: Tree, taxa: Taxa) -> Guide:
        groups = np.full(len(taxa), -1, np.intc)
        groups[taxa.find(tree.labels)] = tree.parents[tree.is_leaf]
        return cls(tree.parents.copy(), groups)


def first_tree(
    genes: Packed,
    n_species: int,
    guide: Guide | None,
    threads: int,
    rng: np.random.Generator | None = None,
) -> Ring:
    """With `rng`, a random share of the guide's species are strays, near to no other species.

    Each species that the guide lacks joins its nearest kin in the guide. Where the guide is at odds
    with the genes, it can be better to leave that kin to go alone.
    """
    parents, groups = guide or (np.array([-1], np.intc), np.full(n_species, -1, np.intc))
    distances = _mean_distances(genes, n_species, threads)
    if rng is not None:
        strays = (groups >= 0) & (rng.random(n_species) < rng.uniform(0.2, 0.8))
        means = distances.mean(axis=0)
        distances[strays] = means + means[strays, None]
        distances[:, strays] = distances[strays].T
        np.fill_diagonal(distances, 0)
    return Ring.from_joins(join_neighbours(distances, groups.copy(), parents).tolist())


def pair_totals(genes: Packed, n_species: int, threads: int) -> NDArray[np.float32]:
    """For each two species, the weighted sum of their distances, and the weight of their genes."""
    totals = np.zeros((n_species, n_species, 2), np.float32)
    n_tasks = math.ceil(np.sum(np.diff(genes.starts) ** 2.0) / 8 / _PAIRS_PER_TASK)
    cuts = np.linspace(0, n_species, min(n_tasks, n_species) + 1).astype(int).tolist()

    def add(rows: tuple[int, int]) -> None:
        add_path_lengths(genes.nodes, genes.starts, genes.weights, totals, *rows)

    list(map_threads(add, pairwise(cuts), min(threads, n_tasks)))
    totals += totals.transpose(1, 0, 2)
    return totals


def _mean_distances(genes: Packed, n_species: int, threads: int) -> NDArray[np.float32]:
    totals = pair_totals(genes, n_species, threads)
    with np.errstate(invalid="ignore", divide="ignore"):
        distances = np.where(totals[..., 1] > 0, totals[..., 0] / totals[..., 1], np.inf)
    np.fill_diagonal(distances, 0)
    _fill_gaps(distances)
    return distances


def _fill_gaps(distances: NDArray[np.float32]) -> None:
    """Two species that no gene holds together get the shortest way through a third."""
    n_gaps = math.inf
    while 0 < (n_left := np.isinf(distances).sum()) < n_gaps:
        n_gaps = n_left
        for species in np.flatnonzero(np.isinf(distances).any(axis=1)):
            row = distances[species]
            gaps, nearest = np.isinf(row), np.argsort(row, kind="stable")[:32]
            row[gaps] = np.min(row[nearest, None] + distances[nearest][:, gaps], axis=0)
            distances[:, species] = row
    gaps = np.isinf(distances)
    distances[gaps] = np.max(distances, where=~gaps, initial=0)
