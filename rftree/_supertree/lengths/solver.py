"""Non-negative least squares on paths, with a rate for each source.

The misfit is the sum, over sources s and their pairs of leaves, of
weights[s] * (the source's path - exp(log_scales[s]) * the tree's path) ** 2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.clock import Clock
from rftree._kernels.splits.paths import sum_above, sum_below
from rftree._supertree.lengths.sums import PathSums

_ROUNDING = 1e-12  # of sums over paths, relative to the sum of the squared paths
_ROUGH = 1e-4  # the precision of lengths while the rates are far from settled
_ROUGH_RATES = 1e-3  # a last step in the log rates that is too great for a finished fit
_REDUCTION = 1e-3  # of the residual in one solve, as the equations may yet change
_MOST_ITERATIONS, _MOST_SOLVES, _MOST_STEPS = 20_000, 200, 100
_MOST_RELEASES = 3  # of one edge from zero, which ends any cycle
_RATES_VARIANCE = 4.0  # of the log rates, in a weak prior
_MOST_LOG_RATIO = 20  # between the sizes of paths in one unit
_PLAIN_STEPS = 3


class Fit(NamedTuple):
    depths: Floats
    is_zero: np.ndarray  # for each edge, whether it is held at zero
    log_scales: Floats  # from the tree's paths to each source's, in the unit of its `Subtree`
    misfit: float = np.inf

    def lengths(self, parents: Ints) -> Floats:
        """Of each edge, so without the root. What is only rounding is zero."""
        lengths = self.depths[:-1] - self.depths[parents[:-1]]
        return np.where(lengths > 10 * _ROUNDING * lengths.max(), lengths, 0.0)


class Solver:
    """`tolerance` is the relative precision. If the clock runs out, the fit is only rough."""

    def __init__(self, sums: PathSums, tolerance: float, clock: Clock) -> None:
        self.sums, self.tolerance, self.clock = sums, tolerance, clock
        self.total = float(sums.weights @ sums.n_paths)  # the misfit of a tree without length
        self.precision = max(tolerance**2, _ROUNDING)  # of the residuals of the equations
        # Sources in far different units must not be drawn together with a force that bends the fit.
        self.rates_variance = max(_RATES_VARIANCE, float(sums.log_units.var()))
        self.has_converged = True

    def solve(self) -> Fit:
        """Alternate between the best lengths for the rates, and a step in the rates."""
        log_units, n_nodes = self.sums.log_units, len(self.sums.tree_parents)
        empty = Fit(np.zeros(n_nodes), np.zeros(n_nodes, bool), np.zeros(len(log_units)))
        fit = empty
        if np.ptp(log_units) < _MOST_LOG_RATIO:  # try equal rates
            equal = empty._replace(log_scales=log_units.mean() - log_units)
            fit = self._with_best_lengths(equal, _ROUGH)
            if len(log_units) == 1 or fit.misfit < _ROUGH * self.total:
                fit = self._with_best_lengths(fit, self.precision)
            if len(log_units) == 1 or fit.misfit < _ROUNDING * self.total:
                return fit
        # Or each source's first rate is judged by the size of its paths.
        fit = min(fit, self._with_best_lengths(empty, _ROUGH), key=lambda each: each.misfit)
        for _ in range(_PLAIN_STEPS):
            fit = self._descend(fit, self._plain_step(fit), _ROUGH)
        for _ in range(_MOST_STEPS):
            step = self._gauss_newton_step(fit)
            size = min(np.abs(step).max(), 1)  # the next step may be as small as its square
            before, fit = fit, self._descend(fit, step, _ROUGH * size**2)
            if fit is before or size < self.tolerance or self.clock.is_over():
                break
        self.has_converged = size < _ROUGH_RATES
        return self._with_best_lengths(fit, self.precision)

    def log_rates(self, fit: Fit) -> Floats:
        """Of the sources in their own units, up to a constant."""
        log_rates: Floats = fit.log_scales + self.sums.log_units
        return log_rates

    def has_free_rates(self, fit: Fit) -> bool:
        """Whether some rates could change against others, with no change in any fitted path."""
        change = np.random.default_rng(0).normal(size=len(fit.log_scales))
        # An edge at zero fixes nothing: it may be free to grow.
        system = _Equations(self.sums, fit._replace(is_zero=np.zeros_like(fit.is_zero)), 0.0)
        start = np.append(np.zeros(len(fit.depths)), change)
        undone = self._conjugate_gradients(system, system.times(start), 1e-10)
        return bool(np.ptp((start - undone)[len(fit.depths) :]) > 1e-3)

    def _with_best_lengths(self, fit: Fit, precision: float) -> Fit:
        """Primal-dual active sets: hold negative edges at zero, and free those that pull."""
        parents = self.sums.tree_parents
        enough = max(precision, self.precision) ** 2 * self.total
        n_releases = np.zeros(len(parents), int)
        for _ in range(_MOST_SOLVES):
            system = _Equations(self.sums, fit)
            fit = fit._replace(depths=fit.depths[system.tops])
            pull = system.gather(self._pull(fit)[0])
            is_solved = pull**2 @ system.inverse_diagonal <= enough
            step = self._conjugate_gradients(system, pull, _REDUCTION, enough)
            fit = fit._replace(depths=fit.depths + step[system.tops])
            by_depth, _, misfit = self._pull(fit)
            by_length = sum_below(system.merged, by_depth)
            is_pulled = by_length**2 * system.inverse_diagonal[system.tops] > enough
            is_freed = fit.is_zero & (by_length > 0) & is_pulled & (n_releases < _MOST_RELEASES)
            is_negative = np.append(fit.depths[:-1] < fit.depths[parents[:-1]], False)
            if self.clock.is_over() or (is_solved and not (is_freed | is_negative).any()):
                break
            n_releases += is_freed
            fit = fit._replace(is_zero=(fit.is_zero & ~is_freed) | is_negative)
        else:
            self.has_converged = False
        return fit._replace(misfit=misfit)

    def _products(self, fit: Fit) -> tuple[Floats, Floats, Floats]:
        """Half the gradient of the fitted paths' squares; and for each source, the weighted sums
        of those squares and of the fitted paths times its own."""
        sums, scales = self.sums, np.exp(fit.log_scales)
        weights, no_shares = sums.weights * scales**2, np.zeros(len(scales))
        gradient, squares = sums.half_gradient(weights, fit.depths, fit.depths, no_shares)
        return gradient, squares, sums.weights * scales * (sums.observed @ fit.depths)

    def _pull(self, fit: Fit) -> tuple[Floats, Floats, float]:
        """Minus half the misfit's gradient by depths and by log scales, and the misfit."""
        gradient, squares, products = self._products(fit)
        observed = self.sums.observed.T @ (self.sums.weights * np.exp(fit.log_scales))
        misfit = self.total - 2 * products.sum() + squares.sum()
        return observed - gradient, products - squares, max(misfit, 0.0)

    def _plain_step(self, fit: Fit) -> Floats:
        """To each source's best rate for these lengths. It is slow to settle, but safe."""
        _, squares, products = self._products(fit)
        is_known = (squares > 0) & (products > 0)
        return np.log(np.divide(products, squares, np.ones(len(squares)), where=is_known))

    def _prior(self, fit: Fit) -> tuple[float, Floats]:
        """Its stiffness, and how far the log rates are from being equal.

        It settles rates that the paths hardly link. It is as weak as the mean path is well fitted,
        so sources that agree exactly are fitted exactly.
        """
        log_rates = self.log_rates(fit)
        return fit.misfit / self.total / self.rates_variance, log_rates - log_rates.mean()

    def _gauss_newton_step(self, fit: Fit) -> Floats:
        """In the log rates, allowing for how the lengths will follow."""
        stiffness, spread = self._prior(fit)
        system = _Equations(self.sums, fit, stiffness)
        by_depth, by_rate, _ = self._pull(fit)
        pull = np.append(system.gather(by_depth), by_rate - stiffness * spread)
        step = self._conjugate_gradients(system, pull, _REDUCTION)[len(by_depth) :]
        return step - float(step.mean())

    def _descend(self, fit: Fit, step: Floats, precision: float) -> Fit:
        """The fit after as much of a step as helps, or else `fit` itself."""
        stiffness, spread = self._prior(fit)
        before = fit.misfit + stiffness * spread @ spread
        # Cutting each rate's step on its own is quicker, but only the step's own way is downhill.
        short = step / max(np.abs(step).max(), 1)
        for trial in step.clip(-1, 1), short / 2, short / 8, short / 64:
            moved = fit._replace(log_scales=fit.log_scales + trial)
            moved = self._with_best_lengths(moved, precision)
            _, spread = self._prior(moved)
            if moved.misfit + stiffness * spread @ spread <= before + _ROUNDING * self.total:
                return moved
        return fit

    def _conjugate_gradients(
        self, system: _Equations, right: Floats, reduction: float, enough: float = 0
    ) -> Floats:
        """With Jacobi's preconditioner. The system may be singular.

        It stops once the residual has fallen by `reduction`, or its square is well under `enough`.
        """
        solution, residual = np.zeros(len(right)), right.copy()
        direction = residual * system.inverse_diagonal
        size = _dot(residual, direction)
        goal = max(size * reduction**2, enough / 4, _ROUNDING**2 * self.total / 4)
        for _ in range(_MOST_ITERATIONS):
            if size <= goal or self.clock.is_over():
                break
            image = system.times(direction)
            if not (curvature := _dot(direction, image)) > 0:
                break
            solution += size / curvature * direction
            residual -= size / curvature * image
            scaled = residual * system.inverse_diagonal
            size, previous = _dot(residual, scaled), size
            direction = scaled + size / previous * direction
        return solution


