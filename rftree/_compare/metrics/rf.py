"""The Robinson-Foulds distance: the splits (bipartitions) that are in only one of two trees."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from operator import length_hint
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._base.errors import InputError, located
from rftree._compare.metrics.protocol import Batch, Index, Metric, Observed, Scores
from rftree._compare.nulls import Bar, NullDistribution, Tail
from rftree._kernels.splits.matrix import SplitIndex
from rftree._kernels.splits.pairs import Forest, count_shared_splits
from rftree._law.distributions import distribution
from rftree._law.normalizer import expected_distance
from rftree._law.tails import log_pvalue
from rftree._splits.table import Splits
from rftree._tree import Tree, TreeLike, shape_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

Count = TypeVar("Count", int, float, "NDArray[Any]")

_INDEX_BYTES_PER_LEAF = 100  # at the peak, if no two trees share a split
_MOST_RESERVED_LEAVES = 2**20  # beyond these, the table of splits grows only as new ones come
_WORDS_PER_TASK = 2**24  # of the index: some tens of milliseconds
# The whole distribution serves every tail. It is computed at once for few leaves, after a few
# different tails up to many leaves, and beyond that never.
_FEW_LEAVES, _FEW_TAILS, _MANY_LEAVES = 1000, 3, 20_000
_UNLIKELY = 1e-6  # too small a chance to show in a histogram
_FIRST, _SECOND = np.zeros(1, np.intc), np.ones(1, np.intc)


def rf_distance(n_splits: Count, n_shared: Count) -> Count:
    """`n_splits` is the sum of the two trees' numbers of non-trivial splits."""
    distance: Count = n_splits - 2 * n_shared
    return distance


class SplitNull(NullDistribution):
    """The distribution of the number of shared splits, which fixes the distance."""

    max_distance: int

    @abstractmethod
    def log_chances(self, threads: int) -> Floats:
        """Of sharing 0, 1, 2, ... splits; -inf for a number that was never drawn."""

    def distance_at(self, n_shared: Any) -> Any:
        return rf_distance(self.max_distance, n_shared)

    def bar(self, distance: Any, greatest: Any) -> Bar:
        return distance, greatest

    @cached_property
    def bars(self) -> Mapping[Bar, float]:
        logs = self._likely_log_chances()
        likely = np.flatnonzero(logs > math.log(_UNLIKELY)).tolist()
        return {(self.distance_at(s), self.max_distance): math.exp(logs[s]) for s in likely}

    def _likely_log_chances(self) -> Floats:
        return self.log_chances(1)


class ExactSplitNull(SplitNull):
    """For all binary trees alike. A large tree's tails are computed one by one."""

    def __init__(self, reference: Tree, rooted: bool) -> None:
        self.reference, self.rooted, self.shape = reference, rooted, shape_of(reference, rooted)
        self.max_distance = self.shape.max_distance
        self.expected_distance = float(expected_distance(reference, rooted=rooted))
        self.expected_shared = max(self.max_distance - self.expected_distance, 0) / 2
        self._whole: tuple[Floats, Floats] | None = None
        self._tails: dict[int, tuple[float, bool]] = {}

    def tail(self, shared: float, threads: int) -> Tail:
        shared = int(shared)
        if shared not in self._tails:
            n = self.reference.n_leaves
            if n <= _FEW_LEAVES or (n <= _MANY_LEAVES and len(self._tails) >= _FEW_TAILS):
                self._tails[shared] = float(self._logs(threads)[1][shared]), False
            else:
                self._tails[shared] = log_pvalue(self.shape, shared, threads)
        log_p, is_bound = self._tails[shared]
        pvalue = math.exp(log_p)
        if is_bound:  # it must stay one where a float has few digits
            pvalue = min(math.nextafter(pvalue, 1), 1)
        return Tail(max(pvalue, math.ulp(0.0)), log_p, is_bound)

    def _likely_log_chances(self) -> Floats:
        if self.reference.n_leaves <= _FEW_LEAVES:
            return self.log_chances(1)
        # At this size no histogram could tell the distribution from Poisson's, with the same mean.
        mean = self.expected_shared
        with np.errstate(divide="ignore"):
            return np.cumsum([-mean, *np.log(mean / np.arange(1, 12))])

    def log_chances(self, threads: int) -> Floats:
        return self._logs(threads)[0]

    def _logs(self, threads: int) -> tuple[Floats, Floats]:
        """The logarithms of each chance, and of each tail."""
        if self._whole is None:
            whole = distribution(self.reference, rooted=self.rooted, threads=threads)
            distances = self.distance_at(np.arange(self.shape.n_inner))
            self._whole = whole.logpmf(distances), whole.logcdf(distances)
        return self._whole


