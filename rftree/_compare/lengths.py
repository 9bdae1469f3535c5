"""Branch lengths, for the weighted distances."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np

from rftree._base.arguments import Floats
from rftree._base.errors import InputError, quote
from rftree._kernels.splits.pairs import Forest
from rftree._tree import Tree, shape_of

Power: TypeAlias = Literal[1, 2]

_MOST_TOTAL = 1e307  # so that the lengths of two trees can be added up


def weigh(forest: Forest, tree: int, start: int, stop: int, squared: bool, rooted: bool) -> Floats:
    """The rows of `Forest.differences`, but with the square roots of any sums of squares."""
    rows = forest.differences(tree, start, stop, squared, rooted, 1.0)
    if squared:
        sums = rows[1:].copy()
        rows[1:] = np.sqrt(sums)
        # A square may leave the range of a float, though the root would not.
        for scale, is_lost in (2.0**-600, np.isinf(sums)), (2.0**600, sums < 1e-280):
            if is_lost.any():
                scaled = forest.differences(tree, start, stop, squared, rooted, scale)[1:]
                rows[1:][is_lost] = np.sqrt(scaled[is_lost]) / scale
    return rows


def is_squared(power: object) -> bool:
    if not isinstance(power, int | float | np.number) or power not in (1, 2):
        raise InputError(
            f"power must be 1 (weighted Robinson-Foulds) or 2 (branch score), not {quote(power)}."
        )
    return bool(power == 2)


def edge_lengths(tree: Tree, rooted: bool) -> Floats:
    """The length of the edge of each leaf of the tree's Shape, and then above each inner node."""
    shape, lengths, is_leaf = shape_of(tree, rooted), tree.lengths[:-1], tree.is_leaf[:-1]
    inner = shape.edges()[:-1]
    places = np.where(is_leaf, np.cumsum(is_leaf) - 1, shape.n_leaves + inner)
    # Beside a leaf below an unrooted tree's root, an inner edge is the rest of the leaf's own.
    root_leaf = 0 if len(tree.parents) - 1 == tree.parents[0] else tree.n_leaves - 1
    places[~is_leaf & (inner < 0)] = root_leaf
    return np.bincount(places, lengths, shape.n_leaves + shape.n_inner).astype(float, copy=False)


def check_lengths(tree: Tree, name: str) -> None:
    with np.errstate(over="ignore"):
        if np.abs(tree.lengths[:-1]).sum() <= _MOST_TOTAL:
            return
    missing = np.flatnonzero(np.isnan(tree.lengths[:-1]))
    if not len(missing):
        raise InputError(f"{name} has branch lengths that add up to more than {_MOST_TOTAL:g}.")
    if len(missing) == len(tree.parents) - 1:
        raise InputError(f"{name} has no branch lengths, which a weighted distance needs.")
    label = quote(tree.labels[np.count_nonzero(tree.is_leaf[: missing[0] + 1]) - 1])
    edge = label if tree.is_leaf[missing[0]] else f"a group that ends with {label}"
    raise InputError(
        f"{name} has no length on {len(missing):,} of its edges, such as the edge to {edge}. "
        "A weighted distance needs them all."
    )
