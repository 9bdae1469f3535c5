"""Distances between trees, and whether they are smaller than chance would make them."""

from rftree._compare.comparison import Comparison, compare, compare_many
from rftree._compare.distances import distance, weighted_distance
from rftree._compare.matrix import distance_matrix
from rftree._compare.names import relabel_trees

__all__ = [
    "Comparison",
    "compare",
    "compare_many",
    "distance",
    "distance_matrix",
    "relabel_trees",
    "weighted_distance",
]
