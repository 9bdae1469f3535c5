"""A tree that many others are compared with, each at the cost of its own size."""

from __future__ import annotations

import weakref
from collections import defaultdict
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.arguments import Ints
from rftree._compare.nulls import NullCache
from rftree._kernels.splits.ancestors import Ancestors
from rftree._leaves import Taxa
from rftree._tree import Tree, trusted_tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

_KEPT: dict[int, ReferenceIndex] = {}  # by the id of each living Tree that has been a reference


class ReferenceIndex:
    """What is worth keeping about a tree from one comparison to the next."""

    def __init__(self, tree: Tree) -> None:
        # A twin, so that `tree` can die.
        self.tree = trusted_tree(tree.parents, tree.labels, tree.lengths)
        self.exact_nulls = defaultdict[tuple[str, bool], NullCache](NullCache)  # metric, rooted

    @staticmethod
    def of(tree: Tree) -> ReferenceIndex:
        """The same one each time, for as long as `tree` lives."""
        reference = _KEPT.get(id(tree))
        if reference is None:
            reference = _KEPT[id(tree)] = ReferenceIndex(tree)
            weakref.finalize(tree, _KEPT.pop, id(tree), None)
        return reference

    def find_leaves(self, other: Tree) -> Ints:
        """The reference's leaf for each of the other's, or -1."""
        return self._taxa.find(other.labels)

    def restrict(self, leaves: Ints) -> Tree:
        """The tree on these leaves alone. They come in increasing order, and stay in it."""
        if len(leaves) == self.tree.n_leaves:
            return self.tree
        tips = self._nodes_of_leaves[leaves]
        nodes = np.union1d(tips, self._ancestors.of_neighbours(tips))
        # In post-order, a node's parent is the common ancestor of that node and the next.
        parents = np.full(len(nodes), -1, np.intc)
        parents[:-1] = np.searchsorted(nodes, self._ancestors.of_neighbours(nodes))
        depths, labels = self._depths[nodes], self.tree.labels
        lengths = (depths - depths[parents]).astype(float)
        return trusted_tree(parents, tuple([labels[leaf] for leaf in leaves.tolist()]), lengths)

    @cached_property
    def _taxa(self) -> Taxa:
        return Taxa(self.tree.labels)

    @cached_property
    def _nodes_of_leaves(self) -> Ints:
        return np.flatnonzero(self.tree.is_leaf).astype(np.intc)

    @cached_property
    def _depths(self) -> NDArray[np.longdouble]:
        """From the root to each node, with digits to spare for the differences between them."""
        root = len(self.tree.parents) - 1
        depths = np.append(self.tree.lengths[:root], 0).astype(np.longdouble)
        above = np.append(self.tree.parents[:root].astype(np.intp), root)
        while above.min() < root:  # each round doubles the edges that are summed
            depths, above = depths + depths[above], above[above]
        return depths

    @cached_property
    def _ancestors(self) -> Ancestors:
        return Ancestors(self.tree.parents)
