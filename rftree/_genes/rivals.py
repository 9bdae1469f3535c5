"""The commonest split that conflicts with each edge.

A split is written as its cuts: the places, around the reference's circle, at which it changes
sides. Two kinds are tried. The two swaps of an edge's neighbouring branches mean the same in every
decisive gene. Any other split is known in full only from genes that have every taxon.
"""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._genes.reference import JudgedTree
from rftree._kernels.edges.overlay import Column
from rftree._splits import table
from rftree._tree import Tree

Cuts = tuple[int, ...]

_MOST_TIED = 4  # candidates for one edge: unrelated trees would give thousands


class Winner(NamedTuple):
    cuts: Cuts
    weight: float
    is_tied: bool


class RivalSearch:
    def __init__(self, reference: JudgedTree) -> None:
        self._reference = reference
        self._complete = table.Tally(table.Splits(reference.tree.labels, reference.rooted))
        self._lightest = np.inf
        self._partial: list[Tree] = []
        self._starts, self._ends, self._forks = _arcs(reference)

    def add(self, gene: Tree, n_shared: int) -> None:
        tree = self._reference.tree
        self._lightest = min(self._lightest, gene.weight or np.inf)
        if n_shared < tree.n_leaves:
            self._partial.append(gene)
        elif gene.weight:
            own = gene if gene.n_leaves == n_shared else gene.restrict(tree.labels)
            self._complete.add(self._complete.splits.number(own), gene.weight)

    def winners(self, tallies: Floats) -> list[Winner | None]:
        """For each edge. `tallies` are the overlay's, over all the genes."""
        swaps = [self._swaps(edge, row) for edge, row in enumerate(tallies[:-1].tolist())]
        others = {
            edge: {cuts: weight for cuts, weight in found.items() if cuts not in swaps[edge]}
            for edge, found in self._commonest_in_complete_genes(tallies).items()
        }
        self._add_partial_genes({edge: found for edge, found in others.items() if found})
        return [
            self._winner(found | others.get(edge, {}), tallies[edge, Column.CONFLICT])
            for edge, found in enumerate(swaps)
        ]

    def _winner(self, weights: dict[Cuts, float], conflict: float) -> Winner | None:
        if not (most := max(weights.values(), default=0)):
            return None
        tied = [cuts for cuts, weight in weights.items() if weight >= most * (1 - table.TIED)]
        # A rival of one gene ties with whatever another gene has against the edge.
        return Winner(tied[0], most, len(tied) > 1 or most <= self._lightest < conflict)

    def _swaps(self, edge: int, tally: list[float]) -> dict[Cuts, float]:
        lower, upper = self._forks[edge]
        if not len(lower) == len(upper) == 3:
            return {}
        near, far = tuple(sorted(lower ^ upper)), tuple(sorted(lower | upper))
        return {near: tally[Column.NEAR_SWAP], far: tally[Column.FAR_SWAP]}

    def _commonest_in_complete_genes(self, tallies: Floats) -> dict[int, dict[Cuts, float]]:
        """One gene alone has many splits against an edge, so a split must be in more than one."""
        found: dict[int, dict[Cuts, float]] = defaultdict(dict)
        if not self._complete.n_trees:
            return found
        splits = self._complete.splits
        numbers, frequencies = self._complete.frequencies()
        weights = frequencies * self._complete.weight
        places = np.empty(len(splits.labels), np.intc)
        places[splits.taxa(self._reference.tree.labels)] = self._reference.places[: len(places)]
        best, n_found = np.zeros((2, len(self._starts)))
        edges = np.flatnonzero(tallies[:-1, Column.CONFLICT])
        for i in np.argsort(-weights, kind="stable"):
            is_open = (best[edges] <= weights[i] * (1 + table.TIED)) & (n_found[edges] < _MOST_TIED)
            edges = edges[is_open]
            if not len(edges) or weights[i] <= self._lightest * (1 + table.TIED):
                break
            side = np.sort(places[splits.table.taxa(numbers[i])])
            if len(opposed := self._in_conflict(side, edges)):
                best[opposed], cuts = weights[i], self._cuts_of(side)
                n_found[opposed] += 1
                for edge in opposed.tolist():
                    found[edge][cuts] = float(weights[i])
        return found

    def _in_conflict(self, side: Ints, edges: Ints) -> Ints:
        starts, ends = self._starts[edges], self._ends[edges]
        in_both = np.searchsorted(side, ends) - np.searchsorted(side, starts)
        in_either = ends - starts + len(side) - in_both
        crosses = (in_both > 0) & (in_both < np.minimum(ends - starts, len(side)))
        conflicting: Ints = edges[crosses & (in_either < self._reference.shape.n_leaves)]
        return conflicting

    def _cuts_of(self, side: Ints) -> Cuts:
        return tuple(np.setxor1d(side, (side + 1) % self._reference.shape.n_leaves).tolist())

    def _add_partial_genes(self, others: dict[int, dict[Cuts, float]]) -> None:
        """A gene counts if it has the rival, on its own taxa, and conflicts with the edge."""
        if not others:
            return
        overlay, edges = self._reference.overlay, np.array(list(others))
        tallies = np.zeros((self._reference.shape.n_inner, len(Column)))
        for gene in self._partial:
            tallies[edges] = 0
            self._reference.lay(gene)
            overlay.tally(tallies, 1)
            for edge in edges[tallies[edges, Column.CONFLICT] > 0].tolist():
                for cuts in others[edge]:
                    others[edge][cuts] += gene.weight * overlay.has_split(np.array(cuts, np.intc))


def _arcs(reference: JudgedTree) -> tuple[Ints, Ints, list[tuple[set[int], set[int]]]]:
    """For each edge: where its lower side starts and ends, and the cuts around its two nodes."""
    parents, _, attachments = reference.shape.arrays()
    n = reference.shape.n_leaves
    n_own = np.bincount(attachments, minlength=len(parents))
    ends = np.cumsum(n_own)
    starts = (ends - n_own).tolist()
    cuts = [
        {place % n for place in range(start, end + 1)}
        for start, end in zip(starts, ends.tolist(), strict=True)
    ]
    above = parents[:-1].tolist()
    for node, parent in enumerate(above):
        starts[parent] = min(starts[parent], starts[node])
        cuts[parent].add(starts[node])
    forks = [(cuts[node], cuts[parent]) for node, parent in enumerate(above)]
    return np.array(starts[:-1], np.intc), ends[:-1].astype(np.intc), forks
