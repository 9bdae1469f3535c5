"""Whether the genes' distances are those that a model expects: docs/method/edges.md."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.threads import map_threads
from rftree._genes.likelihood import Genes
from rftree._law.distributions import edge_distribution
from rftree._tree import trusted_tree

if TYPE_CHECKING:
    from numpy.typing import NDArray

_N_REPLICATES = 9999
_NEGLIGIBLE = 1e-15  # a probability that no simulation would meet
_ROUNDING = 1e-9


class _Pmf(NamedTuple):
    """A probability mass function, without its negligible tails."""

    distances: Ints
    chances: Floats

    @property
    def mean(self) -> float:
        return float(self.chances @ self.distances)


class Residuals:
    """The genes' distances less those expected, and their distribution under the model.

    A gene of weight w stands for w genes. One with polytomies is first resolved as the model
    would resolve it. Fractional weights allow the summaries, but no test.
    """

    def __init__(
        self, genes: Genes, joined_betas: Floats, rng: np.random.Generator, threads: int
    ) -> None:
        self._genes, self._rng = genes, rng
        tasks = ((group.parents, joined_betas[group.joined]) for group in genes.groups)
        self._pmfs = list(map_threads(lambda task: _distance_pmf(*task), tasks, threads))
        means = [pmf.mean for pmf in self._pmfs]
        self.expected = np.array([0 if g.group is None else means[g.group] for g in genes.genes])

        informative = np.flatnonzero(genes.is_informative).tolist()
        rows = [row for number in informative for row in self._resolve(joined_betas, number)]
        numbers, distances, self._counts = np.array(rows).T
        self._numbers, self._distances = numbers.astype(int), distances.astype(int)
        self._values = distances - self.expected[self._numbers]
        self._weights = genes.group_weights * [group.shape.n_inner > 1 for group in genes.groups]

    def _resolve(self, joined_betas: Floats, number: int) -> list[tuple[int, int, float]]:
        """The gene's number, with each distance that its copies take and how many take it."""
        gene = self._genes.genes[number]
        assert gene.group is not None
        shape = self._genes.groups[gene.group].shape
        least = shape.n_leaves - 2 - shape.n_inner + 2 * len(gene.lost)
        merged = gene.refinements
        if merged is None or merged.joined.max() < 0 or not gene.weight:
            return [(number, least, gene.weight)]
        pmf = _distance_pmf(merged.parents, merged.betas(joined_betas))
        more = pmf.distances - (merged.shape.n_leaves - 2 - merged.shape.n_inner)
        n_copies = int(gene.weight) if self._genes.has_whole_weights else 1
        counts = self._rng.multinomial(n_copies, pmf.chances) * (gene.weight / n_copies)
        return [(number, least + more[i], counts[i]) for i in np.flatnonzero(counts)]

    def shares(self) -> tuple[Floats, Floats]:
        """The share of the genes at each distance from 0 up: as seen, and under the model."""
        size = max(group.shape.max_distance for group in self._genes.groups) + 1
        modelled = np.zeros(size)
        for pmf, weight in zip(self._pmfs, self._weights, strict=True):
            modelled[pmf.distances] += weight * pmf.chances
        seen = np.bincount(self._distances, self._counts, size)
        return seen / seen.sum(), modelled / modelled.sum()

    def spreads(self) -> tuple[float, float]:
        """The root mean square of the residuals: as seen, and under the model."""
        variances = [pmf.chances @ (pmf.distances - pmf.mean) ** 2 for pmf in self._pmfs]
        seen = np.average(self._values**2, weights=self._counts)
        return math.sqrt(seen), math.sqrt(np.average(variances, weights=self._weights))

    def pvalue(self) -> float:
        """Two-sided in the mean and in the variance. Fitting the betas takes up only the mean."""
        pairs = zip(self._simulated_moments, self._moments(self._counts), strict=True)
        tails = [_upper_tail(way * drawn, way * seen) for drawn, seen in pairs for way in (1, -1)]
        return min(len(tails) * min(tails), 1.0)

    def pvalue_of_excess(self, is_kept: NDArray[np.bool_]) -> float:
        """One-sided: whether these genes lie farther, or vary more, than all of them should."""
        moments = self._moments(self._counts * is_kept[self._numbers])
        return min(2 * min(map(_upper_tail, self._simulated_moments, moments)), 1.0)

    def _moments(self, counts: Floats) -> tuple[float, float]:
        mean = np.average(self._values, weights=counts)
        return float(mean), float(np.average((self._values - mean) ** 2, weights=counts))

    @cached_property
    def _simulated_moments(self) -> tuple[Floats, Floats]:
        """The means and variances of whole sets of distances, each drawn from its exact pmf."""
        sums, squares = np.zeros((2, _N_REPLICATES))
        for pmf, count in zip(self._pmfs, self._weights.astype(np.int64).tolist(), strict=True):
            values = pmf.distances - pmf.mean
            if count < len(values):
                drawn = self._rng.choice(values, (_N_REPLICATES, count), p=pmf.chances)
                sums += drawn.sum(axis=1)
                squares += (drawn**2).sum(axis=1)
            else:
                counts = self._rng.multinomial(count, pmf.chances, _N_REPLICATES)
                sums += counts @ values
                squares += counts @ values**2
        means = sums / self._weights.sum()
        return means, squares / self._weights.sum() - means**2


def _upper_tail(drawn: Floats, seen: float) -> float:
    return (1 + int(np.sum(drawn >= seen - _ROUNDING * (1 + abs(seen))))) / (1 + len(drawn))


def _distance_pmf(parents: Ints, betas: Floats) -> _Pmf:
    """Of the distance from a rooted tree, whose labels do not matter."""
    n_leaves = len(parents) - len(np.unique(parents[:-1]))
    whole = edge_distribution(trusted_tree(parents, ("",) * n_leaves), betas, True, 1)
    chances = whole.pmf(whole.distances)
    is_likely = chances > _NEGLIGIBLE
    return _Pmf(whole.distances[is_likely].astype(np.intc), chances[is_likely] / chances.sum())
