"""How nearly other trees have each edge of a tree."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Literal

import numpy as np

from rftree._base.arguments import Floats, Ints, Progress, check_choice, check_progress
from rftree._base.errors import InputError, Nth
from rftree._base.threads import count_threads, map_threads
from rftree._compare.pairing import Paired, Pairings, pair_two
from rftree._leaves import Names, renamed_with
from rftree._stability.edges import EdgesAgainst, pruned_edges, smaller_sides
from rftree._tree import Tree, TreeLike, as_tree, each_tree, shape_of, warn_if_unrooted


def transfer_indices(
    tree: TreeLike,
    other: TreeLike,
    *,
    rooted: bool = False,
    prune: bool = False,
    names: Names | None = None,
) -> Floats:
    """For each node, the fewest leaves to move to make the edge above it a split of `other`.

    It is 0 for a shared split, and at most one less than the leaves on the edge's smaller side.
    Trivial edges have NaN, as have those that pruning makes trivial. The options are those of
    `distance`.

    References
    ----------
    Lemoine et al. (2018), Renewing Felsenstein's phylogenetic bootstrap in the era of big data,
    Nature 556: 452-456.

    Examples
    --------
    >>> transfer_indices("((a,b),c,(d,e));", "((a,c),b,(d,e));")
    array([nan, nan,  1., nan, nan, nan,  0., nan])
    """
    tree, (other,) = renamed_with(as_tree(tree), [as_tree(other)], names)
    paired = pair_two(tree, other, bool(rooted), prune, None)
    indices = EdgesAgainst(paired, bool(rooted)).indices
    return np.append(indices, np.nan)[pruned_edges(tree, paired.a, rooted)]


def edge_supports(
    tree: TreeLike,
    trees: Iterable[TreeLike],
    *,
    method: Literal["frequency", "transfer"] = "frequency",
    rooted: bool = False,
    prune: bool = False,
    names: Names | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Floats:
    """For each node, the support from 0 to 1 that a set of trees gives to the edge above it.

    Trivial edges have NaN. Any tree may have polytomies, and each counts by its weight. The trees
    are read one at a time.

    Parameters
    ----------
    method
        "frequency" is the share of the trees that have the split: Felsenstein's bootstrap.
        "transfer" is the transfer bootstrap expectation: 1 less the mean of the edge's
        `transfer_indices` over p - 1, where its smaller side has p leaves.
    prune
        Take trees on other leaves. Each then counts only for the edges that, on the leaves that it
        shares, are neither trivial nor one with a neighbour. An edge for which none counts has NaN.
    progress
        Called with the number of trees so far, and 0 for their unknown total.

    Examples
    --------
    >>> trees = ["(((a,b),c),d,(e,f));", "(((a,b),d),c,(e,f));"]
    >>> [float(edge_supports(trees[0], trees, method=m)[4]) for m in ("frequency", "transfer")]
    [0.5, 0.75]
    """
    check_choice("method", method, ("frequency", "transfer"))
    threads, rooted = count_threads(threads), bool(rooted)
    check_progress(progress)
    reference, others = renamed_with(as_tree(tree), each_tree(trees), names)

    @lru_cache(1)  # unless the trees lack leaves, it is the same for all
    def edges_of(pruned: Tree) -> tuple[Ints, Ints]:
        """The edge above each of the reference's nodes, and each edge's greatest index."""
        edges = pruned_edges(reference, pruned, rooted)
        # A tree that lacks what lies between two edges says nothing of where that belongs.
        once = np.unique(shape_of(reference, rooted).edges(), return_index=True)[1]
        is_merged = np.bincount(edges[once] + 1)[edges + 1] > 1
        return np.where(is_merged, -1, edges), smaller_sides(pruned, rooted) - 1

    def support_from(task: tuple[Paired, float]) -> tuple[Floats, Floats]:
        paired, weight = task
        (edges, greatest), indices = edges_of(paired.a), EdgesAgainst(paired, rooted).indices
        lost = indices > 0 if method == "frequency" else indices / greatest
        return np.append(weight * (1.0 - lost), 0)[edges], np.where(edges >= 0, weight, 0.0)

    sums, weights = np.zeros((2, len(reference.parents)))
    found = map_threads(support_from, weighted_pairs(reference, others, rooted, prune), threads)
    for done, (supports, weight) in enumerate(found, 1):
        sums += supports
        weights += weight
        if progress is not None:
            progress(done, 0)
    with np.errstate(invalid="ignore"):
        means: Floats = sums / weights
    return means


def weighted_pairs(
    reference: Tree, others: Iterable[Tree], rooted: bool, prune: bool
) -> Iterator[tuple[Paired, float]]:
    """The reference paired with each tree of a set, and that tree's weight."""
    pairings, total = Pairings(reference, others, prune), 0.0
    has_warned = warn_if_unrooted(reference, rooted, "The reference tree")
    for paired in pairings:
        other = pairings.other
        has_warned = has_warned or warn_if_unrooted(other, rooted, Nth("tree", pairings.index))
        total += other.weight
        yield paired, other.weight
    check_set(pairings.index + 1, total)


def check_set(n_trees: int, weight: float) -> None:
    if not n_trees:
        raise InputError("There are no trees.")
    if not 0 < weight < math.inf:
        raise InputError(f"The trees' weights add up to {weight:g}.")
