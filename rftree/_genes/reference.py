"""The reference tree, whose edges are compared with one gene after another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import InputError, Nth, located, name_a_few, warn
from rftree._base.labels import taxa_of
from rftree._kernels.edges.overlay import Overlay
from rftree._tree import Tree, TreeLike, each_tree, leaf_taxa, shape_of, warn_if_unrooted


class _Places(dict[str, int]):
    """The place of a leaf, however its label is spelt, or -1. It notes the unknown labels."""

    def __init__(self, places: Iterable[tuple[str, int]]) -> None:
        super().__init__(places)
        self.unknown: list[str] = []

    def __missing__(self, label: str) -> int:
        place = self[label] = self.get(taxa_of([label])[0], -1)
        if place < 0:
            self.unknown.append(label)
        return place


class JudgedTree:
    """A tree, ready for genes. Its edges are numbered as the inner nodes of its Shape.

    Its leaves, with one for the root if that counts, take places around a circle, so that each
    side of an edge is an arc.
    """

    def __init__(self, tree: Tree, rooted: bool) -> None:
        self.tree, self.rooted = tree, bool(rooted)
        self.shape = shape_of(tree, rooted)
        self.overlay = Overlay(self.shape)
        by_place = np.argsort(self.shape.arrays()[2], kind="stable")
        self.places: Ints = np.argsort(by_place).astype(np.intc)  # of each leaf of the Shape
        self._place_of = _Places(zip(leaf_taxa(tree), self.places.tolist(), strict=False))
        self._root_place = int(self.places[-1]) if rooted else -1

    def lay(self, gene: Tree) -> int:
        """Put a gene in `overlay`, and return the number of taxa that it shares."""
        n_places = self.overlay.lay(gene.parents, gene.labels, self._place_of, self._root_place)
        return n_places - self.rooted

    def lay_each(self, genes: Iterable[TreeLike]) -> Iterator[tuple[Tree, int]]:
        """Each gene and its number of shared taxa, while it is in `overlay`."""
        number, has_warned = 0, warn_if_unrooted(self.tree, self.rooted, "The reference tree")
        for number, gene in enumerate(each_tree(genes), 1):
            if not (n_shared := self.lay(gene)):
                raise located(self._no_shared_taxon(gene), number - 1)
            has_warned = has_warned or warn_if_unrooted(gene, self.rooted, Nth("gene", number - 1))
            yield gene, n_shared
        if not number:
            raise InputError("There are no gene trees.")
        if unknown := self._place_of.unknown:
            warn(
                f"Leaves of the genes that the reference tree lacks were ignored: "
                f"{name_a_few(unknown)}.",
            )

    def _no_shared_taxon(self, gene: Tree) -> InputError:
        return InputError(
            f"This gene shares no taxon with the reference tree: it has {name_a_few(gene.labels)}, "
            f"and the reference has {name_a_few(self.tree.labels)}.",
            hint="Are their taxa named in the same way?",
        )
