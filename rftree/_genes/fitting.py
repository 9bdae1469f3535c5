"""Choose betas to fit genes or supports: docs/method/edges.md."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.errors import ConvergenceWarning, InputError, warn
from rftree._genes.curvature import Hessian
from rftree._genes.likelihood import NEVER_LOST, Genes
from rftree._kernels.quadrature import quadrature
from rftree._kernels.tree.shape import Shape

if TYPE_CHECKING:
    from numpy.typing import NDArray

# At the first, an edge between firm neighbours is lost once in 10^17 trees. That is no bound: an
# edge between two large and unresolved sides needs far more.
_STARTING_BETAS = (20.0, 8.0, 4.0, 2.0, 1.0, 0.25)
_PULL = 0.2  # the penalty's steepest slope: that of a tenth of a gene in conflict with the edge
_LEAST_VARIANCE = 1e-3  # a smaller scale would magnify rounding errors
_TOLERANCE = 1e-6  # of the slope, with each beta measured in its standard errors
_COSTLY_TOLERANCE = 1e-4  # where each step needs many a Z
_STALLED = 1e-2  # rounding may stop the search early, but not this far from the peak
_MOST_STEPS = 5000
_MEMORY = (40, 200)  # past steps that L-BFGS-B keeps. More save steps, but slow each
_STAGES = (6, 12, 24, _MOST_STEPS)
_LEAST_SHARE = 0.02  # of the variance that an edge's frequency implies
_MARGIN = 0.5  # the search is quicker from above than from below

_MOST_NEWTON_STEPS = 500
_SUPPORT_ERROR = 2e-8  # twice that of a probability
_DAMPING = 0.2  # of an edge's slope, added to its variance: it keeps a step to about 1
_LEAST_RIDGE = 1e-9  # above the covariances' rounding errors
_STEPS_PER_HESSIAN = 3
_STOPPED_SHORT = "The search for the best betas stopped short of the peak."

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
    betas = _first_guess(genes.reference.shape, absent) * genes.mean_share_of_taxa()
    betas = np.where(lost > 0, betas, np.maximum(centre, betas))
    tolerance = _TOLERANCE if len(genes.groups) == 1 else _COSTLY_TOLERANCE
    memory = int(np.clip(2 * len(genes.groups), *_MEMORY))  # each group costs a Z at each step
    least = _LEAST_SHARE * (seen + 1) * absent * (1 - absent)
    for n_steps in _STAGES:  # the scales change much at first, and little near the peak
        variances = paths.T @ genes.variances(paths @ betas) / unit
        variances += least + pull / 4 / np.hypot(1, betas - centre) ** 3
        betas = _maximize(objective, betas, variances, tolerance, n_steps, memory)
    return betas


def match_supports(shape: Shape, supports: Floats) -> Floats:
    """The betas that give each edge its support as its probability, as nearly as they can."""
    is_open = np.append((supports > 0) & (supports < 1), False)
    targets = np.append(np.nan_to_num(1 - supports, nan=1), 1)
    betas = np.where(targets == 0, NEVER_LOST, 0.0)
    betas[is_open] = _first_guess(shape, targets[:-1])[is_open[:-1]]

    def objective(betas: Floats) -> tuple[float, Floats]:
        log_z, _, absent = quadrature.edge_chances(shape, betas)
        value = -2 * float(targets[is_open] @ betas[is_open]) - log_z
        return value, 2 * (absent - targets) * is_open

    return _newton(shape, objective, betas, is_open)[:-1]


def _newton(
    shape: Shape, objective: LogLikelihood, betas: Floats, is_open: NDArray[np.bool_]
) -> Floats:
    """The peak of an objective whose Hessian is that of -log Z, over the open betas."""
    value, slopes = objective(betas)
    for n_steps in range(_MOST_NEWTON_STEPS):
        is_free = is_open & ((betas > 0) | (slopes > 0))
        error = np.abs(slopes[is_free]).max(initial=0)
        if error < _SUPPORT_ERROR:
            return betas
        if n_steps % _STEPS_PER_HESSIAN == 0:
            ridges = np.where(is_free, _DAMPING * np.abs(slopes) + _LEAST_RIDGE, np.inf)
            hessian = Hessian(shape, betas, ridges)
        step = hessian.solve(slopes * is_free) * is_free
        while True:
            trial = np.maximum(betas + step, 0)
            new_value, new_slopes = objective(trial)
            # Near the peak rounding hides the gain, but the slope still shows it.
            if new_value > value or new_slopes @ (trial - betas) >= 0:
                break
            step /= 3
        hessian.update(trial - betas, slopes - new_slopes)
        betas, value, slopes = trial, new_value, new_slopes
    if error > _STALLED:
        warn(_STOPPED_SHORT, category=ConvergenceWarning)
    return betas


def _unit(genes: Genes) -> float:
    """The weight of one observation. Weights that are fractions have no scale of their own."""
    weights = genes.weights[genes.weights > 0]
    return min(1.0, float(weights.mean())) if len(weights) else 1.0


def _first_guess(shape: Shape, absent: Floats) -> Floats:
    """Betas at which edges would be lost in the order of these chances, and all in company.

    Losing an edge merges two polytomies, and multiplies the trees that resolve them. A beta that
    pays for just that leaves no set of edges cheap to lose. Between large polytomies it is large.
    """
    parents, sizes, _ = (array.tolist() for array in shape.arrays())
    log_counts = np.log(np.arange(1, 2 * shape.n_leaves, 2)).cumsum().tolist()
    tops, gains = list(range(shape.n_inner)), np.empty(len(absent))
    for edge in np.argsort(-absent, kind="stable").tolist():
        top = parents[edge]
        while tops[top] != top:
            tops[top] = tops[tops[top]]
            top = tops[top]
        below, above = sizes[edge], sizes[top]
        tops[edge], sizes[top] = top, below + above + 1
        gains[edge] = log_counts[sizes[top]] - log_counts[below] - log_counts[above]
    return gains / 2 + _MARGIN


def _maximize(
    objective: LogLikelihood,
    start: Floats,
    variances: Floats,
    tolerance: float = _TOLERANCE,
    n_steps: int = _MOST_STEPS,
    memory: int = _MEMORY[0],
) -> Floats:
    """`variances` are roughly those of the counts that the betas multiply. They set the scale."""
    from scipy.optimize import Bounds, minimize

    scale = 2 * np.sqrt(np.maximum(variances, _LEAST_VARIANCE))

    def negated(scaled: Floats) -> tuple[float, Floats]:
        value, slopes = objective(scaled / scale)
        return -value, -slopes / scale

    options = {"gtol": tolerance, "ftol": 1e-15, "maxiter": n_steps, "maxcor": memory}
    found = minimize(
        negated, start * scale, jac=True, method="L-BFGS-B", bounds=Bounds(0), options=options
    )
    error = np.abs(np.maximum(found.x - found.jac, 0) - found.x).max()
    if n_steps == _MOST_STEPS and error > _STALLED:
        warn(_STOPPED_SHORT, category=ConvergenceWarning)
    betas: Floats = found.x / scale
    return betas
