"""For each edge of a tree, the genes that agree with it and those that do not."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.arguments import Floats, Ints, check_integer
from rftree._base.labels import taxa_of
from rftree._base.records import Record
from rftree._genes.names import name_clades, name_split
from rftree._genes.reference import JudgedTree
from rftree._genes.rivals import RivalSearch
from rftree._kernels.edges.overlay import Column
from rftree._kernels.tree.topology import count_below
from rftree._tree import Tree, TreeLike, as_tree, shape_of, to_nodes

if TYPE_CHECKING:
    from numpy.typing import NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Concordance(Record):
    """What `concordance` counted.

    Each array has an entry for each node of `tree`, for the edge above it, with NaN on trivial
    edges. The counts are of decisive genes, and each gene counts by its weight.

    Attributes
    ----------
    decisive
        The genes with enough taxa to test this edge apart from its neighbours: one in each of
        the four branches around it or, at a polytomy, in two branches at that end.
    agree
        Those that have the edge.
    conflict
        Those with a split that cannot be in one tree with it. The rest leave it unresolved.
    first_swap, second_swap
        Those that pair the four branches in one of the two other ways, the commoner first. They
        are IQ-TREE's gDF1 and gDF2, and NaN beside a polytomy of `tree`.
    rival_counts
        Those that have the edge's `rival`.
    rival_ties
        True where another rival is as common.
    """

    tree: Tree
    rooted: bool
    decisive: Floats
    agree: Floats
    conflict: Floats
    first_swap: Floats
    second_swap: Floats
    rival_counts: Floats
    rival_ties: NDArray[np.bool_]
    _places: Ints  # as in JudgedTree
    _rivals: tuple[tuple[int, ...], ...]  # of each node: its cuts, as in rivals.py

    @property
    def factors(self) -> Floats:
        """The gene concordance factors: the percentage of the decisive genes that agree."""
        with np.errstate(invalid="ignore"):
            return 100 * self.agree / self.decisive

    @property
    def edges(self) -> NDArray[np.intp]:
        """A node for each inner edge, the least concordant first.

        Of the two nodes below an unrooted tree's root, it is that with fewer leaves.
        """
        by_size = np.argsort(count_below(self.tree.parents, self.tree.is_leaf), kind="stable")
        edges, firsts = np.unique(shape_of(self.tree, self.rooted).edges()[by_size], True)
        nodes = np.sort(by_size[firsts[edges >= 0]])
        return nodes[np.argsort(self.factors[nodes], kind="stable")]

    @property
    def names(self) -> list[str]:
        """A name for each node: ``(a .. z: 9)`` is the ancestor of a and z, with 9 leaves."""
        return name_clades(self.tree)

    @property
    def rival_names(self) -> list[str | None]:
        """For each node, the `names` of the clades that its edge's rival joins, or None."""
        names = self.names
        return [
            name_split(self.tree, names, self._inside(cuts), self.rooted) if cuts else None
            for cuts in self._rivals
        ]

    def clade(self, node: int) -> frozenset[str]:
        """The leaves below a node."""
        node, is_leaf = check_integer("node", node, most=len(self._rivals) - 1), self.tree.is_leaf
        end, size = is_leaf[: node + 1].sum(), count_below(self.tree.parents, is_leaf)[node]
        return frozenset(self.tree.labels[end - size : end])

    def rival(self, node: int) -> frozenset[str] | None:
        """The commonest split against the edge above a node, as in `Tree.splits`, or None.

        The candidates are the edge's two swaps, and the splits that are in more than one of the
        genes that have every taxon.
        """
        cuts = self._rivals[check_integer("node", node, most=len(self._rivals) - 1)]
        if not cuts:
            return None
        inside = frozenset(compress(self.tree.labels, self._inside(cuts).tolist()))
        if self.rooted:
            return inside
        outside = frozenset(self.tree.labels) - inside
        return min(inside, outside, key=lambda side: (len(side), min(taxa_of(side))))

    def _inside(self, cuts: tuple[int, ...]) -> NDArray[np.bool_]:
        """Whether each leaf is across the split from the root or, if unrooted, the last leaf."""
        sides = np.searchsorted(cuts, self._places, "right") % 2
        is_inside: NDArray[np.bool_] = sides[: self.tree.n_leaves] != sides[-1]
        return is_inside

    def __repr__(self) -> str:
        return f"<Concordance: {self.tree!r}>"


def concordance(tree: TreeLike, trees: Iterable[TreeLike], *, rooted: bool = False) -> Concordance:
    """Count, for each edge of a tree, the genes that agree with it, conflict and are decisive.

    Parameters
    ----------
    tree
        The species tree, or any other reference. It may have polytomies.
    trees
        The gene trees. They may lack taxa and have polytomies, and each counts by its weight.
        Leaves that `tree` lacks are ignored, with a warning.
    rooted
        Compare clades, with the roots where they were written.

    References
    ----------
    Minh, Hahn and Lanfear (2020), New methods to calculate concordance factors for phylogenomic
    datasets, Mol. Biol. Evol. 37: 2727-2733.

    Examples
    --------
    >>> genes = 3 * ["((a,b),c,(d,e));"] + ["((a,c),b,(d,e));", "((a,b),d,e);"]
    >>> found = concordance("((a,b),c,(d,e));", genes)
    >>> found.factors
    array([ nan,  nan,  75.,  nan,  nan,  nan, 100.,  nan])
    >>> sorted(found.rival(2))
    ['a', 'c']
    """
    reference = JudgedTree(as_tree(tree), rooted)
    tallies = np.zeros((reference.shape.n_inner, len(Column)))
    search = RivalSearch(reference)
    for gene, n_shared in reference.lay_each(trees):
        reference.overlay.tally(tallies, gene.weight)
        search.add(gene, n_shared)
    winners = search.winners(tallies)

    def per_node(values: Iterable[float]) -> Floats:
        return to_nodes(reference.tree, list(values), rooted)

    parents, excess, _ = reference.shape.arrays()
    swaps = np.sort(tallies[:-1, [Column.NEAR_SWAP, Column.FAR_SWAP]])
    swaps[excess[:-1] + excess[parents[:-1]] > 0] = np.nan
    cuts = [winner.cuts if winner else () for winner in [*winners, None]]
    return Concordance(
        tree=reference.tree,
        rooted=reference.rooted,
        decisive=per_node(tallies[:-1, Column.DECISIVE]),
        agree=per_node(tallies[:-1, Column.AGREE]),
        conflict=per_node(tallies[:-1, Column.CONFLICT]),
        first_swap=per_node(swaps[:, 1]),
        second_swap=per_node(swaps[:, 0]),
        rival_counts=per_node(winner.weight if winner else 0 for winner in winners),
        rival_ties=per_node(bool(winner and winner.is_tied) for winner in winners) == 1,
        _places=reference.places,
        _rivals=tuple(cuts[edge] for edge in reference.shape.edges().tolist()),
    )
