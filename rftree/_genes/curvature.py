"""The Hessian of log Z in the betas, for Newton's method: docs/method/edges.md."""

from __future__ import annotations

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.memory import check_memory
from rftree._kernels.edges.covariance import Stack
from rftree._kernels.quadrature.quadrature import rule_size
from rftree._kernels.tree.shape import Shape
from rftree._law.sample import draw_tables

_BLOCK = 48  # a subtree with more variables keeps only those that the rest of the tree can see
_MOST_KEPT = 36
_LEAST_CORRELATION = 0.02
_LEAST_BETA = 1e-7  # at 0 no edge is ever cut


class Hessian:
    """Four times the covariance of the edges' absences, with `ridges` added to the variances.

    It is kept as the changes of variables that leave those uncorrelated, and of variance 1.
    Dropping weak correlations makes it approximate, but never indefinite. An edge whose ridge is
    infinite is left out.
    """

    def __init__(self, shape: Shape, betas: Floats, ridges: Floats) -> None:
        n_values = shape.n_inner * rule_size(shape.n_leaves - 3)
        check_memory(24 * n_values, "Fitting betas to this tree")
        betas = np.maximum(betas, _LEAST_BETA)
        cuts, fresh = draw_tables(shape, betas)
        fresh[:, 1:] -= fresh[:, :-1]  # they were running sums
        odds = np.exp(-2 * betas) / -np.expm1(-2 * betas)
        stack, parents = Stack(shape, cuts, fresh, odds, ridges, _BLOCK), shape.arrays()[0]
        self._is_free = np.isfinite(ridges)
        self._changes: list[tuple[Ints, Floats]] = []
        self._updates: list[tuple[Floats, Floats]] = []
        while stack.node < shape.n_inner - 1:
            stack.climb(_BLOCK)
            top = slice(stack.start, stack.size)
            if top.start == top.stop:
                continue
            means = stack.means[:, top]
            change, n_kept = _decorrelate(
                stack.covariances[top, top], means, stack.chances[parents[stack.node - 1]]
            )
            self._changes.append((stack.edges[top].copy(), change))
            stack.size = top.start + n_kept
            kept = slice(top.start, stack.size)
            stack.means[:, kept] = means @ change[:, :n_kept]
            stack.covariances[kept, kept] = np.eye(n_kept)

    def update(self, step: Floats, change: Floats) -> None:
        """Learn from a step, and the change that it made in the gradient, as BFGS does."""
        if step @ change > 0:
            self._updates.append((step, change))

    def solve(self, vector: Floats) -> Floats:
        """The inverse times a vector."""
        shares = []
        for step, change in reversed(self._updates):
            shares.append(step @ vector / (step @ change))
            vector = vector - shares[-1] * change
        result: Floats = vector * self._is_free / 4
        for edges, matrix in self._changes:
            result[edges] = result[edges] @ matrix
        for edges, matrix in reversed(self._changes):
            result[edges] = matrix @ result[edges]
        for step, change in self._updates:
            result += step * (shares.pop() - change @ result / (step @ change))
        return result


def _decorrelate(covariances: Floats, means: Floats, chances: Floats) -> tuple[Floats, int]:
    """A column for each new variable, and how many of the first are correlated with the point."""
    from scipy.linalg import lapack

    factor, failure = lapack.dpotrf(covariances, lower=True)
    assert not failure
    whitening = lapack.dtrtri(factor, lower=True)[0].T
    seen = means @ whitening * np.sqrt(chances)[:, None]
    # A pivoted QR finds the leading eigenvectors well enough, in a fifth of the time.
    packed, _, reflections, _, _ = lapack.dgeqp3(seen.T @ seen)
    n_seen = np.count_nonzero(np.abs(packed.diagonal()) > _LEAST_CORRELATION**2)
    return whitening @ lapack.dorgqr(packed, reflections)[0], min(int(n_seen), _MOST_KEPT)
