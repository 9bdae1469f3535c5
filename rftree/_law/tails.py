"""The chance of sharing at least so many splits, without the whole distribution."""

from __future__ import annotations

import math

import numpy as np

from rftree._kernels.quadrature.quadrature import rule_size
from rftree._kernels.quadrature.series import counts_by_forced, weights_by_missing
from rftree._kernels.tree.shape import Shape

# Nodes times terms times points. It pays for every tail of a tree of 20,000 leaves.
_MOST_WORK = 2e11
_SPARE_TERMS = 40  # the kernel computes these too, to check its range
_ALTERNATING_TERMS = 24  # they fall about as 1 / j!


def log_pvalue(shape: Shape, shared: int, threads: int = 1) -> tuple[float, bool]:
    """log P(a uniform binary tree has at least `shared` of the shape's splits).

    The flag says that the exact value would cost too much, and this is a proven upper bound.
    """
    if shared == 0:
        return 0.0, False
    degree, missing = shape.n_leaves - 3, shape.n_inner - 1 - shared

    def work(n_terms: int, degree: int) -> int:
        return shape.n_inner * (n_terms + _SPARE_TERMS) * rule_size(degree)

    by_missing = work(missing + 1, degree - shared)
    if work(shared + _ALTERNATING_TERMS, degree) < min(by_missing, _MOST_WORK):
        found = _by_inclusion_exclusion(shape, shared, threads)
        if found is not None:
            return found, False
    if by_missing <= _MOST_WORK:
        return _by_missing_splits(shape, missing, threads), False
    return _upper_bound(shape, shared), True


def _by_missing_splits(shape: Shape, missing: int, threads: int) -> float:
    mantissas, exponents = weights_by_missing(shape, None, missing + 1, threads)
    top = exponents.max()
    with np.errstate(under="ignore"):
        total = mantissas @ np.exp2(exponents - top)
    return float(math.log(total) + top * math.log(2) - _log_n_trees(shape.n_leaves))


def _by_inclusion_exclusion(shape: Shape, shared: int, threads: int) -> float | None:
    """Sum (-1)^j C(s + j - 1, j) r(s + j) / r(0), where r(k) counts trees with k forced splits.

    By Bonferroni's inequalities, the last term bounds the error. None if that or rounding shows.
    """
    n_terms = min(shared + _ALTERNATING_TERMS, shape.n_inner)
    mantissas, exponents = counts_by_forced(shape, n_terms, threads)
    terms = [
        (-1) ** j
        * math.comb(shared + j - 1, j)
        * math.ldexp(mantissas[shared + j], int(exponents[shared + j] - exponents[shared]))
        for j in range(n_terms - shared)
    ]
    total, rest = math.fsum(terms), abs(terms[-1]) if n_terms < shape.n_inner else 0
    if rest > 1e-16 * total or max(terms) > 1e3 * total:
        return None
    return float(math.log(total / mantissas[0]) + (exponents[shared] - exponents[0]) * math.log(2))


def _upper_bound(shape: Shape, shared: int) -> float:
    """There are C(e, s) sets of s splits, and at most b(n - s) trees have all of one set."""
    n, n_splits = shape.n_leaves, shape.n_inner - 1
    log_sets = (
        math.lgamma(n_splits + 1) - math.lgamma(shared + 1) - math.lgamma(n_splits - shared + 1)
    )
    rounding = 1e-14 * _log_n_trees(n)
    return min(log_sets + _log_n_trees(n - shared) - _log_n_trees(n) + rounding, 0.0)


def _log_n_trees(n_leaves: int) -> float:
    """log b(n), where b(n) = (2n - 5)!! = (2n - 4)! / (2^(n - 2) (n - 2)!)."""
    k = n_leaves - 2
    return math.lgamma(2 * k + 1) - math.lgamma(k + 1) - k * math.log(2)
