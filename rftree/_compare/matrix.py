"""The distances between all pairs of trees, or between two sets of trees."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, TypedDict, overload

import numpy as np

from rftree._base.arguments import Progress, check_progress
from rftree._base.errors import Hint, InputError, located
from rftree._base.memory import check_memory
from rftree._base.threads import count_threads, map_threads
from rftree._compare.lengths import Power, check_lengths, is_squared, weigh
from rftree._compare.metrics import RF, MetricName, find_metric
from rftree._compare.metrics.protocol import Batch, Index, Metric, normalize
from rftree._compare.pairing import forest_of
from rftree._compare.tasks import check_limit, plan
from rftree._leaves import THIS_AND_FIRST, Names, Taxa, different_leaves, renamed
from rftree._tree import Tree, TreeLike, each_tree, shape_of, warn_if_unrooted

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from typing_extensions import Unpack

_FEW_TREES = 4  # for which an index does not pay

Row: TypeAlias = Callable[[int, int, int], "NDArray[Any]"]
"""The entries of a tree with the trees from a start to a stop."""


class _Options(TypedDict, total=False):
    """For the overloads, by which a matrix of Robinson-Foulds distances has its type."""

    rooted: bool
    prune: bool
    threads: int | None
    progress: Progress | None
    others: Iterable[TreeLike] | None
    names: Names | None


@overload
def distance_matrix(
    trees: Iterable[TreeLike],
    *,
    normalized: Literal[False] = ...,
    power: None = ...,
    metric: Literal["rf"] = ...,
    **options: Unpack[_Options],
) -> NDArray[np.int32]: ...
@overload
def distance_matrix(
    trees: Iterable[TreeLike],
    *,
    normalized: bool = ...,
    power: Power | None = ...,
    metric: MetricName = ...,
    **options: Unpack[_Options],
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
    metric: MetricName = "rf",
    others: Iterable[TreeLike] | None = None,
    names: Names | None = None,
) -> NDArray[Any]:
    """The `distance` between each two trees, as a square array.

    It holds int32 for "rf", int64 for "quartet", and otherwise floats, as it does with
    `normalized` or `power`. Quartets of over 121,977 leaves are counted in Python's integers.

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
        As for `distance`, so that pairs on different leaves can be compared. For "rf" it divides
        by the two trees' number of splits or, with a power of 1, by their total length.
    power
        Give the `weighted_distance` with this power, 1 or 2.
    metric
        As for `distance`.
    others
        A second set of trees. The array then has a row for each of `trees`, and a column for
        each of these. An error numbers them on from the last of `trees`.
    names
        New names for the leaves of all the trees, as `relabel_trees` takes them.

    Examples
    --------
    >>> trees = ["((a,b),c,d);", "((a,c),b,d);", "(a,b,c,d);"]
    >>> distance_matrix(trees).tolist()
    [[0, 2, 1], [2, 0, 1], [1, 1, 0]]
    >>> distance_matrix(trees, normalized=True)[0].tolist()
    [0.0, 1.0, 1.0]
    """
    check_progress(progress)
    job = _Job(find_metric(metric), bool(rooted), bool(prune), bool(normalized), power)
    threads = count_threads(threads)
    if power is not None:
        is_squared(power)
        if job.metric is not RF:
            hint = Hint("Leave out power= or metric=.", "Leave out --lengths or --metric.")
            raise InputError(f"The {job.metric.title} takes no branch lengths.", hint=hint)
    n_rows = None
    if others is not None:
        rows = list(each_tree(trees))
        n_rows, trees = len(rows), _joined(rows, others)
    if names is not None:
        trees = list(renamed(list(each_tree(trees)), names))
    matrix, steps = job.start(trees, n_rows, threads)
    done = 0
    for n_entries in steps:
        done += n_entries
        if progress is not None:
            progress(done, matrix.size)
    return matrix


def _joined(trees: list[Tree], others: Iterable[TreeLike]) -> list[Tree]:
    if isinstance(others, list | tuple):  # so that an error numbers them on
        return list(each_tree([*trees, *others]))
    return [*trees, *each_tree(others)]


class _Job(NamedTuple):
    """What a matrix is to hold.

    All the trees form one list. Given `n_rows`, so many of them have the rows and the rest have
    the columns. Given None, each has both. The matrix fills as the steps are taken, and each
    step gives its number of entries.
    """

    metric: Metric[Any]
    rooted: bool
    prune: bool
    normalized: bool
    power: Power | None

    def start(
        self, trees: Iterable[TreeLike], n_rows: int | None, threads: int
    ) -> tuple[NDArray[Any], Iterable[int]]:
        is_listed = isinstance(trees, list | tuple)
        if isinstance(trees, list | tuple):  # before the time goes into reading them
            self._check_size(n_rows, len(trees))
        stream = _each_tree(trees, self.rooted)
        listed = list(islice(stream, None if self.prune or self.power else _FEW_TREES + 1))
        if not listed or n_rows == 0:
            return self._zeros(n_rows, len(listed) + sum(1 for _ in stream)), ()
        are_alike = not self.prune or _first_misfit(listed) is None
        if are_alike and not self.power and len(listed) > _FEW_TREES:
            # Where they can, the trees stay as given: text need not become a Tree.
            are_as_given = is_listed and not self.prune and not self.rooted
            check = partial(self._check_size, n_rows)
            every = trees if are_as_given else chain(listed, stream)
            if index := self.metric.index(every, listed[0], self.rooted, check):
                matrix = self._zeros(n_rows, index.n_trees)
                return matrix, _fill_by_index(matrix, index, n_rows, threads)
        listed += stream
        self._check_each(listed)
        n_leaves = sorted(tree.n_leaves for tree in listed)[-2:][0]  # the most that two can share
        check_limit(self.metric, n_leaves)
        matrix = self._zeros(n_rows, len(listed), n_leaves + self.rooted)
        is_simple = are_alike and not self.power and n_leaves + self.rooted >= 4
        row = self._whole_row(listed) if is_simple else self._pruned_row(listed, matrix.dtype)
        return matrix, self._fill_by_pairs(matrix, row, n_rows, n_leaves + self.rooted, threads)

    def _whole_row(self, trees: Sequence[Tree]) -> Row:
        """For trees on the same leaves, each of which the metric then prepares only once."""
        taxa, root = Taxa(), ("",) * self.rooted
        numbers = [taxa.add(tree.labels + root) for tree in trees]
        shapes = [shape_of(tree, self.rooted) for tree in trees]
        prepared = self.metric.prepare(Batch.of(shapes, numbers, self.rooted))

        def row(tree: int, start: int, stop: int) -> NDArray[Any]:
            columns = np.arange(start, stop, dtype=np.intc)
            rows = np.full_like(columns, tree)
            distance, greatest, _ = self.metric.score(prepared, rows, prepared, columns)
            return normalize(distance, greatest) if self.normalized else distance

        return row

    def _pruned_row(self, trees: Sequence[Tree], kind: np.dtype[Any]) -> Row:
        metric, rooted, power = self.metric, self.rooted, self.power
        forest = forest_of(trees, rooted, weighted=bool(power))
        sizes = np.array([tree.n_leaves + rooted for tree in trees])

        def row(tree: int, start: int, stop: int) -> NDArray[Any]:
            if power:
                n_shared, apart, most = weigh(forest, tree, start, stop, power == 2, rooted)
            else:
                n_shared, scores = metric.score_pruned(forest, tree, start, stop, rooted)
                apart, most, _ = scores
            entries = normalize(apart, most) if self.normalized else apart
            is_too_few = n_shared < np.maximum(sizes[start:stop], sizes[tree]).clip(max=4)
            entries[is_too_few] = np.nan if kind.kind == "f" else -1
            return entries

        return row

    def _fill_by_pairs(
        self, matrix: NDArray[Any], row: Row, n_rows: int | None, n_taxa: int, threads: int
    ) -> Iterator[int]:
        step, threads = plan(self.metric, n_taxa, matrix.size, threads)
        offset = n_rows or 0  # of the first column's tree
        end = offset + matrix.shape[1]

        def fill(task: tuple[int, int]) -> int:
            tree, start = task
            stop = min(start + step, end)
            matrix[tree, start - offset : stop - offset] = entries = row(tree, start, stop)
            if n_rows is None:
                matrix[start:stop, tree] = entries
            return len(entries) * (2 if n_rows is None else 1)

        tasks = (
            (tree, start)
            for tree in range(len(matrix))
            for start in range(offset or tree + 1, end, step)
        )
        return chain([len(matrix)] * (n_rows is None), map_threads(fill, tasks, threads))

    def _check_each(self, trees: Sequence[Tree]) -> None:
        misfit = None if self.prune else _first_misfit(trees)
        for index, tree in enumerate(trees):
            try:
                if index == misfit:
                    raise different_leaves(tree.labels, trees[0].labels, THIS_AND_FIRST)
                if self.power:
                    check_lengths(tree, "This tree")
            except InputError as error:
                raise located(error, index) from None

    def _kind(self, n_taxa: int) -> np.dtype[Any]:
        return np.dtype(float) if self.normalized or self.power else self.metric.dtype(n_taxa)

    def _check_size(self, n_rows: int | None, n_trees: int, extra_bytes: int = 0) -> None:
        height, width = _shape(n_rows, n_trees)
        what = f"{height:,}" if n_rows is None else f"{height:,} by {width:,}"
        n_bytes = self._kind(0).itemsize * height * width + extra_bytes
        check_memory(n_bytes, f"The matrix of {what} trees")

    def _zeros(self, n_rows: int | None, n_trees: int, n_taxa: int = 0) -> NDArray[Any]:
        self._check_size(n_rows, n_trees)
        return np.zeros(_shape(n_rows, n_trees), self._kind(n_taxa))


def _shape(n_rows: int | None, n_trees: int) -> tuple[int, int]:
    return (n_trees, n_trees) if n_rows is None else (n_rows, max(n_trees - n_rows, 0))


def _each_tree(trees: Iterable[TreeLike], rooted: bool) -> Iterator[Tree]:
    has_warned = not rooted
    for tree in each_tree(trees):
        has_warned = has_warned or warn_if_unrooted(tree, rooted, "One of the trees")
        yield tree


def _first_misfit(trees: Sequence[Tree]) -> int | None:
    """The first tree whose leaves are not those of the first of all."""
    taxa = Taxa(trees[0].labels)
    return next((index for index, tree in enumerate(trees) if not taxa.are(tree.labels)), None)


def _fill_by_index(
    matrix: NDArray[Any], index: Index, n_rows: int | None, threads: int
) -> Iterator[int]:
    """An index gives whole rows. Of two sets the smaller takes them, so that most is of use."""
    target, first, columns = matrix, 0, slice(n_rows, None)
    if len(matrix) > matrix.shape[1]:
        target, first, columns = matrix.T, len(matrix), slice(n_rows)
    step = index.rows_per_task

    def fill(start: int) -> int:
        rows = target[start : start + step]
        if n_rows is None:
            index.fill(rows, start)
        else:
            index.fill(whole := np.zeros((len(rows), index.n_trees), rows.dtype), first + start)
            rows[:] = whole[:, columns]
        return rows.size

    return map_threads(fill, range(0, len(target), step), threads if step < len(target) else 1)
