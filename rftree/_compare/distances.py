"""The distance between two given trees."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, count
from typing import Literal, TypeAlias

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.errors import InputError, quote
from rftree._base.labels import taxa_of
from rftree._kernels.splits.pairs import Forest
from rftree._leaves import count_leaves, different_leaves
from rftree._tree import Tree, TreeLike, as_tree, shape_of, warn_if_unrooted

Power: TypeAlias = Literal[1, 2]

LEAVES_PER_TASK = 2**20  # some tens of milliseconds


def distance(a: TreeLike, b: TreeLike, *, rooted: bool = False, prune: bool = False) -> int:
    """The Robinson-Foulds distance: the number of splits that are in only one of two trees.

    It is not halved or normalised. The time is linear in the number of leaves.

    Parameters
    ----------
    rooted
        Compare clades, with the roots where they were written.
    prune
        Compare trees with different leaves on those that they share. Fewer than 4 shared leaves
        (3 if rooted) are refused: they form no split, and a distance of 0 would mislead.

    References
    ----------
    Robinson and Foulds (1981), Comparison of phylogenetic trees, Math. Biosci. 53: 131-147.
    Day (1985), Optimal algorithms for comparing trees with labeled leaves, J. Classif. 2: 7-28.

    Examples
    --------
    >>> distance("((a,b),c,(d,e));", "((a,c),b,(d,e));")
    2
    >>> distance("((a,b),c,(d,e));", "((a,b),(d,e),x);", prune=True)
    0
    """
    a, b, rooted = as_tree(a), as_tree(b), bool(rooted)
    n_shared, in_a, in_b, in_both = forest_of([a, b], rooted).overlaps(0, 1, 2)[:, 0].tolist()
    _check_pair(a, b, n_shared - rooted, rooted, prune)
    return int(in_a + in_b - 2 * in_both)


def weighted_distance(
    a: TreeLike, b: TreeLike, *, power: Power = 1, rooted: bool = False, prune: bool = False
) -> float:
    """The distance between two trees with branch lengths.

    Each split, those of single leaves included, has a length in each tree: 0 where it is absent.

    Parameters
    ----------
    power
        1 gives the weighted Robinson-Foulds distance, the sum of the absolute differences.
        2 gives the branch score, the square root of the sum of their squares.
    rooted
        Compare clades. Otherwise the two edges below a root are one, and add their lengths.
        A length above the root never counts.
    prune
        As for `distance`. Edges that pruning joins add their lengths.

    References
    ----------
    Robinson and Foulds (1979), Comparison of weighted labelled trees, Lect. Notes Math. 748:
    119-126. Kuhner and Felsenstein (1994), Mol. Biol. Evol. 11: 459-468.

    Examples
    --------
    >>> a, b = "((a:1,b:1):3,c:1,d:1);", "((a:1,c:1):4,b:1,d:1);"
    >>> weighted_distance(a, b), weighted_distance(a, b, power=2)
    (7.0, 5.0)
    """
    a, b, rooted, squared = as_tree(a), as_tree(b), bool(rooted), is_squared(power)
    check_lengths(a, "The first tree")
    check_lengths(b, "The second tree")
    sums = forest_of([a, b], rooted, weighted=True).differences(0, 1, 2, squared, rooted)
    n_shared, apart, _ = sums[:, 0].tolist()
    _check_pair(a, b, int(n_shared) - rooted, rooted, prune)
    return math.sqrt(apart) if squared else float(apart)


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
    missing = np.flatnonzero(np.isnan(tree.lengths[:-1]))
    if not len(missing):
        return
    if len(missing) == len(tree.parents) - 1:
        raise InputError(f"{name} has no branch lengths, which a weighted distance needs.")
    label = quote(tree.labels[np.count_nonzero(tree.is_leaf[: missing[0] + 1]) - 1])
    edge = label if tree.is_leaf[missing[0]] else f"a group that ends with {label}"
    raise InputError(
        f"{name} has no length on {len(missing):,} of its edges, such as the edge to {edge}. "
        "A weighted distance needs them all."
    )


def forest_of(trees: Sequence[Tree], rooted: bool, weighted: bool = False) -> Forest:
    """The trees for the kernel, with a number for each taxon."""
    root = ("",) * rooted  # one more leaf, with a name that no leaf can have
    names = chain.from_iterable(tree.labels + root for tree in trees)
    taxa, distinct = _number(names)
    if " " in (text := "".join(distinct)) or not text.isascii():
        merged, distinct = _number(taxa_of(distinct))
        taxa = merged[taxa]
    shapes = [shape_of(tree, rooted) for tree in trees]
    lengths = np.concatenate([edge_lengths(tree, rooted) for tree in trees]) if weighted else None
    return Forest(shapes, taxa, len(distinct), lengths)


def _number(names: Iterable[str]) -> tuple[Ints, Collection[str]]:
    """A number for each name, counting up from 0 as new ones come, and the distinct names."""
    numbers = defaultdict[str, int](count().__next__)
    return np.fromiter(map(numbers.__getitem__, names), np.intc), numbers.keys()


def _check_pair(a: Tree, b: Tree, n_shared: int, rooted: bool, prune: bool) -> None:
    if n_shared < max(a.n_leaves, b.n_leaves):
        if not n_shared or not prune:
            raise different_leaves(a.labels, b.labels)
        if n_shared < 4 - rooted:
            raise InputError(
                f"The trees share only {count_leaves(n_shared)}, "
                f"and a distance needs at least {4 - rooted}."
            )
    if not warn_if_unrooted(a, rooted, "The first tree"):
        warn_if_unrooted(b, rooted, "The second tree")
