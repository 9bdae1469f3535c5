"""The transfer distance (Lemoine et al. 2018), and the transfer index of each split."""

from __future__ import annotations

import math

import numpy as np

from rftree._base.arguments import Ints
from rftree._compare.metrics.protocol import Batch, Metric, Scores
from rftree._kernels.metrics import scores
from rftree._kernels.metrics.scores import Trees


class Transfer(Metric[Trees]):
    name = "transfer"
    title = "transfer distance"
    counts = False

    def prepare(self, trees: Batch) -> Trees:
        return Trees(*trees)

    def score(self, first: Trees, rows: Ints, second: Trees, columns: Ints) -> Scores:
        distance = scores.transfer_distances(first, rows, second, columns)
        n_splits = np.add(first.n_splits[rows], second.n_splits[columns], dtype=float)
        return Scores(distance, n_splits, n_splits - distance)

    def seconds(self, n_taxa: int) -> float:
        return n_taxa * min(5e-8 + 3e-10 * n_taxa, 1.5e-7 * math.log2(n_taxa))


def transfer_indices_of(first: Trees, rows: Ints, second: Trees, columns: Ints) -> Ints:
    """[pair, inner node]: the index of each edge of ``first[rows[k]]`` in ``second[columns[k]]``.

    An edge has the number of the inner node below it in its Batch. The rest of a row is 0.
    """
    return scores.transfer_indices(first, rows, second, columns)
