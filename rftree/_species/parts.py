"""The parts into which a Tree's nodes and edges divide its leaves, as the kernel's queries."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import InputError
from rftree._kernels.tree import topology
from rftree._tree import Tree

_MOST_QUERIES = 10**6


class Parts:
    """The leaves stand in a circle, in the order written."""

    def __init__(self, tree: Tree) -> None:
        self._parents = tree.parents.tolist()
        self._children: list[list[int]] = [[] for _ in self._parents]
        for node, parent in enumerate(self._parents[:-1]):
            self._children[parent].append(node)
        ends = np.cumsum(tree.is_leaf)
        starts = ends - topology.count_below(tree.parents, tree.is_leaf)
        self.arcs: Ints = (np.column_stack([starts, ends]) % tree.n_leaves).astype(np.intc)

    def around_edges(self) -> tuple[Ints, Ints]:
        """The nodes whose edges have four parts, and three of those: a sister and the children."""
        root, children, rows = len(self._parents) - 1, self._children, []
        for node, parent in enumerate(self._parents[:-1]):
            if len(children[node]) != 2 or len(children[parent]) > 2 + (parent == root):
                continue
            others = [child for child in children[parent] if child != node]
            if parent == root and len(others) == 1:  # the root's two edges are one
                others = children[others[0]]
            if len(others) == 1 + (parent == root):
                rows.append([node, others[0], *children[node]])
        table = np.array(rows, np.intc).reshape(-1, 4)
        return table[:, 0], table[:, 1:]

    def around_nodes(self) -> Ints:
        """Arcs X, Y and Z, such that each quartet that the tree displays is XX|YZ for two."""
        if sum(len(children) ** 2 for children in self._children) > _MOST_QUERIES:
            most = max(map(len, self._children))
            raise InputError(
                f"The tree has a node with {most:,} children, which is too many to score. The "
                f"squares of those numbers may add up to {_MOST_QUERIES:,}."
            )
        starts, ends = self.arcs.T.tolist()
        queries = []
        for node, children in enumerate(self._children):
            cuts = [starts[child] for child in children]
            if children and self._parents[node] >= 0:
                cuts.append(ends[node])
            for turn in range(len(cuts)):
                first, *others = cuts[turn:] + cuts[:turn]
                for start, end in pairwise(others):
                    queries.append((first, others[0], start, end, end, first))
        return np.array(queries, np.intc).reshape(-1, 3, 2)
