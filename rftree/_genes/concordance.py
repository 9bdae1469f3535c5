"""For each edge of a tree, the genes that agree with it and those that do not."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.arguments import Floats, Ints, check_integer
from rftree._base.errors import InputError
from rftree._base.labels import taxa_of
from rftree._base.records import PICKLE_FORMAT, Record
from rftree._genes.names import Cuts, name_clades, name_splits, runs_of
from rftree._genes.reference import JudgedTree, renamed_genes
from rftree._genes.rivals import ConflictingGenes, Rival, by_edge
from rftree._kernels.edges.overlay import Column
from rftree._kernels.tree.topology import count_below
from rftree._leaves import Names
from rftree._tree import Gene, Tree, TreeLike, shape_of, to_nodes

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PICKLE_FORMAT = 2
_Lists = tuple[tuple[int, ...], ...]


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
        Those that have the edge's `rival` on their own taxa, where it conflicts with the edge.
    rival_ties
        True where another rival is as common. That includes one that differs only in taxa which
        all of the rival's genes lack.
    rival_proved
        True where no split is commoner than the rival. Elsewhere the search was cut short, and
        the rival is the commonest that it found.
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
    rival_proved: NDArray[np.bool_]
    _rivals: tuple[Cuts, ...]  # of each node
    _genes: tuple[_Lists, _Lists] | None  # of each node: those that agree, and those of its rival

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
        return list(name_splits(self.tree, self._rivals, self.rooted))

    def clade(self, node: int) -> frozenset[str]:
        """The leaves below a node."""
        node, is_leaf = self._checked(node), self.tree.is_leaf
        end, size = is_leaf[: node + 1].sum(), count_below(self.tree.parents, is_leaf)[node]
        return frozenset(self.tree.labels[end - size : end])

    def rival(self, node: int) -> frozenset[str] | None:
        """The split that most genes have against the edge above a node, as in `Tree.splits`.

        It is None if no gene conflicts, or if no split stands out among those of single genes.
        A taxon that all of its genes lack is put with its relatives. See `rival_proved`.
        """
        if not (cuts := self._rivals[self._checked(node)]):
            return None
        labels, runs = self.tree.labels, runs_of(cuts, self.tree.n_leaves)[0]
        inside = frozenset(label for start, end in runs for label in labels[start:end])
        if self.rooted:
            return inside
        outside = frozenset(self.tree.labels) - inside
        return min(inside, outside, key=lambda side: (len(side), min(taxa_of(side))))

    def agreeing_genes(self, node: int) -> list[int]:
        """The indexes of the genes that `agree` with the edge above a node.

        It needs ``list_genes=True``. A gene of weight 0 is left out, and a family is listed once
        for each of its single-copy trees that agrees.
        """
        return list(self._lists()[0][self._checked(node)])

    def rival_genes(self, node: int) -> list[int]:
        """Likewise, the indexes of the genes that have the edge's `rival`."""
        return list(self._lists()[1][self._checked(node)])

    def _lists(self) -> tuple[_Lists, _Lists]:
        if self._genes is None:
            raise InputError("The genes were not listed. Call concordance with list_genes=True.")
        return self._genes

    def _checked(self, node: int) -> int:
        return check_integer("node", node, most=len(self._rivals) - 1)

    def __getstate__(self) -> tuple[int, dict[str, Any], dict[str, Any]]:
        return _PICKLE_FORMAT, *super().__getstate__()[1:]

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        number, others, arrays = state[0], dict(state[1]), dict(state[2])
        if number == 1:  # its cuts were in another order of the leaves, and nothing was proved
            places = arrays.pop("_places")
            sides = (np.searchsorted(cuts, places, "right") % 2 for cuts in others["_rivals"])
            others["_rivals"] = tuple(
                tuple((np.flatnonzero(np.diff(s)) + 1).tolist()) for s in sides
            )
            others["_genes"], arrays["rival_proved"] = None, [False] * len(arrays["agree"])
        super().__setstate__(
            (PICKLE_FORMAT if number <= _PICKLE_FORMAT else number, others, arrays)
        )

    def __repr__(self) -> str:
        return f"<Concordance: {self.tree!r}>"


def concordance(
    tree: TreeLike,
    trees: Iterable[Gene],
    *,
    rooted: bool = False,
    names: Names | None = None,
    list_genes: bool = False,
) -> Concordance:
    """Count, for each edge of a tree, the genes that agree with it, conflict and are decisive.

    Parameters
    ----------
    tree
        The species tree, or any other reference. It may have polytomies.
    trees
        The gene trees. They may lack taxa and have polytomies, and each counts by its weight.
        Leaves that `tree` lacks are ignored, with a warning. A `Family` counts as its single-copy
        trees.
    rooted
        Compare clades, with the roots where they were written.
    names
        New names for the leaves: a mapping, a table's pairs, or a compiled pattern whose first
        group is the name.
    list_genes
        Keep what `Concordance.agreeing_genes` and `Concordance.rival_genes` need.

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
    tree, trees = renamed_genes(tree, trees, names)
    reference = JudgedTree(tree, rooted)
    tallies = np.zeros((reference.shape.n_inner, len(Column)))
    conflicting = ConflictingGenes(reference)
    indexes: list[int] = []
    agreed: list[Ints] = []
    for index, gene, n_shared in reference.lay_each(trees):
        agrees, conflicts = reference.overlay.tally(tallies, gene.weight)
        if gene.weight and len(conflicts):
            conflicting.add(index, gene, n_shared, conflicts.copy())
        if list_genes:
            indexes.append(index)
            agreed.append(agrees if gene.weight else agrees[:0])
    of_edges, edges = (
        [*conflicting.rivals(tallies, list_genes), Rival()],
        reference.shape.edges().tolist(),
    )
    rivals, lists = [of_edges[edge] for edge in edges], None
    if list_genes:
        numbers = np.array(indexes)
        agreeing = [numbers[genes] for genes in by_edge(agreed, len(tallies))]
        lists = (
            tuple(tuple(agreeing[edge].tolist()) for edge in edges),
            tuple(tuple(rival.genes) for rival in rivals),
        )

    def per_node(values: Iterable[float]) -> Floats:
        return to_nodes(reference.tree, list(values), rooted)

    parents, excess, _ = reference.shape.arrays()
    swaps = np.sort(tallies[:-1, [Column.NEAR_SWAP, Column.FAR_SWAP]])
    swaps[excess[:-1] + excess[parents[:-1]] > 0] = np.nan
    return Concordance(
        tree=reference.tree,
        rooted=reference.rooted,
        decisive=per_node(tallies[:-1, Column.DECISIVE]),
        agree=per_node(tallies[:-1, Column.AGREE]),
        conflict=per_node(tallies[:-1, Column.CONFLICT]),
        first_swap=per_node(swaps[:, 1]),
        second_swap=per_node(swaps[:, 0]),
        rival_counts=per_node(rival.weight for rival in of_edges[:-1]),
        rival_ties=np.array([rival.is_tied for rival in rivals]),
        rival_proved=np.array([rival.is_proved for rival in rivals]),
        _rivals=tuple(rival.cuts for rival in rivals),
        _genes=lists,
    )
