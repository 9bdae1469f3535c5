"""The clustering information distance (Smith 2020), in bits."""

from __future__ import annotations

from rftree._base.arguments import Ints
from rftree._compare.metrics.protocol import Batch, Metric, Scores
from rftree._kernels.metrics import scores
from rftree._kernels.metrics.scores import Trees


class Information(Metric[Trees]):
    name = "information"
    title = "clustering information distance"
    counts = False
    max_leaves = 50_000  # the time is quadratic, and matching.h numbers the splits in 16 bits

    def prepare(self, trees: Batch) -> Trees:
        return Trees(*trees)

    def score(self, first: Trees, rows: Ints, second: Trees, columns: Ints) -> Scores:
        return Scores(*scores.information(first, rows, second, columns))

    def seconds(self, n_taxa: int) -> float:
        return 2e-8 * n_taxa**2
