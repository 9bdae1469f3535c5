"""The commonest split that conflicts with each edge: docs/method/edges.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.memory import check_memory
from rftree._genes.names import Cuts, leaf_runs
from rftree._genes.reference import JudgedTree
from rftree._kernels.edges.moves import Runs
from rftree._kernels.edges.overlay import Column
from rftree._kernels.edges.rivals import RivalSearch
from rftree._leaves import Taxa
from rftree._splits.table import TIED, Splits, Tally
from rftree._tree import Tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

# The search may take exponential time, so it is cut short. A step is a nanosecond or two.
STEPS = 10**9  # shared among the edges
_STEPS_PER_LEAF = 4  # more for each edge, for each leaf of each gene in conflict with it


class Rival(NamedTuple):
    cuts: Cuts = ()  # none if no split stands out
    weight: float = 0.0
    is_tied: bool = False
    is_proved: bool = True
    genes: Sequence[int] = ()


class ConflictingGenes:
    """The genes that conflict with some edge, kept until all have been seen."""

    def __init__(self, reference: JudgedTree) -> None:
        self._reference = reference
        self._complete = Tally(Splits(reference.tree.labels, reference.rooted))
        self._packed = bytearray()
        self._groups: dict[bytes, int] = {}  # a number for each set of taxa
        self._genes: list[tuple[int, int, int, int]] = []  # index, offset, group and size
        self._weights: list[float] = []
        self._edges: list[Ints] = []

    def add(self, index: int, gene: Tree, n_shared: int, edges: Ints) -> None:
        """Keep the gene that is in the overlay, which conflicts with these edges."""
        taxa, packed = self._reference.overlay.packed()
        group = self._groups.setdefault(taxa, len(self._groups))
        self._genes.append((index, len(self._packed) // 4, group, n_shared))
        self._packed += packed
        self._weights.append(gene.weight)
        self._edges.append(edges)
        tree = self._reference.tree
        if n_shared == tree.n_leaves:
            own = gene if gene.n_leaves == n_shared else gene.restrict(tree.labels)
            self._complete.add(self._complete.splits.number(own), gene.weight)

    def rivals(self, tallies: Floats, list_genes: bool) -> list[Rival]:
        """For each edge. `tallies` are the overlay's, over all the genes."""
        rivals = [Rival()] * (len(tallies) - 1)
        if not self._genes:
            return rivals
        indexes, offsets, groups, sizes = np.array(self._genes, np.int64).T.copy()
        weights, lightest = np.array(self._weights), min(self._weights) * (1 + TIED)
        search = self._search(offsets, groups.astype(np.intc), weights)
        shape = self._reference.shape
        starts, ends = Runs(shape, shape.arrays()[2]).sides()
        swaps, genes_of = list(_swaps(self._reference)), by_edge(self._edges, len(rivals))
        disputed = np.flatnonzero(tallies[:-1, Column.CONFLICT])
        repeated = self._commonest_in_complete_genes(disputed, lightest)
        for edge in disputed.tolist():
            genes, usual = genes_of[edge], repeated.get(edge)
            search.take_edge(starts[edge], ends[edge], genes)
            if len(genes) > 1 and sizes[genes].min() == self._reference.tree.n_leaves:
                rival = usual or Rival(weight=min(self._weights), is_tied=True)
            else:
                steps = STEPS // max(len(disputed), 10) + _STEPS_PER_LEAF * int(sizes[genes].sum())
                rival = Rival(*search.search(steps))
            if not rival.is_proved:  # it may have missed some of its genes, or an obvious split
                tried = [rival.cuts, usual.cuts] if usual else [rival.cuts]
                weight, cuts = max((weights[search.genes_with(cuts)].sum(), cuts) for cuts in tried)
                rival = rival._replace(cuts=cuts, weight=weight)
            near, far = tallies[edge, Column.NEAR_SWAP :].tolist()
            if (most := max(near, far)) >= rival.weight * (1 - TIED):  # the simplest of any tied
                is_tied = rival.is_tied or min(near, far) >= most * (1 - TIED)
                rival = Rival(swaps[edge][far > near], most, is_tied, rival.is_proved)
            elif rival.is_tied and rival.weight <= lightest:  # one of the many in single genes
                rival = Rival(is_proved=rival.is_proved)
            if list_genes and rival.cuts:
                rival = rival._replace(genes=indexes[search.genes_with(rival.cuts)].tolist())
            rivals[edge] = rival
        return rivals

    def _search(self, offsets: NDArray[np.int64], groups: Ints, weights: Floats) -> RivalSearch:
        places = self._reference.places
        check_memory(len(self._groups) * len(places) // 8, "Searching these genes for rivals")
        leaf_at, packed = np.argsort(places).astype(np.intc), np.frombuffer(self._packed, np.intc)
        parents = self._reference.tree.parents
        return RivalSearch(parents, leaf_at, packed, offsets, groups, weights, TIED)

    def _commonest_in_complete_genes(
        self, edges: NDArray[np.intp], least: float
    ) -> dict[int, Rival]:
        """Their splits need no search: go through those above this weight, the heaviest first."""
        found: dict[int, Rival] = {}
        if not self._complete.n_trees:
            return found
        tree, shape, splits = self._reference.tree, self._reference.shape, self._complete.splits
        numbers, frequencies = self._complete.frequencies()
        weights = frequencies * self._complete.weight
        if all(weight % 1 == 0 for weight in self._weights):
            weights = weights.round()  # counts, but for the division
        leaf_of = np.argsort(Taxa(splits.labels).find(tree.labels))
        starts, ends = np.empty((2, shape.n_inner), np.intp)
        starts[shape.edges()], ends[shape.edges()] = leaf_runs(tree)
        needed = np.zeros(shape.n_inner)  # the weight that would still change an edge's result
        for i in np.argsort(-weights, kind="stable"):
            edges = edges[needed[edges] <= weights[i]]
            if not len(edges) or weights[i] <= least:
                break
            side = np.zeros(shape.n_leaves, bool)
            side[leaf_of[splits.table.taxa(numbers[i])]] = True
            if opposed := edges[_in_conflict(side, starts[edges], ends[edges])].tolist():
                cuts = tuple((np.flatnonzero(np.diff(side)) + 1).tolist())
            for edge in opposed:
                if edge in found:
                    found[edge], needed[edge] = found[edge]._replace(is_tied=True), np.inf
                else:
                    found[edge], needed[edge] = Rival(cuts, weights[i]), weights[i] * (1 - TIED)
        return found


def _in_conflict(side: NDArray[np.bool_], starts: Ints, ends: Ints) -> NDArray[np.bool_]:
    """Whether a split, given by each leaf's side, conflicts with each run of leaves."""
    before = np.append(np.intp(0), side.cumsum(dtype=np.intc))
    in_both, size = before[ends] - before[starts], before[-1]
    crosses = (in_both > 0) & (in_both < np.minimum(ends - starts, size))
    conflicts: NDArray[np.bool_] = crosses & (ends - starts + size - in_both < len(side))
    return conflicts


def by_edge(edges_of_genes: Sequence[Ints], n_edges: int) -> list[Ints]:
    """From each gene's edges, each edge's genes."""
    edges = np.concatenate(edges_of_genes)
    genes = np.arange(len(edges_of_genes), dtype=np.intc).repeat(list(map(len, edges_of_genes)))
    order = np.argsort(edges.astype(np.min_scalar_type(n_edges)), kind="stable")  # a radix sort
    return np.split(genes[order], np.bincount(edges, minlength=n_edges).cumsum())[:n_edges]


def _swaps(reference: JudgedTree) -> Iterator[tuple[Cuts, Cuts]]:
    """For each edge between branches A, B and C, D, the splits that join C to B and to A."""
    shape = reference.shape
    parents, _, attachments = (array.tolist() for array in shape.arrays())
    runs = leaf_runs(reference.tree)
    edge_cuts = dict(zip(shape.edges().tolist(), map(set, zip(*runs, strict=True)), strict=True))
    around: list[list[set[int]]] = [[] for _ in parents]  # each node's branches, by their places
    turns = []
    for node, parent in enumerate(parents[:-1]):
        turns.append(len(around[parent]) + 1)
        around[parent].append(edge_cuts[node])
    for leaf, node in enumerate(attachments):
        around[node].append({leaf, leaf + 1})
    for node in range(len(turns)):
        around[node].append(edge_cuts[node])
    ends = {0, shape.n_leaves}
    for node, turn in enumerate(turns):
        (a, b, *_), upper = around[node], around[parents[node]]
        c = upper[turn % len(upper)]
        yield tuple(sorted((b ^ c) - ends)), tuple(sorted((a ^ c) - ends))
