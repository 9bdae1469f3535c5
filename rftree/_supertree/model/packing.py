"""Trees as flat arrays, in the groups that the kernels read (_kernels/supertree/groups.pxd)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Sized
from typing import Any, NamedTuple

import numpy as np

from rftree._base.arguments import Ints
from rftree._kernels.supertree.groups import Groups, LeafSets
from rftree._kernels.tree import topology
from rftree._tree import Tree


class Hung(NamedTuple):
    """A tree that is rooted at ("hangs from") its first tip, which is not among its nodes.

    A tip is a taxon, by its number, or the root of a rooted tree.
    """

    tips: Ints  # in increasing order
    parents: Ints
    leaves: Ints  # of each node: its tip, or -1
    edges: Ints = np.empty(0, np.intc)  # of each node: the Tree's node below the same edge


def hang(tree: Tree, taxa: Ints, root: int) -> Hung:
    """`taxa` numbers the leaves. Unless `root` is -1, it numbers one more, at the tree's root."""
    parents, leaves = tree.parents, np.full(len(tree.parents), -1, np.intc)
    leaves[tree.is_leaf] = taxa
    if root >= 0:
        parents = np.append(parents, np.array([len(parents) - 1], np.intc))
        leaves, taxa = np.append(leaves, np.intc(root)), np.append(taxa, np.intc(root))
    parents, origins = topology.hang(parents, int(np.argmax(leaves == taxa.min())))
    edges = np.minimum(origins, origins[parents])  # in post-order, the lower end comes first
    return Hung(np.sort(taxa), parents, leaves[origins], edges)


class Packed(NamedTuple):
    """Groups of trees. Two can be joined, and sent to another process."""

    roles: Ints  # of each group...
    set_sizes: Ints
    group_sizes: Ints
    tips: Ints  # ...and the tips of one after another
    tree_sizes: Ints  # of each tree...
    parents: Ints  # ...and the nodes of one after another
    leaves: Ints

    def joined(self, other: Packed) -> Packed:
        return Packed(*map(join, zip(self, other, strict=True)))

    def groups(self, n_tips: int) -> Groups:
        sets = LeafSets(n_tips, firsts(self.set_sizes), self.tips)
        trees, nodes = firsts(self.group_sizes), firsts(self.tree_sizes)
        return Groups(sets, self.roles, trees, nodes, self.parents, self.leaves)

    def sum_by_tree(self, values: Any) -> Any:
        """Add up a value for each node."""
        return np.add.reduceat(values, firsts(self.tree_sizes)[:-1]) if len(values) else values

    def has_split(self) -> Any:
        """For each node, whether its edge is an inner one."""
        return (self.leaves < 0) & (self.parents >= 0)


def pack(groups: Sequence[Sequence[Hung]], role: int) -> Packed:
    trees = [tree for group in groups for tree in group]
    return Packed(
        np.full(len(groups), role, np.intc),
        sizes(group[0].tips for group in groups),
        sizes(groups),
        join(group[0].tips for group in groups),
        sizes(tree.parents for tree in trees),
        join(tree.parents for tree in trees),
        join(tree.leaves for tree in trees),
    )


def sizes(parts: Iterable[Sized]) -> Ints:
    return np.fromiter(map(len, parts), np.intc)


def firsts(counts: Ints) -> Ints:
    """Where each of several runs starts, and where the last ends."""
    return join([[0], counts.cumsum()])


def join(parts: Iterable[Any]) -> Ints:
    return np.concatenate([np.empty(0, np.intc), *parts], dtype=np.intc)
