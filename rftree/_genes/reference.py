"""The reference tree, whose edges are compared with one gene after another."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import compress

import numpy as np

from rftree._base.arguments import Ints
from rftree._base.errors import InputError, Nth, located, name_a_few, warn
from rftree._io.fields import Fields
from rftree._kernels.edges.overlay import Overlay
from rftree._leaves import Names, Renaming, Taxa
from rftree._tree import (
    Family,
    Gene,
    Tree,
    TreeLike,
    as_tree,
    each_gene,
    shape_of,
    single_copy,
    warn_if_unrooted,
    whole_tree,
)
from rftree._tree.family import family_of


def renamed_genes(
    tree: TreeLike, genes: Iterable[Gene], names: Names | None
) -> tuple[Tree, Iterable[Gene]]:
    """The reference and the genes after ``names=``. A family that has its species keeps them."""
    tree = as_tree(tree)
    if names is None:
        return tree, genes
    renaming = Renaming(names)
    given = renaming.read_ahead(each_gene(genes), tree.labels)

    def each() -> Iterator[Gene]:
        for index, gene in enumerate(given):
            try:
                if isinstance(gene, Tree):
                    gene = renaming.tree(gene)
                elif gene.species == gene.labels:
                    parents = whole_tree(gene).parents
                    fields = Fields(parents, gene.labels, None, None, gene.name, gene.weight)
                    gene = family_of(fields, renaming.labels(gene.labels))
            except InputError as error:
                raise located(error, index) from None
            yield gene
        renaming.finish()

    return renaming.tree(tree, may_be_done=True), each()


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
        self._taxa = Taxa(tree.labels)
        self._place_of = np.append(self.places, np.intc(-1))  # of each taxon, and of -1
        self._root_place = int(self.places[-1]) if rooted else -1
        self._unknown: dict[str, None] = {}

    def lay(self, gene: Tree) -> int:
        """Put a gene in `overlay`, and return the number of taxa that it shares."""
        places = self._place_of[self._taxa.find(gene.labels)]
        n_shared = self.overlay.lay(gene.parents, places, self._root_place) - self.rooted
        if n_shared < gene.n_leaves:
            self._unknown |= dict.fromkeys(compress(gene.labels, places < 0))
        return n_shared

    def lay_each(self, genes: Iterable[Gene]) -> Iterator[tuple[int, Tree, int]]:
        """While each gene is in `overlay`: its index, the tree and its number of shared taxa.

        A family gives each of its single-copy trees in turn.
        """
        index, n_laid = -1, 0
        has_warned = warn_if_unrooted(self.tree, self.rooted, "The reference tree")
        for index, given in enumerate(each_gene(genes)):
            try:
                for _, gene in single_copy([given], rooted=self.rooted):
                    if not (n_shared := self.lay(gene)):
                        self._require_a_shared_taxon(given)
                    has_warned = has_warned or warn_if_unrooted(
                        gene, self.rooted, Nth("gene", index)
                    )
                    n_laid += 1
                    yield index, gene, n_shared
            except InputError as error:
                raise located(error, index) from None
        if index < 0:
            raise InputError("There are no gene trees.")
        if not n_laid:
            raise InputError("No family has a single-copy tree with enough species for a split.")
        if self._unknown:
            warn(
                "Leaves of the genes that the reference tree lacks were ignored: "
                f"{name_a_few(self._unknown)}.",
            )

    def _require_a_shared_taxon(self, gene: Tree | Family) -> None:
        labels = gene.species if isinstance(gene, Family) else gene.labels
        if self._taxa.find(labels).max() < 0:
            raise InputError(
                f"This gene shares no taxon with the reference tree: it has {name_a_few(labels)}, "
                f"and the reference has {name_a_few(self.tree.labels)}.",
                hint="Are their taxa named in the same way?",
            )
