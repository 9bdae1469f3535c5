"""The quartet distance, or for rooted trees the triplet distance."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from rftree._base.arguments import Ints
from rftree._compare.metrics.protocol import Batch, Metric, Scores
from rftree._kernels.metrics import scores
from rftree._kernels.metrics.scores import Trees

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Quartet(Metric[Trees]):
    name = "quartet"
    title = "quartet distance"
    counts = True
    mean_shared = 0.0

    def prepare(self, trees: Batch) -> Trees:
        return Trees(*trees)

    def score(self, first: Trees, rows: Ints, second: Trees, columns: Ints) -> Scores:
        same, different, only_first, only_second = _count(first, rows, second, columns)
        distance = different + only_first + only_second
        # Subtract exactly: by chance the two terms all but cancel.
        shared = (same - different // 2).astype(float) - (different % 2).astype(float) / 2
        return Scores(distance, np.full_like(distance, _n_quartets(first)), shared)

    def seconds(self, n_taxa: int) -> float:
        return 1e-7 * n_taxa * math.log2(n_taxa)

    def five_counts(self, first: Trees, second: Trees) -> tuple[int, int, int, int, int]:
        """For the first tree of each: same, different, only_first, only_second and neither."""
        zero = np.zeros(1, np.intc)
        counts = [int(count[0]) for count in _count(first, zero, second, zero)]
        same, different, only_first, only_second = counts
        return same, different, only_first, only_second, _n_quartets(first) - sum(counts)


def _n_quartets(trees: Trees) -> int:
    return math.comb(trees.n_taxa - trees.rooted, 4 - trees.rooted)


def _count(first: Trees, rows: Ints, second: Trees, columns: Ints) -> tuple[NDArray[Any], ...]:
    """The quartets that are resolved alike, differently, only in the first, only in the second."""
    low, high = scores.quartet_sums(first, rows, second, columns).T
    fits = _n_quartets(first) < 2**63
    sums = low.astype(np.int64) if fits else low.astype(object) + (high.astype(object) << 64)
    in_first, in_second, not_same, only_first = sums
    in_both = in_first - only_first
    return in_first - not_same, not_same - only_first, only_first, in_second - in_both