class DrawnSplitNull(SplitNull):
    """From how many draws shared 0, 1, 2, ... splits."""

    def __init__(self, draws: Iterable[Scores]) -> None:
        self.counts = np.zeros(0, np.int64)
        for _, greatest, shared in draws:
            self.max_distance = int(greatest[0])  # the same in every draw
            counts = np.bincount(shared.astype(np.intp, copy=False), minlength=len(self.counts))
            counts[: len(self.counts)] += self.counts
            self.counts = counts
        self.draws = int(self.counts.sum())
        self.expected_shared = float(self.counts @ np.arange(len(self.counts))) / self.draws
        self.expected_distance = self.distance_at(self.expected_shared)

    def tail(self, shared: float, threads: int) -> Tail:
        return Tail.of_draws(int(self.counts[int(shared) :].sum()), self.draws)

    def log_chances(self, threads: int) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.counts / self.draws)


class RobinsonFoulds(Metric[Batch]):
    name = "rf"
    title = "Robinson-Foulds distance"
    counts = True
    uniform_null = ExactSplitNull

    def prepare(self, trees: Batch) -> Batch:
        return trees

    def score(self, first: Batch, rows: Ints, second: Batch, columns: Ints) -> Scores:
        n_splits = first.n_inner[rows] + second.n_inner[columns] - 2
        return _scores(n_splits, count_shared_splits(first, rows, second, columns))

    def seconds(self, n_taxa: int) -> float:
        return 1e-8 * n_taxa

    def dtype(self, n_taxa: int) -> np.dtype[Any]:
        return np.dtype(np.int32)

    def observe(self, pair: Batch) -> Observed:
        n_splits = sum(pair.n_inner.tolist()) - 2
        shared = count_shared_splits(pair, _FIRST, pair, _SECOND).item()
        return Observed(rf_distance(n_splits, shared), n_splits, shared, n_splits / 2)

    def score_pruned(
        self, forest: Forest, tree: int, start: int, stop: int, rooted: bool
    ) -> tuple[Ints, Scores]:
        """Day's method prunes as it goes."""
        counts = forest.overlaps(tree, start, stop)
        return counts[0], _scores(counts[1] + counts[2], counts[3])

    def index(
        self,
        trees: Iterable[TreeLike],
        first: Tree,
        rooted: bool,
        check: Callable[[int, int], None],
    ) -> Index:
        """It keeps the numbers of the trees' splits and no Tree, which saves time and memory."""
        splits = Splits(first.labels, rooted)
        table = splits.table
        table.reserve(min(length_hint(trees), _MOST_RESERVED_LEAVES // table.n_taxa))
        numbers: list[Ints] = []
        for tree in trees:
            try:
                numbers.append(splits.number(tree, hint=None))
            except InputError as error:
                raise located(error, len(numbers)) from None
            if len(numbers).bit_count() == 1:  # now and then, and for as many trees again
                check(len(numbers), _INDEX_BYTES_PER_LEAF * table.n_taxa * len(numbers))
        index = SplitIndex(numbers, table.n_taxa, table.n_numbers)

        def fill(rows: NDArray[Any], start: int) -> None:
            if rows.dtype == np.int32:
                index.fill(rows, start)
            else:
                index.fill(distances := np.empty(rows.shape, np.int32), start)
                greatest = index.n_splits[start : start + len(rows), None] + index.n_splits
                np.divide(distances, greatest, out=rows, where=greatest > 0)

        words_per_row = len(numbers) * (first.n_leaves // 16 + 1)
        return Index(len(numbers), max(_WORDS_PER_TASK // words_per_row, 1), fill)

    def drawn_null(self, draws: Iterable[Scores], has_links: bool) -> NullDistribution:
        return DrawnSplitNull(draws)


def _scores(n_splits: NDArray[Any], n_shared: NDArray[Any]) -> Scores:
    return Scores(rf_distance(n_splits, n_shared), n_splits, n_shared)
