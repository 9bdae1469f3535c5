"""Fitting branch lengths to sources that are cut from one tree."""

import numpy as np

import rftree
from benchmarks.yardstick import clades


def problem(layout: str, n: int, noise: float) -> tuple[rftree.Tree, list[rftree.Tree]]:
    """The true tree, and sources: studies of its "clades", or twelve random "halves" of its taxa.

    Each source has its own rate. `noise` is the standard deviation of the log of each length.
    """
    rng = np.random.default_rng(0)
    texts, newick = clades.problem(n)
    truth = rftree.as_tree(newick)
    truth = truth.with_lengths(0.01 + rng.exponential(1, len(truth.parents)))
    if layout == "clades":
        parts = [truth.restrict(rftree.as_tree(text).labels) for text in texts]
    else:
        parts = [truth.restrict(rng.choice(truth.labels, n // 2, False)) for _ in range(12)]
    factors = (rng.lognormal(rng.normal(), noise, len(part.parents)) for part in parts)
    return truth, [
        part.with_lengths(part.lengths * each) for part, each in zip(parts, factors, strict=True)
    ]


class FitLengths:
    params = (("clades", "halves"), (200, 2000))
    param_names = ("layout", "taxa")

    def setup(self, layout, n):
        self.problem = problem(layout, n, 0.4)

    def time_fit_lengths(self, layout, n):
        rftree.fit_lengths(*self.problem)

    def peakmem_fit_lengths(self, layout, n):
        rftree.fit_lengths(*self.problem)
