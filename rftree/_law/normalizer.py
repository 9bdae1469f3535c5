"""The normalising constant Z, and the mean distance, without the whole distribution."""

from __future__ import annotations

from collections.abc import Iterable
from typing import overload

import numpy as np

from rftree._base.arguments import Floats, Number, Numbers, check_betas, check_leaves
from rftree._base.errors import InputError, located
from rftree._base.memory import check_memory
from rftree._kernels.quadrature import quadrature
from rftree._kernels.tree.shape import Shape
from rftree._tree import TreeLike, as_tree, each_tree, shape_of

MAX_NORMALIZER_LEAVES = 1_000_000


@overload
def log_normalizer(tree: TreeLike, beta: Number, *, rooted: bool = False) -> float: ...
@overload
def log_normalizer(tree: TreeLike, beta: Numbers, *, rooted: bool = False) -> Floats: ...
def log_normalizer(
    tree: TreeLike, beta: Number | Numbers, *, rooted: bool = False
) -> float | Floats:
    """Return log Z, where Z sums exp(-beta * d) over all binary trees on the same leaves.

    Here d is the Robinson-Foulds distance from `tree`. The time grows as n^1.5 for n leaves.

    Parameters
    ----------
    tree
        It may have polytomies, and up to 1,000,000 leaves.
    beta
        A finite number, 0 or more, or an array of them.
    rooted
        Whether to sum over rooted trees, and compare clades.

    Returns
    -------
    float or numpy.ndarray
        The natural logarithm, for each beta.

    References
    ----------
    Steel and Rodrigo (2008), Maximum likelihood supertrees. Systematic Biology 57, 243-250.

    Bryant and Steel (2009), Computing the distribution of a tree metric. IEEE/ACM Transactions on
    Computational Biology and Bioinformatics 6, 420-426.

    Examples
    --------
    >>> round(log_normalizer("((a,b),c,d);", 0.5), 4)
    0.5514
    >>> log_normalizer("((a,b),c,d);", [0, 1]).round(4)
    array([1.0986, 0.2395])
    """
    betas = check_betas(beta)
    shape = _checked_shape(tree, rooted, "log Z")
    if isinstance(betas, float):
        return quadrature.log_z(shape, betas)
    return quadrature.log_z_each(shape, betas.ravel()).reshape(betas.shape)


def log_normalizers(
    trees: Iterable[TreeLike] | str, beta: Number | Numbers, *, rooted: bool = False
) -> Floats:
    """Return `log_normalizer` for each of many trees, which need not share their leaves.

    With an array of betas, the result has a row for each tree.

    Examples
    --------
    >>> log_normalizers(["((a,b),c,d);", "((a,b),c,(d,e));"], 0.5).round(4)
    array([0.5514, 1.3415])
    """
    betas, found = check_betas(beta), []
    for number, tree in enumerate(each_tree(trees), 1):
        try:
            found.append(log_normalizer(tree, betas, rooted=rooted))
        except InputError as error:
            raise located(error, number - 1) from None
    return np.array(found, float).reshape(len(found), *np.shape(betas))


@overload
def expected_distance(tree: TreeLike, *, rooted: bool = False, beta: Number = 0.0) -> float: ...
@overload
def expected_distance(tree: TreeLike, *, rooted: bool = False, beta: Numbers) -> Floats: ...
def expected_distance(
    tree: TreeLike, *, rooted: bool = False, beta: Number | Numbers = 0.0
) -> float | Floats:
    """Return the mean Robinson-Foulds distance from `tree` to a random binary tree.

    This is ``distribution(...).mean()`` in time n^1.5, for up to 1,000,000 leaves. At beta = 0 it
    takes linear time, and a tree of any size.

    Parameters
    ----------
    tree
        It may have polytomies.
    rooted
        Whether the random tree is rooted, and clades are compared.
    beta
        A tree at distance d has probability exp(-beta * d) / Z. At 0 all are equally likely.
        An array of betas gives an array.

    Examples
    --------
    >>> round(expected_distance("((a,b),c,d);"), 4)
    1.3333
    >>> expected_distance("((a,b),c,d);", beta=[0, 1]).round(4)
    array([1.3333, 0.426 ])
    """
    betas, job = check_betas(beta), "the expected distance at a beta above 0"
    if isinstance(betas, float):
        if betas == 0:
            return quadrature.uniform_mean_distance(shape_of(as_tree(tree), rooted))
        return quadrature.mean_distance(_checked_shape(tree, rooted, job), betas)
    tree, is_tilted = as_tree(tree), betas > 0
    means = np.full(betas.shape, expected_distance(tree, rooted=rooted))
    if is_tilted.any():
        shape = _checked_shape(tree, rooted, job)
        means[is_tilted] = quadrature.mean_distance_each(shape, betas[is_tilted])
    return means


def check_edge_table(shape: Shape) -> None:
    """Refuse a shape whose table for `quadrature.edge_chances` would not fit in memory."""
    n_values = shape.n_inner * quadrature.rule_size(shape.n_leaves - 3)
    check_memory(16 * n_values, "This tree's edge model")


def _checked_shape(tree: TreeLike, rooted: bool, job: str) -> Shape:
    tree = as_tree(tree)
    check_leaves(tree.n_leaves, MAX_NORMALIZER_LEAVES, job)
    return shape_of(tree, rooted)
