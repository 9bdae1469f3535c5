"""The best tree that can be put together from the nodes of several."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from rftree._base.arguments import Ints
from rftree._species.packed import Packed
from rftree._species.ring import Ring, following

Division = tuple[int, int]  # a clade and its lesser child, each with a bit for each species

_ROUNDING = 1e-12


class Pool:
    """A tree's score is a sum over its inner nodes, so dynamic programming finds the best mixture.

    A node that all the trees have is in every mixture, so it is not scored.
    """

    def __init__(self, genes: Packed, first: Ring, threads: int) -> None:
        self.genes, self.threads = genes, threads
        self._first, self._shared = first, _divisions(first)
        self._scores = dict.fromkeys(self._shared, 0.0)
        self._best = list(self._shared)

    def add(self, ring: Ring) -> Ring | None:
        """The best mixture, if that is now a better one."""
        divisions = _divisions(ring)
        lost = [division for division in self._shared if division not in divisions]
        self._score(self._first, {division: self._shared.pop(division) for division in lost})
        self._score(ring, {key: arcs for key, arcs in divisions.items() if key not in self._scores})
        best = self._best_mixture()
        new, old = (sum(map(self._scores.__getitem__, tree)) for tree in (best, self._best))
        if new <= old * (1 + _ROUNDING):
            return None
        self._best, n = best, ring.n_species
        nodes = {1 << species: species for species in range(n)}
        nodes.update((clade, node) for node, (clade, _) in enumerate(best, n))
        joins = [(nodes[child], nodes[clade - child]) for clade, child in best]
        return Ring.from_joins([*joins, (0, 2 * n - 3)])

    def _score(self, ring: Ring, divisions: dict[Division, Ints]) -> None:
        arcs = np.array(list(divisions.values()), np.intc).reshape(-1, 3, 2)
        turns = arcs[:, [[0, 1, 2], [1, 2, 0], [2, 0, 1]]].reshape(-1, 3, 2)
        sums = self.genes.sums("pairs", ring.circle, turns, self.threads)[:, 0]
        self._scores.update(zip(divisions, sums.reshape(-1, 3).sum(axis=1).tolist(), strict=True))

    def _best_mixture(self) -> list[Division]:
        """Children come before their parents."""
        totals: dict[int, float] = {}
        chosen = {}
        for (clade, child), score in sorted(self._scores.items()):
            total = score + totals.get(child, 0) + totals.get(clade - child, 0)
            if total > totals.get(clade, -1):
                totals[clade], chosen[clade] = total, child
        clades = [max(chosen)]
        for clade in clades:
            clades += (part for part in (chosen[clade], clade - chosen[clade]) if part in chosen)
        return [(clade, chosen[clade]) for clade in reversed(clades)]


def _divisions(ring: Ring) -> dict[Division, Ints]:
    """The three arcs of each inner node, with the tree hung from species 0."""
    bits = (1 << species for species in np.argsort(ring.circle.positions).tolist())
    before = [0, *accumulate(bits)]
    upward = np.flatnonzero(~ring.points_down()[: ring.n_inner_slots]).astype(np.intc)
    arcs = ring.arcs[np.column_stack([upward, following(upward), following(following(upward))])]
    divisions = {}
    for node, (end, start, middle) in zip(arcs, arcs[:, :, 0].tolist(), strict=True):
        clade, child = before[end or -1] - before[start], before[middle] - before[start]
        divisions[clade, min(child, clade - child)] = node
    return divisions
