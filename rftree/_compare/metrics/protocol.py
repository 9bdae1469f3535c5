"""What a metric receives from the driver, and what it gives back.

The driver matches and prunes leaves, draws random trees, starts threads and words the errors.
A metric only scores pairs of trees that have the same numbered leaves. It needs three methods,
and may override the rest if it knows a faster or an exact way.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._compare.nulls import GradedNull, NullDistribution
from rftree._kernels.splits.pairs import Forest
from rftree._kernels.tree.shape import Shape, stacked
from rftree._tree import Tree, TreeLike

if TYPE_CHECKING:
    from numpy.typing import NDArray

Prepared = TypeVar("Prepared")


class Batch(NamedTuple):
    """Unrooted trees on the taxa 0 .. n - 1, with a row of each C-contiguous array for each tree.

    Only the inner nodes are numbered. Each has three or more neighbours and comes before its
    parent, though not always in post-order. So every one but the last stands for a non-trivial
    split. A metric is given no batch with fewer than 4 taxa.
    """

    n_inner: Ints  # [tree]
    parents: Ints  # [tree, inner node]: -1 for the last, and anything after that
    attachments: Ints  # [tree, taxon]: the inner node that its leaf hangs from
    rooted: bool  # if so, the last taxon is the extra leaf that marks the root

    @property
    def n_taxa(self) -> int:
        return int(self.attachments.shape[1])

    def part(self, start: int, stop: int) -> Batch:
        rows = slice(start, stop)
        return Batch(self.n_inner[rows], self.parents[rows], self.attachments[rows], self.rooted)

    @staticmethod
    def of(shapes: Sequence[Shape], taxa: Sequence[Ints], rooted: bool) -> Batch:
        """`taxa` has the taxon of each leaf of each shape, the root's leaf included."""
        return Batch(*stacked(shapes, taxa), rooted)


class Scores(NamedTuple):
    """An entry for each pair. Counts are int64 or, where they might not fit, Python's integers."""

    distance: NDArray[Any]
    greatest: NDArray[Any]  # what divides the distance to normalize it
    shared: Floats  # how much the trees have in common: the statistic of the test


def normalize(distance: NDArray[Any], greatest: NDArray[Any]) -> Floats:
    """Two stars can have no distance but 0, so that is what they get."""
    return np.asarray(distance / np.where(greatest > 0, greatest, 1), float)


class Observed(NamedTuple):
    """The Scores of one pair."""

    distance: Any  # an int or a float
    greatest: Any
    shared: float
    most_shared: float  # the mean of what each tree shares with itself


class Index(NamedTuple):
    """A faster way to the whole rows of a matrix, for trees that have the same leaves."""

    n_trees: int
    rows_per_task: int
    fill: Callable[[NDArray[Any], int], None]  # some rows, from a given one; floats are normalized


class Metric(ABC, Generic[Prepared]):
    """It keeps no state, and several threads call it at once, so its kernels release the GIL."""

    name: str  # as `metric=` takes it
    title: str  # as a message or an axis calls the distance
    counts: bool  # whether distances are whole numbers
    max_leaves: int | None = None
    mean_shared: float | None = None  # under every null on leaves, if it is a known constant
    # The exact distribution under the uniform null, given the reference and whether it is rooted.
    uniform_null: Callable[[Tree, bool], NullDistribution] | None = None

    @abstractmethod
    def prepare(self, trees: Batch) -> Prepared:
        """Do the work that each tree needs only once, however many pairs it is in."""

    @abstractmethod
    def score(self, first: Prepared, rows: Ints, second: Prepared, columns: Ints) -> Scores:
        """Pair k is the tree ``rows[k]`` of `first` with the tree ``columns[k]`` of `second`.

        Pairs with the same row come together. Neither batch may be changed, as threads share
        them. A long pair must let Ctrl-C through.
        """

    @abstractmethod
    def seconds(self, n_taxa: int) -> float:
        """Roughly how long a pair of unrelated trees takes. It sets the size of a task."""

    def dtype(self, n_taxa: int) -> np.dtype[Any]:
        """Of a matrix. No count passes the number of quartets."""
        if not self.counts:
            return np.dtype(np.float64)
        return np.dtype(np.int64 if math.comb(n_taxa, 4) < 2**63 else object)

    def observe(self, pair: Batch) -> Observed:
        """Score the two trees of a batch."""
        trees, (rows, columns) = self.prepare(pair), np.array([[0, 0, 1], [1, 0, 1]], np.intc)
        distance, greatest, shared = self.score(trees, rows, trees, columns)
        most_shared = float(shared[1:].mean())
        return Observed(distance.item(0), greatest.item(0), shared.item(0), most_shared)

    def score_pruned(
        self, forest: Forest, tree: int, start: int, stop: int, rooted: bool
    ) -> tuple[Ints, Scores]:
        """Score `tree` with the trees start .. stop - 1, each pair on the taxa that it shares.

        It also gives the numbers of those taxa. A pair with fewer than 4 scores 0.
        """
        n_shared = forest.overlaps(tree, start, stop)[0]
        distance, greatest = np.zeros((2, stop - start), self.dtype(int(n_shared.max())))
        scores = Scores(distance, greatest, np.zeros(stop - start))
        for n_taxa in np.unique(n_shared[n_shared >= 4]).tolist():
            places = np.flatnonzero(n_shared == n_taxa).astype(np.intc)
            trees = self.prepare(Batch(*forest.restricted(tree, start + places, n_taxa), rooted))
            rows = np.arange(0, 2 * len(places), 2, dtype=np.intc)
            found = self.score(trees, rows, trees, rows + 1)
            for column, values in zip(scores, found, strict=True):
                column[places] = values
        return n_shared, scores

    def index(
        self,
        trees: Iterable[TreeLike],
        first: Tree,
        rooted: bool,
        check: Callable[[int, int], None],
    ) -> Index | None:
        """None, with `trees` untouched, if there is no faster way than pair by pair.

        Now and then it calls `check` with the number of trees so far, and the bytes that it needs.
        """
        return None

    def drawn_null(self, draws: Iterable[Scores], has_links: bool) -> NullDistribution:
        """The distribution of the scores of random trees, which come in parts."""
        return GradedNull(draws, None if has_links else self.mean_shared)
