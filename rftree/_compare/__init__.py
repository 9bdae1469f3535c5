"""Distances between trees, and whether they are smaller than chance would make them."""

from rftree._compare.comparison import compare, compare_many
from rftree._compare.distances import distance, quartet_counts, weighted_distance
from rftree._compare.matrix import distance_matrix
from rftree._compare.names import relabel_trees
from rftree._compare.results import Comparison, QuartetCounts

__all__ = [
    "Comparison",
    "QuartetCounts",
    "compare",
    "compare_many",
    "distance",
    "distance_matrix",
    "quartet_counts",
    "relabel_trees",
    "weighted_distance",
]
