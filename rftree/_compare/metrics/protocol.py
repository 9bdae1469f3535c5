"""What a metric receives from the driver, and what it gives back.

The driver matches and prunes leaves, draws random trees, starts threads and words the errors.
A metric only scores pairs of trees that have the same numbered leaves.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

import numpy as np

from rftree._base.arguments import Floats, Ints
from rftree._kernels.tree.shape import Shape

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

    @staticmethod
    def of(shapes: Sequence[Shape], taxa: Sequence[Ints], rooted: bool) -> Batch:
        """`taxa` has the taxon of each leaf of each shape, the root's leaf included."""
        n_inner = np.array([shape.n_inner for shape in shapes], np.intc)
        parents = np.empty((len(shapes), n_inner.max()), np.intc)
        attachments = np.empty((len(shapes), shapes[0].n_leaves), np.intc)
        for tree, shape in enumerate(shapes):
            parents[tree, : shape.n_inner], _, attachments[tree, taxa[tree]] = shape.arrays()
        return Batch(n_inner, parents, attachments, rooted)


class Scores(NamedTuple):
    """An entry for each pair. Counts are int64 or, where they might not fit, Python's integers."""

    distance: NDArray[Any]
    greatest: NDArray[Any]  # what divides the distance to normalize it
    shared: Floats  # how much the trees have in common: the statistic of the test


class Metric(ABC, Generic[Prepared]):
    """It keeps no state, and several threads call it at once, so its kernels release the GIL."""

    name: str  # as `metric=` takes it
    title: str  # as a message or an axis calls the distance
    counts: bool  # whether distances are whole numbers
    max_leaves: int | None = None
    mean_shared: float | None = None  # under every null on leaves, if it is a known constant

    @abstractmethod
    def prepare(self, trees: Batch) -> Prepared:
        """Do the work that each tree needs only once, however many pairs it is in."""

    @abstractmethod
    def score(
        self, first: Prepared, rows: Ints, second: Prepared, columns: Ints, threads: int = 1
    ) -> Scores:
        """Pair k is the tree ``rows[k]`` of `first` with the tree ``columns[k]`` of `second`.

        Pairs with the same row come together. Neither batch may be changed, as threads share
        them. `threads` is above 1 only on the caller's own thread, for a pair that takes long.
        """

    @abstractmethod
    def seconds(self, n_taxa: int) -> float:
        """Roughly how long a pair of unrelated trees takes. It sets the size of a task."""
