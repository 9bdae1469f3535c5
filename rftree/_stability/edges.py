"""The edges of one tree of a pair, against the other tree: docs/method/metrics.md."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._compare.metrics.transfer import Transfer, transfer_indices_of
from rftree._compare.pairing import Paired
from rftree._kernels.edges.moves import Moves
from rftree._kernels.tree.topology import count_below
from rftree._leaves import Taxa
from rftree._tree import Tree, shape_of

_NEARLY = 0.3  # of the greatest index that an edge can have, as in Lemoine et al. (2018)


class EdgesAgainst:
    """Arrays have an entry for each edge of the Shape of `tree`. Taxa are the leaves of the first.

    `side` is 0 for the first tree's edges, and 1 for the second's.
    """

    def __init__(self, paired: Paired, rooted: bool, side: int = 0) -> None:
        self.tree, other = (paired.b, paired.a) if side else (paired.a, paired.b)
        self._rooted = rooted
        self._shapes = shape_of(self.tree, rooted), shape_of(other, rooted)
        self.indices: Ints = np.zeros(self._shapes[0].n_inner - 1, np.intc)
        if len(self.indices):
            batch, rows = paired.batch(rooted), np.array([side], np.intc)
            self._attachments = batch.attachments[:: 1 - 2 * side]
            trees = Transfer().prepare(batch)
            self.indices = transfer_indices_of(trees, rows, trees, 1 - rows)[0, : len(self.indices)]

    @cached_property
    def sizes(self) -> Ints:
        return smaller_sides(self.tree, self._rooted)

    @cached_property
    def moves(self) -> Moves:
        return Moves(*self._shapes, self._attachments, self.indices)

    def blame(self) -> tuple[Floats, int]:
        """For how many nearly matched edges each taxon must move, and how many there are."""
        is_near = (self.indices > 0) & (self.indices <= np.maximum(_NEARLY * (self.sizes - 1), 1))
        n_shared = int(np.count_nonzero(self.indices == 0))
        if not is_near.any():
            return np.zeros(self._shapes[0].n_leaves), n_shared
        blame, n_near = self.moves.blame(np.flatnonzero(is_near).astype(np.intc))
        return blame, n_shared + n_near


def smaller_sides(tree: Tree, rooted: bool) -> Ints:
    """The leaves on the smaller side of each edge of the Shape. A root that counts is one."""
    shape = shape_of(tree, rooted)
    sizes = np.empty(shape.n_inner, np.intc)  # the last is for the nodes that have no edge
    sizes[shape.edges()] = count_below(tree.parents, tree.is_leaf)
    return np.minimum(sizes, shape.n_leaves - sizes)[:-1]


def pruned_edges(whole: Tree, pruned: Tree, rooted: bool) -> Ints:
    """For each node of a tree, the edge of the pruned tree's Shape that it is part of, or -1."""
    edges = shape_of(pruned, rooted).edges()
    if whole.n_leaves == pruned.n_leaves:
        return edges
    is_kept = whole.is_leaf.copy()
    is_kept[is_kept] = Taxa(pruned.labels).find(whole.labels) >= 0
    # The kept leaves below a node are a run, known by its end and its size. In post-order these
    # increase.
    keys, pruned_keys = (
        marked.cumsum(dtype=np.int64) * (whole.n_leaves + 1) + count_below(tree.parents, marked)
        for tree, marked in [(whole, is_kept), (pruned, pruned.is_leaf)]
    )
    nodes = np.searchsorted(pruned_keys, keys)
    return np.where(pruned_keys[nodes] == keys, edges[nodes], -1).astype(np.intc)
