"""The approximations of Bryant and Steel (2009). Use them to understand, not to compute.

For a rooted tree, n is one more than the number of leaves.
"""

from __future__ import annotations

import math
from typing import overload

import numpy as np

from rftree._base.arguments import Floats, Number, Numbers, check_betas, check_integer, check_leaves
from rftree._base.errors import InputError
from rftree._law.distributions import Distribution
from rftree._law.normalizer import MAX_NORMALIZER_LEAVES, expected_distance
from rftree._tree import TreeLike, as_tree, count_cherries, is_binary, shape_of

__all__ = [
    "cherry_probabilities",
    "log_normalizer_large_beta",
    "log_normalizer_small_beta",
    "poisson",
    "poisson_mean",
    "shared_cherry_probabilities",
]


def poisson_mean(tree: TreeLike, *, rooted: bool = False) -> float:
    """c / 2n, for c cherries: about the mean number of splits shared with a uniform random tree.

    Examples
    --------
    >>> poisson_mean("((a,b),(c,d),(e,f));")
    0.25
    """
    tree = as_tree(tree)
    return count_cherries(tree, rooted) / (2 * shape_of(tree, rooted).n_leaves)


def poisson(tree: TreeLike, *, rooted: bool = False) -> Distribution:
    """The distance's distribution if the shared splits were Poisson, with `poisson_mean`.

    It is cut to the possible distances and rescaled. Its total error falls as 1/n, but its far
    tail can be wrong by hundreds of powers of ten: take p-values from `distribution`.

    Examples
    --------
    >>> found = poisson("((a,b),(c,d),(e,f));")
    >>> found.pmf(found.distances).round(3)
    array([0.002, 0.024, 0.195, 0.779])
    """
    tree = as_tree(tree)
    shape, mean = shape_of(tree, rooted), poisson_mean(tree, rooted=rooted)
    with np.errstate(divide="ignore"):
        log_weights = np.append(0, np.log(mean / np.arange(1, shape.n_inner)).cumsum())
    return Distribution._new(shape.max_distance, log_weights[::-1])


def cherry_probabilities(n: int) -> Floats:
    """The chance that a uniform unrooted binary tree on n leaves has 0, 1, 2 ... cherries.

    This is exact. The mean is near n / 4, which is why `poisson_mean` is near 1 / 8.

    Examples
    --------
    >>> cherry_probabilities(6) * 105
    array([ 0.,  0., 90., 15.])
    """
    n = check_integer("n", n, least=4)
    check_leaves(n, MAX_NORMALIZER_LEAVES, "the distribution of the cherries")
    # The trees with c cherries number n! (n - 4)! / ((n - 2c)! c! (c - 2)! 2^(2c - 2)).
    c = np.arange(2.0, n // 2)
    logs = np.append(0, np.log((n - 2 * c) * (n - 2 * c - 1) / (4 * (c + 1) * (c - 1))).cumsum())
    with np.errstate(under="ignore"):
        weights = np.exp(logs - logs.max())
        return np.append([0, 0], weights / weights.sum())


def shared_cherry_probabilities(tree: TreeLike, *, rooted: bool = False) -> Floats:
    """The chance that a uniform random binary tree has 0, 1, 2 ... of this tree's cherries.

    This is exact. It stands between the distribution of the shared splits and its Poisson limit.

    Examples
    --------
    >>> shared_cherry_probabilities("((a,b),(c,d),(e,f));") * 105
    array([68., 30.,  6.,  1.])
    """
    tree = as_tree(tree)
    n, c = shape_of(tree, rooted).n_leaves, count_cherries(tree, rooted)
    shared = np.arange(c + 1.0)

    def ratio(r: Floats) -> Floats:
        """(r + 1) C(c, r + 1) b(n - r - 1), over C(c, r) b(n - r)."""
        remaining: Floats = (c - r).clip(min=0)
        return remaining / (2 * (n - r) - 5)

    with np.errstate(under="ignore"):
        total = term = np.append(1, np.cumprod(ratio(shared[:-1]) / shared[1:]))
        for j in range(min(c, 30)):  # inclusion and exclusion; the terms fall faster than 1 / j!
            term = -term * ratio(shared + j) / (j + 1)
            total = total + term
    return total


@overload
def log_normalizer_small_beta(tree: TreeLike, beta: Number, *, rooted: bool = False) -> float: ...
@overload
def log_normalizer_small_beta(tree: TreeLike, beta: Numbers, *, rooted: bool = False) -> Floats: ...
def log_normalizer_small_beta(
    tree: TreeLike, beta: Number | Numbers, *, rooted: bool = False
) -> float | Floats:
    """log b(n) - beta * the mean distance: log Z to first order in beta.

    The paper's form, b(n) (1 - beta * mean), agrees to that order but soon turns negative.

    Examples
    --------
    >>> round(log_normalizer_small_beta("((a,b),c,d);", 0.01), 4)
    1.0853
    """
    betas, tree = check_betas(beta), as_tree(tree)
    mean = expected_distance(tree, rooted=rooted)
    log_total = float(np.log(np.arange(1, 2 * shape_of(tree, rooted).n_leaves - 4, 2)).sum())
    return log_total - betas * mean


@overload
def log_normalizer_large_beta(tree: TreeLike, beta: Number, *, rooted: bool = False) -> float: ...
@overload
def log_normalizer_large_beta(tree: TreeLike, beta: Numbers, *, rooted: bool = False) -> Floats: ...
def log_normalizer_large_beta(
    tree: TreeLike, beta: Number | Numbers, *, rooted: bool = False
) -> float | Floats:
    """log Z from the nearest trees alone: those at the three least distances.

    For a binary tree that is log(1 + b_2 eps + b_4 eps^2), with eps = exp(-2 beta),
    b_2 = 2(n - 3) and b_4 = 2(n - 3)(n - 4) + 6(n - 6 + c). The paper gives no form for a tree
    with polytomies, and such a tree is refused.

    Examples
    --------
    >>> round(log_normalizer_large_beta("((a,b),(c,d),(e,f));", 3), 5)
    0.01494
    """
    betas, tree = check_betas(beta), as_tree(tree)
    if not is_binary(tree, rooted):
        raise InputError(
            "The large-beta form of log Z is for binary trees, and this has a polytomy."
        )
    n, eps = max(shape_of(tree, rooted).n_leaves, 3), math.e ** (-2 * betas)
    b_4 = 2 * (n - 3) * (n - 4) + 6 * (n - 6 + count_cherries(tree, rooted)) if n > 3 else 0
    logs = np.log1p(2 * (n - 3) * eps + b_4 * eps * eps)
    return logs if logs.ndim else float(logs)
