"""The likelihood of genes with a beta for each edge: docs/method/edges.md.

Genes that leave the same restricted tree form a group, and share its Z. The edges of all the
restricted trees stand in one long array, each tree's in the order of its Shape. They are called
"joined" edges, as each is a path of the reference's edges that the missing taxa no longer part.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.memory import check_memory
from rftree._genes.reference import JudgedTree
from rftree._kernels.edges.overlay import Verdict
from rftree._kernels.quadrature import quadrature
from rftree._kernels.tree import topology
from rftree._kernels.tree.shape import Shape
from rftree._law.normalizer import check_edge_table
from rftree._tree import Gene

NEVER_LOST = 1e9  # the largest beta that the kernels tell apart: no tree can afford it


class Group(NamedTuple):
    """A restricted tree, rooted at one of its leaves, which is then left out."""

    parents: Ints
    shape: Shape
    nodes: Ints  # of each inner node of the Shape but the last: the node with that edge above it
    joined: slice  # of the Shape's inner nodes, the last included


class Refinements(NamedTuple):
    """A gene with polytomies, merged with the joined edges that fit in them."""

    parents: Ints
    shape: Shape
    joined: Ints  # of each inner node of the Shape; -1 for the gene's own edges

    def betas(self, joined_betas: Floats) -> Floats:
        """Those under which a tree has all of the gene's splits."""
        return np.where(self.joined < 0, NEVER_LOST, joined_betas[self.joined])


class ReducedGene(NamedTuple):
    origin: int  # its index among the genes given, where a family may give several trees
    weight: float
    n_taxa: int  # that it shares
    distance: int = 0
    n_unresolved: int = 0  # the splits that it lacks to be binary
    group: int | None = None  # None if it has too few taxa for a split
    lost: Ints = np.empty(0, np.intc)  # the joined edges with which it conflicts
    refinements: Refinements | None = None


