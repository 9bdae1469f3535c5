"""The source trees, numbered and grouped as the kernels need them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._kernels.supertree.groups import Groups, Role
from rftree._supertree.model.packing import Hung, hang, join, pack
from rftree._tree import Tree, leaf_taxa, shape_of


class Sources:
    """Trees and their weights. It goes to other processes, so it keeps no kernel's objects.

    Pickles of format 1 name this class, in this module: see `SupertreeModel.__setstate__`.
    """

    def __init__(self, trees: Sequence[Tree], weights: Floats, rooted: bool) -> None:
        self.trees, self.weights, self.rooted = trees, weights, rooted
        labels: dict[str, str] = {}
        for tree in trees:
            for taxon, label in zip(leaf_taxa(tree), tree.labels, strict=True):
                labels.setdefault(taxon, label)
        self.labels = tuple(labels.values())
        self.numbers = {taxon: number for number, taxon in enumerate(labels)}
        self.n_tips = len(labels) + rooted  # a rooted tree has one more leaf, at its root
        self.root = len(labels) if rooted else -1
        self.leaf_sets = [self.number(tree) for tree in trees]

        groups: dict[bytes, dict[int, Hung]] = {}
        for source, taxa in enumerate(self.leaf_sets):
            if len(taxa) + rooted >= 4:
                hung = hang(trees[source], taxa, self.root)
                groups.setdefault(hung.tips.tobytes(), {})[source] = hung
        self.order = join(map(list, groups.values()))  # the sources that the kernels see
        self.packed = pack([list(group.values()) for group in groups.values()], Role.SOURCE)
        self.edges = [hung.edges for group in groups.values() for hung in group.values()]

    def number(self, tree: Tree) -> Ints:
        return np.fromiter(map(self.numbers.__getitem__, leaf_taxa(tree)), np.intc)

    def hang(self, tree: Tree) -> Hung:
        """`tree` has some of the sources' taxa, and no others."""
        return hang(tree, self.number(tree), self.root)

    def informative(self) -> list[int]:
        """The sources that have a split and a weight."""
        return [
            source
            for source in sorted(self.order.tolist())
            if self.weights[source] and shape_of(self.trees[source], self.rooted).n_inner > 1
        ]

    def with_weight(self) -> Sources:
        """As if those of weight 0 had not been given. The taxa are numbered afresh."""
        if self.weights.all():
            return self
        kept = np.flatnonzero(self.weights).tolist()
        return Sources([self.trees[source] for source in kept], self.weights[kept], self.rooted)

    def groups(self) -> Groups:
        return self.packed.groups(self.n_tips)

    def for_nodes(self, values: Floats) -> Floats:
        """From a value for each source, one for each of the packed nodes."""
        return np.repeat(values[self.order], self.packed.tree_sizes)
