"""One candidate supertree, scored exactly against the sources."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._kernels.supertree.restricted import Restricted
from rftree._supertree.model.sources import Sources

MAX_BETA = 20.0  # a source that fits perfectly then has probability 1, to within rounding
_GRID = (0, 0.25, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 12, MAX_BETA)


class Beta(NamedTuple):
    """The caller's beta, or one for each source. If it `is_free`, it is fitted or sampled."""

    value: float | Floats
    is_free: bool = False


FREE_BETA = Beta(1.0, is_free=True)


def as_reported(beta: float | Floats) -> float | tuple[float, ...]:
    return tuple(beta.tolist()) if isinstance(beta, np.ndarray) else float(beta)


class Candidate:
    """`ring` is a tree on all the sources' tips."""

    def __init__(self, sources: Sources, ring: Ints) -> None:
        self.sources, self.ring, packed = sources, ring, sources.packed
        self._restricted = Restricted(sources.groups(), ring)
        self.is_missing = packed.has_split() & ~self._restricted.kept_splits()  # of each node
        n_splits = packed.sum_by_tree(packed.has_split().astype(np.intc))
        unresolved = np.repeat(packed.set_sizes, packed.group_sizes) - 3 - n_splits
        self.missing, self.distances = np.zeros((2, len(sources.trees)), np.intc)
        self.missing[sources.order] = packed.sum_by_tree(self.is_missing.astype(np.intc))
        self.distances[sources.order] = 2 * self.missing[sources.order] + unresolved
        self.total_distance = float(sources.weights @ self.distances)

    def count_missing(self) -> int:
        """The splits that it lacks, of the sources that have a weight."""
        return int(self.missing[self.sources.weights > 0].sum())

    def log_likelihoods(self, beta: float | Floats, normalized: bool = True) -> Floats:
        order, result = self.sources.order, np.zeros(len(self.distances))
        result[order] = self._logs(0, np.broadcast_to(beta, result.shape)[order], normalized)
        return result

    def log_likelihood(self, beta: float | Floats, normalized: bool = True) -> float:
        return float(self.sources.weights @ self.log_likelihoods(beta, normalized))

    def beta_for(self, beta: Beta) -> float | Floats:
        return self.fit_beta() if beta.is_free else beta.value

    def fit_beta(self) -> float:
        return self._fit(0, self.sources.weights[self.sources.order])

    def fit_each_beta(self) -> Floats:
        order, betas = self.sources.order, np.zeros(len(self.distances))
        betas[order] = [self._fit(place, np.ones(1)) for place in range(len(order))]
        return betas

    def _fit(self, start: int, weights: Floats) -> float:
        """The best beta for a run of sources, in the kernels' order."""
        if not weights.any():
            return 0.0
        shares = weights / weights.sum()
        return _maximise(
            lambda beta: float(shares @ self._logs(start, np.full(len(shares), beta, float), True)),
            lambda beta: float(shares @ self._slopes(start, np.full(len(shares), beta, float))),
        )

    def _logs(self, start: int, betas: Floats, normalized: bool) -> Floats:
        log_z, log_refinements, unexplained = self._terms(start, betas, slope=False)
        return (log_refinements - normalized * log_z) - betas * unexplained

    def _slopes(self, start: int, betas: Floats) -> Floats:
        log_z, log_refinements, unexplained = self._terms(start, betas, slope=True)
        return (log_refinements - log_z) - unexplained

    def _terms(self, start: int, betas: Floats, *, slope: bool) -> tuple[Floats, Floats, Floats]:
        """See _kernels/supertree/likelihood.pxd."""
        if not len(betas):
            return betas, betas, betas
        log_z, log_refinements, n_resolving = self._restricted.terms(start, betas, slope)
        distances = self.distances[self.sources.order[start : start + len(betas)]]
        return log_z, log_refinements, distances - n_resolving


def _maximise(height: Callable[[float], float], slope: Callable[[float], float]) -> float:
    """Bracket every peak. The slope is nearly a step where the distance has two modes, which
    would throw Newton's method, and sources with polytomies can give more than one peak."""
    from scipy.optimize import brentq

    peaks = [0.0, MAX_BETA]
    for (low, rising), (high, falling) in pairwise((beta, slope(beta)) for beta in _GRID):
        if rising > 0 >= falling:
            peaks.append(float(brentq(slope, low, high, xtol=1e-13)))
    heights = [height(beta) for beta in peaks]
    # Where rounding alone parts them, an end of the range is the better answer.
    return next(b for b, h in zip(peaks, heights, strict=True) if h >= max(heights) - 1e-13)
