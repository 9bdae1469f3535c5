"""The source trees, numbered and grouped as the kernels need them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from rftree._base.arguments import Floats
from rftree._kernels.supertree.groups import Groups, Role
from rftree._leaves import Taxa
from rftree._supertree.model.packing import Hung, hang, join, pack
from rftree._tree import Tree, shape_of


class Sources:
    """Trees and their weights. It goes to other processes, so all that it keeps can be pickled."""

    def __init__(self, trees: Sequence[Tree], weights: Floats, rooted: bool) -> None:
        self.trees, self.weights, self.rooted = trees, weights, rooted
        self.taxa = Taxa()
        self.leaf_sets = [self.taxa.add(tree.labels) for tree in trees]
        self.labels = tuple(self.taxa.labels)
        self.n_tips = len(self.labels) + rooted  # a rooted tree has one more leaf, at its root
        self.root = len(self.labels) if rooted else -1

        groups: dict[bytes, dict[int, Hung]] = {}
        for source, taxa in enumerate(self.leaf_sets):
            if len(taxa) + rooted >= 4:
                hung = hang(trees[source], taxa, self.root)
                groups.setdefault(hung.tips.tobytes(), {})[source] = hung
        self.order = join(map(list, groups.values()))  # the sources that the kernels see
        self.packed = pack([list(group.values()) for group in groups.values()], Role.SOURCE)
        self.edges = [hung.edges for group in groups.values() for hung in group.values()]

    def unknown_labels(self, tree: Tree) -> list[str]:
        """Those of its leaves that no source has."""
        return [tree.labels[leaf] for leaf in np.flatnonzero(self.taxa.find(tree.labels) < 0)]

    def hang(self, tree: Tree) -> Hung:
        """`tree` has some of the sources' taxa, and no others."""
        return hang(tree, self.taxa.find(tree.labels), self.root)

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

    @property
    def work_per_move(self) -> int:
        """About how many leaves an SPR move on the whole supertree visits."""
        return 8 * self.n_tips + len(self.packed.tips)

    def groups(self) -> Groups:
        return self.packed.groups(self.n_tips)

    def for_nodes(self, values: Floats) -> Floats:
        """From a value for each source, one for each of the packed nodes."""
        return np.repeat(values[self.order], self.packed.tree_sizes)