class Genes:
    """Gene trees, reduced to what their likelihood needs."""

    def __init__(self, reference: JudgedTree, trees: Iterable[Gene]) -> None:
        check_edge_table(reference.shape)
        self.reference = reference
        self.groups: list[Group] = []
        self._group_numbers: dict[bytes, int] = {}
        self._ends = [np.empty((2, 0), np.intc)]  # of each joined edge, in the reference
        self.genes = [self._take(i, gene.weight, n) for i, gene, n in reference.lay_each(trees)]
        self.weights = np.array([gene.weight for gene in self.genes])
        self.has_whole_weights = bool(np.all(self.weights % 1 == 0) and self.weights.sum() < 2**53)
        # Whether the gene's taxa leave the reference an inner edge.
        self.is_informative = np.array(
            [g.group is not None and len(self.groups[g.group].nodes) > 0 for g in self.genes]
        )

        starts, ends = np.hstack(self._ends)
        self.paths = _sum_matrix(reference, starts, ends)
        self.group_weights = np.zeros(len(self.groups))
        self.lost = np.zeros(len(starts))  # of each joined edge: the weight that conflicts with it
        for gene in self.genes:
            if gene.group is not None:
                self.group_weights[gene.group] += gene.weight
                self.lost[gene.lost] += gene.weight

    def _take(self, origin: int, weight: float, n_taxa: int) -> ReducedGene:
        """The gene that is in the overlay."""
        overlay, n_leaves = self.reference.overlay, n_taxa + self.reference.rooted
        if n_leaves < 4:
            return ReducedGene(origin, weight, n_taxa)
        parents, origins, verdicts = overlay.restricted()
        number = self._group_numbers.setdefault(
            parents.tobytes() + origins.tobytes(), len(self.groups)
        )
        if number == len(self.groups):
            self._add_group(parents, origins)
        group = self.groups[number]
        by_edge = verdicts[group.nodes]
        n_shared = int(np.count_nonzero(by_edge == Verdict.AGREES))
        n_unresolved = n_leaves - 3 - overlay.n_gene_splits
        return ReducedGene(
            origin,
            weight,
            n_taxa,
            distance=len(by_edge) + overlay.n_gene_splits - 2 * n_shared,
            n_unresolved=n_unresolved,
            group=number,
            lost=group.joined.start + np.flatnonzero(by_edge == Verdict.CONFLICTS),
            refinements=_refinements(group, verdicts, overlay.merged()) if n_unresolved else None,
        )

    def _add_group(self, parents: Ints, origins: Ints) -> None:
        shape = Shape(parents, True)
        nodes = _nodes_of_edges(shape)
        start = self.groups[-1].joined.stop if self.groups else 0
        self.groups.append(Group(parents, shape, nodes, slice(start, start + shape.n_inner)))
        ends = np.zeros((2, shape.n_inner), np.intc)  # the last has no edge: its path is empty
        ends[:, :-1] = origins[nodes], origins[parents[nodes]]
        self._ends.append(ends)

    def log_probabilities(self, joined_betas: Floats) -> Floats:
        """Of each gene."""
        log_z = [quadrature.edge_log_z(g.shape, joined_betas[g.joined]) for g in self.groups]
        result = np.zeros(len(self.genes))
        for number, gene in enumerate(self.genes):
            if gene.group is not None:
                result[number] = -2 * joined_betas[gene.lost].sum() - log_z[gene.group]
            if (merged := gene.refinements) is not None:
                result[number] += quadrature.edge_log_z(merged.shape, merged.betas(joined_betas))
        return np.minimum(result, 0)

    def log_likelihood(self, joined_betas: Floats) -> tuple[float, Floats]:
        """The weighted sum over the genes, and its gradient."""
        total, slopes = -2 * float(self.lost @ joined_betas), -2 * self.lost
        for group, weight in zip(self.groups, self.group_weights.tolist(), strict=True):
            log_z, _, absent = quadrature.edge_chances(group.shape, joined_betas[group.joined])
            total -= weight * log_z
            slopes[group.joined] += 2 * weight * absent
        for gene in self.genes:
            if (merged := gene.refinements) is not None:
                log_z, _, absent = quadrature.edge_chances(merged.shape, merged.betas(joined_betas))
                total += gene.weight * log_z
                slopes[merged.joined] -= 2 * gene.weight * absent  # 0 on the gene's own edges
        return total, slopes

    def variances(self, joined_betas: Floats) -> Floats:
        """Of each joined edge: the variance of the weight that conflicts with it, roughly."""
        chances = (quadrature.edge_chances(g.shape, joined_betas[g.joined]) for g in self.groups)
        of_one: Floats = np.concatenate([present * absent for _, present, absent in chances])
        return self.seen() * of_one

    def mean_share_of_taxa(self) -> float:
        shares = [gene.n_taxa / self.reference.tree.n_leaves for gene in self.genes]
        return float(np.average(shares, weights=self.weights))

    def seen(self) -> Floats:
        """Of each joined edge: the weight of the genes that agree or conflict with it."""
        seen = self.group_weights.repeat([group.shape.n_inner for group in self.groups])
        for gene in self.genes:
            if (merged := gene.refinements) is not None:
                seen[merged.joined[merged.joined >= 0]] -= gene.weight
        return seen.clip(0)


def _nodes_of_edges(shape: Shape) -> Ints:
    """The inverse of `Shape.edges`, for a rooted tree."""
    edges = shape.edges()
    nodes = np.empty(shape.n_inner, np.intc)
    nodes[edges] = np.arange(len(edges))  # the trivial ones go to the last
    return nodes[:-1]


def _refinements(group: Group, verdicts: Ints, merged: Ints) -> Refinements:
    """`merged` is what the overlay gives."""
    unresolved = group.joined.start + group.shape.edges()[verdicts == Verdict.UNRESOLVED]
    joined = np.append(np.full(len(merged) - len(unresolved), -1), unresolved)
    order = topology.postorder(merged, len(merged) - len(unresolved) - 1)
    places = np.full(len(merged) + 1, -1, np.intc)
    places[order] = np.arange(len(order))
    parents = places[merged[order]]
    shape = Shape(parents, True)
    return Refinements(parents, shape, np.append(joined[order[_nodes_of_edges(shape)]], -1))


def _sum_matrix(reference: JudgedTree, starts: Ints, ends: Ints) -> Any:
    """The sparse matrix that adds up the reference's betas along each joined edge."""
    from scipy.sparse import csr_array

    bounds = reference.overlay.path_bounds(starts, ends)
    size = int(bounds[-1])
    check_memory(20 * size, "Joining this tree's edges for the genes that lack taxa")
    columns = reference.overlay.paths(starts, ends, size)
    return csr_array((np.ones(size), columns, bounds), (len(starts), reference.shape.n_inner - 1))
