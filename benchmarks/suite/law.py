"""The distribution of the distance, log Z and the sampler."""

import rftree

from .trees import SHAPES, make_tree


class _OneTree:
    param_names = ("shape", "leaves")

    def setup(self, shape, n):
        self.tree = make_tree(shape, n)


class Distribution(_OneTree):
    params = (SHAPES, (50, 1000, 5000))

    def time_distribution(self, shape, n):
        rftree.distribution(self.tree)

    def peakmem_distribution(self, shape, n):
        rftree.distribution(self.tree)


class Normalizer(_OneTree):
    params = (SHAPES, (20, 200, 100_000))

    def time_log_normalizer(self, shape, n):
        rftree.log_normalizer(self.tree, 1.5)

    def time_expected_distance(self, shape, n):
        rftree.expected_distance(self.tree, beta=1.5)


class Sample(_OneTree):
    params = (SHAPES, (100, 1000))

    def time_a_thousand_trees(self, shape, n):
        rftree.sample_trees(self.tree, 2, 1000, rng=0)
