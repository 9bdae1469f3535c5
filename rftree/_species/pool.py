"""The best tree that can be put together from the nodes of several."""

from __future__ import annotations

from itertools import accumulate

import numpy as np

from rftree._species.packed import Packed
from rftree._species.ring import Ring, following


class Pool:
    """A tree's score is a sum over its inner nodes, so dynamic programming finds the best mixture.

    Trees hang from species 0, and a clade is an integer with a bit for each of its species.
    """

    def __init__(self, genes: Packed, threads: int) -> None:
        self.genes, self.threads = genes, threads
        self._divisions: dict[int, dict[int, float]] = {}  # clade: {its lesser child: score}

    def add(self, ring: Ring) -> None:
        bits = (1 << species for species in np.argsort(ring.circle.positions).tolist())
        before = [0, *accumulate(bits)]
        upward = np.flatnonzero(~ring.points_down()[: ring.n_inner_slots]).astype(np.intc)
        left = following(upward)
        arcs = ring.arcs[np.column_stack([upward, left, following(left)])]
        new = {}
        for node, (end, middle, start) in enumerate(arcs[:, [0, 2, 1], 0].tolist()):
            clade = before[end or -1] - before[start]
            child = before[middle] - before[start]
            child = min(child, clade - child)
            if child not in self._divisions.get(clade, ()):
                new[node] = clade, child
        turns = arcs[list(new)][:, [[0, 1, 2], [1, 2, 0], [2, 0, 1]]].reshape(-1, 3, 2)
        sums = self.genes.sums("pairs", ring.circle, turns, self.threads)[:, 0]
        scores = sums.reshape(-1, 3).sum(axis=1) / 4  # at two nodes, and twice at each
        for (clade, child), score in zip(new.values(), scores.tolist(), strict=True):
            self._divisions.setdefault(clade, {})[child] = score

    def best(self) -> tuple[Ring, float]:
        scores: dict[int, float] = {}
        chosen = {}
        for clade in sorted(self._divisions):  # children come first
            scores[clade], chosen[clade] = max(
                (score + scores.get(child, 0) + scores.get(clade - child, 0), child)
                for child, score in self._divisions[clade].items()
            )
        clades = [top := max(chosen)]
        for clade in clades:
            clades += (c for c in (chosen[clade], clade - chosen[clade]) if c in chosen)
        clades.reverse()
        n = top.bit_length()
        nodes = {1 << species: species for species in range(n)}
        nodes.update(zip(clades, range(n, 2 * n - 2), strict=True))
        joins = [(nodes[chosen[clade]], nodes[clade - chosen[clade]]) for clade in clades]
        return Ring.from_joins([*joins, (0, nodes[top])]), scores[top]