def _dot(a: Floats, b: Floats) -> float:
    """Without BLAS, whose threads cost more than they save here."""
    return float(np.einsum("i,i", a, b))


class _Equations:
    """The normal equations about a fit. Nodes that zero edges join share the depth of their top.

    With a `stiffness`, the log rates are unknowns too, after the depths.
    """

    def __init__(self, sums: PathSums, fit: Fit, stiffness: float | None = None) -> None:
        self.sums, self.base, self.stiffness = sums, fit.depths, stiffness
        self.weights = sums.weights * np.exp(2 * fit.log_scales)
        self.merged = np.where(fit.is_zero, sums.tree_parents, -1).astype(np.intc)
        self.tops = sum_above(self.merged, np.arange(len(self.base)) * ~fit.is_zero).astype(np.intp)
        diagonal = self.gather(sums.diagonals.T @ self.weights)
        if stiffness is not None:
            diagonal = np.append(diagonal, sums.weights * sums.n_paths + stiffness)
        self.inverse_diagonal = np.divide(1, diagonal, np.zeros(len(diagonal)), where=diagonal > 0)

    def gather(self, by_node: Floats) -> Floats:
        return np.asarray(np.bincount(self.tops, by_node, len(by_node)), float)

    def times(self, unknowns: Floats) -> Floats:
        has_rates = self.stiffness is not None
        shares = unknowns[len(self.base) :] if has_rates else np.zeros(len(self.weights))
        depths = unknowns[self.tops]
        by_depth, by_rate = self.sums.half_gradient(self.weights, depths, self.base, shares)
        if self.stiffness is None:
            return self.gather(by_depth)
        return np.append(self.gather(by_depth), by_rate + self.stiffness * shares)
