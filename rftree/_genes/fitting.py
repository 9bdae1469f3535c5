"""Choose betas to fit genes or supports: docs/method/edges.md."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.errors import ConvergenceWarning, InputError, warn
from rftree._genes.likelihood import NEVER_LOST, Genes
from rftree._kernels.quadrature import quadrature
from rftree._kernels.tree.shape import Shape

# At the first, an edge between firm neighbours is lost once in 10^17 trees. That is no bound: an
# edge between two large and unresolved sides needs far more.
_STARTING_BETAS = (20.0, 8.0, 4.0, 2.0, 1.0, 0.25)
_PULL = 0.2  # the penalty's steepest slope: that of a tenth of a gene in conflict with the edge
_LEAST_VARIANCE = 1e-3  # a smaller scale would magnify rounding errors
_TOLERANCE = 1e-6  # of the slope, with each beta measured in its standard errors
_COSTLY_TOLERANCE = 1e-4  # where each step needs many a Z
_STALLED = 1e-2  # rounding may stop the search early, but not this far from the peak
_MOST_STEPS = 5000

LogLikelihood = Callable[[Floats], tuple[float, Floats]]
"""A log-likelihood and its gradient."""


def fit_one_beta(genes: Genes) -> float:
    """The beta of the paper's model, which every edge of each restricted tree has."""
    unit, seen = _unit(genes), genes.seen()
    if not (genes.paths.T @ seen).any():
        raise InputError(
            "There is nothing to fit: no gene agrees or conflicts with an inner edge of the tree.",
            hint="A gene needs a split among four of the tree's taxa, and a weight above 0.",
        )

    def objective(beta: Floats) -> tuple[float, Floats]:
        total, slopes = genes.log_likelihood(np.full(len(seen), beta[0]))
        return total / unit, slopes.sum(keepdims=True) / unit

    starts = [np.array([beta]) for beta in _STARTING_BETAS]
    start = max(starts, key=lambda beta: objective(beta)[0]) if genes.lost.any() else starts[0]
    return float(_maximize(objective, start, genes.lost.sum(keepdims=True) / unit)[0])


def fit_edge_betas(genes: Genes) -> Floats:
    """The betas of greatest likelihood.

    An edge with which no decisive gene conflicts may have no such beta: the likelihood rises for
    ever, or sees only a sum. Those edges alone are drawn weakly towards the one beta.
    """
    centre, unit, paths = fit_one_beta(genes), _unit(genes), genes.paths
    if not genes.lost.any():
        warn(
            "No gene conflicts with the tree, so the likelihood rises with the betas for ever. "
            f"A beta of {centre:.3g} stands for an edge that is never lost, and is no estimate.",
        )
    is_alone = np.diff(paths.indptr) == 1
    pull = _PULL * (paths.T @ (genes.lost * is_alone) == 0)

    def objective(betas: Floats) -> tuple[float, Floats]:
        total, slopes = genes.log_likelihood(paths @ betas)
        penalties = np.hypot(1, betas - centre)  # square near the centre, and linear far from it
        gradient = paths.T @ slopes / unit - pull * (betas - centre) / penalties
        return total / unit - pull @ penalties, gradient

    lost, seen = paths.T @ genes.lost / unit, paths.T @ genes.seen() / unit
    absent = (lost + 0.5) / (seen + 1)
    start = np.where(lost > 0, _first_guess(absent), np.maximum(centre, _first_guess(absent)))
    tolerance = _TOLERANCE if len(genes.groups) == 1 else _COSTLY_TOLERANCE
    return _maximize(objective, start, (seen + 1) * absent * (1 - absent), tolerance)


def match_supports(shape: Shape, supports: Floats) -> Floats:
    """The betas that give each edge its support as its probability, as nearly as they can."""
    targets = 1 - supports
    is_free = (targets > 0) & (targets < 1)
    betas = np.append(np.where(supports == 1, NEVER_LOST, 0.0), 0.0)
    if is_free.any():
        free, targets = np.flatnonzero(is_free), targets[is_free]

        def objective(values: Floats) -> tuple[float, Floats]:
            betas[free] = values
            log_z, _, absent = quadrature.edge_chances(shape, betas)
            return -2 * float(targets @ values) - log_z, 2 * (absent[free] - targets)

        betas[free] = _maximize(objective, _first_guess(targets), targets * (1 - targets), 1e-8)
    return betas[:-1]


def _unit(genes: Genes) -> float:
    """The weight of one observation. Weights that are fractions have no scale of their own."""
    weights = genes.weights[genes.weights > 0]
    return min(1.0, float(weights.mean())) if len(weights) else 1.0


def _first_guess(absent: Floats) -> Floats:
    """Between firm neighbours, an edge has two rivals of weight exp(-2 beta) each.

    Weak neighbours call for more, and the search is quicker from above than from below.
    """
    return np.maximum(np.log(2 * (1 - absent) / absent) / 2, 0) + 1


def _maximize(
    objective: LogLikelihood, start: Floats, variances: Floats, tolerance: float = _TOLERANCE
) -> Floats:
    """`variances` are roughly those of the counts that the betas multiply. They set the scale."""
    from scipy.optimize import Bounds, minimize

    scale = 2 * np.sqrt(np.maximum(variances, _LEAST_VARIANCE))

    def negated(scaled: Floats) -> tuple[float, Floats]:
        value, slopes = objective(scaled / scale)
        return -value, -slopes / scale

    options = {"gtol": tolerance, "ftol": 1e-15, "maxiter": _MOST_STEPS, "maxcor": 40}
    found = minimize(
        negated, start * scale, jac=True, method="L-BFGS-B", bounds=Bounds(0), options=options
    )
    if np.abs(np.maximum(found.x - found.jac, 0) - found.x).max() > _STALLED:
        warn(
            "The search for the best betas stopped short of the peak.", category=ConvergenceWarning
        )
    betas: Floats = found.x / scale
    return betas
