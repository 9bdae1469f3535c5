"""The distances between all pairs of trees."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence, Sized
from itertools import chain, islice
from operator import length_hint
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from rftree._base.arguments import Ints, Progress, check_progress
from rftree._base.errors import InputError, located
from rftree._base.memory import check_memory
from rftree._base.threads import count_threads, map_threads
from rftree._compare.distances import LEAVES_PER_TASK, Power, check_lengths, forest_of, is_squared
from rftree._kernels.splits.matrix import SplitIndex
from rftree._leaves import THIS_AND_FIRST, different_leaves
from rftree._splits.table import Splits
from rftree._tree import Tree, TreeLike, each_tree, leaf_taxa, warn_if_unrooted

if TYPE_CHECKING:
    from numpy.typing import NDArray

_INDEX_BYTES_PER_LEAF = 100  # at the peak, if no two trees share a split
_MOST_RESERVED_LEAVES = 2**20  # beyond these, the table grows only as new splits come
_FEW_TREES = 4  # for which an index does not pay


@overload
def distance_matrix(
    trees: Iterable[TreeLike],
    *,
    rooted: bool = ...,
    prune: bool = ...,
    threads: int | None = ...,
    progress: Progress | None = ...,
    normalized: Literal[False] = ...,
    power: None = ...,
) -> NDArray[np.int32]: ...
@overload
def distance_matrix(
    trees: Iterable[TreeLike],
    *,
    rooted: bool = ...,
    prune: bool = ...,
    threads: int | None = ...,
    progress: Progress | None = ...,
    normalized: bool = ...,
    power: Power | None = ...,
) -> NDArray[Any]: ...
def distance_matrix(
    trees: Iterable[TreeLike],
    *,
    rooted: bool = False,
    prune: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    normalized: bool = False,
    power: Power | None = None,
) -> NDArray[Any]:
    """The `distance` between each two trees, as a square array of integers.

    With `normalized` or `power`, it holds floats.

    Parameters
    ----------
    rooted
        Compare clades, with the roots where they were written.
    prune
        Compare each pair on the leaves that it shares. A pair left with fewer than 4 (3 if
        rooted) has no distance: its entry is -1 among integers, and NaN among floats.
    threads
        At most this many; by default, every core that the process may use.
    progress
        Called now and then with the work done and the work in all.
    normalized
        Divide each distance by what it would be if the pair shared no split, so that pairs on
        different leaves can be compared. That is the two trees' number of splits or, with a
        power of 1, their total length. Where it is 0, so is the entry.
    power
        Give the `weighted_distance` with this power, 1 or 2.

    Examples
    --------
    >>> trees = ["((a,b),c,d);", "((a,c),b,d);", "(a,b,c,d);"]
    >>> distance_matrix(trees).tolist()
    [[0, 2, 1], [2, 0, 1], [1, 1, 0]]
    >>> distance_matrix(trees, normalized=True)[0].tolist()
    [0.0, 1.0, 1.0]
    """
    rooted, threads = bool(rooted), count_threads(threads)
    check_progress(progress)
    if power is not None:
        is_squared(power)
    kind = np.dtype(np.float64 if normalized or power else np.int32)
    if isinstance(trees, list | tuple):
        _check_size(trees, kind)  # before the time goes into reading them
    is_listed = isinstance(trees, list | tuple)
    stream = _each_tree(trees, rooted)
    listed = list(islice(stream, None if prune or power else _FEW_TREES + 1))
    if not listed:
        return np.zeros((0, 0), kind)

    if not power and len(listed) > _FEW_TREES and (not prune or _have_same_leaves(listed)):
        if prune:
            trees = listed
        elif rooted or not is_listed:  # otherwise they stay as given: text need not become a Tree
            trees = chain(listed, stream)
        index = _index(trees, Splits(listed[0].labels, rooted), kind)
        matrix = _zeros(index.n_splits, kind)
        steps = _fill_by_index(matrix, index, listed[0].n_leaves, threads)
    else:
        _check_each(listed, prune, bool(power))
        matrix = _zeros(listed, kind)
        steps = _fill_by_pairs(matrix, listed, rooted, bool(normalized), power, threads)
    done = 0
    for n_entries in steps:
        done += n_entries
        if progress is not None:
            progress(done, matrix.size)
    return matrix


def _each_tree(trees: Iterable[TreeLike], rooted: bool) -> Iterator[Tree]:
    has_warned = not rooted
    for tree in each_tree(trees):
        has_warned = has_warned or warn_if_unrooted(tree, rooted, "One of the trees")
        yield tree


def _have_same_leaves(trees: Sequence[Tree]) -> bool:
    taxa = set(leaf_taxa(trees[0]))
    return all(tree.n_leaves == len(taxa) and taxa.issuperset(leaf_taxa(tree)) for tree in trees)


def _index(trees: Iterable[TreeLike], splits: Splits, kind: np.dtype[Any]) -> SplitIndex:
    """No tree is kept, which saves much time as well as memory."""
    table = splits.table
    table.reserve(min(length_hint(trees), _MOST_RESERVED_LEAVES // table.n_taxa))
    numbers: list[Ints] = []
    for tree in trees:
        try:
            numbers.append(splits.number(tree, hint=None))
        except InputError as error:
            raise located(error, len(numbers)) from None
        if len(numbers).bit_count() == 1:  # now and then, and for as many trees again
            _check_size(numbers, kind, _INDEX_BYTES_PER_LEAF * table.n_taxa * len(numbers))
    return SplitIndex(numbers, table.n_taxa, table.n_numbers)


def _fill_by_index(
    matrix: NDArray[Any], index: SplitIndex, n_leaves: int, threads: int
) -> Iterator[int]:
    """Yields the number of entries that each step has filled. Floats are to be normalized."""
    n_trees = len(matrix)
    step = max(16 * LEAVES_PER_TASK // (n_trees * (n_leaves // 16 + 1)), 1)

    def fill(start: int) -> int:
        rows = matrix[start : start + step]
        if rows.dtype == np.int32:
            index.fill(rows, start)
        else:
            index.fill(distances := np.empty(rows.shape, np.int32), start)
            most = index.n_splits[start : start + step, None] + index.n_splits
            np.divide(distances, most, out=rows, where=most > 0)
        return rows.size

    return map_threads(fill, range(0, n_trees, step), threads if step < n_trees else 1)


def _fill_by_pairs(
    matrix: NDArray[Any],
    trees: Sequence[Tree],
    rooted: bool,
    normalized: bool,
    power: Power | None,
    threads: int,
) -> Iterator[int]:
    """Yields the number of entries that each step has filled."""
    forest = forest_of(trees, rooted, weighted=bool(power))
    n_trees, sizes = len(trees), np.array([tree.n_leaves + rooted for tree in trees])
    step = max(LEAVES_PER_TASK // forest.most_leaves, 1)

    def fill(task: tuple[int, int]) -> int:
        tree, start = task
        stop = min(start + step, n_trees)
        if power:
            n_shared, apart, most = forest.differences(tree, start, stop, power == 2, rooted)
        else:
            n_shared, in_a, in_b, in_both = forest.overlaps(tree, start, stop)
            apart, most = in_a + in_b - 2 * in_both, in_a + in_b
        if normalized:
            apart = apart / np.where(most > 0, most, 1)
        if power == 2:
            apart = np.sqrt(apart)
        is_too_few = n_shared < np.maximum(sizes[start:stop], sizes[tree]).clip(max=4)
        apart[is_too_few] = -1 if matrix.dtype == np.int32 else np.nan
        matrix[tree, start:stop] = matrix[start:stop, tree] = apart
        return 2 * len(apart)

    tasks = ((tree, start) for tree in range(n_trees) for start in range(tree + 1, n_trees, step))
    is_long = n_trees * sizes.sum() > 2 * LEAVES_PER_TASK
    return chain([n_trees], map_threads(fill, tasks, threads if is_long else 1))


def _check_size(trees: Sized, kind: np.dtype[Any], extra_bytes: int = 0) -> None:
    n_bytes = kind.itemsize * len(trees) ** 2 + extra_bytes
    check_memory(n_bytes, f"The matrix of {len(trees):,} trees")


def _zeros(trees: Sized, kind: np.dtype[Any]) -> NDArray[Any]:
    _check_size(trees, kind)
    return np.zeros((len(trees), len(trees)), kind)


def _check_each(trees: Sequence[Tree], prune: bool, weighted: bool) -> None:
    for number, tree in enumerate(trees, 1):
        try:
            if not prune and not _have_same_leaves([trees[0], tree]):
                raise different_leaves(tree.labels, trees[0].labels, THIS_AND_FIRST)
            if weighted:
                check_lengths(tree, "This tree")
        except InputError as error:
            raise located(error, number - 1) from None
