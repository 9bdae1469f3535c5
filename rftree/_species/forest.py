"""Many unrooted trees as one set of arrays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._species.packed import Packed, pack
from rftree._tree import Tree, inner_labels

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_HUGE = 1e100  # a length past it is cut, so that no sum overflows


class Forest:
    """Trees that stand one after another. Each array but the last two has an entry for each node.

    The two edges below a root are one. The first half has its length and its support, and the
    second is no edge at all.
    """

    def __init__(
        self, trees: Sequence[Tree], leaf_sets: Sequence[Ints], origins: Sequence[int]
    ) -> None:
        """`leaf_sets` has the species of each tree's leaves, which may repeat."""
        sizes = np.array([len(tree.parents) for tree in trees])
        self.firsts = np.cumsum(sizes) - sizes
        self.trees = np.arange(len(trees), dtype=np.intc).repeat(sizes)
        local = np.concatenate([tree.parents for tree in trees])
        self.is_edge = local >= 0
        self.parents = np.where(self.is_edge, local + self.firsts[self.trees], -1).astype(np.intc)
        n_children = np.bincount(self.parents[self.is_edge], minlength=len(local))
        self.species = np.full(len(local), -1, np.intc)
        self.species[n_children == 0] = np.concatenate(leaf_sets)
        self.lengths = np.concatenate([tree.lengths for tree in trees]).clip(-_HUGE, _HUGE)
        self.supports = np.full(len(local), np.nan)
        for tree, first in zip(trees, self.firsts.tolist(), strict=True):
            if any(inner_labels(tree)):
                self.supports[first : first + len(tree.parents)] = tree.supports

        is_fork = ~self.is_edge & (n_children == 2)
        halves = np.flatnonzero(self.is_edge & is_fork[self.parents]).reshape(-1, 2)
        turned = n_children[halves[:, 1]] == 0  # a leaf keeps its edge
        halves[turned] = halves[turned, ::-1]
        kept, dropped = halves.T
        total = self.lengths[kept] + self.lengths[dropped]
        self.lengths[kept] = np.where(np.isnan(total), np.fmax(*self.lengths[halves.T]), total)
        self.supports[kept] = np.fmax(self.supports[kept], self.supports[dropped])
        self.is_edge[dropped] = False
        self.is_inner = self.is_edge & (n_children > 0)
        self.lengths[~self.is_edge] = self.supports[~self.is_inner] = np.nan

        self.weights = np.array([tree.weight for tree in trees], float)
        self.origins = np.array(origins, np.intc)

    def count(self, values: ArrayLike) -> Floats:
        """For each tree, the sum over its nodes."""
        return np.asarray(np.add.reduceat(values, self.firsts, dtype=float))

    def packed(
        self, decays: float | Floats = 1.0, supports: float | Floats = 1.0, are_copies: bool = False
    ) -> Packed:
        """Leaves of one species share its weight, unless they `are_copies` of the gene."""
        return pack(
            self.parents,
            self.species,
            np.ones(len(self.species)) if are_copies else self._shares(),
            np.where(self.is_edge, decays, 1.0),
            np.where(self.is_edge, supports, 0.0),
            self.weights,
            self.origins,
        )

    def _shares(self) -> Floats:
        leaves = np.flatnonzero(self.species >= 0)
        keys = self.trees[leaves] * np.int64(self.species.max() + 1) + self.species[leaves]
        shares = np.ones(len(self.species))
        if not np.diff(np.sort(keys)).all():
            _, groups, counts = np.unique(keys, return_inverse=True, return_counts=True)
            shares[leaves] /= counts[groups]
        return shares
