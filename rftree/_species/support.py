"""What the genes' quartets say of each edge of a species tree."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import accumulate

import numpy as np

from rftree._base.arguments import Floats, Ints, Progress, check_progress
from rftree._base.errors import InputError, name_a_few, warn
from rftree._base.records import Record
from rftree._base.threads import count_threads
from rftree._genes.names import name_clades
from rftree._kernels.tree import topology
from rftree._leaves import Names, Taxa
from rftree._species.genes import MAX_SPECIES, Genes
from rftree._species.packed import Circle
from rftree._species.parts import Parts
from rftree._tree import Gene, Tree, TreeLike


@dataclass(frozen=True, eq=False)
class QuartetSupport(Record):
    """What the genes' quartets say of each edge of a tree: see `quartet_support`.

    The arrays are per-node, as `Tree.supports` is. They hold NaN for a trivial edge, and for one
    that ends in a polytomy. The two edges below a root are one, and each has its values.

    Attributes
    ----------
    tree
        The tree that the arrays are for.
    score
        The weight of the genes' quartets that the tree displays, which `species_tree` maximises.
    counts
        Three columns, with the genes that have each topology around the edge: the tree's own,
        the node's second child beside its sister, and its first child beside its sister. A gene
        whose quartets differ is shared among them.
    support_scale
        How the genes' supports were read for `score`: "aBayes", "0 to 1", "0 to 100", "mixed", or
        None if they were not used.
    uses_lengths
        Whether the genes' lengths were used for `score`.
    uses_distances
        Whether the genes lack most species, so that trees from their lengths add to `score`.
    """

    tree: Tree
    score: float
    counts: Floats = field(repr=False)
    support_scale: str | None = None
    uses_lengths: bool = False
    uses_distances: bool = False

    @property
    def n_genes(self) -> Floats:
        """The genes that test each edge. One that resolves only some quartets counts in part."""
        return np.asarray(self.counts.sum(axis=1).round(9))

    @property
    def frequencies(self) -> Floats:
        """The three `counts` as fractions, which are all 0 if no gene tests the edge."""
        totals = self.counts.sum(axis=1, keepdims=True)
        return np.asarray(self.counts / np.where(totals > 0, totals, 1))

    @property
    def posteriors(self) -> Floats:
        """The local posterior probability of each edge. It is 1/3 if no gene tests the edge."""
        from scipy.special import betainc, betaln

        # For each topology, the integral of p^z ((1 - p) / 2)^(n - z) over p from 1/3 to 1.
        wins = self.counts + 1
        losses = self.counts.sum(axis=1, keepdims=True) - self.counts + 1
        with np.errstate(divide="ignore"):
            logs = wins * np.log(2) + betaln(wins, losses) + np.log(betainc(losses, wins, 2 / 3))
        odds = np.exp(logs - logs.max(axis=1, keepdims=True))
        return np.asarray(odds[:, 0] / odds.sum(axis=1))

    @property
    def lengths(self) -> Floats:
        """The length of each edge in coalescent units, from the first frequency."""
        # The rivals have 2/3 exp(-length) of the votes, and the prior gives them one more.
        rivals = (self.counts[:, 1:].sum(axis=1) + 1) / (self.counts.sum(axis=1) + 1)
        return np.asarray(np.maximum(np.log(2 / 3 / rivals), 0))

    @property
    def edges(self) -> Ints:
        """A node for each edge that has values, in post-order. The root's two edges count once."""
        has_values = ~np.isnan(self.counts[:, 0])
        has_values[_root_halves(self.tree)[1:]] = False
        return np.flatnonzero(has_values).astype(np.intc)

    @property
    def names(self) -> list[str]:
        """For each node, a short name by which to find it in a drawing of the tree."""
        return name_clades(self.tree)

    @property
    def rival_names(self) -> list[tuple[str, str] | None]:
        """For each node, the two clades that its second topology joins, and those of its third."""
        names = self.names
        rivals: list[tuple[str, str] | None] = [None] * len(names)
        nodes, parts = Parts(self.tree).around_edges()
        for node, (sister, first, second) in zip(nodes.tolist(), parts.tolist(), strict=True):
            rivals[node] = f"{names[second]} + {names[sister]}", f"{names[first]} + {names[sister]}"
        return rivals

    def clade(self, node: int) -> tuple[str, ...]:
        """The labels of the leaves below a node."""
        is_leaf = self.tree.is_leaf
        end = int(is_leaf.cumsum()[node])
        return self.tree.labels[end - topology.count_below(self.tree.parents, is_leaf)[node] : end]

    def annotated(self) -> Tree:
        """The tree with `posteriors` as its supports, and `lengths` on its inner edges."""
        lengths, halves = self.lengths, _root_halves(self.tree)
        lengths[halves] /= 2
        tree = self.tree
        return Tree.from_parents(tree.parents, tree.labels, lengths=lengths).with_supports(
            self.posteriors
        )

    def reroot(self, outgroup: str | Iterable[str]) -> QuartetSupport:
        """The same values, for the tree as `Tree.reroot` turns it."""
        tree, taxa = self.tree.reroot(outgroup), Taxa(self.tree.labels)
        nodes, splits = _topologies(self.tree, taxa)
        known = dict(zip(splits, self.counts[nodes].ravel().tolist(), strict=True))
        nodes, splits = _topologies(tree, taxa)
        counts = np.full((len(tree.parents), 3), np.nan)
        counts[nodes] = np.reshape([known.get(split, np.nan) for split in splits], (-1, 3))
        counts[np.isnan(counts).any(axis=1)] = np.nan  # a root that divides a polytomy
        return replace(self, tree=tree, counts=counts)


