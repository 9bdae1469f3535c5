"""The information, transfer and quartet distances."""

import rftree

from .compare import tree_set

METRICS = ("information", "transfer", "quartet")
KINDS = ("similar", "unrelated")


class GradedPair:
    params = (METRICS, KINDS, [1000, 10_000])
    param_names = ("metric", "kind", "leaves")

    def setup(self, metric, kind, n):
        self.a, self.b = map(rftree.as_tree, tree_set(kind, 2, n))

    def time_distance(self, metric, kind, n):
        rftree.distance(self.a, self.b, metric=metric)

    def peakmem_distance(self, metric, kind, n):
        rftree.distance(self.a, self.b, metric=metric)


class GradedMatrix:
    params = (METRICS, KINDS)
    param_names = ("metric", "kind")

    def setup(self, metric, kind):
        self.trees = [rftree.as_tree(text) for text in tree_set(kind, 100, 100)]

    def time_matrix(self, metric, kind):
        rftree.distance_matrix(self.trees, metric=metric, threads=1)
