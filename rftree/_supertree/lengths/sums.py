"""What least squares needs of the sources' paths, in memory that grows only with their leaves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._kernels.splits import paths
from rftree._kernels.splits.ancestors import Ancestors
from rftree._kernels.tree.topology import count_below
from rftree._tree import Tree


class Subtree(NamedTuple):
    """The tree restricted to one source's taxa, in post-order, and that source's paths on it.

    The paths are in units of their own root mean square, so that no source outweighs another
    just by its rate.
    """

    nodes: Ints  # in the whole tree
    parents: Ints  # in the subtree
    sizes: Ints  # how many of the source's leaves are below each node
    n_ends: int  # of paths: those leaves and, if it counts, the root
    log_unit: float
    observed: Floats  # the source's paths, summed as each node's depth enters the tree's paths


def subtree_of(
    ancestors: Ancestors, source: Tree, homes: Ints, rooted: bool = False
) -> Subtree | None:
    """`homes` has the tree's node for each of the source's leaves, or -1. None without a path."""
    leaves = np.flatnonzero(source.is_leaf).astype(np.intc)[homes >= 0]
    homes = homes[homes >= 0]
    order = np.argsort(homes)
    leaves, homes = leaves[order], homes[order]
    if not len(homes) or homes[0] == homes[-1]:
        return None
    is_counted = np.zeros(len(source.parents), bool)
    is_counted[leaves] = True
    own_sizes = count_below(source.parents, is_counted)
    lengths = np.where((own_sizes > 0) & (own_sizes < len(leaves)), source.lengths.clip(0), 0.0)
    if not (longest := lengths.max()):
        return None
    n_ends = len(leaves) + rooted
    own = source.parents, own_sizes, n_ends, lengths / longest  # so that no square overflows
    unit = math.sqrt(paths.sum_of_squares(*own) / math.comb(n_ends, 2))

    taxa, n_samples = np.unique(homes, return_counts=True)
    nodes = np.union1d(taxa, ancestors.of_neighbours(taxa))
    # In post-order, a node's parent is its common ancestor with the next node.
    parents = np.append(np.searchsorted(nodes, ancestors.of_neighbours(nodes)), -1).astype(np.intc)
    at_nodes = np.bincount(np.searchsorted(nodes, taxa), n_samples, len(nodes))
    sizes = paths.sum_below(parents, at_nodes).astype(np.intc)
    stops = np.searchsorted(homes, nodes, "right").astype(np.intc)
    across = paths.across_other_edges(*own, leaves, parents, stops - sizes, stops) / unit
    observed = across - np.bincount(parents[:-1], across[:-1], len(nodes))
    return Subtree(nodes, parents, sizes, n_ends, math.log(unit) + math.log(longest), observed)


class PathSums:
    """The subtrees of all the sources, as the rows of one table.

    The unknowns are the depths of the tree's nodes, since a path depends on only three of them.
    In edge lengths, the same equations would be far worse conditioned.
    """

    def __init__(self, parents: Ints, subtrees: Sequence[Subtree], weights: Floats) -> None:
        from scipy import sparse

        self.tree_parents, self.weights = parents, weights / weights.mean()
        self.starts = np.cumsum([0, *(len(each.nodes) for each in subtrees)], dtype=np.intp)
        self.nodes = np.concatenate([each.nodes for each in subtrees])
        self.parents = np.concatenate([each.parents for each in subtrees])
        self.sizes = np.concatenate([each.sizes for each in subtrees])
        self.n_ends = np.array([each.n_ends for each in subtrees], np.intc)
        self.n_paths = self.n_ends * (self.n_ends - 1.0) / 2
        self.log_units = np.array([each.log_unit for each in subtrees])
        self.rooted = bool(subtrees[0].n_ends > subtrees[0].sizes[-1])

        def by_source_and_node(values: list[Floats]) -> sparse.csr_matrix:
            rows = np.concatenate(values), self.nodes, self.starts
            return sparse.csr_matrix(rows, shape=(len(subtrees), len(parents)))

        self.observed = by_source_and_node([each.observed for each in subtrees])
        self.diagonals = by_source_and_node([_diagonal(each) for each in subtrees])

    def half_gradient(
        self, weights: Floats, depths: Floats, base: Floats, shares: Floats
    ) -> tuple[Floats, Floats]:
        """Of the weighted sum of squared paths, where source s sees `depths + shares[s] * base`."""
        rows = self.starts, self.nodes, self.parents, self.sizes, self.n_ends
        return paths.half_gradient(*rows, weights, depths, base, shares)


def _diagonal(subtree: Subtree) -> Floats:
    """Of the normal equations. A path has each end's depth once, and its highest node's twice."""
    sizes = subtree.sizes.astype(float)
    squares = np.bincount(subtree.parents[:-1], sizes[:-1] ** 2, len(sizes))
    diagonal: Floats = np.where(squares, 2 * (sizes**2 - squares), sizes * (subtree.n_ends - sizes))
    diagonal[-1] += sizes[-1] * (subtree.n_ends - sizes[-1])
    return diagonal