def quartet_support(
    tree: TreeLike,
    genes: Iterable[Gene],
    *,
    names: Names | None = None,
    weighting: str = "auto",
    threads: int | None = None,
    progress: Progress | None = None,
) -> QuartetSupport:
    """Score a species tree by the genes' quartets, and give the support of each of its edges.

    An inner edge parts the species into four sets. Each gene with a species in every set votes,
    with plain counts of its quartets, among the three ways to pair the sets. The votes give the
    local posterior and the length in coalescent units of Sayyari and Mirarab (2016). The arguments
    are as for `species_tree`, and `weighting` changes only the score.

    Examples
    --------
    >>> genes = 6 * ["((a,b),(c,d));"] + 3 * ["((a,c),(b,d));"] + ["((a,d),(b,c));"]
    >>> support = quartet_support("((a,b),c,d);", genes)
    >>> [edge] = support.edges
    >>> support.frequencies[edge], round(float(support.posteriors[edge]), 3)
    (array([0.6, 0.1, 0.3]), 0.863)
    """
    n_threads = count_threads(threads)
    check_progress(progress)
    data = Genes(genes, names, weighting, n_threads)
    tree = data.tree_of_species(tree)
    is_matched = _check_leaves(tree, data)
    support = measure(tree, data, n_threads)
    if progress is not None:
        progress(1, 1)
    if len(support.edges) < tree.n_splits:
        warn(
            f"{tree.n_splits - len(support.edges):,} of the tree's {tree.n_splits:,} inner edges "
            "end in a polytomy, so they have no three topologies, and get no support."
        )
    if is_matched:
        warn_of_untested(support)
    return support


def measure(tree: Tree, genes: Genes, threads: int) -> QuartetSupport:
    species = genes.taxa.find(tree.labels)
    positions = np.full(len(genes.labels), tree.n_leaves, np.intc)
    positions[species[species >= 0]] = np.flatnonzero(species >= 0)
    circle, parts = Circle(positions, tree.n_leaves), Parts(tree)
    pairs = genes.scored.sums("pairs", circle, parts.around_nodes(), threads)
    nodes, sides = parts.around_edges()
    counts = np.full((len(tree.parents), 3), np.nan)
    counts[nodes] = genes.plain.sums("shares", circle, parts.arcs[sides], threads)[:, ::-1]
    used = genes.weighting.support_scale, genes.weighting.uses_lengths, genes.uses_distances
    score = float(pairs[:, 0].sum() / 4)
    return QuartetSupport(tree, score, counts, *used)


def warn_of_untested(support: QuartetSupport) -> None:
    edges = support.edges
    if len(untested := edges[support.n_genes[edges] == 0]):
        warn(
            f"No gene can test {len(untested):,} of the {len(edges):,} edges, such as that above "
            f"{support.names[untested[0]]}: none resolves species from the four parts around it. "
            "Such an edge is arbitrary, and has a posterior of 1/3 and a length of 0."
        )


def _check_leaves(tree: Tree, genes: Genes) -> bool:
    """Whether the genes have each of the tree's leaves."""
    if tree.n_leaves > MAX_SPECIES:
        raise InputError(
            f"The tree has {tree.n_leaves:,} leaves, and the limit is {MAX_SPECIES:,}."
        )
    species = genes.taxa.find(tree.labels)
    unknown = [label for label, number in zip(tree.labels, species, strict=True) if number < 0]
    left_out = [genes.labels[i] for i in np.setdiff1d(np.arange(len(genes.labels)), species)]
    faults = []
    if unknown:
        faults.append(
            f"No gene has {name_a_few(unknown)} of the tree, so no gene tests the edges there."
        )
    if left_out:
        faults.append(
            f"The tree lacks {name_a_few(left_out)} of the genes, whose quartets do not count."
        )
    if unknown and tree.n_leaves - len(unknown) < 4:
        raise InputError(
            f"The tree shares fewer than four species with the genes. It has "
            f"{name_a_few(unknown)}, and they have {name_a_few(left_out or genes.labels)}."
        )
    if faults:
        warn(" ".join(faults))
    return not unknown


def _root_halves(tree: Tree) -> Ints:
    children = np.flatnonzero(tree.parents == len(tree.parents) - 1).astype(np.intc)
    return children if len(children) == 2 else children[:0]


def _topologies(tree: Tree, taxa: Taxa) -> tuple[Ints, list[int]]:
    """The nodes with values, and the split that each of their topologies makes, as bits."""
    before = [0, *accumulate(1 << taxon for taxon in taxa.find(tree.labels).tolist())]
    parts = Parts(tree)
    nodes, sides = parts.around_edges()
    splits = []
    for arcs in parts.arcs[sides].tolist():
        sister, first, second = (before[end or -1] - before[start] for start, end in arcs)
        for side in first + second, second + sister, first + sister:
            splits.append(min(side, before[-1] - side))
    return nodes, splits
