"""How surprising each gene's losses are: docs/method/edges.md.

A gene's cost is twice the sum of the betas of the edges with which it conflicts. Among binary
trees on the same taxa, the higher the cost, the less probable the tree.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import chain

import numpy as np

from rftree._base.arguments import Floats, draw_seed
from rftree._base.threads import map_threads
from rftree._genes.likelihood import Genes, Group
from rftree._kernels.edges.losses import sum_lost
from rftree._kernels.quadrature import quadrature
from rftree._kernels.quadrature.sample import draw_trees
from rftree._law.sample import draw_tables

_FIRST_DRAWS, _MOST_FIRST_DRAWS = 200, 20_000  # for each gene, and for a group
_DRAWS_PER_GENE, _DRAWS = 100, (20_000, 1_000_000)  # what a small p-value may take, and its limits
_ENOUGH = 20  # draws that cost as much as a gene: its p-value is then known to about a fifth
_LEAVES_PER_BATCH = 2**18
_TILTS = np.geomspace(1e-3, 1, 40)
_HIGHEST_SCORE = 37.5  # past it a bound would underflow
_ROUNDING = 1e-9


class Outliers:
    """Each method gives a value for each gene, or NaN for one that can tell nothing."""

    def __init__(
        self, genes: Genes, joined_betas: Floats, rng: np.random.Generator, threads: int
    ) -> None:
        self._weights, self._threads = genes.weights, threads
        self._members: list[list[int]] = [[] for _ in genes.groups]
        for number, gene in enumerate(genes.genes):
            if gene.group is not None and genes.is_informative[number]:
                self._members[gene.group].append(number)
        costs = np.array([2 * joined_betas[gene.lost].sum() for gene in genes.genes])
        self._groups = [
            _Costs(group, joined_betas[group.joined], costs[members], draw_seed(rng))
            for group, members in zip(genes.groups, self._members, strict=True)
            if members
        ]

    def scores(self) -> Floats:
        """How far each cost lies above the model's mean, on the scale of a normal deviate."""
        return self._gather(lambda costs: costs.scores)

    def rough_pvalues(self) -> Floats:
        """From a few draws. Call it once, before `fine_pvalues`."""
        return self._gather(_Costs.rough_pvalues)

    def fine_pvalues(self) -> Floats:
        """Fine enough for one odd gene to stand out after the adjustment for all."""
        most_draws = int(np.clip(_DRAWS_PER_GENE * self._weights.sum(), *_DRAWS))
        return self._gather(lambda costs: costs.fine_pvalues(most_draws))

    def _gather(self, method: Callable[[_Costs], Floats]) -> Floats:
        values = np.full(len(self._weights), np.nan)
        threads = min(self._threads, len(self._groups))  # a lone group must heed Ctrl-C
        found = np.concatenate(list(map_threads(method, self._groups, threads)))
        values[list(chain.from_iterable(self._members))] = found
        return values


class _Costs:
    """The costs of the genes of one group, against those of trees drawn from the model."""

    def __init__(self, group: Group, betas: Floats, costs: Floats, seed: int) -> None:
        self._group, self._betas, self._costs, self._seed = group, betas, costs, seed
        self._n_drawn = 0
        self._n_beyond = np.zeros(len(costs), np.int64)

    @cached_property
    def scores(self) -> Floats:
        """The signed root of twice the gain in log-likelihood, were the gene's betas all scaled."""
        shape = self._group.shape
        log_z = quadrature.edge_log_z(shape, self._betas)

        def gains(tilts: Floats) -> Floats:
            logs = [quadrature.edge_log_z(shape, (1 - tilt) * self._betas) for tilt in tilts]
            best: Floats = (np.outer(self._costs, tilts) - logs).max(axis=1)
            return np.maximum(best + log_z, 0)

        return np.sqrt(2 * gains(_TILTS)) - np.sqrt(2 * gains(-_TILTS))

    def rough_pvalues(self) -> Floats:
        self._draw(min(_FIRST_DRAWS * len(self._costs), _MOST_FIRST_DRAWS))
        return (1 + self._n_beyond) / (1 + self._n_drawn)

    def fine_pvalues(self, most_draws: int) -> Floats:
        """Draw more while any gene needs it. One beyond their reach gets Chernoff's bound."""
        bounds = np.exp(-(self.scores.clip(0, _HIGHEST_SCORE) ** 2) / 2)
        is_remote = bounds <= 1 / most_draws
        while self._n_drawn < most_draws and (self._n_beyond[~is_remote] < _ENOUGH).any():
            self._draw(min(self._n_drawn, most_draws - self._n_drawn))
        return np.where(is_remote, bounds, (1 + self._n_beyond) / (1 + self._n_drawn))

    def _draw(self, size: int) -> None:
        parents, shape, nodes, _ = self._group
        node_costs = np.zeros(len(parents))
        node_costs[nodes] = 2 * self._betas[:-1]
        tables, stop = draw_tables(shape, self._betas), self._n_drawn + size
        while count := min(stop - self._n_drawn, _LEAVES_PER_BATCH // shape.n_leaves):
            trees = draw_trees(shape, True, *tables, self._seed, self._n_drawn, count)
            drawn = np.sort(sum_lost(parents, node_costs, *trees))
            self._n_beyond += count - np.searchsorted(drawn, self._costs * (1 - _ROUNDING))
            self._n_drawn += count


def false_discovery_rates(pvalues: Floats, counts: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment, where each p-value occurs so many times."""
    order = np.argsort(pvalues)
    ranks = np.cumsum(counts[order]).clip(min=1)
    rates = np.empty(len(order))
    rates[order] = np.minimum.accumulate((pvalues[order] * ranks[-1] / ranks)[::-1])[::-1]
    return rates.clip(max=1)
